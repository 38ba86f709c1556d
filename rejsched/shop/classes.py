"""Converts machines with speeds and working hours into classes of identical, always-open machines.

On a class, a job has a length and a time window, or cannot run. Speeds are folded into the lengths.
If jobs may pause, closed time is removed from the time axis. If they may not, each open period
becomes a machine of its own.

A fixed makespan acts as one more deadline. If all jobs share one deadline, time is reversed, which
turns their release dates into deadlines.

With setups or late costs, the order of jobs matters and a machine cannot be split into its periods.
Such a class is marked `sequenced`, and sequences.py prepares its data for pricing.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from rejsched.problems.errors import TooLarge
from rejsched.shop.arrays import Array
from rejsched.shop.evaluator import runs
from rejsched.shop.shop import MachineType, Shop

# The limit on (jobs * distinct open periods). At the limit, building the machine classes takes
# about a second and a gigabyte.
_MAX_CELLS = 3 * 10**7

MachinePeriod = tuple[int, int]  # a machine, and the start of one of its open periods


@dataclass(frozen=True, eq=False)
class MachineClass:
    """Interchangeable machines, or open periods of machines, and the jobs that can run on them.

    The arrays have an entry for each job that fits on its own. Times count only open time, from 0,
    in units of `step` ticks.
    """

    members: list[MachinePeriod]
    jobs: Array
    lengths: Array
    releases: Array
    deadlines: Array
    step: int  # this machine class's unit of time, as a multiple of `Shop.tick`
    energy_rate: int  # the energy budget used by `step` ticks of work
    machine_type: MachineType
    backward: bool = False  # whether time is reversed, so that release dates act as deadlines
    sequenced: bool = False
    breaks: Array = field(default_factory=lambda: np.zeros(0, int))  # times that no job may span

    @cached_property
    def costs(self) -> Array:
        """The part of each job's cost that does not depend on when it starts.

        For an overdue job, that includes the late cost that has accrued by time 0.
        """
        if (costs := self.machine_type.costs) is None:
            return np.zeros(len(self.jobs), int)
        overdue = costs.late[self.jobs] * np.maximum(-costs.due[self.jobs], 0)
        busy = self.lengths.astype(object) * (costs.per_tick * self.step)
        return np.asarray(costs.jobs[self.jobs] + overdue + busy)

    @property
    def fixed_cost(self) -> int:
        return self.machine_type.costs.fixed if self.machine_type.costs else 0

    @property
    def is_timed(self) -> bool:
        """Whether a machine's jobs need explicit start times, as deadline order may not be best."""
        return self.sequenced or self.has_releases

    def only(self, kept: Array) -> "MachineClass":
        names = "jobs", "lengths", "releases", "deadlines"
        return replace(self, **{name: getattr(self, name)[kept] for name in names})

    def shares(self, budget: int | None) -> Array:
        """Return the share of the budget that each job uses, or zeros if there is no budget."""
        return np.asarray(self.lengths.astype(float) * (self.energy_rate / budget if budget else 0))

    @cached_property
    def horizon(self) -> int:
        return int(self.deadlines.max())

    @cached_property
    def most_jobs(self) -> int:
        """An upper limit on the number of jobs that one machine of this class can run."""
        return int(
            np.cumsum(np.sort(self.lengths)).searchsorted(
                self.horizon - self.releases.min(), side="right"
            )
        )

    @cached_property
    def has_releases(self) -> bool:
        return bool(self.releases.any())

    @cached_property
    def is_knapsack(self) -> bool:
        """Whether the only limit on a machine is that its jobs' total length fits the horizon."""
        return not self.is_timed and bool((self.deadlines == self.horizon).all())


@dataclass(frozen=True, eq=False)
class Reduction:
    """A shop reduced to classes of identical machines and groups of identical jobs.

    Certificates refer to both by index. A machine class lists only the first job of each group.
    Optional jobs that fit on no machine are left out. So are optional jobs of zero weight, unless
    the shop has setups: running such a job might shorten a setup.
    """

    classes: list[MachineClass]
    groups: list[list[int]]

    @classmethod
    def of(cls, shop: Shop, classes: list[MachineClass]) -> "Reduction":
        fitting = np.zeros(len(shop), bool)
        for found in classes:
            fitting[found.jobs] = True
        weights, mandatory = shop.weights, shop.mandatory
        useful = (j for j in np.flatnonzero(fitting).tolist() if weights[j] or shop.has_setups)
        jobs = sorted(mandatory.union(useful))
        times: dict[int, Hashable] = {}
        if len(classes) == 1 and not (only := classes[0]).is_timed:
            columns = (column.tolist() for column in (only.lengths, only.deadlines, only.costs))
            times = dict(zip(only.jobs.tolist(), zip(*columns, strict=True), strict=True))
        groups: dict[Hashable, list[int]] = {}
        for job in jobs:
            groups.setdefault((times.get(job, job), weights[job], job in mandatory), []).append(job)
        first = np.zeros(len(shop), bool)
        first[[group[0] for group in groups.values()]] = True
        classes = [found.only(first[found.jobs]) for found in classes]
        return cls([found for found in classes if len(found.jobs)], list(groups.values()))


def machine_classes(shop: Shop, makespan: int | None, pause: bool) -> list[MachineClass]:
    """Return the machine classes on which at least one job fits.

    They are sorted by time step, then energy rate. Among ties, those with `is_knapsack` come first,
    longest horizon first. Passing `pause=True` for a shop that forbids pauses gives a relaxation
    with fewer classes.
    """
    found: dict[Hashable, MachineClass] = {}
    cells = 0
    for machine_type in shop.types:
        for new in _members(machine_type, makespan, pause, shop.budget):
            if (cells := cells + len(shop)) > _MAX_CELLS and not pause:
                raise TooLarge("there are too many jobs and open periods to treat each on its own")
            if len(new.jobs):
                arrays = new.jobs, new.lengths, new.releases, new.deadlines
                own = machine_type if machine_type.costs or machine_type.setups else None
                key = (
                    own,
                    new.step,
                    new.energy_rate,
                    new.backward,
                    *(_fingerprint(a) for a in arrays),
                )
                found.setdefault(key, replace(new, members=[])).members.extend(new.members)
    return sorted(found.values(), key=lambda c: (c.step, c.energy_rate, -c.horizon * c.is_knapsack))


def machine_sequences(
    shop: Shop, classes: list[MachineClass], filled: Iterable[tuple[int, list[int]]]
) -> list[list[int]]:
    """Return each machine's sequence, given (machine class index, list of jobs) pairs.

    Each list goes to the next unused machine or open period of its class. Lists of a `backward`
    class are reversed to restore real time order.
    """
    members = [iter(found.members) for found in classes]
    parts = [(next(members[c]), jobs[:: -1 if classes[c].backward else 1]) for c, jobs in filled]
    return joined(shop, parts)


def joined(shop: Shop, parts: Iterable[tuple[MachinePeriod, list[int]]]) -> list[list[int]]:
    """Return each machine's sequence: the job lists of its open periods, joined in time order."""
    sequences: list[list[int]] = [[] for _ in shop.type_of]
    for (machine, _), jobs in sorted(parts):
        sequences[machine] += jobs
    return sequences


def by_period(shop: Shop, sequences: Sequence[Sequence[int]]) -> dict[MachinePeriod, list[int]]:
    """Split each machine's sequence by the open period in which its jobs start."""
    parts: dict[MachinePeriod, list[int]] = {}
    for machine, jobs in enumerate(sequences):
        opens = shop.type_of[machine].calendar.opens if jobs else []
        if len(opens) == 1 or (jobs and shop.pause):
            parts[machine, 0 if shop.pause else opens[0]] = list(jobs)
        elif jobs:
            for job, run in zip(jobs, runs(shop, machine, jobs), strict=True):
                if run:
                    period = opens[bisect_right(opens, run[0]) - 1]
                    parts.setdefault((machine, period), []).append(job)
    return parts


def _fingerprint(values: Array) -> Hashable:
    return tuple(values) if values.dtype == object else values.tobytes()


def _class(
    machine_type: MachineType, opens: list[int], jobs: Array, start: Array, end: Array
) -> MachineClass:
    """Build a machine class whose unit of time is the gcd of all job lengths and releases."""
    step = int(np.gcd.reduce(np.concatenate((np.maximum(machine_type.lengths, 0), start)))) or 1
    members = [(machine, time) for time in opens for machine in machine_type.machines]
    lengths, start, end = machine_type.lengths[jobs] // step, start // step, end // step
    if backward := bool(start.any() and (end == end[0]).all()):
        start, end = start * 0, end - start
    return MachineClass(
        members,
        jobs,
        lengths,
        start,
        end,
        step,
        machine_type.energy_rate * step,
        machine_type,
        backward,
    )


def _is_sequenced(machine_type: MachineType, pause: bool) -> bool:
    """Whether there are setups, late costs, or a fixed cost shared by several open periods."""
    costs, cut = machine_type.costs, not pause and len(machine_type.calendar.opens) > 1
    return bool(machine_type.setups or (costs and (costs.has_lateness or (costs.fixed and cut))))


def _sequenced_class(machine_type: MachineType, makespan: int | None, pause: bool) -> MachineClass:
    """Build a class of whole machines, not split by open period, with closed time removed."""
    jobs, start, end = machine_type.windows_in_open_time(makespan)
    breaks = np.array(
        [] if pause else machine_type.calendar.before[1:-1], machine_type.lengths.dtype
    )
    steps = (
        int(np.gcd.reduce(part))
        for part in (machine_type.lengths[jobs], start, breaks)
        if len(part)
    )
    step = math.gcd(machine_type.setups.step if machine_type.setups else 0, *steps) or 1
    times = machine_type.lengths[jobs] // step, start // step, end // step
    members, energy_rate = (
        [(machine, 0) for machine in machine_type.machines],
        machine_type.energy_rate * step,
    )
    return MachineClass(
        members,
        jobs,
        *times,
        step,
        energy_rate,
        machine_type,
        sequenced=True,
        breaks=breaks // step,
    )


def _members(
    machine_type: MachineType, makespan: int | None, pause: bool, budget: int | None
) -> Iterator[MachineClass]:
    if budget is not None and machine_type.energy_rate:
        longest = min(budget // machine_type.energy_rate, machine_type.horizon)
        machine_type = replace(
            machine_type,
            lengths=np.where(machine_type.lengths <= longest, machine_type.lengths, -1),
        )
    if _is_sequenced(machine_type, pause):
        yield _sequenced_class(machine_type, makespan, pause)
    elif pause:
        yield _class(machine_type, [0], *machine_type.windows_in_open_time(makespan))
    else:
        yield from _periods(machine_type, makespan)


def _periods(machine_type: MachineType, makespan: int | None) -> Iterator[MachineClass]:
    """Yield a machine class for each set of interchangeable open periods.

    Periods are interchangeable if they have equal length and lie between the same releases and
    deadlines.
    """
    allowed = machine_type.lengths >= 0
    last = int(machine_type.deadlines[allowed].max(initial=-1))
    last = last if makespan is None else min(last, makespan)
    calendar = machine_type.calendar
    count = bisect_right(calendar.opens, last)
    times: Any = (
        (machine_type.releases[allowed], machine_type.deadlines[allowed]) if count > 1 else ([],)
    )
    events = np.unique(np.concatenate(times)).tolist()
    alike: dict[tuple[int, int, int], list[int]] = {}
    for opens, closes in zip(calendar.opens[:count], calendar.closes, strict=False):
        length, passed = min(closes, last) - opens, bisect_left(events, opens)
        quiet = passed == bisect_right(events, opens + length)
        alike.setdefault((length, passed, -1 if quiet else opens), []).append(opens)
    for (length, *_), starts in alike.items():
        start = np.maximum(machine_type.releases - starts[0], 0)
        end = np.minimum(machine_type.deadlines - starts[0], length)
        jobs = np.flatnonzero(allowed & (start + machine_type.lengths <= end))
        yield _class(machine_type, starts, jobs, start[jobs], end[jobs])
