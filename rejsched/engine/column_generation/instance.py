"""The problem that column generation solves: assign jobs to machines for the most weight.

The shop is reduced to classes of interchangeable machines and groups of identical jobs. Throughout
this package, a *pair* is a job group and a machine class that can run it. Pairs are numbered class
by class.

If exact times would make pricing too slow, they are rounded to a coarser time grid.
"""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rejsched.problems.errors import TooLarge
from rejsched.problems.schedule import Assignment
from rejsched.shop.arrays import Array, ceil_div
from rejsched.shop.classes import MachineClass, Reduction, machine_classes, machine_sequences
from rejsched.shop.sequences import family_count, least_grid
from rejsched.shop.shop import Shop


class _Sizes(NamedTuple):
    """Limits on the cost of one pricing round, counted in table cells or path arcs."""

    exact: int  # Times are not rounded if exact pricing takes at most this many cells or arcs.
    usual: int  # If times must be rounded, the grid aims at this many cells or arcs.
    # Pricing may take up to this many cells or arcs, if a typical job would otherwise be shorter
    # than `_RESOLUTION` grid steps.
    most: int


_CELLS = _Sizes(3 * 10**7, 10**7, 5 * 10**7)
_ARCS = _Sizes(6 * 10**6, 3 * 10**6, 8 * 10**7)
_STATE_ARCS = 6  # Pricing a (time, job family) state takes as much work as this many arcs.
_TIME_ARCS = 4  # Without job families, one time step takes as much work as this many arcs.
# Per cell, small pricing tables are up to this many times as fast as one large table, because they
# fit the CPU cache.
_SMALL_TABLES = 3
_RESOLUTION = 100  # A typical job should be this many grid steps long.
# We skip column generation if a typical job would be shorter than this many grid steps, as rounding
# would make the bound too weak.
_COARSEST = 8
# If no pricing tables are needed, the horizon may have this many grid steps. The limit keeps time *
# dual within 64 bits.
_FINEST = 2**30
_MAX_PAIRS = 3 * 10**7  # This limits (machine classes) * (job groups).
# The setup matrices of all machine classes may have this many entries in total. Building that many
# takes half a second, and cannot be interrupted.
_MAX_SETUPS = 5 * 10**6


@dataclass(frozen=True)
class Pattern:
    """The jobs that one machine runs."""

    machine_class: int
    # This is the job group of each job. If the machine class `is_timed`, they are in start order.
    groups: tuple[int, ...]
    cost: int = 0


@dataclass(frozen=True, eq=False)
class Restriction:
    """The subproblem at a branch-and-bound node, or after a dive has fixed some patterns."""

    # Between `lower[g]` and `upper[g]` jobs of job group g must be accepted. The last entry of each
    # array limits the total number of accepted jobs.
    lower: Array
    upper: Array
    release: Array
    # `release` and `deadline` are indexed by (job group, machine class) pair. A negative deadline
    # forbids the pair.
    deadline: Array
    machines: Array  # Each machine class has this many machines left.
    budget: float = 1.0  # This is the unused fraction of the energy budget.
    fixed: int = 0  # This is the weight of the patterns that a dive has fixed.

    @property
    def possible(self) -> bool:
        """Whether the lower and upper limits on the numbers of accepted jobs are consistent."""
        lower, upper = self.lower, self.upper
        totals = lower[:-1].sum() <= upper[-1] and lower[-1] <= upper[:-1].sum()
        return bool(totals and (lower <= upper).all())


class PatternProblem:
    def __init__(
        self,
        shop: Shop,
        makespan: int,
        classes: list[MachineClass] | None,
        *,
        round_up: bool = False,
        tables: bool = True,
    ) -> None:
        """Build the problem for schedules that end by `makespan`.

        On a time grid, job lengths are rounded down: bounds are valid, but a pattern may miss a
        deadline. With `round_up`, patterns are feasible but bounds are not valid.

        Pass `tables=False` if no pricer will run, which allows a far finer grid. Pass
        `classes=None` if there are too many machine classes to list; we then relax the problem by
        letting jobs pause.
        """
        self.shop, self.makespan, self._given = shop, makespan, classes
        self.relaxed, self.round_up = classes is None, round_up
        classes = machine_classes(shop, makespan, pause=True) if classes is None else classes
        reduction = Reduction.of(shop, classes)
        self.groups, self.classes = reduction.groups, [*map(_in_pricing_order, reduction.classes)]
        if len(self.groups) * len(self.classes) > _MAX_PAIRS:
            raise TooLarge("there are too many jobs and classes of machine for column generation")
        if sum(family_count(c) ** 2 for c in self.classes if c.sequenced) > _MAX_SETUPS:
            raise TooLarge("there are too many setups for column generation")
        self.weights = [shop.weights[group[0]] for group in self.groups]
        self.equal_weights = len(set(self.weights)) == 1 and not shop.has_costs
        self.counts = np.array([*map(len, self.groups)], int)
        self.mandatory = np.array([group[0] in shop.mandatory for group in self.groups], bool)
        self.group_of = np.full(len(shop), -1)
        self.group_of[[job for group in self.groups for job in group]] = np.repeat(
            np.arange(len(self.groups)), self.counts
        )
        self.timed = np.array([c.is_timed for c in self.classes], int)
        self.sequenced = np.array([c.sequenced for c in self.classes], bool)
        self.sharing = _sharing(self.classes)
        self.grids = self._grids() if tables else [c.horizon // _FINEST + 1 for c in self.classes]
        self.first = np.cumsum([0, *(len(c.jobs) for c in self.classes)])
        self.class_of = np.repeat(np.arange(len(self.classes)), np.diff(self.first))
        self.group = self.group_of[concatenated([c.jobs for c in self.classes])]
        self.pair_of = np.full((len(self.classes), len(self.groups)), -1, np.int32)
        self.pair_of[self.class_of, self.group] = np.arange(len(self.group))
        gridded = list(zip(self.classes, self.grids, strict=True))
        down = np.floor_divide
        up = ceil_div if round_up else down
        self.length = concatenated([up(c.lengths, grid) for c, grid in gridded])
        self.share = np.concatenate([[], *(c.shares(shop.budget) for c in self.classes)])
        self.root = Restriction(
            np.append(self.counts * self.mandatory, 0),
            np.append(self.counts, self.counts.sum()),
            concatenated([up(c.releases, grid) for c, grid in gridded]),
            concatenated([down(c.deadlines, grid) for c, grid in gridded]),
            np.array([len(c.members) for c in self.classes], int),
        )

    def rounded_up(self) -> "PatternProblem":
        return PatternProblem(self.shop, self.makespan, self._given, round_up=True)

    @property
    def rounded(self) -> bool:
        return max(self.grids, default=1) > 1

    @cached_property
    def sizes(self) -> Array:
        """Each job group's least processing time on any machine, in ticks and at least 1."""
        sizes = np.full(len(self.groups), np.inf)
        for c in self.classes:
            np.minimum.at(sizes, self.group_of[c.jobs], c.lengths.astype(float) * c.step)
        return np.where(sizes < np.inf, sizes, 1).clip(1)

    @cached_property
    def jobs_that_fit(self) -> int:
        """Estimate how many job groups a good schedule accepts.

        We count groups by falling weight per unit of time, until the machines are full.
        """
        time = sum(float(c.horizon * c.step) * len(c.members) for c in self.classes)
        density = np.where(self.mandatory, np.inf, np.array(self.weights, float) / self.sizes)
        work = (self.sizes * self.counts)[np.argsort(-density, kind="stable")]
        return int(np.cumsum(work).searchsorted(time)) + 1

    def _grids(self) -> list[int]:
        """Return each machine class's time grid step, chosen to keep pricing fast enough."""
        grids = [1] * len(self.classes)
        for timed, (exact, usual, most) in enumerate((_CELLS, _ARCS)):
            members = np.flatnonzero(self.timed == timed).tolist()
            work = sum(self._work(self.classes[c]) / self.sharing[c] for c in members)
            if work > exact * (1 if timed else min(len(members), _SMALL_TABLES)):
                lengths = np.concatenate([self.classes[c].lengths for c in members]).astype(float)
                typical = lengths.mean()
                grid = int(max(work / most, min(work / usual, typical / _RESOLUTION)))
                grid += bool(work > most)
                if grid > 1 and typical / grid < _COARSEST:
                    raise TooLarge("one machine holds too many jobs for column generation")
                for c in members:
                    grids[c] = int(max(1, min(grid, self.classes[c].horizon)))
        for c in np.flatnonzero(self.sequenced).tolist():
            grids[c] = max(grids[c], least_grid(self.classes[c]))
        return grids

    def _work(self, c: MachineClass) -> float:
        """Estimate the work of pricing the machine class without rounding, in cells or arcs."""
        if c.is_timed:
            per_time = _STATE_ARCS * (family_count(c) + 1) if c.sequenced else _TIME_ARCS
            return float(
                (c.deadlines - c.releases - c.lengths).astype(float).sum() + per_time * c.horizon
            )
        copies = np.minimum(
            self.counts[self.group_of[c.jobs]], c.deadlines // np.maximum(c.lengths, 1)
        )
        return float(c.deadlines.astype(float) @ np.frexp(copies.astype(float))[1] + c.horizon)

    def jobs(self, counts: Array) -> list[int]:
        """Return the first `counts[g]` jobs of each group g of identical jobs."""
        wanted = zip(self.groups, counts.tolist(), strict=True)
        return [job for group, count in wanted for job in group[: int(count)]]

    def schedule(self, patterns: list[Pattern]) -> Assignment:
        """Turn patterns into a schedule. If they use a job too often, drop the surplus copies."""
        left = [list(reversed(group)) for group in self.groups]
        filled = []
        for pattern in patterns:
            c, groups = pattern.machine_class, list(pattern.groups)
            if not self.timed[c]:
                groups.sort(key=self.pair_of[c].__getitem__)
            filled.append((c, [left[group].pop() for group in groups if left[group]]))
        return machine_sequences(self.shop, self.classes, filled)


def concatenated(arrays: list[Array], dtype: type = int) -> Array:
    return np.concatenate([np.zeros(0, dtype), *(array.astype(dtype) for array in arrays)])


def _in_pricing_order(c: MachineClass) -> MachineClass:
    """Sort the jobs by release date if `c.is_timed`, else by deadline; longest first on ties."""
    c = c.only(np.argsort(-c.lengths, kind="stable"))
    return c.only(np.argsort(c.releases if c.is_timed else c.deadlines, kind="stable"))


def _sharing(classes: list[MachineClass]) -> Array:
    """Return, for each machine class, how many classes can share its pricing table (at least 1).

    Consecutive classes can share a table if their pricing problems are knapsack problems that
    differ only in capacity.
    """
    leaders: list[int] = []
    for index, c in enumerate(classes):
        leader = classes[leaders[-1]] if leaders else c
        same = (
            leaders
            and not c.machine_type.costs
            and not leader.machine_type.costs
            and c.is_knapsack
            and leader.is_knapsack
            and (c.step, c.energy_rate) == (leader.step, leader.energy_rate)
        )
        if same:
            fit = leader.lengths <= c.horizon
            same = np.array_equal(leader.jobs[fit], c.jobs) and np.array_equal(
                leader.lengths[fit], c.lengths
            )
        leaders.append(leaders[-1] if same else index)
    sizes = Counter(leaders)
    return np.array([sizes[leader] for leader in leaders], int)
