"""A problem in Python integers, as certificates see it. derivation.py builds it.

Times are in ticks and costs in units. The *weight* of a schedule is that of its accepted jobs,
less all its costs. Weights are the user's weights, revenues or penalties.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache, cached_property

import numpy as np

from rejsched.checker.certificates import tables
from rejsched.checker.hours import OpenHours

Window = tuple[int, int, int, int]  # a job, its length, its release and its deadline


@dataclass(frozen=True, eq=False)
class SetupTable:
    """Setup times between families, which are numbered from 0."""

    family: Sequence[int]  # each job's family, which may be -1 if the job is not allowed here
    first: Sequence[int]  # for each family, the setup before a machine's first job
    table: Sequence[Sequence[int]] | None  # setup times from the row's family to the column's
    into: Sequence[int]  # without a table: the time to change to each family from another
    early: bool  # whether a setup may be done before its job is released

    def between(self, origin: int | None, to: int) -> int:
        """Return the setup time between two families. `origin` is None before the first job."""
        if origin is None:
            return self.first[to]
        if self.table is not None:
            return self.table[origin][to]
        return 0 if origin == to else self.into[to]

    def among(self, families: list[int]) -> tables.Array:
        """Return the setup matrix of these families, with the initial setups as a last row."""
        rows = self._rows[:, families]
        if self.table is not None:
            return rows[[*families, -1]]
        square = rows[[0] * len(families) + [-1]]
        square[:-1][np.equal.outer(families, families)] = 0
        return square

    @cached_property
    def _rows(self) -> tables.Array:
        """The setup matrix, initial setups last, in a dtype that holds the sum of any two."""
        rows = [*([self.into] if self.table is None else self.table), self.first]
        return tables.exact_array(rows, 2 * max(map(max, rows)) + 1)

    def rows_among(self, families: Sequence[int]) -> Iterator[list[int]]:
        """Yield the initial setups of these families, then the rows of setups between them."""
        rows = [self.into] if self.table is None else [self.table[origin] for origin in families]
        return ([row[to] for to in families] for row in (self.first, *rows))


@dataclass(frozen=True, eq=False)
class Costs:
    """What it costs to run jobs on one type of machine."""

    own: Sequence[int]  # each job's own cost, without the cost of machine time
    due: Sequence[int]  # each job's due date, which is negative if the job is overdue
    late: Sequence[int]  # for each job, the cost of each tick after `due`
    per_tick: int  # the cost of each tick of busy time, setups included
    fixed: int  # the cost of using a machine at all


@dataclass(frozen=True, eq=False)
class MachineType:
    """Machines that are alike in every way."""

    machines: Sequence[int]
    jobs: Sequence[int]  # the jobs that are allowed on these machines
    # Lengths, releases and deadlines have a cell for every job of the problem, allowed or not.
    lengths: Sequence[int]
    releases: Sequence[int]
    deadlines: Sequence[int]  # cut to the horizon
    hours: OpenHours  # cut to the horizon
    horizon: int  # some best schedule has ended by then
    latest_end: int  # every schedule without needless waiting has ended by then
    energy_rate: int  # the budget that a tick of work uses
    setups: SetupTable | None
    costs: Costs | None

    def windows(self, makespan: int) -> list[Window]:
        """Return the window, in open time, of each job that could end by `makespan` with pauses."""
        open_time, found = cache(self.hours.open_time_by), []
        last = open_time(makespan)
        for job in self.jobs:
            length, release = self.lengths[job], open_time(self.releases[job])
            deadline = open_time(self.deadlines[job])
            if deadline > last:
                deadline = last
            if release + length <= deadline and (length or self._is_open_in_window(job, makespan)):
                found.append((job, length, release, deadline))
        return found

    def _is_open_in_window(self, job: int, makespan: int) -> bool:
        """Whether the machine is ever open in the job's window, as a job of length 0 requires."""
        run = self.hours.earliest_run(self.releases[job], 0, pause=True)
        return run is not None and run[1] <= min(self.deadlines[job], makespan)


@dataclass(frozen=True, eq=False)
class Instance:
    types: list[MachineType]
    weights: Sequence[int]  # an infinite penalty counts as 0, and its job is mandatory
    mandatory: frozenset[int]
    pause: bool
    # The cost of each tick of the makespan, or None if this is not a makespan problem.
    makespan_cost: int | None
    budget: int | None  # None if there is none, or if it cannot bind
    unit: Fraction  # what a weight of 1 is in the user's numbers

    @cached_property
    def machines(self) -> int:
        return sum(len(machine_type.machines) for machine_type in self.types)

    @cached_property
    def horizon(self) -> int:
        return max(machine_type.horizon for machine_type in self.types)

    @cached_property
    def total_weight(self) -> int:
        return sum(self.weights)

    @cached_property
    def has_setups(self) -> bool:
        return any(machine_type.setups for machine_type in self.types)

    @cached_property
    def infeasible_weight(self) -> int:
        """A weight below that of every schedule. As an upper bound, it proves infeasibility."""
        most_cost = 0
        for machine_type in self.types:
            if costs := machine_type.costs:
                end, count = machine_type.latest_end, len(machine_type.machines)
                most_cost += sum(costs.own) + sum(costs.late) * (end - min([0, *costs.due]))
                most_cost += count * (costs.fixed + costs.per_tick * end)
        return -1 - most_cost

    @cached_property
    def infinite_cost(self) -> int:
        """In a makespan problem, a cost above that of the best schedule."""
        return (self.makespan_cost or 0) * self.horizon + self.total_weight + 1

    @cached_property
    def shortest_lengths(self) -> list[int | None]:
        """Each job's length on its quickest machine, or None if it is allowed on none."""
        shortest: list[int | None] = [None] * len(self.weights)
        for machine_type in self.types:
            lengths = machine_type.lengths
            for job in machine_type.jobs:
                known = shortest[job]
                if known is None or lengths[job] < known:
                    shortest[job] = lengths[job]
        return shortest

    def requiring(self, jobs: Iterable[int]) -> "Instance":
        """Return an instance without weights or costs, which asks whether these jobs can all run.

        The other jobs are left out, except where one of them might shorten a setup.
        """
        wanted, types = frozenset(jobs), []
        for machine_type in self.types:
            kept = [job for job in machine_type.jobs if job in wanted or machine_type.setups]
            types.append(replace(machine_type, jobs=kept, costs=None))
        no_weights = [0] * len(self.weights)
        return replace(self, types=types, weights=no_weights, mandatory=wanted, makespan_cost=None)
