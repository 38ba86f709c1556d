"""Release dates and working hours in the assignment model, without a big M.

Time is cut into segments at every release, opening and closing. The makespan uses them up in turn:

    time_used[s]        how much of segment s lies before the makespan
    time_reached[s]     whether the makespan reaches the start of segment s
    length_s * time_reached[s + 1] <= time_used[s] <= length_s * time_reached[s]
    sum_s time_used[s] <= makespan

A machine does best to run its jobs in order of release. They then end in time just if, for each
release r, the work released from r on fits in the machine's open time between r and the makespan.
`time_spare[i, s]` is what is left of that time. If jobs may not pause, this holds within each open
period k, and `in_period[j, i, k]` chooses the period.
"""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Mapping
from itertools import pairwise

import numpy as np
import pyomo.core as pyo

from rejsched.models.formulations.formulation import require_small
from rejsched.models.pyomo_types import Expression, Model, Variable
from rejsched.runtime.clock import Clock
from rejsched.shop.shop import MachineType, Shop

Period = tuple[int, int]
# Maps a time to the (length, variable) pairs of the jobs that become ready at that time.
Work = dict[int, list[tuple[int, Variable]]]


def earliest_ends(machine_type: MachineType, pause: bool) -> dict[int, int]:
    """Return the time at which each job would end if it ran alone on this type of machine.

    Jobs that do not fit are left out.
    """
    jobs = enumerate(
        zip(machine_type.lengths.tolist(), machine_type.releases.tolist(), strict=True)
    )
    runs = ((j, machine_type.calendar.earliest(r, p, pause)) for j, (p, r) in jobs if p >= 0)
    return {job: run[1] for job, run in runs if run}


def has_waiting(shop: Shop) -> bool:
    """Whether a machine can be closed, or a job not yet released, at some time that matters."""
    return any(
        machine_type.releases.any()
        or machine_type.calendar.opens != [0]
        or machine_type.horizon < np.maximum(machine_type.lengths, 0).sum()
        for machine_type in shop.types
    )


def add_waiting(
    model: Model, shop: Shop, ends: Mapping[MachineType, dict[int, int]], step: int, clock: Clock
) -> None:
    """Add the constraints for release dates and working hours.

    `ends` maps each machine type to its `earliest_ends`.
    """
    cuts = {0}
    for machine_type in shop.types:
        cuts.update(machine_type.calendar.opens, machine_type.calendar.closes)
        cuts.update(machine_type.releases[list(ends[machine_type])].tolist())
    times = sorted(cuts)
    periods = sum(
        1 if shop.pause else len(machine_type.calendar.opens) for machine_type in shop.type_of
    )
    require_small(2 * len(times) + periods * len(shop))

    segments = range(len(times) - 1)
    model.time_used = used = pyo.Var(segments, domain=pyo.NonNegativeReals)
    model.time_reached = reached = pyo.Var(range(len(times)), domain=pyo.Binary)
    model.time_spare = pyo.Var(pyo.Any, domain=pyo.NonNegativeReals, dense=False)
    model.in_period = pyo.Var(pyo.Any, domain=pyo.Binary, dense=False)
    model.waiting = rows = pyo.ConstraintList()
    for s, (start, end) in enumerate(clock.watch(pairwise(times))):
        rows.add((end - start) / step * reached[s + 1] <= used[s])
        rows.add(used[s] <= (end - start) / step * reached[s])
    rows.add(pyo.quicksum(used.values()) <= model.steps)

    # The makespan must reach the segment in which an accepted job can first end. Jobs of zero
    # length need these rows; for other jobs they only tighten the relaxation.
    for j in clock.watch(range(len(shop))):
        by_segment = defaultdict[int, list[Variable]](list)
        for i, machine_type in enumerate(shop.type_of):
            if j in ends[machine_type]:
                by_segment[bisect_right(times, ends[machine_type][j]) - 1].append(
                    model.assign[j, i]
                )
        for s, variables in by_segment.items():
            rows.add(pyo.quicksum(variables) <= reached[s])

    segment = {time: s for s, time in enumerate(times)}
    for i, machine_type in enumerate(shop.type_of):
        for hours, work in _stretches(
            model, i, machine_type, list(ends[machine_type]), shop.pause, clock
        ):
            is_open = [s for a, b in hours for s in range(segment[a], segment[b])]
            later: Expression = 0
            for time in clock.watch(sorted(work, reverse=True)):
                gained = []
                while is_open and is_open[-1] >= segment[time]:
                    gained.append(used[is_open.pop()])
                released = pyo.quicksum(p / step * variable for p, variable in work[time])
                spare = model.time_spare[i, segment[time]]
                rows.add(spare + released <= later + pyo.quicksum(gained))
                later = spare


def _stretches(
    model: Model,
    machine: int,
    machine_type: MachineType,
    jobs: list[int],
    pause: bool,
    clock: Clock,
) -> list[tuple[list[Period], Work]]:
    """Split a machine's open time into stretches that no job may cross, and return each stretch
    with the jobs that may run in it.
    """
    hours = list(zip(machine_type.calendar.opens, machine_type.calendar.closes, strict=True))
    one_stretch = pause or len(hours) == 1
    stretches = [hours] if one_stretch else [[period] for period in hours]
    works: list[Work] = [defaultdict(list) for _ in stretches]
    for j in clock.watch(jobs):
        length, release = int(machine_type.lengths[j]), int(machine_type.releases[j])
        if one_stretch:
            works[0][release].append((length, model.assign[j, machine]))
            continue
        fitting = [k for k, (a, b) in enumerate(hours) if max(a, release) + length <= b]
        if not length:  # A job of zero length takes no room, so its first period is best.
            fitting = fitting[:1]
        choices = {k: model.in_period[j, machine, k] for k in fitting}
        model.waiting.add(pyo.quicksum(choices.values()) == model.assign[j, machine])
        for k, variable in choices.items():
            works[k][max(hours[k][0], release)].append((length, variable))
    return list(zip(stretches, works, strict=True))
