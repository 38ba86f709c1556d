"""`Shop`, the search's input: a problem whose times and costs are scaled to integers."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from rejsched.problems.calendar import Calendar
from rejsched.problems.numbers import Column, Exact
from rejsched.shop.arrays import Array


@dataclass(frozen=True, eq=False)
class SetupTimes:
    """Setup times in ticks, between families that are numbered from 0.

    Types of machine that have the same `Setups` share `first` and `times`.
    """

    family: Array  # each job's family
    first: Array  # for each family, the setup before a machine's first job
    # Setup times, as times[from_family, to_family], or times[to_family] if sequence-independent.
    times: Array
    early: bool  # whether a setup may be done before its job is released
    present: Array  # the families of the jobs that this machine type can run

    def before(self, previous: int | None, job: int) -> Any:
        to = self.family.item(job)
        if previous is None:
            return self.first.item(to)
        origin = self.family.item(previous)
        if self.times.ndim == 2:
            return self.times.item(origin, to)
        return 0 if origin == to else self.times.item(to)

    def table(self, families: Array) -> Array:
        """Return the square table of setup times between the given families."""
        if self.times.ndim == 2:
            return np.asarray(self.times[np.ix_(families, families)])
        return np.asarray(np.where(families[:, None] == families, 0, self.times[families]))

    @cached_property
    def longest(self) -> Array:
        """For each job, the longest setup that it can need."""
        into = self.times[self.present].max(axis=0) if self.times.ndim == 2 else self.times
        return np.asarray(np.maximum(into, self.first)[self.family])

    @cached_property
    def step(self) -> int:
        """The greatest common divisor of the setups between the families that are present."""
        rows = (self.times[a] for a in self.present) if self.times.ndim == 2 else [self.times]
        step = 0
        for row in chain([self.first], rows):
            if (step := math.gcd(step, *row[self.present].tolist())) == 1:
                break
        return step


@dataclass(frozen=True, eq=False)
class Costs:
    """What running jobs on one type of machine costs, in the shop's units."""

    jobs: Array  # each job's flat cost on this machine type, without the cost of machine time
    per_tick: int  # the cost of each tick of busy time
    fixed: int  # the cost of using a machine at all
    due: Array  # each job's due date, which is negative if the job is overdue
    late: Array  # each job's cost for each tick after its due date

    @cached_property
    def has_lateness(self) -> bool:
        return bool(self.late.any())


class Uncut(NamedTuple):
    """A machine type's horizon, working hours and deadlines, for evaluating any given schedule.

    The search uses the tighter limits in `MachineType`, which still admit an optimal schedule.
    """

    horizon: int  # an upper bound on the makespan of any schedule without needless idle time
    calendar: Calendar
    deadlines: Array  # integers, unless `Shop.rounded`


@dataclass(frozen=True, eq=False)
class MachineType:
    """A set of identical machines. The arrays have an entry for each job, in `Shop.tick`s."""

    machines: list[int]
    lengths: Array  # -1 where the job cannot run
    releases: Array
    deadlines: Array  # at most `horizon`
    calendar: Calendar  # the working hours, cut off at `horizon`
    horizon: int  # a time by which these machines are done in some optimal schedule
    uncut: Uncut
    energy_rate: int  # the energy budget used by one tick of work
    unrounded: Column | None = None  # the true lengths, if `lengths` are rounded down
    setups: SetupTimes | None = None
    costs: Costs | None = None

    def true_lengths(self, jobs: Sequence[int]) -> list[Any]:
        """Return the jobs' unrounded lengths, which are integers unless `Shop.rounded`."""
        lengths = self.lengths[np.asarray(jobs, int)].tolist()
        if self.unrounded is None:
            return list(lengths)
        pairs = zip(jobs, lengths, strict=True)
        return [length if length < 0 else self.unrounded.at(job) for job, length in pairs]

    @cached_property
    def never_waits(self) -> bool:
        """Whether each job can start as soon as the one before it ends."""
        return self.calendar.opens == [0] and not self.releases.any() and self.setups is None

    @cached_property
    def _periods(self) -> tuple[Array, Array, Array]:
        calendar, dtype = self.calendar, self.lengths.dtype
        a, b, c = (np.array(v, dtype) for v in (calendar.opens, calendar.closes, calendar.before))
        return a, b, c

    def open_time_by(self, times: Array) -> Array:
        """How much open time has passed by each of the times."""
        if self.calendar.opens == [0]:
            return np.asarray(np.minimum(times, self.horizon))
        opens, closes, before = self._periods
        if not len(opens):
            return times * 0
        k = np.maximum(np.searchsorted(opens, times, side="right") - 1, 0)
        return np.asarray(before[k] + np.maximum(np.minimum(times, closes[k]) - opens[k], 0))

    def time_at(self, worked: Array) -> Array:
        """Return the first times by which the machine has been open for `worked` ticks."""
        opens, _, before = self._periods
        k = np.clip(np.searchsorted(before, worked, side="left") - 1, 0, len(opens) - 1)
        return np.asarray(opens[k] + worked - before[k])

    def windows_in_open_time(self, makespan: int | None) -> tuple[Array, Array, Array]:
        """The jobs that fit if they may pause, and their releases and deadlines in open time."""
        if makespan is None or makespan >= self.horizon:
            return self._by_horizon
        return self._fitting(np.minimum(self.deadlines, makespan))

    @cached_property
    def _by_horizon(self) -> tuple[Array, Array, Array]:
        return self._fitting(self.deadlines)

    def _fitting(self, due: Array) -> tuple[Array, Array, Array]:
        releases, deadlines = self.open_time_by(self.releases), self.open_time_by(due)
        fits = (self.lengths >= 0) & (releases + self.lengths <= deadlines)
        for job in np.flatnonzero(fits & (self.lengths == 0)).tolist():
            times = self.calendar.earliest(int(self.releases[job]), 0, True)
            fits[job] = times is not None and times[1] <= due[job]
        jobs = np.flatnonzero(fits)
        return jobs, releases[jobs], deadlines[jobs]


@dataclass(frozen=True, eq=False)
class Shop:
    """A problem scaled to integers by `shop_of`. Times are in `tick`s and costs in `unit`s.

    Every length, release, opening and closing is a whole number of ticks. So some best schedule
    starts and ends all its jobs on whole ticks, and deadlines may be rounded down.

    The exception is a `rounded` shop, whose lengths are rounded down to whole ticks. That is a
    relaxation, so its bounds hold. The evaluator judges schedules by the true lengths.
    """

    types: list[MachineType]
    weights: list[int]  # the user's weights, revenues or penalties; an infinite penalty counts as 0
    mandatory: frozenset[int]
    pause: bool
    # The cost of each tick of the makespan, or None if this is not a makespan problem.
    makespan_cost: int | None
    budget: int | None
    tick: Fraction
    unit: Fraction
    rounded: bool = False
    # Whether the user maximises accepted weight minus costs, rather than minimising cost.
    maximises: bool = False
    # The fraction lost by rounding `budget` down. Only jobs of fractional length can use it.
    budget_fraction: Exact = 0

    def __len__(self) -> int:
        return len(self.weights)

    @cached_property
    def type_of(self) -> list[MachineType]:
        """The type of each machine."""
        found = [self.types[0]] * sum(len(machine_type.machines) for machine_type in self.types)
        for machine_type in self.types[1:]:
            for machine in machine_type.machines:
                found[machine] = machine_type
        return found

    @cached_property
    def horizon(self) -> int:
        return max(machine_type.horizon for machine_type in self.types)

    @cached_property
    def total_weight(self) -> int:
        return sum(self.weights)

    @cached_property
    def has_costs(self) -> bool:
        return any(machine_type.costs for machine_type in self.types)

    @cached_property
    def has_setups(self) -> bool:
        return any(machine_type.setups for machine_type in self.types)

    @property
    def only_feasibility(self) -> bool:
        """Whether there are no weights or costs, so only fitting the mandatory jobs matters."""
        return not (self.total_weight or self.has_costs)

    @cached_property
    def infeasible_weight(self) -> int:
        """A value below every schedule's accepted weight minus costs. It marks infeasibility."""
        highest_costs, machines = np.zeros(len(self), object), 0
        for machine_type in self.types:
            if costs := machine_type.costs:
                end = machine_type.uncut.horizon
                late = costs.late.astype(object) * np.maximum(end - costs.due, 0)
                highest_costs = np.maximum(highest_costs, costs.jobs + late)
                machines += len(machine_type.machines) * (costs.fixed + costs.per_tick * end)
        return -1 - (int(highest_costs.sum()) + machines if self.has_costs else 0)

    @property
    def infinite_cost(self) -> int:
        """A cost above that of the best schedule, which stands for infinity."""
        return (self.makespan_cost or 0) * self.horizon + self.total_weight - self.infeasible_weight

    def objective(self, cost: int) -> int:
        """Convert a schedule's cost to the objective that the user sees, in `unit`s."""
        return self.total_weight - cost if self.maximises else cost

    @cached_property
    def as_floats(self) -> tuple[Array, Array, Array]:
        """Lengths, releases and deadlines as floats for heuristics, with a row per machine type.

        A length is infinite where the job cannot run.
        """
        lengths, releases, deadlines = (
            np.array([getattr(machine_type, name) for machine_type in self.types], float)
            for name in ("lengths", "releases", "deadlines")
        )
        return np.where(lengths < 0, np.inf, lengths), releases, deadlines

    @cached_property
    def unschedulable(self) -> list[int]:
        """The jobs that no machine can run, even on their own."""
        fits = np.zeros(len(self), bool)
        for machine_type in self.types:
            if fits.all():
                break
            jobs = machine_type.windows_in_open_time(None)[0]
            if self.budget is not None and machine_type.energy_rate:
                jobs = jobs[
                    machine_type.lengths[jobs]
                    <= min(self.budget // machine_type.energy_rate, machine_type.horizon)
                ]
            if self.pause or len(machine_type.calendar.opens) == 1:
                fits[jobs] = True
            for job in jobs[~fits[jobs]].tolist():
                run = machine_type.calendar.earliest(
                    int(machine_type.releases[job]), int(machine_type.lengths[job]), False
                )
                fits[job] = run is not None and run[1] <= machine_type.deadlines[job]
        return list(np.flatnonzero(~fits).tolist())

    def requiring(self, jobs: Iterable[int]) -> "Shop":
        """Return a shop without weights or costs, which only asks whether these jobs can all run.

        Other jobs are left out, unless the shop has setups: running one might shorten a setup.
        """
        wanted = frozenset(jobs)
        kept = np.zeros(len(self), bool)
        kept[list(wanted)] = True
        types = [
            replace(t, lengths=t.lengths if t.setups else np.where(kept, t.lengths, -1), costs=None)
            for t in self.types
        ]
        return replace(
            self, types=types, weights=[0] * len(self), mandatory=wanted, makespan_cost=None
        )
