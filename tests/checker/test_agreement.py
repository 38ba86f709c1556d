"""The checker and the search work out the same numbers by separate code, so each tests the other.

A bound must agree exactly, for any duals. That shows a fault that brute force would miss because
the bound had room to spare.
"""

import math
import random
from dataclasses import replace
from fractions import Fraction
from functools import cache

import numpy as np
import pytest

import rejsched as rs
from rejsched import checker
from rejsched.bounds import segment_value, time_prices
from rejsched.bounds.knapsack import knapsack_curve
from rejsched.bounds.pooled import pooled_bound
from rejsched.bounds.volume import Volume, counting_curve
from rejsched.checker.certificates import makespan, segments, tree
from rejsched.checker.certificates.classes import classes_and_groups
from rejsched.checker.certificates.derivation import derive
from rejsched.engine.borrowed import as_instance
from rejsched.engine.column_generation import branching
from rejsched.engine.column_generation.instance import PatternProblem
from rejsched.engine.column_generation.pricing import PatternDuals, Pricing
from rejsched.runtime.clock import NEVER
from rejsched.runtime.effort import Effort
from rejsched.shop import scaling
from rejsched.shop.classes import Reduction, machine_classes
from rejsched.shop.identical import DeadlineData, MakespanData
from rejsched.shop.scaling import shop_of
from tests import large, orders, shops
from tests.checker.test_order_bounds import random_segments


def weekly_shifts(rng):
    """Many open periods, some of them alike; and few kinds of job, some of them alike."""
    hours = [(10 * day, 10 * day + rng.choice([4, 4, 6])) for day in range(8)]
    jobs = [
        (rng.choice([2, 4]), rng.choice([0, 0, 14, 20]), rng.choice([24, 70])) for _ in range(7)
    ]
    lengths, releases, deadlines = zip(*jobs, strict=True)
    fleet = rng.choice([2, [rs.Machine(hours=hours)] * 2, [rs.Machine(hours=hours), rs.Machine()]])
    return rs.OrderProblem(
        lengths,
        fleet,
        [rng.choice([5, 9]) for _ in jobs],
        releases=rng.choice([None, releases]),
        deadlines=deadlines,
        costs=[rng.choice([0, 0, 1]) for _ in jobs],
        mandatory=[0],
        setups=rng.choice([None, None, rs.Setups(rng.choice([2, 3]))]),
    )


@cache
def problems():
    found = []
    for seed in range(240):
        rng = random.Random(seed)
        if seed % 6 == 0:
            found.append(weekly_shifts(rng))
        else:
            draw = {1: shops.random_case, 2: large.small_case}.get(seed % 6, orders.random_case)
            found.append(draw(rng).problem())
    return found


def described(instance):
    def one_type(each):
        jobs, costs, setups = list(each.jobs), each.costs, each.setups
        times = [(each.lengths[j], each.releases[j], each.deadlines[j]) for j in jobs]
        limits = each.hours.opens, each.hours.closes, each.horizon, each.latest_end
        prices = costs and [
            (costs.per_tick, costs.fixed),
            [(costs.own[j], costs.late[j], min(costs.due[j], each.latest_end)) for j in jobs],
        ]
        families = [setups.family[j] for j in jobs] if setups else []
        changes = setups and [setups.between(a, b) for a in (None, *families) for b in families]
        rules = each.energy_rate, setups and setups.early
        return list(each.machines), jobs, times, limits, prices, changes, rules

    rules = instance.mandatory, instance.pause, instance.makespan_cost, instance.budget
    return [*map(one_type, instance.types)], list(instance.weights), rules, instance.unit


def test_both_derive_the_same_whole_numbers():
    for problem in problems():
        instance, shop = derive(problem, rounded=False), shop_of(problem)
        assert described(instance) == described(as_instance(shop))
        assert instance.infeasible_weight <= shop.infeasible_weight < 0
        assert instance.horizon == shop.horizon


def test_both_round_alike(monkeypatch):
    monkeypatch.setattr(scaling, "MOST_TICKS", 0)
    for problem in problems()[:80]:
        shop = shop_of(problem.replace())
        assert described(derive(problem, shop.rounded)) == described(as_instance(shop))


def some_makespan(shop, rng):
    return shop.horizon if shop.makespan_cost is None else rng.randint(0, shop.horizon)


def test_both_find_the_same_classes_and_groups():
    rng = random.Random(0)
    for problem in problems():
        shop, pause = shop_of(problem), problem.pause or rng.random() < 0.2
        end = some_makespan(shop, rng)
        theirs = Reduction.of(shop, machine_classes(shop, end, pause))
        classes, groups = classes_and_groups(derive(problem, rounded=False), end, pause)
        assert groups == theirs.groups
        for ours, other in zip(classes, theirs.classes, strict=True):
            columns = other.jobs, other.lengths, other.releases, other.deadlines
            assert list(ours.windows) == list(zip(*columns, strict=True))
            assert (ours.machines, ours.step, ours.timed, ours.energy_rate, ours.breaks) == (
                len(other.members),
                other.step,
                other.is_timed,
                other.energy_rate,
                tuple(other.breaks),
            )
            assert [ours.cost(*window[:2]) for window in ours.windows] == other.costs.tolist()


def test_both_value_any_segment_duals_alike():
    rng = random.Random(0)
    for problem in problems():
        shop, instance = shop_of(problem), derive(problem, rounded=False)
        for _ in range(2):
            proof, at = random_segments(rng, shop), sorted(some_makespan(shop, rng) for _ in "ab")
            if rng.random() < 0.5:  # duals that fall make it pay to be late
                proof["duals"] = [sorted(row, reverse=True) for row in proof["duals"]]
            proof["unit"] = rng.choice([proof["unit"], "3/2"])
            theirs = segment_value.upper_bounds(shop, proof, at)
            floor = shop.infeasible_weight
            ours = segments.upper_bounds(instance, proof, at)
            assert [max(v, floor) for v in ours] == [max(v, floor) for v in theirs]


def test_both_agree_on_identical_and_pooled_machines():
    for problem in (p for p in problems() if p.kind == "deadline"):
        shop = shop_of(problem)
        data, pooled = DeadlineData.of(shop), pooled_bound(shop, 10**6, NEVER)
        prices = time_prices.from_fast_machine(data, time_prices.fast_machine(data))
        cases = [(prices.certificate(), prices.bound(data))]
        cases.append(({"kind": "count"}, time_prices.count_bound(data)))
        cases += [(pooled.proof, pooled.weight)] if pooled else []
        for certificate, weight in cases:
            assert checker.proved_bound(problem, certificate) == weight * shop.unit


def plain_makespan_problem(rng):
    lengths = [rng.randint(0, 7) for _ in range(rng.randint(1, 9))]
    penalties = [rng.choice([1, 4, 4, 9, math.inf]) for _ in lengths]
    fleet = [rs.Machine(rate=rng.choice([1, 2, 3])) for _ in range(rng.randint(1, 3))]
    budget = rng.choice([None, rng.randint(0, 40)])
    return rs.MakespanProblem(lengths, fleet, penalties, budget=budget, makespan_cost=2)


def test_both_agree_on_each_makespans_least_cost():
    rng = random.Random(0)
    drawn = [plain_makespan_problem(rng) for _ in range(60)]
    for problem in drawn + [p for p in problems() if p.kind == "makespan"]:
        data = MakespanData.of(shop_of(problem))
        if data.horizon > 1000:
            continue
        view, volume = makespan._MakespanView(derive(problem, rounded=False)), Volume(data)
        low, high = sorted(rng.randint(0, data.horizon) for _ in range(2))
        curves = [counting_curve(data), volume.curve(low), volume.curve(high)]
        for curve in filter(None, [*curves, knapsack_curve(data, low, high, 10**9, NEVER)]):
            ours = makespan._KINDS[curve.proof["kind"]](view, curve.proof)
            for first in range(0, data.horizon + 1, data.horizon // 30 + 1):
                last = min(data.horizon, first + rng.choice([0, 0, 3]))
                assert ours.least(first, last) == curve.least(first, last)[0]


@cache
def priced_trees():
    """Trees of up to two decisions, each with the bound that the search's pricers give it."""
    rng, found = random.Random(0), []
    for problem in problems():
        shop = shop_of(problem)
        end = some_makespan(shop, rng)
        if end > 400 or shop.total_weight > 10**6:
            continue
        classes = machine_classes(shop, end, shop.pause)
        for grid in (1, rng.choice([1, 2, 3])):
            with pytest.MonkeyPatch.context() as patch:
                grids = lambda self, g=grid: [max(1, min(g, c.horizon)) for c in self.classes]  # noqa: E731
                patch.setattr(PatternProblem, "_grids", grids)
                instance = PatternProblem(shop, end, classes)
            if instance.classes:
                found.append((problem, end, *priced_tree(instance, rng)))
    return found


def priced_tree(instance, rng):
    pricing, nodes, duals, weights = Pricing(instance, Effort(NEVER)), [], [], []

    def decision():
        entry = rng.randrange(len(instance.group))
        group, index = int(instance.group[entry]), int(instance.class_of[entry])
        rules = [("count", group, 0), ("count", len(instance.groups), rng.randint(0, 3))]
        if instance.counts[group] == 1:
            rules.append(("class", group, rng.randint(0, len(instance.classes))))
        if instance.timed[index]:
            rules += [("start", group, index, rng.randint(0, instance.root.deadline[entry]))] * 2
        return rng.choice(rules)

    def grow(sides, depth):
        if depth:
            nodes.append(list(rule := decision()))
            for second in (False, True):
                grow([*sides, (rule, second)], depth - 1)
            return
        node = branching.restricted(instance, sides)
        y = [(w or 5) * rng.choice([0.5, 1, 1, 1.25]) for w in instance.weights]
        bound, _ = pricing.price(node, PatternDuals(np.array(y), 4.0 * bool(instance.shop.budget)))
        nodes.append(["leaf", len(duals)])
        duals.append(bound.record())
        weights.extend([bound.weight] if node.possible else [])

    grow([], rng.choice([0, 0, 1, 2]))
    proof = {"kind": "tree", "grids": instance.grids, "nodes": nodes, "duals": duals}
    return proof, max([instance.shop.infeasible_weight, *weights])


def test_both_price_any_tree_alike():
    for problem, end, proof, theirs in priced_trees():
        ours = tree.upper_bound(derive(problem, rounded=False), proof, end)
        ours = max(ours, shop_of(problem).infeasible_weight)
        # The search rounds the budget's shares in floating point, to the safe side.
        assert theirs - bool(shop_of(problem).budget) <= ours <= theirs


def test_lateness_in_coarse_parts_of_a_long_horizon_is_priced_alike():
    rng = random.Random(0)
    for _ in range(12):
        case, stretch = orders.random_case(rng, "revenues", shortest=1), 300_007

        def longer(value, stretch=stretch):
            return [*map(longer, value)] if isinstance(value, list) else value and value * stretch

        lengths = [[p and p * stretch + Fraction(1) for p in row] for row in case.shop.durations]
        fleet = [{"speed": 1, "hours": None}] * len(case.shop.fleet)
        times = {"durations": lengths, "deadlines": longer(case.shop.deadlines)}
        shop = replace(case.shop, **times, fleet=fleet, worth=longer(case.shop.worth))
        problem = replace(case, shop=shop, due=longer(case.due)).problem()
        shop = shop_of(problem)
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(
                PatternProblem, "_grids", lambda self: [c.horizon // 40 or 1 for c in self.classes]
            )
            instance = PatternProblem(shop, shop.horizon, machine_classes(shop, None, shop.pause))
        if instance.classes:
            proof, theirs = priced_tree(instance, rng)
            ours = tree.upper_bound(derive(problem, rounded=False), proof, shop.horizon)
            assert max(ours, shop.infeasible_weight) == theirs
