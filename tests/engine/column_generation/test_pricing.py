"""Each pricer against a literal search through all sequences, and the methods built on pricing."""

import random
from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rejsched as rs
from rejsched.engine.column_generation import subgradient
from rejsched.engine.column_generation.instance import Instance
from rejsched.engine.column_generation.pattern_search import PatternSearch
from rejsched.engine.column_generation.pricing import Duals, Pricing, kernels_for
from rejsched.runtime.clock import Clock
from rejsched.runtime.effort import Effort
from rejsched.shop.classes import machine_classes
from rejsched.shop.scaling import shop_of


def instance_of(problem):
    shop = shop_of(problem)
    return Instance(shop, shop.horizon, machine_classes(shop, None, shop.pause))


def one_machine(rng, releases):
    sizes = [rng.randint(1, 6) for _ in range(rng.randint(2, 6))]
    ready = [rng.randint(0, 9) * releases for _ in sizes]
    due = [r + p + rng.randint(0, 8) for r, p in zip(ready, sizes, strict=True)]
    return rs.DeadlineProblem(sizes, due, 1, [rng.randint(20, 21) for _ in sizes], releases=ready)


def best_sequence(instance, duals, through=None, repeats=False):
    """With `repeats`, a job may come back, though not twice in a row."""
    root, entries = instance.root, range(len(instance.group))

    @cache
    def best(free, done):
        options = [0 if through is None or through in done else -np.inf]
        for entry in entries:
            end = max(free, root.release[entry]) + instance.length[entry]
            copies = instance.counts[instance.group[entry]]
            allowed = done[-1:] != (entry,) if repeats else done.count(entry) < copies
            if allowed and end <= root.deadline[entry]:
                options.append(duals[instance.group[entry]] + best(end, (*done, entry)))
        return max(options)

    return best(0, ())


@given(st.randoms(use_true_random=True), st.booleans())
def test_a_pricer_finds_the_best_pattern_and_the_best_through_each_job(rng, releases):
    instance = instance_of(one_machine(rng, releases))
    duals = np.array([rng.randint(1, 9) for _ in instance.groups], float)
    pricing, repeats = Pricing(instance, Effort(Clock())), bool(instance.timed[0])
    assert kernels_for(instance.classes)[0].endswith("path_pricer" if repeats else "table_pricer")
    bound, columns = pricing.price(instance.root, Duals(duals), np.zeros(1))
    best = best_sequence(instance, duals, repeats=repeats)
    assert bound.weight == best + (np.array(instance.weights) - duals).clip(0) @ instance.counts
    values = columns.sums(duals[instance.group[columns.entry]])
    assert values[0] == values.max() == best
    if instance.counts.max() == 1:
        through = [best_sequence(instance, duals, e, repeats) for e in range(len(instance.group))]
        assert pricing.reduced_costs(Duals(duals)).tolist() == [best - v for v in through]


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
    for entries in (10**9, 1):
        monkeypatch.setattr(subgradient, "_BLOCK_ENTRIES", entries)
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
        there = costs[instance.entry_of[:, group]]
        assert [job in c.jobs for c in narrowed] == (there == there.min()).tolist()


def test_a_budget_that_no_job_fits_has_no_dual():
    problem = rs.MakespanProblem([2, 3], [rs.Machine(rate=2)], [5, 5], budget=1)
    assert pattern_search(problem, budget=3).bound.weight == 0
