"""Each part of the checker's general arguments, on arbitrary duals, against a slow reading."""

import math
import random
from fractions import Fraction
from functools import cache
from itertools import product

import numpy as np
import pytest

import rejsched as rs
from rejsched import checker
from rejsched.checker.certificates import (
    exhaustive,
    fields,
    makespan,
    one_machine,
    pricing,
    tables,
    tree,
)
from rejsched.checker.certificates.derivation import derive
from rejsched.checker.certificates.fields import Unsound
from rejsched.checker.certificates.grid import Item, ScaledDuals
from rejsched.checker.certificates.instance import SetupTable
from rejsched.shop.classes import Reduction, machine_classes
from rejsched.shop.scaling import shop_of
from tests import shops


def best_knapsack(jobs):
    """Jobs are (length, release, deadline, value, copies), in deadline order."""
    best = 0
    for counts in product(*(range(copies + 1) for *_, copies in jobs)):
        ends = np.cumsum([k * job[0] for k, job in zip(counts, jobs, strict=True)])
        if all(end <= job[2] or not k for k, end, job in zip(counts, ends, jobs, strict=True)):
            best = max(best, sum(k * job[3] for k, job in zip(counts, jobs, strict=True)))
    return best


def best_path(jobs):
    @cache
    def after(time, last):
        gains = (
            value + after(max(time, release) + length, job)
            for job, (length, release, deadline, value, copies) in enumerate(jobs)
            if job != last and copies and max(time, release) + length <= deadline
        )
        return max(gains, default=0)

    return after(0, None)


@pytest.mark.parametrize("timed", [False, True])
def test_pricing(timed):
    rng = random.Random(0)
    for _ in range(250):
        n, energy, budget = rng.randint(1, 4), rng.choice([0, 0, 3]), rng.randint(1, 5)
        p, duals = ([rng.randint(1, top) for _ in range(n)] for top in (5, 9))
        copies = [rng.choice([0, 1, 1, 2, 3]) for _ in range(n)]
        classes, expected = [], 0
        for machines in (1, 2, 3):
            p = p if rng.random() < 0.7 else [rng.randint(1, 5) for _ in range(n)]
            r = [rng.randint(0, 6) * timed for _ in range(n)]
            d = sorted(rng.randint(1, 13) for _ in range(n))
            d = d if rng.random() < 0.4 else [d[-1]] * n
            items = [Item(g, p[g], r[g], d[g], cost=0, energy=p[g]) for g in range(n)]
            classes.append(pricing.PricedClass(items, machines, timed, 0, None))
            values = [y - energy * length // budget for y, length in zip(duals, p, strict=True)]
            jobs = [job for job in zip(p, r, d, values, copies, strict=True) if job[3] > 0]
            expected += machines * (best_path if timed else best_knapsack)(jobs)
        assert pricing.collected(classes, ScaledDuals(duals, energy, budget, 1), copies) == expected


def test_the_best_surplus_within_the_branching_limits():
    rng = random.Random(0)
    for _ in range(400):
        surpluses = [rng.randint(-5, 5) for _ in range(3)]
        lower, upper = (
            [rng.randint(0, top) for top in tops] for tops in ((1, 1, 2, 4), (3, 3, 3, 7))
        )
        allowed = product(*(range(lower[g], upper[g] + 1) for g in range(3)))
        totals = [np.dot(k, surpluses) for k in allowed if lower[3] <= sum(k) <= upper[3]]
        assert tree._best_surplus(surpluses, lower, upper) == max(totals, default=None)


def any_tree(rng, reduction, depth):
    groups, classes = reduction.groups, reduction.classes
    rules = [["count", rng.randint(0, len(groups)), rng.randint(0, 2)]]
    for g in (g for g, group in enumerate(groups) if len(group) == 1 and classes):
        rules.append(["class", g, rng.randrange(len(classes))])
        rules += [
            ["start", g, i, rng.randint(0, 9)] for i, c in enumerate(classes) if c.has_releases
        ]
    if not depth:
        return [["leaf", rng.randrange(2)]]
    below = [node for _ in range(2) for node in any_tree(rng, reduction, depth - 1)]
    return [rng.choice(rules), *below]


def test_any_tree_with_any_duals_is_sound_and_so_is_pooling():
    rng, tight = random.Random(0), 0
    for _ in range(150):
        case = shops.random_case(rng, "deadline", most_jobs=4, scales=(1,))
        problem, best = case.problem(), case.optimum()
        shop = shop_of(problem)
        reduction = Reduction.of(shop, machine_classes(shop, shop.horizon, shop.pause))
        if best is None or not reduction.groups:
            continue
        weights = [shop.weights[group[0]] for group in reduction.groups]
        duals = [
            {"unit": "1", "budget": 0, "prices": prices}
            for prices in (weights, [rng.randint(0, w) for w in weights])
        ]
        argument = {"kind": "tree", "grids": [1] * len(reduction.classes), "duals": duals}
        bound = checker.proved_bound(problem, argument | {"nodes": any_tree(rng, reduction, 2)})
        pooled = checker.proved_bound(problem, {"kind": "pooled", "most": sum(shop.weights)})
        assert min(bound, pooled) >= best
        tight += bound == best
        if len(case.fleet) == 1 and not case.mandatory and set(problem.features) <= {"speeds"}:
            assert pooled == best
    assert tight > 30


def test_a_tree_is_relaxed_only_where_it_says_so():
    problem = rs.DeadlineProblem([3], [9], [rs.Machine(hours=[(0, 2), (3, 5)])], [1], pause=True)
    duals = [{"unit": "1", "budget": 0, "prices": [1]}]
    argument = {"kind": "tree", "grids": [1], "duals": duals, "nodes": [["leaf", 0]]}
    assert checker.proved_bound(problem, argument) == 1
    with pytest.raises(Unsound, match="budget"):
        checker.proved_bound(problem, argument | {"duals": [duals[0] | {"budget": 1}]})


def test_segments_with_mandatory_jobs_and_jobs_that_fit_nowhere():
    problem = rs.DeadlineProblem([2, 3, 4, 9], [6, 6, 6, 6], 1, [1, 20, 7, 50], mandatory=[0])
    argument = {"kind": "segments", "unit": "3", "starts": [0, 6], "budget": 0, "duals": [[1, 0]]}
    # Time is worth 3 a unit. The mandatory job's loss counts, and the third job's does not.
    assert checker.proved_bound(problem, argument) == 6 * 3 + (1 - 6) + (20 - 9)
    hopeless = rs.DeadlineProblem([2, 9], [6, 6], 1, [1, 1], mandatory=[1])
    conflict = {"kind": "conflict", "jobs": [1], "argument": argument | {"duals": [[0, 0]]}}
    assert rs.check(rs.Result(hopeless, "mine", rs.Status.INFEASIBLE, certificate=conflict))


@pytest.mark.parametrize("times", [[], [0, 0], [0, 2, 1]])
def test_times_must_rise(times):
    with pytest.raises(Unsound, match="must rise"):
        fields.rising({"at": times}, "at")


def test_energy_is_held_to_the_budget_exactly():
    fleet = [rs.Machine(rate=2), rs.Machine(rate=1)]
    for budget, faults in ((6, 0), (Fraction(59, 10), 1)):
        problem = rs.MakespanProblem([3], fleet, budget=budget)
        assert len(checker.violations(problem, rs.Schedule([[0]]))) == faults


def test_trying_every_subset_trades_cost_against_energy():
    rng = random.Random(0)
    for _ in range(150):
        m, jobs = rng.randint(2, 3), range(4)
        case = shops.Case(
            "makespan",
            durations=[[rng.randint(0, 4) for _ in range(m)] for _ in jobs],
            releases=[[0] * m] * 4,
            deadlines=[[math.inf] * m] * 4,
            worth=[rng.randint(1, 9) for _ in jobs],
            mandatory=[],
            fleet=[{"speed": 1, "hours": None, "rate": rng.randint(1, 3)} for _ in range(m)],
            pause=False,
            budget=rng.randint(1, 14),
        )
        assert checker.proved_bound(case.problem(), {"kind": "exhaustive"}) == case.optimum()


@pytest.mark.parametrize("problem", [rs.DeadlineProblem([1], [1], 1), rs.MakespanProblem([1], 1)])
def test_a_problem_without_a_budget_cannot_be_passed_off_as_infeasible(problem):
    assert not rs.check(rs.Result(problem, "mine", rs.Status.INFEASIBLE))


def test_only_dominated_ways_are_dropped():
    ways = [(1, 9, "cheap"), (9, 1, "frugal"), (6, 6, "dominated")]
    exhaustive._keep(ways, (5, 5, "new"))
    assert [way[2] for way in ways] == ["cheap", "frugal", "new"]


def test_a_tree_counts_like_jobs_together():
    problem = rs.DeadlineProblem([1, 2, 2], [1, 6, 6], 1, [1, 5, 5])
    shop = shop_of(problem)
    prices = [
        shop.weights[group[0]]
        for group in Reduction.of(shop, machine_classes(shop, shop.horizon, False)).groups
    ]
    duals = [{"unit": "1", "budget": 0, "prices": prices}]
    argument = {"kind": "tree", "grids": [1], "duals": duals, "nodes": [["leaf", 0]]}
    assert checker.proved_bound(problem, argument) == 11


def test_the_knapsack_argument_sheds_nothing_while_there_is_room_to_spare():
    problem = rs.MakespanProblem([1, 5], 2, [9, 1], budget=5)
    argument = {"kind": "knapsack", "from": 0, "to": 6}
    certificate = {"kind": "ranges", "arguments": [argument], "ranges": [[6, 0]]}
    assert checker.proved_bound(problem, certificate) == 2


def test_a_job_pays_for_the_part_of_it_that_must_be_done_before_each_time():
    rng = random.Random(0)
    for _ in range(100):
        jobs = [(p := rng.randint(1, 5), p + rng.randint(0, 6)) for _ in range(3)]
        pairs = [(time, rng.randint(0, 4)) for time in sorted(rng.sample(range(12), 3))]
        items = [Item(group, p, 0, d, 0, 0) for group, (p, d) in enumerate(jobs)]
        duals = [sum(v * min(p, max(0, t - (d - p))) for t, v in pairs) for p, d in jobs]
        found = tree._energetic([pricing.PricedClass(items, 2, False, 0, None)], pairs, 4)
        assert found == ([*duals, 0], 2 * sum(t * v for t, v in pairs))


@pytest.mark.parametrize("timed", [[True], [False, False]])
def test_duals_for_times_need_one_class_without_releases(timed):
    with pytest.raises(Unsound):
        tree._energetic([pricing.PricedClass([], 1, each, 0, None) for each in timed], [], 0)


def test_job_prices_give_each_makespan_its_least_cost():
    view = makespan._MakespanView(derive(rs.MakespanProblem([2, 3], 1, [4, 5]), rounded=False))
    proof = {"unit": "1", "prices": [2, 3], "budget": 0, "to": 3, "most": 3}
    curve = makespan._job_prices(view, proof)
    assert [curve.least(end, end) for end in range(6)] == [5, 6, 5, 5, 4, 5]


def test_bundles_make_up_any_number_of_copies():
    assert list(one_machine.bundles(10)) == [1, 2, 4, 3]


def test_a_knapsack_of_large_penalties_does_not_overflow():
    problem = rs.MakespanProblem([1, 1, 1], 1, [2**62, 2**62 + 1, 2**62 + 2], budget=1)
    argument = {"kind": "knapsack", "from": 0, "to": 3}
    certificate = {"kind": "ranges", "arguments": [argument], "ranges": [[3, 0]]}
    assert checker.proved_bound(problem, certificate) == 2**63 + 2


def test_setups_are_free_within_a_family_and_two_of_them_can_be_added():
    setups = SetupTable([0, 1], [0, 0], None, [2**30, 2**30], True)
    assert setups.between(1, 1) == 0
    assert (setups.among([0, 1]) * 2).max() == 2**31


@pytest.mark.parametrize("largest", [2**31 - 1, 2**31, 2**63 - 1, 2**63, 10**30])
def test_a_table_holds_the_largest_number_that_it_was_promised(largest):
    for table in (
        tables.filled(2, largest - 1, largest),
        tables.exact_array([largest - 1], largest),
    ):
        assert (table + 1).tolist()[0] == largest
    if largest >= 2**63:
        with pytest.raises(Unsound):
            tables.words([0], largest)
