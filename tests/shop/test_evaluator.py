"""The evaluator, against a walk through the arguments as they were given."""

from dataclasses import replace
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rejsched as rs
from rejsched.shop import scaling
from rejsched.shop.evaluator import evaluate
from rejsched.shop.scaling import shop_of
from tests import orders, shops


@settings(max_examples=3 * settings().max_examples)
@given(shops.cases(), st.randoms(use_true_random=True))
def test_it_keeps_what_fits_and_knows_its_cost(case, rng):
    shop, rows = shop_of(case.problem()), [[] for _ in case.fleet]
    for job in rng.sample(range(len(case.worth)), len(case.worth)):
        rng.choice([*rows, []]).append(job)
    plan = evaluate(shop, rows)
    assert plan.sequences == rows or case.value(rows) is None
    if (value := case.value(plan.sequences)) is None:
        assert plan.cost == shop.infinite_cost
        assert not set(case.mandatory).issubset(job for row in plan.sequences for job in row)
    else:
        assert shop.objective(plan.cost) * shop.unit == value


@settings(max_examples=3 * settings().max_examples)
@given(orders.cases(), st.booleans(), st.randoms(use_true_random=True))
def test_a_feasible_schedule_never_loses_a_job(case, rounded, rng):
    """Most jobs share one of several like machines, so the schedule ends after any optimum."""
    fleet = [case.shop.fleet[0]] * len(case.shop.fleet)
    case = replace(case, shop=replace(case.shop, fleet=fleet), setups=None)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(scaling, "MOST_TICKS", 0 if rounded else scaling.MOST_TICKS)
        patch.setattr(scaling, "_ROUNDED_TICKS", 100)
        shop = shop_of(case.problem())
    rows = [[] for _ in fleet]
    for job in rng.sample(range(len(case.due)), len(case.due)):
        rows[0].append(job)
        if case.run(0, rows[0]) is None:
            rows[0].pop()
    if (value := case.value(rows)) is not None:
        plan = evaluate(shop, rows)
        assert plan.sequences == rows and plan.cost < shop.infinite_cost
        assert shop.rounded or shop.objective(plan.cost) * shop.unit == value


def test_a_rounded_shop_holds_a_schedule_to_the_true_deadline_and_budget(monkeypatch):
    monkeypatch.setattr(scaling, "MOST_TICKS", 0)
    fleet, third = [rs.Machine(speed=3)], Fraction(1, 3)
    for slack, kept in ((0, [[0]]), (-Fraction(1, 10**30), [[]])):
        on_time = rs.DeadlineProblem([1], [third + slack], fleet)
        in_budget = rs.MakespanProblem([1], fleet, [9], budget=third + slack)
        assert [evaluate(shop_of(p), [[0]]).sequences for p in (on_time, in_budget)] == [kept, kept]


@pytest.mark.parametrize("method", ["exact", "ilp"])
def test_no_method_does_worse_than_a_start_that_leaves_a_machine_idle(method):
    problem = rs.OrderProblem([1] * 6, 3, revenues=[5] * 6, mandatory=[5])
    assert rs.solve(problem, method, start=[range(6)], gap=0.9).objective == 30
