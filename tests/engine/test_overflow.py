"""Numbers as people make them, on few machines and on many. No sum or product may overflow."""

import random
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rejsched as rs
from rejsched.problems.setups import Setups
from rejsched.shop.scaling import shop_of
from tests import large
from tests.engine.running import ENGINE, STEPS, assert_true, solved

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")  # as numpy reports an overflow
RANDOM = st.randoms(use_true_random=True)


@settings(max_examples=settings().max_examples // 2)
@given(RANDOM)
def test_a_small_shop_in_peoples_numbers(rng):
    case = large.small_case(rng)
    assert_true(solved(case.problem(), ENGINE, effort=0.02), case.optimum())


@settings(max_examples=settings().max_examples // 6)
@given(RANDOM)
def test_a_large_fleet_of_independent_parts(rng):
    problem, best = large.independent_parts(rng)
    assert_true(solved(problem, STEPS, effort=0.05), best)


@pytest.mark.parametrize("machines", [20, 22, 50, 100])
@pytest.mark.parametrize("odd", [1 / 6, 0.1 + 0.2, 1.0000000000000002])
def test_each_job_on_a_machine_of_its_own(machines, odd):
    """Each machine's times may fit a machine word, while their sum does not."""
    lengths = [odd] + [9] * (machines - 1)
    rows = [[p if i == job else None for i in range(machines)] for job, p in enumerate(lengths)]
    ones = [1] * machines
    for problem in (
        rs.OrderProblem(rows, machines, ones),
        rs.DeadlineProblem(rows, [10] * machines, machines, ones),
    ):
        result = rs.solve(problem)
        assert result.objective == result.bound == machines == rs.check(result).upper
    assert rs.solve(rs.MakespanProblem(rows, machines)).bound == 9


@pytest.mark.parametrize("bits", [55, 58, 60, 62, 63, 64])
@pytest.mark.parametrize("kind", ["book", "workshop", "factory", "penalty"])
def test_times_at_the_edge_of_a_machine_word(kind, bits):
    """One job is longer by a hair, which puts the horizon near 2**bits ticks."""
    problem = rs.generate(kind, 20, 3, seed=bits)
    hair = shop_of(problem).horizon * shop_of(problem).tick / 2**bits
    first, *others = problem.durations
    first = [p + hair for p in first] if isinstance(first, tuple) else first + hair
    result = solved(problem.replace(durations=[first, *others]), STEPS, effort=0.03)
    assert rs.check(result).ok and result.gap < 0.5


def test_late_costs_with_a_speed_and_a_release_of_17_digits():
    fleet = [rs.Machine(speed=1 / 0.9), rs.Machine()]
    problem = rs.OrderProblem([1 / 3, 1, 2, 3], fleet, late_costs=1, releases=[1 / 3, 0, 0, 0])
    assert_true(solved(problem, ENGINE, effort=0.1), rs.solve(problem).exact_objective)


def test_a_shared_table_of_setups_is_converted_once(monkeypatch):
    rng, calls, convert = random.Random(0), [], Setups.in_ticks
    table = rs.Setups([[rng.randint(1, 9) for _ in range(12)] for _ in range(12)])
    rows = [[rng.choice([None, 5]) for _ in range(30)] for _ in range(12)]
    monkeypatch.setattr(Setups, "in_ticks", lambda *given: calls.append(1) or convert(*given))
    problem = rs.OrderProblem(
        rows, [rs.Machine(cost=Fraction(i, 9)) for i in range(30)], setups=table
    )
    assert len({id(kind.setups.times) for kind in shop_of(problem).types}) == len(calls) == 1
