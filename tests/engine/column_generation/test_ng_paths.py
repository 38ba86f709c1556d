"""Pricing over ng-paths, in the search and in the checker, against a literal recursion."""

import json
import random
from dataclasses import replace
from fractions import Fraction
from functools import cache

import numpy as np
import pytest

import rejsched as rs
from rejsched.checker.certificates import sequences
from rejsched.checker.certificates.classes import classes_and_groups
from rejsched.checker.certificates.derivation import derive
from rejsched.checker.certificates.grid import ScaledDuals, items_on_grid
from rejsched.engine.column_generation import ng_paths
from rejsched.engine.column_generation.instance import PatternProblem
from rejsched.engine.column_generation.pricing import PatternDuals, Pricing
from rejsched.engine.steps import STEPS
from rejsched.runtime.clock import Clock
from rejsched.runtime.effort import Effort
from rejsched.shop.classes import machine_classes
from rejsched.shop.scaling import shop_of
from tests.engine.running import ENGINE, assert_true, solved


def small_shop(rng):
    """One machine with a break, on which a path has room to repeat its jobs."""
    n, families = rng.randint(3, 7), rng.randint(1, 3)
    times = [[rng.randint(1, 6) * (a != b) for b in range(families)] for a in range(families)]
    return rs.OrderProblem(
        [rng.randint(1, 5) for _ in range(n)],
        [rs.Machine(hours=[(0, 11), (14, 34)], cost=rng.randint(0, 1))],
        [rng.randint(5, 40) for _ in range(n)],
        due=[rng.randint(0, 25) for _ in range(n)],
        late_costs=[rng.randint(0, 2) for _ in range(n)],
        releases=[rng.choice([0, 0, 9]) for _ in range(n)],
        deadlines=[rng.choice([18, 34, 34]) for _ in range(n)],
        families=[rng.randrange(families) for _ in range(n)],
        setups=rs.Setups(times, first=1, early=rng.random() < 0.5),
        pause=rng.random() < 0.5,
    )


def literal_best(paths, groups, memories):
    """Tries every job at every start, and remembers by the definition."""

    @cache
    def after(time, origin, remembered):
        best = 0
        for job, group in enumerate(groups):
            family = np.searchsorted(paths.first, job, side="right") - 1
            setup, length = paths.setups[origin, family], paths.length[job]
            first = max(max(time, paths.setup_release[job]) + setup, paths.release[job])
            kept = frozenset(g for g in remembered if memories[group] >> g & 1) | {group}
            for end in range(first + length, 0 if group in remembered else paths.deadline[job] + 1):
                profit = paths.value[job] - paths.late[job] * max(
                    0, paths.clock[end] - paths.due[job]
                )
                if end <= paths.period_end[end - length] and (
                    profit > 0 or not paths.skippable[job]
                ):
                    best = max(best, profit - paths.setup_price * setup + after(end, family, kept))
        return best

    return after(0, len(paths.alone), frozenset())


def priced_three_ways(seed):
    """(the search's value, the checker's as a function of its level, the literal one, patterns)"""
    rng = random.Random(seed)
    problem = small_shop(rng)
    shop, n = shop_of(problem), len(problem)
    instance = PatternProblem(shop, shop.horizon, machine_classes(shop, shop.horizon, shop.pause))
    pricing = Pricing(instance, Effort(Clock()))
    paths, count = pricing.use_ng_paths(), len(instance.groups)
    share = rng.choice([0, 0.3, 0.7, 1])
    memories = [sum(1 << g for g in range(count) if rng.random() < share) for _ in range(count)]
    paths.memories, paths._labels.memories[:] = tuple(memories), memories
    duals = PatternDuals(np.array([rng.randint(0, 30) for _ in range(n)][:count], float))
    bound, columns = pricing.price(instance.root, duals, np.zeros(1))
    assert not paths.forbidden(columns).any()
    worth = columns.sums(duals.groups[instance.group[columns.pair]]) - columns.cost

    checked = derive(problem, rounded=False)
    [each], groups = classes_and_groups(checked, checked.horizon, checked.pause)
    items = items_on_grid(each, {group[0]: k for k, group in enumerate(groups)}, 1)
    terms = sequences.SequenceTerms(each, 1)
    prices = ScaledDuals(duals.groups.astype(int).tolist(), 0, 1, Fraction(1))
    table = terms.paths(items, prices.values(items), [True] * len(items), prices)
    return (
        bound.record()["values"][0] * 2.0**bound.exponent,
        lambda level: terms.best_ng_path(table, items, memories, level),
        literal_best(table, [items[k].group for k in terms.order], memories),
        worth,
    )


def test_both_labellings_find_the_best_ng_path():
    for seed in range(120):
        searched, checked, best, patterns = priced_three_ways(seed)
        assert searched == patterns.max() == best
        assert [checked(level) for level in (0, best - 1, best + 5)] == [best, best, best + 5]


def test_too_many_labels_weaken_the_search_s_bound_and_stop_the_checker(monkeypatch):
    monkeypatch.setattr(ng_paths, "_MOST_LABELS", 12)
    monkeypatch.setattr(sequences, "_MOST_LABELS", 2)
    found = [priced_three_ways(seed) for seed in range(20)]
    assert all(searched >= best for searched, _, best, _ in found)
    assert any(searched > best for searched, _, best, _ in found)
    with pytest.raises(rs.problems.errors.TooLarge):
        max(found, key=lambda case: case[2])[1](0)


@pytest.mark.parametrize("seed", range(6))
def test_small_factories_are_proved_at_the_optimum_of_trying_every_subset(seed):
    problem = rs.generate("factory", 8, 2, families=4, pause=seed % 2 == 0, seed=seed)
    best = solved(problem, STEPS.only("list schedule", "greedy plan", "every subset"))
    result = solved(problem, ENGINE, effort=1)
    assert_true(result, best.exact_objective)
    assert result.status == best.status == "optimal"


def test_the_proof_needs_its_memories_and_is_saved_as_format_4(tmp_path):
    result = solved(rs.generate("factory", 12, 2, families=4, seed=1), ENGINE, effort=1)
    rs.save(result, tmp_path / "plan.json")
    assert json.loads((tmp_path / "plan.json").read_text("utf-8"))["format"] == 4
    assert result.status == "optimal" and rs.check(rs.load(tmp_path / "plan.json"))
    duals = result.certificate["duals"]
    forgetful = [each | {"memories": [0] * len(each["prices"])} for each in duals]
    assert not rs.check(replace(result, certificate=result.certificate | {"duals": forgetful}))
