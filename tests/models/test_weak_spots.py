"""Every method that calls HiGHS, on the numbers that HiGHS finds hardest, against brute force.

For a long run, set WEAK_SPOTS to the number of instances in each test.
"""

import math
import os
import random
from dataclasses import replace
from itertools import product

import pyomo.core as pyo
import pytest

import rejsched as rs
from rejsched.methods.solving import TIMED_OUT
from rejsched.models.solving.answer import CONTRADICTED, TOO_WIDE
from tests import shops, support

SEEDS = range(int(os.environ.get("WEAK_SPOTS", 12)))


def numbers(rng):
    """A source of numbers that are large, or nearly equal, or far apart."""
    digits = rng.choice([3, 4, 5, 5, 6, 7, 8, 9, 12, 15, 19])
    size = 10**digits
    return rng.choice(
        [
            lambda: rng.randint(size // 10, size),
            lambda: rng.choice([1, 1, 2, 3]) * size // 3 + rng.randint(0, 9),
            lambda: (
                rng.randint(1, 9) * 10 ** rng.choice([0, digits, rng.randint(0, digits)])
                + rng.randint(0, 1)
            ),
        ]
    )


def near_a_sum(rng, sizes):
    return max(0, sum(p for p in sizes if rng.random() < 0.6) - rng.choice([0, 1, 1, 2]))


def makespan_case(rng, padded=False):
    """(problem, optimum). Padding is jobs that cost nothing to reject, past 200 variables."""
    number, m = numbers(rng), rng.randint(1, 3)
    p = [number() for _ in range(rng.randint(3, 5))]
    e = [rng.choice([number(), 2 * size, 3 * size + 1, 5 * size]) for size in p]
    e[0] = rng.choice([e[0]] * 4 + [math.inf])
    settings = {"makespan_cost": rng.choice([1, m]), "budget": near_a_sum(rng, p)}
    if rng.random() < 0.2:
        del settings["budget"]
    best = support.optimum(rs.MakespanProblem(p, m, e, **settings))
    padding = [rng.choice(p)] * (padded * 210 // (m + 1))
    return rs.MakespanProblem(p + padding, m, e + [0] * len(padding), **settings), best


def deadline_case(rng, padded=False):
    number, worth, m = numbers(rng), numbers(rng), rng.randint(1, 2)
    p = [number() for _ in range(rng.randint(3, 6))]
    d, w = [near_a_sum(rng, p) for _ in p], [rng.choice([size, worth()]) for size in p]
    best = support.optimum(rs.DeadlineProblem(p, d, m, w))
    extra = padded * 110
    return rs.DeadlineProblem(p + p[:1] * extra, d + p[:1] * extra, m, w + [0] * extra), best


def shop_case(rng):
    """A small shop, stretched, with some times moved by one."""
    case = shops.random_case(rng, most_jobs=4, scales=(1,))
    factor, worth = 10 ** rng.choice([3, 5, 6, 7, 9, 12]), numbers(rng)

    def stretched(value):
        return value and value * factor + rng.choice([0, 0, 1, -1])

    def table(rows):
        return [[stretched(value) for value in row] for row in rows]

    fleet = [m | {"hours": m["hours"] and [*map(tuple, table(m["hours"]))]} for m in case.fleet]
    case = replace(
        case,
        **{name: table(getattr(case, name)) for name in ("durations", "releases", "deadlines")},
        worth=[rng.choice([stretched(value), worth()]) for value in case.worth],
        budget=stretched(case.budget),
        fleet=fleet,
    )
    return case.problem(), case.optimum()


def assert_true(result, best, seed):
    """Whatever a result says is so, and if a model's result is not proved it says why."""
    assert rs.check(result).violations == (), seed
    assert CONTRADICTED not in result.notes, seed
    if best is None:
        assert result.status in ("infeasible", "unknown"), seed
        return
    assert result.status != "infeasible", seed
    assert not support.crosses(result.problem, result.exact_bound, best), seed
    assert result.guarantee is None or support.within_guarantee(result, best), seed
    if result.method in ("ilp", "time-indexed", "model") and result.status != "optimal":
        assert any(n in (TOO_WIDE, TIMED_OUT) or "solver failed" in n for n in result.notes), seed


@pytest.mark.parametrize("padded", [False, True])
@pytest.mark.parametrize(
    ("case", "method"),
    [
        (makespan_case, "ilp"),
        (makespan_case, "exact"),
        (deadline_case, "time-indexed"),
        (deadline_case, "exact"),
    ],
)
def test_exact_methods(case, method, padded):
    for seed in SEEDS[:: 4 if padded else 1]:  # those are slow
        problem, best = case(random.Random(f"{method} {padded} {seed}"), padded)
        assert_true(rs.solve(problem, method), best, seed)


@pytest.mark.parametrize(("method", "options"), [("approx1", {"lp": "model"}), ("approx2", {})])
def test_linear_programs(method, options):
    for seed in SEEDS:
        problem, best = makespan_case(random.Random(f"{method} {seed}"))
        assert_true(rs.solve(problem, method, **options), best, seed)


def test_shops():
    for seed in SEEDS:
        problem, best = shop_case(random.Random(f"shop {seed}"))
        method = "ilp" if problem.kind == "makespan" else "time-indexed"
        assert_true(rs.solve(problem, method), best, seed)


def test_big_m_constraints():
    """Machines cost a switch each, and past a limit on the makespan job 0 must be rejected."""
    for seed in SEEDS:
        rng = random.Random(f"big M {seed}")
        p, e = ([rng.randint(1, top) for _ in range(4)] for top in (30, 60))
        big, allowed, limit = 10 ** rng.randint(3, 13), rng.randint(1, 2), rng.randint(0, 60)
        problem = rs.MakespanProblem(p, 3, e)
        model = rs.models.makespan_model(problem)
        model.on, model.mine = pyo.Var(range(3), domain=pyo.Binary), pyo.ConstraintList()
        model.overtime = pyo.Var(bounds=(0, None))
        for i in range(3):
            used = sum(p[j] * model.assign[j, i] for j in range(4))
            model.mine.add(rng.choice([used <= big * model.on[i], big * model.on[i] - used >= 0]))
        model.mine.add(sum(model.on.values()) <= allowed)
        model.mine.add(model.makespan <= limit + model.overtime)
        model.mine.add(model.overtime <= big * model.rejected[0])
        best = math.inf
        for places in product(range(allowed + 1), repeat=4):
            rows = [[j for j in range(4) if places[j] == i] for i in range(allowed)]
            if places[0] == allowed or all(sum(p[j] for j in row) <= limit for row in rows):
                best = min(best, support.value(problem, rows))
        result = rs.solve_model(model)
        assert (result.status, result.objective) == ("optimal", best), seed


def test_a_budget_just_under_a_subset_sum_in_a_padded_model():
    """HiGHS's presolve cuts off this optimum."""
    p, e = [23, 73230, 58370, 11, 90675], [46, 292920, 175110, 9, 453375]
    problem = rs.MakespanProblem(p + p[-1:] * 50, 3, e + [0] * 50, makespan_cost=3, budget=149067)
    result = rs.solve(problem, "ilp")
    assert (result.status, result.objective) == ("optimal", 564991)


def test_small_jobs_that_floating_point_cannot_see_in_the_budget_are_rejected_one_by_one():
    p, e = [9 * 10**15, 9 * 10**15 + 1] + [7] * 15, [27 * 10**15] * 2 + [0] * 15
    problem = rs.MakespanProblem(p, 2, e, budget=18 * 10**15 + 1)
    assert rs.solve(problem, "ilp").objective == 9 * 10**15 + 1


def test_a_budget_one_under_all_the_work():
    """HiGHS before 1.16 cuts off this optimum, even without presolve."""
    problem = rs.MakespanProblem([66668, 33333, 33337], 2, [200005, 100000, 100012], budget=133337)
    result = rs.solve(problem, "ilp")
    assert (result.status, result.objective) == ("optimal", 166668)
