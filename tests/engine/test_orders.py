"""Late costs, machine costs and setups with every other feature, against brute force."""

import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rejsched as rs
from rejsched import checker
from rejsched.bounds.segments import segment_duals
from rejsched.engine.column_generation import instance, labelling
from rejsched.engine.local_search.sequencing import QUICK, STYLES, Sequencer, needs_sequencing
from rejsched.engine.steps import STEPS
from rejsched.runtime.clock import NEVER
from rejsched.shop.evaluator import evaluate
from rejsched.shop.scaling import shop_of
from tests import orders, support
from tests.engine.running import ENGINE, TREES, assert_true, solved

MORE = settings(max_examples=3 * settings().max_examples)


@MORE
@given(orders.cases())
def test_exact_proves_the_optimum(case):
    result, best = rs.solve(case.problem()), case.optimum()
    assert_true(result, best)
    assert result.exact_objective == result.exact_bound == best
    assert best is None or case.value(result.schedule.machines) == best


@MORE
@given(orders.cases(), st.sampled_from([ENGINE, TREES.without("sequencing")]), st.booleans())
def test_every_bound_of_the_search_holds_and_checks(case, steps, on_a_grid):
    with pytest.MonkeyPatch.context() as patch:
        if on_a_grid:
            for name, value in {"_CELLS": (9,) * 3, "_ARCS": (60,) * 3, "_COARSEST": 0}.items():
                patch.setattr(instance, name, value)
        assert_true(solved(case.problem(), steps, effort=0.05), case.optimum())


def test_the_search_proves_most_optima_without_trying_every_subset():
    cases = [orders.random_case(random.Random(seed), shortest=1) for seed in range(60)]
    results = [solved(case.problem(), effort=0.2) for case in cases]
    assert sum(result.status in ("optimal", "infeasible") for result in results) >= 54


@MORE
@given(orders.cases(), st.randoms(use_true_random=True))
def test_the_checker_and_the_evaluator_judge_any_sequence_as_the_definitions_do(case, rng):
    problem, rows = case.problem(), [[] for _ in case.shop.fleet]
    for job in rng.sample(range(len(problem)), len(problem)):
        rng.choice(rows if job in problem.mandatory else [*rows, []]).append(job)
    schedule, value = rs.Schedule(rows).completed(len(problem), len(rows)), case.value(rows)
    assert (value is None) == bool(checker.violations(problem, schedule))
    if value is not None:
        assert checker.objective(problem, schedule) == value
    plan, shop = evaluate(shop_of(problem), rows), shop_of(problem)
    feasible = plan.cost < shop.infinite_cost
    assert case.value(plan.sequences) == (
        shop.objective(plan.cost) * shop.unit if feasible else None
    )


# The last style makes next to no small moves, so it tests ruin and recreate.
@pytest.mark.parametrize("style", [QUICK, *STYLES, QUICK._replace(rebuilding=0.9999)])
def test_sequencing_alone_nearly_always_finds_the_optimum(style):
    found = []
    for seed in range(80):
        case = orders.random_case(random.Random(seed), "revenues", shortest=1)
        shop, best = shop_of(case.problem()), case.optimum()
        if needs_sequencing(shop) and best is not None and len(shop.unschedulable) < len(shop):
            searcher = Sequencer(
                shop, shop.horizon, segment_duals(shop, shop.horizon, NEVER).tick_values, style
            )
            searcher.start([[] for _ in case.shop.fleet], 0.005)
            searcher.run(0.005, 0, 1, seed)
            rows = searcher.take_improvement(final=True)
            assert rows is None or evaluate(shop, rows).sequences == rows
            found.append(rows is not None and case.value(rows) == best)
    assert len(found) > 30 and sum(found) >= 0.9 * len(found)


def test_a_run_finds_the_same_temperature_from_guesses_that_are_far_apart():
    rng = random.Random(0)
    times = [[rng.randint(5, 30) * (a != b) for b in range(40)] for a in range(40)]
    prizes = [rng.randint(10, 40) for _ in range(40)]
    shop = shop_of(rs.DeadlineProblem([1] * 40, [120] * 40, 1, prizes, setups=rs.Setups(times)))
    ratios = []
    for style in (QUICK, STYLES[1]):
        searchers = [Sequencer(shop, shop.horizon, np.full(1, v), style) for v in (0.01, 1.0)]
        for searcher in searchers:
            searcher.start([[]], 0.05)
        ratios.append(searchers[1]._temperature_scale / searchers[0]._temperature_scale)
    assert ratios[0] == pytest.approx(100) and 1 / 2 < ratios[1] < 2


def test_a_job_without_value_is_run_as_a_bridge():
    setups = rs.Setups([[0, 1, 9], [9, 0, 1], [9, 9, 0]])
    problem = rs.DeadlineProblem(
        [1, 1, 1], [1, 5, 5], 1, [4, 0, 4], mandatory=[0, 2], setups=setups
    )
    for steps in (STEPS, ENGINE):
        result = solved(problem, steps)
        assert (result.status, result.schedule.machines) == ("optimal", ((0, 1, 2),))


def one_machine_case(seed):
    rng = random.Random(seed)
    while True:
        case = orders.random_case(
            rng, rng.choice(["revenues", "penalties", "costs"]), 6, shortest=1
        )
        if (
            len(case.shop.fleet) == 1
            and len(case.due) > 3
            and (case.setups or any(case.late_costs))
        ):
            return case


@pytest.mark.parametrize("width", [1, 16])
def test_a_beam_bounds_what_it_cuts_off_and_a_wide_one_proves_the_optimum(width, monkeypatch):
    monkeypatch.setattr(labelling, "_FIRST_WIDTH", width)
    monkeypatch.setattr(labelling, "_WIDENING", 1)
    steps, proofs = STEPS.only("greedy plan", "mandatory jobs", "first pricing", "labelling"), 0
    for case in map(one_machine_case, range(36)):
        result, best = solved(case.problem(), steps, effort=0.02), case.optimum()
        assert_true(result, best)
        if result.certificate.get("kind") == "labels":
            proofs += result.status == "optimal"
            greedy = result.certificate | {"cost": result.certificate["cost"] + 5}
            assert not support.crosses(
                result.problem, checker.proved_bound(result.problem, greedy), best
            )
    assert proofs >= (12 if width > 1 else 1)
