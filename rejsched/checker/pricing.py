"""The most dual value that the machines can collect: the pricing problem of each class.

Times are rounded down to a class's grid. A schedule stays feasible when its starts are rounded
down too, so that only relaxes. Jobs that then take no time are collected for free.
"""

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from rejsched.checker import machine
from rejsched.checker.fields import Unsound
from rejsched.runtime import compiler
from rejsched.runtime.clock import NEVER
from rejsched.shop.arrays import Array
from rejsched.shop.classes import MachineClass
from rejsched.shop.sequences import MOST_POINTS, SequenceTerms

if TYPE_CHECKING:
    from rejsched.checker.sequence_kernel import Paths

SEQUENCE_KERNEL = f"{__package__}.sequence_kernel"
_BLOCK = 256  # the most times that the longest path handles at once


@dataclass(frozen=True)
class Windows:
    """The groups that may run on one class, in deadline order."""

    groups: Array
    lengths: Array
    releases: Array
    deadlines: Array
    energy: Array
    machines: int
    timed: bool  # whether it has release dates, or is sequenced
    costs: Array
    fixed_cost: int
    terms: SequenceTerms | None
    given_releases: Array  # before any branching

    @classmethod
    def of(cls, found: MachineClass, group_of: Array, grid: int) -> "Windows":
        if not found.horizon // 2**50 < grid <= max(found.horizon, 1):
            raise Unsound("a grid is out of range")
        found = found.only(np.argsort(found.deadlines, kind="stable"))
        p, r, d = (
            (c // grid).astype(int) for c in (found.lengths, found.releases, found.deadlines)
        )
        energy = found.lengths.astype(object) * found.rate
        terms = SequenceTerms.of(found, grid) if found.sequenced else None
        costs = found.costs.astype(object), found.fixed_cost, terms, r
        return cls(group_of[found.jobs], p, r, d, energy, len(found.places), found.is_timed, *costs)

    def without(self, group: int) -> "Windows":
        return replace(self, groups=np.where(self.groups == group, -1, self.groups))

    def split(self, group: int, time: int) -> tuple["Windows", "Windows"]:
        job, time = self.groups == group, min(time, int(self.deadlines.max()))
        early = np.where(job, np.minimum(self.deadlines, time + self.lengths), self.deadlines)
        late = np.where(job, np.maximum(self.releases, time + 1), self.releases)
        return replace(self, deadlines=early), replace(self, releases=late)


class Prices(NamedTuple):
    """The duals at a leaf, in points."""

    groups: list[int]
    energy: int  # of the whole budget
    budget: int
    unit: Fraction  # what a point is worth

    def points(self, costs: Any) -> Any:
        """Rounded down and cut, which only lowers a cost."""
        if not self.unit:
            return costs * 0
        return np.minimum(costs * self.unit.denominator // self.unit.numerator, MOST_POINTS)


def collected(classes: list[Windows], prices: Prices, copies: list[int]) -> int:
    """Over all machines. A job is worth its dual, less its costs and its share of the budget."""
    # Below these limits, no sum can overflow a machine word.
    limit = MOST_POINTS if all(c.terms for c in classes) else 2**32
    if max(prices.groups, default=0) >= limit:
        raise Unsound("a dual is too large")
    y, most = np.array([*prices.groups, 0]), np.array(copies)  # a barred group is -1
    total = 0
    knapsack: Any = None
    for c in classes:
        values = y[c.groups]
        if prices.energy or c.costs.any():
            charges = prices.energy * c.energy // prices.budget + prices.points(c.costs)
            values = np.maximum(values - charges, -2 * MOST_POINTS).astype(int)
        usable = (c.groups >= 0) & (most[c.groups] > 0) & (c.releases + c.lengths <= c.deadlines)
        kept = usable & (values > 0)
        free = kept & (c.lengths == 0)
        p, r, d, v, count = (
            a[kept & ~free] for a in (c.lengths, c.releases, c.deadlines, values, most[c.groups])
        )
        best = int(values[free].astype(object) @ most[c.groups[free]])
        if c.terms:
            paths, _ = paths_of(c, values, usable & (c.lengths > 0), prices)
            best += int(gains_along(paths)[len(paths.alone), 0])  # at time 0, on an unused machine
        elif len(p) and c.timed:
            best += _longest_path(p, r, d, v)
        elif len(p):
            knapsack = knapsack if _serves(knapsack, p, d, v, count) else _table(p, d, v, count)
            best += int(knapsack[-1][: d[-1] + 1].max())
        [fixed] = prices.points(np.array([c.fixed_cost], object))
        total += c.machines * max(0, best - fixed)
    return total


def paths_of(c: Windows, values: Array, usable: Array, prices: Prices) -> tuple["Paths", Array]:
    """A sequenced class for the kernels, and the order in which that lists its jobs."""
    from rejsched.checker.sequence_kernel import Paths  # loads numba

    terms = c.terms
    assert terms
    families, order = terms.setups.shape[1], np.argsort(terms.family, kind="stable")
    first = np.searchsorted(terms.family[order], np.arange(families + 1))
    [setup_cost] = prices.points(np.array([terms.setup_cost], object))
    setup_price = setup_cost + prices.energy * terms.setup_energy // prices.budget
    paths = Paths(
        first=first,
        alone=(np.diff(first) == 1).astype(int),
        setups=np.ascontiguousarray(terms.setups),
        length=c.lengths[order],
        release=c.releases[order],
        setup_release=(c.given_releases * (not terms.early))[order],
        deadline=np.where(usable, c.deadlines, -1)[order],
        value=values[order],
        due=terms.due[order],
        late=prices.points(terms.late.astype(object))[order].astype(int),
        skippable=terms.skippable[order].astype(int),
        period_end=terms.period_end,
        clock=terms.clock,
        setup_price=int(min(setup_price, MOST_POINTS)),
        most_charge=MOST_POINTS,
    )
    return paths, order


def gains_along(paths: "Paths") -> Array:
    """The best path from each time and family."""
    from rejsched.checker import sequence_kernel

    family = np.repeat(np.arange(len(paths.alone)), np.diff(paths.first))
    pairs, of_job = np.unique([family, paths.setup_release], axis=1, return_inverse=True)
    times, width, count = len(paths.clock), len(paths.alone) + 1, pairs.shape[1]
    machine.require_affordable(machine.table_work(width, times * count, 0) + times * len(family))
    compiler.ensure_ready([SEQUENCE_KERNEL], NEVER)
    goals = sequence_kernel.Goals(of_job.ravel(), *map(np.ascontiguousarray, pairs))
    gains, starts = np.empty((times * width, 3), int), np.empty((times * count, 3), int)
    sequence_kernel.fill_gains(paths, goals, gains, starts)
    return gains


def energetic(
    classes: list[Windows], times: list[tuple[int, int]], groups: int
) -> tuple[list[int], int]:
    """Duals for the groups, and what the machines collect of them, without a pricing problem.

    For each (t, u), a job's dual has u times the part of it that must be done before t. A machine
    does at most t of that work.
    """
    if len(classes) != 1 or (c := classes[0]).timed:
        raise Unsound("`times` is for one class of machines, without release dates or setups")
    each = sum(time * dual for time, dual in times)
    if max([each, *map(max, times)]) >= 2**62:
        raise Unsound("a dual is too large")
    duals, latest = np.zeros(groups + 1, int), c.deadlines - c.lengths
    for time, dual in times:
        duals[c.groups] += dual * np.minimum(np.maximum(time - latest, 0), c.lengths)
    return duals[:-1].tolist(), c.machines * each


def _table(p: Array, d: Array, v: Array, count: Array) -> Any:
    """The program of Lawler and Moore, with the jobs that it was run on."""
    machine.require_affordable(machine.table_work(len(p), int(d[-1]) + 1, 0))
    best = np.zeros(d[-1] + 1, np.int32 if v.astype(float) @ count < 2**31 else np.int64)
    for length, deadline, value, left in zip(*(a.tolist() for a in (p, d, v, count)), strict=True):
        copies, left = 1, min(left, deadline // length)
        while left:  # bundles of 1, 2, 4, ... copies can make up any number of them
            copies = min(copies, left)
            ends = best[copies * length : deadline + 1]
            np.maximum(ends, best[: len(ends)] + copies * value, out=ends)
            left, copies = left - copies, 2 * copies
    return p, d, v, count, best


def _serves(table: Any, p: Array, d: Array, v: Array, count: Array) -> bool:
    """Whether it was made for a knapsack that is no smaller, from the same jobs that fit this."""
    if table is None or not d[0] == d[-1] <= table[1][0]:
        return False
    fit = table[0] <= d[0]
    pairs = (table[0], p), (table[2], v), (table[3], count)
    return all(np.array_equal(old[fit], new) for old, new in pairs)


def _longest_path(p: Array, r: Array, d: Array, v: Array) -> int:
    """Over time, where a job may come back but not twice in a row.

    For each time it keeps the best value, that path's last job, and the best with another last.
    """
    horizon = int(d.max())
    machine.require_affordable(
        machine.table_work(0, horizon, 0) + 100 * (d - r - p).sum(dtype=float)
    )
    ending = np.argsort(r + p, kind="stable")
    firsts = np.searchsorted((r + p)[ending], np.arange(horizon + 2)).tolist()
    best, last, second = (
        np.zeros(horizon + 1, int),
        np.full(horizon + 1, -1),
        np.zeros(horizon + 1, int),
    )
    top, job, other, time, active = 0, -1, 0, 0, ending[:0]
    while time < horizon:
        # No job is shorter than the block, so the jobs that end in it start before it.
        active = active[d[active] > time]
        end = min(horizon, time + int(p[active].min(initial=_BLOCK)))
        end = min(
            end, time + int(p[ending[firsts[time + 1] : firsts[end + 1]]].min(initial=_BLOCK))
        )
        active = np.concatenate((active, ending[firsts[time + 1] : firsts[end + 1]]))
        times = np.arange(time + 1, end + 1)[:, None]
        starts = times - p[active]
        fits = (starts >= r[active]) & (times <= d[active])
        starts *= fits
        gains = (np.where(last[starts] == active, second[starts], best[starts]) + v[active]) * fits
        gains = np.concatenate((gains, np.zeros((len(times), 2), int)), axis=1)
        places = np.argsort(gains, axis=1)[:, :-3:-1]
        values = np.take_along_axis(gains, places, axis=1).tolist()
        jobs = np.append(active, (-1, -1))[places].tolist()
        for time, pair, names in zip(times[:, 0].tolist(), values, jobs, strict=True):
            for value, name in zip(pair, names, strict=True):
                if value > top:
                    top, job, other = value, name, other if name == job else top
                elif name != job:
                    other = max(other, value)
            best[time], last[time], second[time] = top, job, other
    return top
