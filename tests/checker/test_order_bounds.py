"""No certificate, however it is made up, beats brute force on a problem with setups or costs."""

import random
from dataclasses import replace
from fractions import Fraction
from functools import cache

import numpy as np
import pytest
from hypothesis import settings

import rejsched as rs
from rejsched import checker
from rejsched.checker.certificates import sequence_kernel, sequences
from rejsched.checker.certificates.bound import require_conflict
from rejsched.checker.certificates.fields import Unsound
from rejsched.problems.errors import TooLarge
from rejsched.shop.classes import Reduction, machine_classes
from rejsched.shop.scaling import shop_of
from tests import orders, support

SEEDS = range(2 * settings().max_examples)
WIDEST = 300  # steps of a grid, which keeps the tables small


def random_tree(rng, shop, makespan):
    """Duals at or just below the weights make tight bounds, in which a fault would show."""
    relaxed = rng.random() < 0.2
    reduction = Reduction.of(shop, machine_classes(shop, makespan, shop.pause or relaxed))
    groups, classes = reduction.groups, reduction.classes
    grids = [
        min(max(c.horizon, 1), (c.horizon // WIDEST + 1) * rng.choice([1, 1, 1, 2, 3, 7]))
        for c in classes
    ]
    unit = Fraction(max([1, *shop.weights]) // 10**6 + 1, rng.choice([1, 1, 3]))

    def leaf():
        if len(classes) == 1 and not classes[0].is_timed and rng.random() < 0.3:
            return {"unit": str(unit), "times": [[rng.randint(0, 9), rng.randint(0, 3)]]}
        noise = rng.choice([0, 0, 2, 30])
        prices = [
            max(0, shop.weights[group[0]] // unit + rng.randint(-noise, noise)) for group in groups
        ]
        budget = rng.randint(0, 20) if shop.budget else 0
        record = {"unit": str(unit), "prices": prices, "budget": budget}
        if rng.random() < 0.4:
            record["memories"] = [rng.getrandbits(len(groups)) for _ in groups]
            record["values"] = [rng.choice([0, 0, 9]) for _ in classes]
        return record

    def nodes(depth):
        if not depth or not groups:
            return [["leaf", rng.randrange(2)]]
        group = rng.randrange(len(groups))
        rules = [["count", group, 0], ["count", len(groups), rng.randrange(len(shop))]]
        if len(groups[group]) == 1:
            rules.append(["class", group, rng.randint(0, len(classes))])
        for index, c in enumerate(classes):
            if c.is_timed:
                rules.append(["start", group, index, rng.randint(0, c.horizon // grids[index])])
        return [rng.choice(rules), *nodes(depth - 1), *nodes(rng.randrange(depth))]

    tree = {"grids": grids, "duals": [leaf(), leaf()], "nodes": nodes(rng.choice([0, 0, 1, 3]))}
    return {"kind": "tree", "relaxed": relaxed, **tree}


def random_segments(rng, shop):
    starts = sorted({0, *(rng.randint(0, shop.horizon + 1) for _ in range(rng.randint(0, 4)))})
    most = rng.choice([0, 1, 5])
    return {
        "kind": "segments",
        "unit": rng.choice(["1", "1/3", "1/20"]),
        "starts": starts,
        "duals": [[rng.randint(0, most) for _ in starts] for _ in shop.types],
        "budget": 0 if shop.budget is None else rng.randint(0, 2),
    }


def arguments(rng, shop, makespan):
    yield {"kind": "exhaustive"}
    yield {"kind": "pooled", "most": shop.total_weight}
    for _ in range(3):
        yield random_tree(rng, shop, makespan)
        yield random_segments(rng, shop)


def certificates(rng, shop):
    if shop.makespan_cost is None:
        yield from arguments(rng, shop, shop.horizon)
        # Those of the papers' deadline problem hold for any shop.
        yield {"kind": "count"}
        yield {"kind": "time-prices", "unit": "1/2", "steps": [[rng.randint(1, 20), 1]]}
        yield {"kind": "job-prices", "unit": "1", "prices": shop.weights, "most": shop.total_weight}
        return
    at = sorted({rng.randint(0, shop.horizon) for _ in range(3)})
    for argument in arguments(rng, shop, at[-1]):
        wrapped = {"kind": "weight", "at": at, "argument": argument}
        yield {"kind": "ranges", "arguments": [wrapped], "ranges": [[shop.horizon, 0]]}


def random_case(rng):
    """Some have jobs of no length, and some have weights or speeds of 17 digits."""
    case = orders.random_case(rng, most_jobs=4, thirds=rng.random() < 0.1)
    if rng.random() < 0.15:
        speed = Fraction(rng.randrange(10**16, 2 * 10**16), 10**16)
        fleet = [machine | {"speed": speed} for machine in case.shop.fleet]
        return replace(case, shop=replace(case.shop, fleet=fleet))
    return case


def test_no_bound_beats_the_optimum():
    tight_trees = 0
    for seed in SEEDS:
        case = random_case(rng := random.Random(seed))
        problem, best = case.problem(), case.optimum()
        for certificate in certificates(rng, shop_of(problem)) if best is not None else ():
            try:
                bound = checker.proved_bound(problem, certificate)
            except TooLarge:
                continue
            assert not support.crosses(problem, bound, best), (seed, certificate)
            tight_trees += certificate["kind"] == "tree" and bound == best
    assert tight_trees > len(SEEDS) / 4


def planted(rng):
    """One machine, and a plan for it that meets each job's window with nothing to spare."""
    count, order = rng.randint(2, 4), range(5)
    setups = rs.Setups(
        [[rng.choice([0, 1, 3, 11]) for _ in range(count)] for _ in range(count)],
        first=[rng.choice([0, 1, 5]) for _ in range(count)],
        early=rng.random() < 0.6,
    )
    hours = rng.choice([None, [(1, 9), (12, 23), (30, 300)]])
    problem = rs.OrderProblem(
        [rng.choice([0, 1, 3, 4, 7]) for _ in order],
        [rs.Machine(hours=hours, cost=rng.choice([0, 0, 1]), fixed_cost=rng.choice([0, 3]))],
        [rng.choice([0, 40, 50]) for _ in order],
        due=[rng.randint(-5, 40) for _ in order],
        late_costs=rng.choice([0, 0, 1]),
        families=[rng.randrange(count) for _ in order],
        setups=setups,
        pause=rng.random() < 0.5,
    )
    plan = rs.Schedule([order])
    *_, starts, ends = zip(*plan.runs(problem), strict=True)
    releases = starts if setups.early else [0, *ends[:-1]]
    return problem.replace(releases=releases, deadlines=ends), plan


def test_no_grid_cuts_off_a_plan_that_only_just_fits():
    """A job can hardly come back on a path here, so no slack hides a rounding the wrong way."""
    for seed in SEEDS:
        problem, plan = planted(random.Random(seed))
        assert checker.violations(problem, plan) == []
        shop, profit = shop_of(problem), checker.objective(problem, plan)
        [only] = machine_classes(shop, None, shop.pause)
        leaf = {"unit": "1", "prices": shop.weights, "budget": 0}
        for grid in range(1, min(only.horizon, 5) + 1 if shop.has_setups else 0):
            tree = {"kind": "tree", "grids": [grid], "duals": [leaf], "nodes": [["leaf", 0]]}
            assert checker.proved_bound(problem, tree) >= profit, (seed, grid)


def test_a_conflict_is_confirmed_only_where_there_is_no_schedule():
    confirmed = 0
    for seed in SEEDS:
        case = random_case(rng := random.Random(seed))
        problem = case.problem()
        jobs = [job for job in problem.mandatory if rng.random() < 0.8]
        shop = shop_of(problem).requiring(jobs)
        for argument in arguments(rng, shop, shop.horizon) if jobs else ():
            try:
                require_conflict(problem, {"kind": "conflict", "jobs": jobs, "argument": argument})
            except Unsound:
                continue
            assert case.optimum() is None, (seed, argument)
            confirmed += 1
    assert confirmed


def test_a_job_of_no_weight_and_no_length_still_bridges_two_families():
    table = [[0, 0, 9], [9, 0, 0], [9, 9, 0]]
    problem = rs.DeadlineProblem(
        [2, 0, 2], [4, 4, 4], 1, weights=[5, 0, 5], setups=rs.Setups(table)
    )
    leaf = {"unit": "1", "prices": [1, 0, 1], "budget": 0}
    tree = {"kind": "tree", "grids": [1], "duals": [leaf], "nodes": [["leaf", 0]]}
    assert checker.proved_bound(problem, tree) == 10


def random_paths(rng, sizes=None):
    sizes = sizes or [rng.choice([1, 1, 2]) for _ in range(rng.randint(1, 3))]
    jobs, times, early = sum(sizes), rng.randint(4, 10), rng.random() < 0.5

    def some(count, low, high):
        return np.array([rng.randint(low, high) for _ in range(count)])

    release, cut = some(jobs, 0, 3), rng.randint(1, times)
    return sequence_kernel.Paths(
        first=np.cumsum([0, *sizes]),
        alone=np.array([int(size == 1) for size in sizes]),
        setups=some((len(sizes) + 1) * len(sizes), 0, 2).reshape(-1, len(sizes)),
        length=some(jobs, 1, 2),
        release=release,
        setup_release=np.zeros(jobs, int) if early else release,
        deadline=some(jobs, times // 2, times - 1),
        value=some(jobs, -2, 12),
        due=some(jobs, 0, times),
        late=some(jobs, 0, 2),
        skippable=some(jobs, 0, 1),
        period_end=np.array([cut if time < cut else times for time in range(times)]),
        clock=np.array([time + 3 if time > cut else time for time in range(times)]),
        setup_price=rng.randint(0, 2),
        most_charge=rng.choice([3, 100]),
    )


def longest_by_enumeration(paths):
    family = np.repeat(range(len(paths.alone)), np.diff(paths.first))

    @cache
    def onward(free, before, last):
        best = 0
        for job, to in enumerate(family):
            if job == last or (job == before and paths.alone[to] and paths.alone[family[last]]):
                continue
            setup = paths.setups[-1 if last is None else family[last], to]
            soonest = max(max(free, paths.setup_release[job]) + setup, paths.release[job])
            for start in range(soonest, paths.deadline[job] - paths.length[job] + 1):
                end = start + paths.length[job]
                lateness = max(0, paths.clock[end] - paths.due[job])
                value = paths.value[job] - min(paths.late[job] * lateness, paths.most_charge)
                if end <= paths.period_end[start] and (value > 0 or not paths.skippable[job]):
                    charge = min(paths.setup_price * setup, paths.most_charge)
                    best = max(best, value - charge + onward(end, last, job))
        return best

    return onward(0, None, None)


def test_the_sequence_kernel_equals_an_enumeration_of_its_paths():
    for seed in range(3 * len(SEEDS)):
        paths = random_paths(random.Random(seed))
        best = sequences.gains_along(paths)[len(paths.alone), sequence_kernel.BEST]
        assert best == longest_by_enumeration(paths), seed


def test_the_second_best_path_is_kept_where_each_job_has_its_own_family():
    for seed in range(400):
        paths = random_paths(random.Random(seed), [1, 1, 1])
        best = sequences.gains_along(paths)[len(paths.alone), sequence_kernel.BEST]
        assert best == longest_by_enumeration(paths), seed


def one_leaf(prices):
    leaf = {"unit": "1", "prices": prices, "budget": 0}
    return {"kind": "tree", "grids": [1], "duals": [leaf], "nodes": [["leaf", 0]]}


def test_a_fixed_cost_is_paid_once_for_two_open_periods():
    problem = rs.OrderProblem([2, 2], [rs.Machine(hours=[(0, 2), (3, 5)], fixed_cost=5)], [9, 8])
    assert checker.proved_bound(problem, one_leaf([9, 8])) == 12


def test_a_job_of_no_length_may_be_released_at_closing_time():
    fleet = [rs.Machine(hours=[(0, 2), (3, 5)])]
    problem = rs.DeadlineProblem([0], [2], fleet, [1], releases=[2])
    assert checker.proved_bound(problem, one_leaf([1])) == 1


def test_a_path_whose_value_could_overflow_is_refused():
    """Each of the six jobs' duals fits a machine word, but their sum along a path does not."""
    problem = rs.OrderProblem([1] * 6, 1, [9] * 6, late_costs=1)

    def bound(dual):
        leaf = {"unit": f"9/{dual}", "prices": [dual] * 6, "budget": 0}
        tree = {"kind": "tree", "grids": [1], "duals": [leaf], "nodes": [["leaf", 0]]}
        return checker.proved_bound(problem, tree)

    assert 33 <= bound(2**59) <= 54
    for dual in (2**60, 2**63 // 6 + 1, 2**62):
        with pytest.raises(Unsound, match="too large"):
            bound(dual)


def root_bound(problem, duals):
    leaf = {"unit": "1", "prices": duals, "budget": 0}
    tree = {"kind": "tree", "grids": [1], "duals": [leaf], "nodes": [["leaf", 0]]}
    return checker.proved_bound(problem, tree)


def test_a_worthless_bridge_stays_on_the_paths_when_families_are_too_many_to_compare(monkeypatch):
    monkeypatch.setattr(sequences, "_TRIANGLE_FAMILIES", 2)
    setups = rs.Setups([[0, 0, 9], [9, 0, 0], [9, 9, 0]])
    problem = rs.DeadlineProblem([2, 1, 2], [5, 5, 5], 1, weights=[1, 0, 1], setups=setups)
    assert root_bound(problem, [1, 0, 1]) == 2


def test_a_path_may_use_every_shift():
    machine = rs.Machine(hours=[(3 * day, 3 * day + 2) for day in range(4)])
    problem = rs.OrderProblem([2] * 4, [machine], [1] * 4, due=[99] * 4, late_costs=1)
    assert root_bound(problem, [1] * 4) == 4
