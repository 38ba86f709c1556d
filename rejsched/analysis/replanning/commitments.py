"""State what has started, and what is frozen, as an ordinary problem.

A job stays where it is if it is mandatory, can run on one machine only, and has a release and a
deadline that leave it no room. So the engine and the checker need to know nothing of replanning.
"""

import math
from dataclasses import replace
from datetime import timedelta
from fractions import Fraction
from typing import Any

from rejsched.analysis.replanning.earlier import within
from rejsched.analysis.replanning.lanes import Lane, deadline_of, shifted
from rejsched.files.machines.weekly_hours import ShopOrigin
from rejsched.problems import Problem, Setups
from rejsched.problems.calendar import ALWAYS_OPEN
from rejsched.problems.numbers import Exact, tidy
from rejsched.problems.origin import SECONDS, Origin
from rejsched.problems.timing import Timing


def time_shift(problem: Problem, lanes: list[Lane]) -> Exact:
    """How much sooner time 0 must be, for no listed job to start before it."""
    shift = -min([0, *(pin.start for lane in lanes for pin in lane.started)])
    if any(
        (pin.start, closes) == (-shift, -shift)
        for lane in lanes
        for pin in lane.started[:1]
        for _, closes in lane.hours
    ):
        shift += 1  # a job of no length ran at closing time, so some of that period must remain
    if unit := problem.origin.unit:  # a date must hold it exactly
        return tidy(Fraction(math.ceil(shift * SECONDS[unit])) / SECONDS[unit])
    return shift


def committed(problem: Problem, lanes: list[Lane], now: Exact, shift: Exact) -> Problem:
    """The same jobs in the same order, with every time later by `shift`."""
    pinned = {pin.job for lane in lanes for pin in lane.pins}
    columns = [_windows(problem, lane, pinned, now, shift) for lane in lanes]
    changes: dict[str, Any] = {
        name: [[cell[k] for cell in row] for row in zip(*columns, strict=True)]
        for k, name in enumerate(("durations", "releases", "deadlines"))
    }
    if not pinned and "deadline" not in problem.columns:
        del changes["deadlines"]
    for lane in lanes:
        if lane.machine.hours is None and not _has_setups(problem, lane) and lane.place is not None:
            lane.hours = [(-shift, math.inf)]  # releases alone keep new jobs out of the past
    changes["machines"] = [shifted(lane, shift) for lane in lanes]
    changes["mandatory"] = problem.mandatory | pinned
    if "weight" in problem.columns:
        changes["weights"] = problem.columns["weight"]
    if "due" in problem.columns:
        changes["due"] = [due + shift for due in problem.columns["due"].values()]
    if "cost" in problem.tables:
        gone = [0] * (len(lanes) - problem.machines)
        rows = zip(*(column.values() for column in problem.tables["cost"]), strict=True)
        changes["costs"] = [[*row, *gone] for row in rows]
    changes |= _setups(problem, lanes)
    return problem.rebuilt(changes).with_origin(_origin(problem.origin, shift))


def _has_setups(problem: Problem, lane: Lane) -> bool:
    return lane.place is not None and Timing(problem, lane.place).has_setups


def _windows(
    problem: Problem, lane: Lane, pinned: set[int], now: Exact, shift: Exact
) -> list[tuple[Any, Any, Any]]:
    """Each job's (duration, release, deadline) on one machine."""
    # A setup that waits for the release pins its job only as long as the job before it stays too.
    waits = lane.place is not None and Timing(problem, lane.place).setup_waits_for_release
    ready = max(now, lane.pins[-1].end) if waits and lane.pins else now
    cells: list[tuple[Any, Any, Any]] = [(None, now + shift, math.inf)] * len(problem)
    if (place := lane.place) is not None:
        durations = problem.column("duration", place)
        for job in set(range(len(problem))) - pinned - durations.infinite:
            release, deadline = problem.window(job, place)[0], deadline_of(problem, job, place)
            earliest = ready
            if waits and not lane.frozen and lane.setting_up and lane.setting_up[0] == job:
                setup = _next_setup(problem, lane, place, job)
                earliest = max(lane.setting_up[1], _setup_start(lane, setup, ready))
            cells[job] = durations.at(job), max(release, earliest) + shift, max(0, deadline + shift)
    for pin in lane.pins:
        release = _setup_start(lane, pin.setup, pin.start) if waits else pin.start
        cells[pin.job] = pin.length * lane.machine.speed, release + shift, pin.end + shift
    return cells


def _next_setup(problem: Problem, lane: Lane, place: int, job: int) -> Exact:
    if lane.next_setups:
        return lane.next_setups[str(problem.family_labels[job])]
    return problem.setup_time(place, lane.started[-1].job if lane.started else None, job)


def _setup_start(lane: Lane, setup: Exact, end: Exact) -> Any:
    """The last moment from which a setup of this length is done by `end`."""
    time, left = end, setup
    for opens, closes in reversed(within(lane.hours or ALWAYS_OPEN, -math.inf, end)):
        if left:
            time = max(opens, closes - left)
            left -= closes - time
    return time


def _setups(problem: Problem, lanes: list[Lane]) -> dict[str, Any]:
    """Today's setups, changed where the past differs from what they say."""
    if problem.setups is None:
        return {}
    labels = problem.family_labels
    special = {job for lane in lanes for job in _special_jobs(problem, lane)}
    families = [
        f"{label} ({problem.job_id(job)})" if job in special else label
        for job, label in enumerate(labels)
    ]
    each = [_lane_setups(problem, lane, families, bool(special)) for lane in lanes]
    if each == [problem.setups_on(machine) for machine in range(problem.machines)] and not special:
        return {}
    return {"setups": each, "families": families}


def _special_jobs(problem: Problem, lane: Lane) -> list[int]:
    """Started jobs whose setups are not their family's, so that each needs a family of its own."""
    if lane.place is None or not lane.started:
        return []
    pairs = zip(lane.started, lane.started[1:], strict=False)
    jobs = [b.job for a, b in pairs if b.setup != problem.setup_time(lane.place, a.job, b.job)]
    return [*jobs, lane.started[-1].job] if lane.next_setups else jobs


def _lane_setups(problem: Problem, lane: Lane, families: list[Any], renamed: bool) -> Setups:
    if (place := lane.place) is None or (setups := problem.setups_on(place)) is None:
        return Setups(0)
    jobs = {f: job for job, f in enumerate(families) if problem.length(job, place) is not None}
    usual = {f: problem.setup_time(place, None, job) for f, job in jobs.items()}
    following = lane.next_setups and {
        f: lane.next_setups[str(problem.family_labels[job])] for f, job in jobs.items()
    }
    if lane.started:
        first = usual | {families[lane.started[0].job]: lane.started[0].setup}
    else:
        first = following or usual
    if not renamed:
        return setups if first == usual else Setups(setups.times, first=first, early=setups.early)
    table = {
        a: {b: problem.setup_time(place, i, j) for b, j in jobs.items()} for a, i in jobs.items()
    }
    for a, b in zip(lane.started, lane.started[1:], strict=False):
        table[families[a.job]][families[b.job]] = b.setup
    if lane.started and following:
        table[families[lane.started[-1].job]] = following
    return Setups(table or 0, first=first or 0, early=setups.early)


def _origin(origin: Origin, shift: Exact) -> Origin:
    if isinstance(origin, ShopOrigin):  # written out again, weekly hours would undo the past
        origin = replace(origin, timetables={})
    start = origin.start
    if start and origin.unit:
        start -= timedelta(seconds=int(shift * SECONDS[origin.unit]))
    overdue = {job: time + shift for job, time in origin.overdue.items() if time + shift < 0}
    return replace(origin, start=start, overdue=overdue, release_guessed=False)
