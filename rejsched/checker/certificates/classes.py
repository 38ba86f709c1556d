"""Convert machines with calendars into classes, and interchangeable jobs into groups.

A class is a set of identical machines whose calendar has been converted away. If jobs may pause,
the closed time is cut out. If they may not, each open period becomes a machine of its own. A
machine with setups or late costs is not split into periods, and its class is called *sequenced*. In
a class, each job has a length and a time window, or cannot run.

The certificates `tree` and `labels` refer to classes and groups by number, so their order is part
of the format.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain

from rejsched.checker.certificates.instance import Instance, MachineType, Window
from rejsched.problems.errors import TooLarge

# The limit on jobs * distinct open periods. At the limit, conversion takes seconds and gigabytes.
_MAX_CELLS = 3 * 10**7


@dataclass(frozen=True, eq=False)
class MachineClass:
    machine_type: MachineType
    machines: int
    # A window for each job that fits on its own, in steps from time 0.
    windows: tuple[Window, ...]
    # The number of ticks in one of this class's time steps. Deadlines are rounded down to whole
    # steps, and all other times are exact multiples.
    step: int
    sequenced: bool = False
    backward: bool = False  # whether time is reversed, so that releases become deadlines
    breaks: tuple[int, ...] = ()  # in a sequenced class, the times that no job may span

    @cached_property
    def horizon(self) -> int:
        return max(deadline for _, _, _, deadline in self.windows)

    @cached_property
    def timed(self) -> bool:
        """Whether start times matter. If not, it is best to run jobs in deadline order."""
        return self.sequenced or any(release for _, _, release, _ in self.windows)

    @property
    def energy_rate(self) -> int:
        """The budget that one step of work uses."""
        return self.machine_type.energy_rate * self.step

    def cost(self, job: int, length: int) -> int:
        """Return the job's cost, counting only the lateness that it already has at time 0."""
        if (costs := self.machine_type.costs) is None:
            return 0
        overdue = costs.late[job] * max(0, -costs.due[job])
        return costs.own[job] + overdue + costs.per_tick * length * self.step


def classes_and_groups(
    instance: Instance, makespan: int, pause: bool
) -> tuple[list[MachineClass], list[list[int]]]:
    """Return the machine classes, and the groups of interchangeable jobs.

    A class lists only the first job of each group.

    An optional job is in no group if it fits nowhere, or if it has no weight and there is no
    setup that it could shorten.
    """
    classes, weights = _classes(instance, makespan, pause), instance.weights
    fitting = {window[0] for each in classes for window in each.windows}
    useful = (job for job in fitting if weights[job] or instance.has_setups)
    # Jobs are interchangeable only where there is one class, and it has no release dates.
    likeness: dict[int, object] = {}
    if len(classes) == 1 and not (only := classes[0]).timed:
        likeness = {job: (p, deadline, only.cost(job, p)) for job, p, _, deadline in only.windows}
    groups: dict[object, list[int]] = {}
    for job in sorted(instance.mandatory.union(useful)):
        key = likeness.get(job, job), weights[job], job in instance.mandatory
        groups.setdefault(key, []).append(job)
    firsts = {group[0] for group in groups.values()}
    kept = (
        replace(each, windows=tuple(window for window in each.windows if window[0] in firsts))
        for each in classes
    )
    return [each for each in kept if each.windows], list(groups.values())


def _classes(instance: Instance, makespan: int, pause: bool) -> list[MachineClass]:
    """Return the distinct machine classes, sorted by step, energy rate and falling capacity."""
    joined: dict[object, MachineClass] = {}
    cells = 0
    for machine_type in instance.types:
        for new in _classes_of_type(machine_type, instance.budget, makespan, pause):
            if (cells := cells + len(instance.weights)) > _MAX_CELLS and not pause:
                raise TooLarge("there are too many jobs and open periods to treat each on its own")
            if new.windows:
                owner = machine_type if machine_type.costs or machine_type.setups else None
                key = owner, new.step, new.energy_rate, new.backward, new.windows
                if old := joined.get(key):
                    new = replace(old, machines=old.machines + new.machines)
                joined[key] = new
    return sorted(joined.values(), key=lambda c: (c.step, c.energy_rate, -_knapsack_size(c)))


def _knapsack_size(each: MachineClass) -> int:
    """Return the deadline that all jobs share, or 0 if there is none or start times matter."""
    one_deadline = all(deadline == each.horizon for _, _, _, deadline in each.windows)
    return each.horizon if one_deadline and not each.timed else 0


def _classes_of_type(
    machine_type: MachineType, budget: int | None, makespan: int, pause: bool
) -> Iterator[MachineClass]:
    lengths, costs = machine_type.lengths, machine_type.costs
    setup_step = _setup_step(machine_type)
    if budget is not None and machine_type.energy_rate:
        longest = min(budget // machine_type.energy_rate, machine_type.horizon)
        affordable = [job for job in machine_type.jobs if lengths[job] <= longest]
        machine_type = replace(machine_type, jobs=affordable)
    is_cut = not pause and len(machine_type.hours.opens) > 1
    # A fixed cost is paid once for all of a machine's periods, so it ties them together.
    if machine_type.setups or (costs and (any(costs.late) or (costs.fixed and is_cut))):
        yield _sequenced_class(machine_type, setup_step, makespan, pause)
        return
    length_step = math.gcd(*(lengths[job] for job in machine_type.jobs))
    parts = [(1, machine_type.windows(makespan))] if pause else _periods(machine_type, makespan)
    for count, windows in parts:
        step = math.gcd(length_step, *(release for _, _, release, _ in windows)) or 1
        scaled = _in_steps(windows, step)
        # With one deadline for all jobs, reversing time turns their releases into deadlines.
        backward = any(r for _, _, r, _ in scaled) and len({d for _, _, _, d in scaled}) == 1
        if backward:
            scaled = tuple((job, p, 0, deadline - release) for job, p, release, deadline in scaled)
        machines = count * len(machine_type.machines)
        yield MachineClass(machine_type, machines, scaled, step, backward=backward)


def _in_steps(windows: list[Window], step: int) -> tuple[Window, ...]:
    if step == 1:
        return tuple(windows)
    return tuple((job, p // step, r // step, d // step) for job, p, r, d in windows)


def _periods(machine_type: MachineType, makespan: int) -> Iterator[tuple[int, list[Window]]]:
    """Yield (number of periods, job windows in one period) for each set of alike open periods.

    Periods are alike if they are equally long, and lie between the same releases and deadlines.
    """
    jobs, lengths = machine_type.jobs, machine_type.lengths
    releases, deadlines = machine_type.releases, machine_type.deadlines
    last = min(makespan, max((deadlines[job] for job in jobs), default=-1))
    events = sorted({time for job in jobs for time in (releases[job], deadlines[job])})
    alike: dict[tuple[int, int, int | None], list[int]] = {}
    for opens, closes in zip(machine_type.hours.opens, machine_type.hours.closes, strict=True):
        if opens <= last:
            length, passed = min(closes, last) - opens, bisect_left(events, opens)
            has_event = passed < bisect_right(events, opens + length)
            alike.setdefault((length, passed, opens if has_event else None), []).append(opens)
    for (length, _, _), [opens, *others] in alike.items():
        closes, windows = opens + length, []
        for job in jobs:
            if releases[job] <= closes and deadlines[job] >= opens:
                start, end = max(releases[job], opens), min(deadlines[job], closes)
                if start + lengths[job] <= end:
                    windows.append((job, lengths[job], start - opens, end - opens))
        yield 1 + len(others), windows


def _setup_step(machine_type: MachineType) -> int:
    """Return the greatest common divisor of the setups between this machine type's families."""
    step = 0
    if setups := machine_type.setups:
        for row in setups.rows_among(sorted({setups.family[job] for job in machine_type.jobs})):
            if (step := math.gcd(step, *row)) == 1:
                break
    return step


def _sequenced_class(
    machine_type: MachineType, setup_step: int, makespan: int, pause: bool
) -> MachineClass:
    """Build a class whose machines are not cut into periods, and which counts only open time."""
    windows = machine_type.windows(makespan)
    breaks = [] if pause else machine_type.hours.open_time_before[1:]
    times = chain.from_iterable((length, release) for _, length, release, _ in windows)
    step = math.gcd(setup_step, *breaks, *times) or 1
    return MachineClass(
        machine_type,
        len(machine_type.machines),
        _in_steps(windows, step),
        step,
        sequenced=True,
        breaks=tuple(time // step for time in breaks),
    )
