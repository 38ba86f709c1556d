"""Solve each machine class's pricing problem: find one machine's most profitable schedule."""

from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

from rejsched.checker.certificates import one_machine, tables
from rejsched.checker.certificates.grid import Item, ScaledDuals
from rejsched.checker.certificates.sequences import SequenceTerms

# Trying one start of one job takes as long as this many of the cell updates in `tables.MAX_WORK`.
_WORK_PER_ARC = 100

# (a group of interchangeable jobs, the positive profit per job, how many of the jobs may run)
Offer = tuple[Item, int, int]


@dataclass(frozen=True)
class PricedClass:
    """The pricing problem of one class of machines, with the time windows that a branch allows."""

    items: list[Item]
    machines: int
    timed: bool
    fixed_cost: int
    terms: SequenceTerms | None  # None unless the machines have setups or late costs


class NgPaths(NamedTuple):
    """What a leaf says about pricing with ng-paths. Neither list can make a bound invalid."""

    memories: list[int]  # for each job group, a bit mask of groups
    values: list[int]  # for each class, the pricing optimum that the search found


def collected(
    classes: list[PricedClass],
    duals: ScaledDuals,
    copies: list[int],
    ng_paths: NgPaths | None = None,
) -> int:
    """Return the sum of all machines' pricing optima. `copies` limits the jobs of each group."""
    total, knapsacks = 0, _DeadlineOrder()
    for number, each in enumerate(classes):
        values = duals.values(each.items)
        usable = [
            copies[item.group] > 0 and item.release + item.length <= item.deadline
            for item in each.items
        ]
        offers = [
            (item, value, copies[item.group])
            for item, value, can_run in zip(each.items, values, usable, strict=True)
            if can_run and value > 0
        ]
        # Jobs whose length rounds to 0 always fit.
        best = sum(value * count for item, value, count in offers if not item.length)
        offers = [offer for offer in offers if offer[0].length]
        if each.terms and ng_paths:
            paths, level = (
                each.terms.paths(each.items, values, usable, duals),
                ng_paths.values[number],
            )
            best += each.terms.best_ng_path(paths, each.items, ng_paths.memories, level - best)
        elif each.terms:
            best += each.terms.best_path(each.items, values, usable, duals)
        elif offers:
            best += _longest_path(offers) if each.timed else knapsacks.best(offers)
        total += each.machines * max(0, best - duals.charge(each.fixed_cost))
    return total


class _DeadlineOrder:
    """Prices machine classes without release dates, by a dynamic program over time.

    The table is kept, and reused if the next class is the same knapsack with no more capacity.
    """

    def __init__(self) -> None:
        self._jobs: list[tuple[int, int, int]] = []  # (length, value, copies) in `_best_by_time`
        self._best_by_time = tables.blank_words(1)
        self._capacity = -1  # the earliest deadline among `_jobs`

    def best(self, offers: list[Offer]) -> int:
        jobs = [(item.length, value, count) for item, value, count in offers]
        deadlines = {item.deadline for item, _, _ in offers}
        last = max(deadlines)
        is_smaller_knapsack = len(deadlines) == 1 and last <= self._capacity
        if not (is_smaller_knapsack and jobs == [job for job in self._jobs if job[0] <= last]):
            bundles = [
                (item.deadline, copies * item.length, copies * value)
                for item, value, count in offers
                for copies in one_machine.bundles(min(count, item.deadline // item.length))
            ]
            self._jobs, self._capacity = jobs, min(deadlines)
            self._best_by_time = one_machine.best_by_time(bundles)
        return int(self._best_by_time[last])


def _longest_path(offers: list[Offer]) -> int:
    """Return the best profit of a job sequence with releases. A job may recur, but not in a row.

    Among the sequences ended so far, `best` is the highest profit and `last` is that sequence's
    last job. `other` is the highest profit with a different last job.
    """
    horizon = max(item.deadline for item, _, _ in offers)
    arcs = sum(item.deadline - item.release - item.length for item, _, _ in offers)
    tables.require_affordable(tables.work(0, horizon, 0) + _WORK_PER_ARC * arcs)
    released = defaultdict(list)
    for item, value, _ in offers:
        released[item.release].append((item.group, item.length, item.deadline, value))
    endings: defaultdict[int, list[tuple[int, int]]] = defaultdict(list)  # (value, last group)
    waiting: list[tuple[int, int, int, int]] = []  # the jobs that have been released
    best, last, other = 0, -1, 0
    for time in range(horizon + 1):
        before = best, other
        for value, group in endings.pop(time, ()):
            if value > best:
                best, last, other = value, group, other if group == last else best
            elif group != last and value > other:
                other = value
        starting = released.get(time, [])
        waiting += starting
        # A job that could start earlier is worth starting now only if a better path has just ended.
        if (best, other) != before:
            starting = waiting = [item for item in waiting if time + item[1] <= item[2]]
        for group, length, _, value in starting:
            endings[time + length].append((value + (other if group == last else best), group))
    return best
