"""Encodes the jobs that replanning may not move as constraints of an ordinary problem.

A job is fixed by making it mandatory, allowing it on one machine only, and giving it a release and
a deadline with no slack. So the engine and the checker need no special case for replanning.
"""

import math
from dataclasses import replace
from datetime import timedelta
from fractions import Fraction
from typing import Any

from rejsched.analysis.replanning.earlier import within
from rejsched.analysis.replanning.machine_commitments import (
    MachineCommitments,
    deadline_of,
    shifted,
)
from rejsched.files.machines.weekly_hours import ShopOrigin
from rejsched.problems import Problem, Setups
from rejsched.problems.calendar import ALWAYS_OPEN
from rejsched.problems.numbers import Exact, tidy
from rejsched.problems.origin import SECONDS, Origin
from rejsched.problems.timing import Timing


def time_shift(problem: Problem, fleet: list[MachineCommitments]) -> Exact:
    """Return the amount to add to all times, so that no started job has a negative start."""
    shift = -min(
        [0, *(fixed_job.start for commitments in fleet for fixed_job in commitments.started)]
    )
    if any(
        (fixed_job.start, closes) == (-shift, -shift)
        for commitments in fleet
        for fixed_job in commitments.started[:1]
        for _, closes in commitments.hours
    ):
        # The earliest started job has zero length and ran at closing time. Increase the time
        # shift, or that job's open period would end at time 0 and be dropped.
        shift += 1
    # The shift is rounded up to whole seconds, so that a date can hold it exactly.
    if unit := problem.origin.unit:
        return tidy(Fraction(math.ceil(shift * SECONDS[unit])) / SECONDS[unit])
    return shift


def committed(
    problem: Problem, fleet: list[MachineCommitments], now: Exact, shift: Exact
) -> Problem:
    """Return a problem that pins the fixed jobs in place, with `shift` added to all times."""
    fixed = {fixed_job.job for commitments in fleet for fixed_job in commitments.fixed_jobs}
    columns = [_windows(problem, commitments, fixed, now, shift) for commitments in fleet]
    changes: dict[str, object] = {
        name: [[cell[k] for cell in row] for row in zip(*columns, strict=True)]
        for k, name in enumerate(("durations", "releases", "deadlines"))
    }
    if not fixed and "deadline" not in problem.columns:
        del changes["deadlines"]
    for commitments in fleet:
        if (
            commitments.machine.hours is None
            and not _has_setups(problem, commitments)
            and commitments.index is not None
        ):
            # The machine can stay always open, as release dates stop other jobs from starting
            # before `now`.
            commitments.hours = [(-shift, math.inf)]
    changes["machines"] = [shifted(commitments, shift) for commitments in fleet]
    changes["mandatory"] = problem.mandatory | fixed
    if "weight" in problem.columns:
        changes["weights"] = problem.columns["weight"]
    if "due" in problem.columns:
        changes["due"] = [due + shift for due in problem.columns["due"].values()]
    if "cost" in problem.tables:
        gone = [0] * (len(fleet) - problem.machines)
        rows = zip(*(column.values() for column in problem.tables["cost"]), strict=True)
        changes["costs"] = [[*row, *gone] for row in rows]
    changes |= _setups(problem, fleet)
    return problem.rebuilt(changes).with_origin(_origin(problem.origin, shift))


def _has_setups(problem: Problem, commitments: MachineCommitments) -> bool:
    return commitments.index is not None and Timing(problem, commitments.index).has_setups


def _windows(
    problem: Problem, commitments: MachineCommitments, fixed: set[int], now: Exact, shift: Exact
) -> list[tuple[Any, Any, Any]]:
    """Each job's (duration, release, deadline) on one machine."""
    # If a setup cannot begin before its job's release, a fixed job's release must be its setup's
    # start. Another job could then slip in ahead and change that setup, so all other jobs are
    # released only after the last fixed job ends.
    waits = (
        commitments.index is not None and Timing(problem, commitments.index).setup_waits_for_release
    )
    ready = max(now, commitments.fixed_jobs[-1].end) if waits and commitments.fixed_jobs else now
    cells: list[tuple[Any, Any, Any]] = [(None, now + shift, math.inf)] * len(problem)
    if (index := commitments.index) is not None:
        durations = problem.column("duration", index)
        for job in set(range(len(problem))) - fixed - durations.infinite:
            release, deadline = problem.window(job, index)[0], deadline_of(problem, job, index)
            earliest = ready
            if (
                waits
                and not commitments.frozen
                and commitments.setting_up
                and commitments.setting_up[0] == job
            ):
                setup = _next_setup(problem, commitments, index, job)
                earliest = max(commitments.setting_up[1], _setup_start(commitments, setup, ready))
            cells[job] = durations.at(job), max(release, earliest) + shift, max(0, deadline + shift)
    for fixed_job in commitments.fixed_jobs:
        release = (
            _setup_start(commitments, fixed_job.setup, fixed_job.start)
            if waits
            else fixed_job.start
        )
        cells[fixed_job.job] = (
            fixed_job.length * commitments.machine.speed,
            release + shift,
            fixed_job.end + shift,
        )
    return cells


def _next_setup(problem: Problem, commitments: MachineCommitments, index: int, job: int) -> Exact:
    if commitments.next_setups:
        return commitments.next_setups[str(problem.family_labels[job])]
    return problem.setup_time(
        index, commitments.started[-1].job if commitments.started else None, job
    )


def _setup_start(commitments: MachineCommitments, setup: Exact, end: Exact) -> Any:
    """Return the latest start at which a setup of length `setup` finishes by `end`."""
    time, left = end, setup
    for opens, closes in reversed(within(commitments.hours or ALWAYS_OPEN, -math.inf, end)):
        if left:
            time = max(opens, closes - left)
            left -= closes - time
    return time


def _setups(problem: Problem, fleet: list[MachineCommitments]) -> dict[str, object]:
    """Return the problem's `setups` and `families`, changed to match the setups already done."""
    if problem.setups is None:
        return {}
    labels = problem.family_labels
    special = {job for commitments in fleet for job in _special_jobs(problem, commitments)}
    families = [
        f"{label} ({problem.job_id(job)})" if job in special else label
        for job, label in enumerate(labels)
    ]
    each = [_machine_setups(problem, commitments, families, bool(special)) for commitments in fleet]
    if each == [problem.setups_on(machine) for machine in range(problem.machines)] and not special:
        return {}
    return {"setups": each, "families": families}


def _special_jobs(problem: Problem, commitments: MachineCommitments) -> list[int]:
    """Return the started jobs next to a setup whose time differs from the problem's setup table.

    Each such job needs its own setup family, so that the table can hold the actual time.
    """
    if commitments.index is None or not commitments.started:
        return []
    pairs = zip(commitments.started, commitments.started[1:], strict=False)
    jobs = [
        b.job for a, b in pairs if b.setup != problem.setup_time(commitments.index, a.job, b.job)
    ]
    return [*jobs, commitments.started[-1].job] if commitments.next_setups else jobs


def _machine_setups(
    problem: Problem, commitments: MachineCommitments, families: list[Any], renamed: bool
) -> Setups:
    if (index := commitments.index) is None or (setups := problem.setups_on(index)) is None:
        return Setups(0)
    jobs = {f: job for job, f in enumerate(families) if problem.length(job, index) is not None}
    usual = {f: problem.setup_time(index, None, job) for f, job in jobs.items()}
    following = commitments.next_setups and {
        f: commitments.next_setups[str(problem.family_labels[job])] for f, job in jobs.items()
    }
    if commitments.started:
        first = usual | {families[commitments.started[0].job]: commitments.started[0].setup}
    else:
        first = following or usual
    if not renamed:
        return setups if first == usual else Setups(setups.times, first=first, early=setups.early)
    table = {
        a: {b: problem.setup_time(index, i, j) for b, j in jobs.items()} for a, i in jobs.items()
    }
    for a, b in zip(commitments.started, commitments.started[1:], strict=False):
        table[families[a.job]][families[b.job]] = b.setup
    if commitments.started and following:
        table[families[commitments.started[-1].job]] = following
    return Setups(table or 0, first=first or 0, early=setups.early)


def _origin(origin: Origin, shift: Exact) -> Origin:
    # Drop the weekly timetables: rebuilding open periods from them would overwrite the past ones.
    if isinstance(origin, ShopOrigin):
        origin = replace(origin, timetables={})
    start = origin.start
    if start and origin.unit:
        start -= timedelta(seconds=int(shift * SECONDS[origin.unit]))
    overdue = {job: time + shift for job, time in origin.overdue.items() if time + shift < 0}
    return replace(origin, start=start, overdue=overdue, release_guessed=False)
