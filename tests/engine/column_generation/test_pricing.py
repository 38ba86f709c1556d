"""Each pricer against a literal search through all sequences, and the methods built on pricing."""

import random
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import accumulate, pairwise, permutations, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rejsched as rs
from rejsched.engine.column_generation import subgradient
from rejsched.engine.column_generation.instance import PatternProblem
from rejsched.engine.column_generation.pattern_search import PatternSearch
from rejsched.engine.column_generation.pricing import PatternDuals, Pricing, kernels_for
from rejsched.runtime.clock import Clock
from rejsched.runtime.effort import Effort
from rejsched.shop.classes import machine_classes
from rejsched.shop.scaling import shop_of
from tests import orders, shops


def instance_of(problem):
    shop = shop_of(problem)
    return PatternProblem(shop, shop.horizon, machine_classes(shop, None, shop.pause))


def one_machine(rng, releases):
    sizes = [rng.randint(1, 6) for _ in range(rng.randint(2, 6))]
    ready = [rng.randint(0, 9) * releases for _ in sizes]
    due = [r + p + rng.randint(0, 8) for r, p in zip(ready, sizes, strict=True)]
    return rs.DeadlineProblem(sizes, due, 1, [rng.randint(20, 21) for _ in sizes], releases=ready)


def best_sequence(instance, duals, through=None, repeats=False):
    """With `repeats`, a job may come back, though not twice in a row."""
    root, pairs = instance.root, range(len(instance.group))

    @cache
    def best(free, done):
        options = [0 if through is None or through in done else -np.inf]
        for pair in pairs:
            end = max(free, root.release[pair]) + instance.length[pair]
            copies = instance.counts[instance.group[pair]]
            allowed = done[-1:] != (pair,) if repeats else done.count(pair) < copies
            if allowed and end <= root.deadline[pair]:
                options.append(duals[instance.group[pair]] + best(end, (*done, pair)))
        return max(options)

    return best(0, ())


@given(st.randoms(use_true_random=True), st.booleans())
def test_a_pricer_finds_the_best_pattern_and_the_best_through_each_job(rng, releases):
    instance = instance_of(one_machine(rng, releases))
    duals = np.array([rng.randint(1, 9) for _ in instance.groups], float)
    pricing, repeats = Pricing(instance, Effort(Clock())), bool(instance.timed[0])
    assert kernels_for(instance.classes)[0].endswith("path_pricer" if repeats else "table_pricer")
    bound, columns = pricing.price(instance.root, PatternDuals(duals), np.zeros(1))
    best = best_sequence(instance, duals, repeats=repeats)
    assert bound.weight == best + (np.array(instance.weights) - duals).clip(0) @ instance.counts
    values = columns.sums(duals[instance.group[columns.pair]])
    assert values[0] == values.max() == best
    if instance.counts.max() == 1:
        through = [best_sequence(instance, duals, e, repeats) for e in range(len(instance.group))]
        assert pricing.reduced_costs(PatternDuals(duals)).tolist() == [best - v for v in through]


def one_line(rng):
    """One machine with setups or late costs, in whole numbers. Without setups, each job fits."""
    n = rng.randint(2, 5)

    def some(low, high, count=n):
        return [rng.randint(low, high) for _ in range(count)]

    edges = list(accumulate([rng.randint(0, 1), *some(2, 5, 4), rng.randint(9, 12)]))
    hours = list(zip(edges[::2], edges[1::2], strict=True)) if rng.random() < 0.7 else None
    machine = {"speed": 1, "hours": hours, "cost": rng.choice([0, 0, 1])}
    sizes, releases = [[p] for p in some(2, 4)], [[r] for r in some(0, rng.choice([0, 8]))]
    shop = shops.Case(
        "deadline", sizes, releases, [], some(1, 20), [], [machine], rng.random() < 0.2
    )
    families, setups = rng.choice([some(0, 1), some(0, 2), [*range(n)]]), None
    if rng.random() < 0.8:
        times = [[rng.choice([0, 0, 1, 2, 5]) for _ in range(5)] for _ in range(5)]
        first = some(0, 3, 5)
        first[families[0]] = 1  # so that there is a setup
        setups = [{"times": times, "first": first, "early": rng.random() < 0.5}]
    late_costs = some(0, rng.choice([0, 3])) if setups else some(1, 3)
    costs = [[cost] for cost in some(0, rng.choice([0, 6]))]
    case = orders.Case(shop, "revenues", families, setups, some(-2, 12), late_costs, costs)
    ends = [case.after(0, r, p, shop.pause) for [r], [p] in zip(releases, sizes, strict=True)]
    # The engine cuts deadlines to a time by which all jobs can have run. None here is that late.
    all_done = case.after(0, max(releases)[0], sum(p for [p] in sizes), pause=True) or edges[-1]
    deadlines = [[max(end, min(end + rng.randint(0, 20), all_done))] for end in ends]
    return replace(case, shop=replace(shop, deadlines=deadlines))


def worth(case, path):
    """Revenues less costs, for jobs that each run as early as they can; None if one cannot run."""
    run = case.run(0, path)
    return run and sum(case.shop.worth[job] for job in path) - run[2]


def paths(case):
    """All that the pricer may choose from.

    A job may come back, but not straight after itself, nor after one other job if both are alone in
    their families. A job that brings nothing is on a path only if it could shorten a setup.
    """
    shop, jobs = case.shop, range(len(case.shop.worth))
    waits = bool(case.setups) and not case.setups[0]["early"]

    def family(job):
        """If setups wait for releases, jobs that can begin at different times count as unlike."""
        begins = case.after(0, shop.releases[job][0], 1, pause=True)
        return case.setups and (case.families[job], waits and begins)

    def shortens(job):
        triples = product([None, *jobs], [job], jobs)
        return any(
            case.setup(0, a, b) + case.setup(0, b, c) < case.setup(0, a, c) for a, b, c in triples
        )

    alone = {job for job in jobs if [*map(family, jobs)].count(family(job)) == 1}
    bridges = {job for job in jobs if waits or shortens(job)}

    def from_here(path):
        yield path
        for job in jobs:
            if path[-1:] == (job,) or (path[-2:-1] == (job,) and {job, path[-1]} <= alone):
                continue
            if (value := worth(case, (*path, job))) is not None:
                setup = shop.fleet[0]["cost"] * case.setup(0, path[-1] if path else None, job)
                if job in bridges or value + setup > worth(case, path):
                    yield from from_here((*path, job))

    return from_here(())


def priced_at_revenues(case):
    """The pricer's best, and each pattern as (its jobs in order, its worth), in the case's money.

    If the duals are the weights, no surplus is left. So one machine's bound is its best pattern.
    """
    instance = instance_of(case.problem())
    unit = Fraction(sum(case.shop.worth), instance.shop.total_weight)
    duals = np.array(instance.weights, float)
    pricing = Pricing(instance, Effort(Clock()))
    bound, columns = pricing.price(
        instance.root, PatternDuals(duals), np.zeros(len(instance.classes))
    )
    values, patterns = columns.sums(duals[instance.group[columns.pair]]) - columns.cost, []
    for pattern, value in enumerate(values):
        own = columns.owner == pattern
        groups = instance.group[columns.pair[own][np.argsort(columns.start[own])]]
        patterns.append((tuple(instance.groups[g][0] for g in groups), Fraction(value) * unit))
    return bound.weight * unit, patterns


def is_sequenced(case):
    pricers = kernels_for(instance_of(case.problem()).classes)
    return [name.rpartition(".")[2] for name in pricers] == ["sequence_pricer"]


@pytest.mark.parametrize("seed", range(6))
def test_the_sequence_pricer_finds_the_best_path(seed):
    rng = random.Random(seed)
    cases = [*filter(is_sequenced, (one_line(rng) for _ in range(50)))]
    assert len(cases) >= 45
    for case in cases:
        values = {path: worth(case, path) for path in paths(case)}
        best, [(path, value), *others] = priced_at_revenues(case)
        assert best == value == values[path] == max(values.values())
        for path, value in others:  # these may start a job later than it could start
            assert 0 < value <= worth(case, path) and all(a != b for a, b in pairwise(path))


@pytest.mark.parametrize("seed", range(4))
def test_no_real_sequence_is_worth_more_than_the_sequence_pricers_best(seed):
    """Also with fractions, speeds, fixed costs, jobs of no length and jobs that cannot run."""
    rng, tried = random.Random(seed), 0
    while tried < 40:
        case = on_first_machine(orders.random_case(rng, "revenues"))
        if any(case.shop.worth) and is_sequenced(case):
            jobs, tried = range(len(case.shop.worth)), tried + 1
            values = (worth(case, o) for k in jobs for o in permutations(jobs, k + 1))
            assert priced_at_revenues(case)[0] >= max(filter(None, values), default=0)


def on_first_machine(case):
    names = "durations", "releases", "deadlines"
    tables = {name: [row[:1] for row in getattr(case.shop, name)] for name in names}
    shop = replace(case.shop, fleet=case.shop.fleet[:1], mandatory=[], **tables)
    costs = [row[:1] for row in case.costs]
    return replace(case, shop=shop, setups=case.setups and case.setups[:1], costs=costs)


@pytest.mark.parametrize(("closes", "costs"), [(4, [0, 2, 4]), (3, [7, 7, 0])])
def test_a_job_may_end_with_its_shift_but_no_later(closes, costs):
    """After the setup there is time for one job. Two would end at 4, and the third at 3."""
    machine = rs.Machine(hours=[(0, closes), (6, 7), (8, 9)])
    setups = rs.Setups(5, first=1)
    problem = rs.DeadlineProblem([3, 3, 2], [9] * 3, [machine], [1] * 3, setups=setups)
    instance = instance_of(problem)
    duals = PatternDuals(np.array([[11.0, 9.0, 7.0][job] for [job] in instance.groups]))
    found = Pricing(instance, Effort(Clock())).reduced_costs(duals)
    assert found.tolist() == [costs[instance.groups[group][0]] for group in instance.group]


def nights(seed, jobs=12, machines=4):
    rng = random.Random(seed)
    sizes, releases, slack = (
        [[rng.randint(low, high) for _ in range(machines)] for _ in range(jobs)]
        for low, high in ((3, 6), (0, 6), (0, 2))
    )
    due = np.add(sizes, releases) + slack
    weights = [rng.randint(1, 9) for _ in sizes]
    return rs.DeadlineProblem(sizes, due, machines, weights, releases=releases)


def pattern_search(problem, budget=0):
    return PatternSearch(instance_of(problem), np.ones(len(problem)), budget, Effort(Clock()))


@pytest.mark.parametrize("seed", range(3))
def test_pricing_in_blocks_gives_a_true_bound_that_is_as_tight(seed, monkeypatch):
    bounds = []
    for pairs in (10**9, 1):
        monkeypatch.setattr(subgradient, "_BLOCK_PAIRS", pairs)
        search = pattern_search(problem := nights(seed))
        subgradient.descend(search._pricing, search.bound, 400, 0, search.tree.tighten)
        bounds.append(search.bound.value)
    assert rs.solve(problem, "time-indexed").objective <= bounds[1] <= 1.01 * bounds[0]


@pytest.mark.parametrize("seed", range(3))
def test_the_core_drops_a_job_from_a_class_only_if_it_costs_more_there(seed):
    search = pattern_search(nights(seed))
    instance, costs = search.instance, search._pricing.reduced_costs(search.bound.duals)
    narrowed = search.core().narrowed(instance.classes, 0)
    for job, group in enumerate(instance.group_of):
        there = costs[instance.pair_of[:, group]]
        assert [job in c.jobs for c in narrowed] == (there == there.min()).tolist()


def test_a_budget_that_no_job_fits_has_no_dual():
    problem = rs.MakespanProblem([2, 3], [rs.Machine(rate=2)], [5, 5], budget=1)
    assert pattern_search(problem, budget=3).bound.weight == 0
