"""Each local search on its own, against brute force."""

import random
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rejsched as rs
from rejsched.engine.local_search import annealing
from rejsched.engine.local_search.annealing import Annealer
from rejsched.engine.local_search.bin_exchange import BinExchanger
from rejsched.engine.local_search.pairing import Pairing
from rejsched.engine.steps import STEPS
from rejsched.runtime.clock import Clock
from rejsched.runtime.effort import Effort
from rejsched.shop.classes import machine_classes
from rejsched.shop.evaluator import evaluate
from rejsched.shop.scaling import shop_of
from tests import shops, support
from tests.engine.running import solved


def result_of(searcher, seconds):
    searcher.start([], seconds)
    searcher.run(seconds, 0, 1, 7)
    return searcher.take_improvement(final=True)


@given(shops.cases(kind="deadline", most_jobs=5, shortest=1), st.booleans())
def test_annealing_finds_the_optimum_of_a_small_shop(case, interpreted):
    shop, best = shop_of(case.problem()), case.optimum()
    classes = machine_classes(shop, None, shop.pause)
    annealer = Annealer(shop, classes, np.ones(len(case.fleet)), interpreted=interpreted)
    rows = result_of(annealer, 2e-4 if interpreted else 3e-3)
    assert evaluate(shop, rows).sequences == rows
    assert case.value(rows) == best


def meets_the_least_makespan(seed, seconds):
    rng = random.Random(seed)
    sizes = [[rng.randint(3, 12) for _ in range(3)] for _ in range(7)]
    least = min(
        max(sum(row[i] for row, at in zip(sizes, places, strict=True) if at == i) for i in range(3))
        for places in product(range(3), repeat=7)
    )
    shop = shop_of(rs.MakespanProblem(sizes, 3))
    classes = machine_classes(shop, least // shop.tick, False)
    exchanger = BinExchanger(shop, classes, list(range(7)), np.ones(3), Clock())
    met = evaluate(shop, result_of(exchanger, seconds)).cost * shop.unit == least
    assert met == exchanger.finished
    return met


def test_bin_exchange_nearly_always_meets_the_least_makespan_of_unrelated_machines():
    idle, searching = (sum(meets_the_least_makespan(k, t) for k in range(30)) for t in (0, 0.01))
    assert idle <= 20 and searching >= 27


@given(st.randoms(use_true_random=True))
def test_pairing_packs_the_best_selection_of_two_machines(rng):
    sizes = [rng.randint(2, 9) for _ in range(7)]
    problem = rs.DeadlineProblem(sizes, [p + rng.randint(0, 9) for p in sizes], 2)
    order = sorted(range(7), key=problem.deadlines.__getitem__)
    best = max(support.assignments(order, 2), key=lambda rows: support.value(problem, rows) or 0)
    (only,) = machine_classes(shop_of(problem), None, False)
    pairing = Pairing(shop_of(problem), only, random.Random(0), Effort(Clock()))
    rows = pairing.pack([job for row in best for job in row], 4)
    assert support.value(problem, rows) == support.value(problem, best)


@pytest.mark.parametrize("speeds", [(1,), (1, 2)])
def test_long_machines_are_searched_in_slices(speeds, monkeypatch):
    monkeypatch.setattr(annealing, "_SLICE", 8)
    built, build = [], Annealer.__init__

    def recorded(annealer, *arguments, **options):
        build(annealer, *arguments, **options)
        built.append(annealer)

    monkeypatch.setattr(Annealer, "__init__", recorded)
    problem = rs.generate("windows", 150, len(speeds), seed=1, slack=1)
    problem = problem.replace(machines=[rs.Machine(speed=speed) for speed in speeds])
    result = solved(problem, STEPS.without("root LP"), effort=0.6)
    assert rs.check(result).ok and result.gap < 0.15
    assert all(annealer.is_sliced for annealer in built)
    assert any(annealer.in_core for annealer in built) == (len(speeds) > 1)
