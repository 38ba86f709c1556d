"""`replan`: the best plan that keeps started jobs in place and accepted jobs accepted."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, timedelta

from rejsched.analysis.replanning.commitments import committed, time_shift
from rejsched.analysis.replanning.earlier import EarlierPlan, time_of
from rejsched.analysis.replanning.machine_commitments import MachineCommitments, machine_commitments
from rejsched.analysis.replanning.promises import keep_most
from rejsched.analysis.replanning.stability import PlannedStart, minimise_moves
from rejsched.files.dates import in_units
from rejsched.files.machines.weekly_hours import with_hours
from rejsched.methods.solving import clock_for, run
from rejsched.problems import InputError, Problem, Schedule
from rejsched.problems.errors import first_few
from rejsched.problems.numbers import Exact, Number, exact, tidy
from rejsched.problems.timing import Timing
from rejsched.report.result import Result
from rejsched.results.changes import CHANGE_LISTS, Changes

# The share of the time limit allowed for choosing which previously accepted jobs to keep.
_PROMISES_SHARE = 0.5
# The share of the remaining time allowed for the main solve. The rest is spent looking for an
# equally good plan that moves fewer jobs.
_SEARCH_SHARE = 0.75
_JOBS_IN_A_NOTE = 12


def replan(
    problem: Problem,
    earlier: Result | Schedule,
    *,
    now: Number | datetime,
    freeze: Number | timedelta = 0,
    time_limit: float | None = 60,
) -> Result:
    """Revise a plan, keeping started jobs in place and accepted jobs accepted.

    Jobs that `earlier` starts before `now` + `freeze` keep their machine and start, and no other
    starts before `now`. Accepted jobs stay accepted. If they do not all fit, `replan` keeps the
    subset of greatest total weight, revenue or penalty, and names the rest. Among equally good
    plans it prefers one that moves few jobs.

    Args:
        problem: Today's `DeadlineProblem` or `OrderProblem`. Finished jobs may be left out.
        earlier: A `Result`, or a `Schedule` of `problem` itself. A result's jobs are matched by id,
            and its machines by name. If both problems have dates, their time 0 may differ.
        now: The current time, in `problem`'s unit. If `problem` has dates, a `datetime` works too.
        freeze: A length of time, in `problem`'s unit. If that unit is known, a `timedelta` works.
        time_limit: In seconds, or `None`.

    Returns:
        A `Result` with `changes`. Its problem has the same jobs, and states the commitments as
        releases, deadlines and mandatory jobs; the bound is for that problem. If a listed job
        started before time 0, the result's time 0 is that much sooner.

    >>> monday = rs.solve(rs.DeadlineProblem([4, 2], [4, 9], 1, ids=["A", "B"]))
    >>> today = rs.DeadlineProblem([4, 2, 3], [4, 9, 7], 1, ids=["A", "B", "rush"])
    >>> result = rs.replan(today, monday, now=1)
    >>> result.schedule.machines, result.changes.new, result.changes.later
    (((0, 2, 1),), ('rush',), ('B',))
    """
    clock = clock_for(problem, time_limit)
    if problem.kind not in ("deadline", "orders"):
        raise InputError(
            f"replanning is for deadlines and orders, not for a {problem.kind} problem"
        )
    moment = exact(time_of(now, problem.origin) if isinstance(now, datetime) else now, "now")
    frozen_for = _length(freeze, problem)
    plan = EarlierPlan(problem, earlier)
    ends = (booking.end for bookings in plan.bookings.values() for booking in bookings)
    problem = with_hours(problem, max([moment, *ends]))
    fleet = machine_commitments(problem, plan, moment, frozen_for)
    shift = time_shift(problem, fleet)
    restated = committed(problem, fleet, moment, shift)
    placements = {
        booking.job: PlannedStart(machine, booking.start + shift)
        for machine, commitments in enumerate(fleet)
        for booking in plan.bookings.get(commitments.name, ())
        if booking.job is not None
    }
    fixed = {fixed_job.job for commitments in fleet for fixed_job in commitments.fixed_jobs}
    sequences = [
        [job for job, placement in placements.items() if placement.machine == i]
        for i in range(len(fleet))
    ]
    promised = {
        b.job: b for sequence in plan.bookings.values() for b in sequence if b.job is not None
    }
    with clock.stopped_by_ctrl_c():
        kept = keep_most(
            restated, promised, sequences, clock.part(clock.remaining * _PROMISES_SHARE)
        )
        final = restated.replace(mandatory=restated.mandatory | kept.jobs)
        result = run(
            final, "exact", clock.part(clock.remaining * _SEARCH_SHARE), {}, kept.sequences
        )
        if result.schedule is None:
            return replace(result, seconds=clock.elapsed)
        movable = {job: placements[job] for job in final.mandatory - fixed if job in placements}
        result = minimise_moves(result, movable, sequences, clock)
    changes = _changes(result, plan, fleet, moment, shift)
    loose = [b.id for j, b in promised.items() if b.start < moment + frozen_for and j not in fixed]
    notes = list(result.notes)
    notes += _notes(changes, loose, kept.proved)
    notes += _setups_in_the_past(result, plan, fleet, moment, shift)
    if not promised and any(plan.bookings.values()):
        notes.append("no job of the earlier plan is on this list; jobs are matched by id")
    return replace(result, changes=changes, notes=tuple(notes), seconds=clock.elapsed)


def _length(freeze: Number | timedelta, problem: Problem) -> Exact:
    if not isinstance(freeze, timedelta):
        return exact(freeze, "freeze")
    if problem.origin.unit is None:
        raise InputError("freeze is a timedelta, but the problem has no unit of time")
    return exact(in_units(freeze, problem.origin.unit), "freeze")


def _changes(
    result: Result, plan: EarlierPlan, fleet: list[MachineCommitments], now: Exact, shift: Exact
) -> Changes:
    problem, schedule = result.problem, result.schedule
    assert schedule is not None
    before = {b.id: (name, b) for name, bookings in plan.bookings.items() for b in bookings}
    fixed = {fixed_job.job for commitments in fleet for fixed_job in commitments.fixed_jobs}
    lists: dict[str, list[str]] = {name: [] for name in CHANGE_LISTS}
    for job, machine, start, end in sorted(schedule.runs(problem)):
        name = problem.job_id(job)
        where, booking = before.get(name, (None, None))
        if booking is None:
            lists["new"].append(name)
        elif job in fixed and start - shift < now and end - shift <= now:
            lists["finished"].append(name)
        elif end - shift > booking.end:
            lists["later"].append(name)
        elif job in fixed:
            lists["fixed"].append(name)
        elif (fleet[machine].name, start - shift) != (where, booking.start):
            lists["moved"].append(name)
    lists["dropped"] = [name for name in map(problem.job_id, schedule.rejected) if name in before]
    lists["removed"] = [b.id for _, b in before.values() if b.job is None and b.end > now]
    families = {
        commitments.name: commitments.family
        for commitments in fleet
        if commitments.family is not None
    }
    done = {
        commitments.name: commitments.setup_done for commitments in fleet if commitments.setup_done
    }
    return Changes(
        tidy(now + shift),
        families=families,
        setups_done=done,
        **{k: tuple(v) for k, v in lists.items()},
    )


def _setups_in_the_past(
    result: Result, plan: EarlierPlan, fleet: list[MachineCommitments], now: Exact, shift: Exact
) -> Iterator[str]:
    """Yield a note for each job whose setup must begin before `now`, but was not planned to."""
    problem, schedule = result.problem, result.schedule
    assert schedule is not None
    starts = {job: start for job, _, start, _ in schedule.runs(problem)}
    for machine, (commitments, sequence) in enumerate(zip(fleet, schedule.machines, strict=True)):
        if len(sequence) == (count := len(commitments.started)):
            continue
        job = sequence[count]
        planned = (b.job for b in plan.bookings.get(commitments.name, ()) if b.start >= now)
        timing = Timing(problem, machine)
        setup = timing.setup_time(sequence[count - 1] if count else None, job)
        done = timing.setup_span(now + shift, setup)
        if setup and job != next(planned, None) and (done is None or done[1] > starts[job]):
            yield f"{problem.job_name(job)} needs its setup to have begun before now"


def _notes(changes: Changes, loose: list[str], proved: bool) -> Iterator[str]:
    if loose:
        names = first_few(loose, len(loose), _JOBS_IN_A_NOTE)
        yield f"these jobs had started or were frozen, but no longer fit where they were: {names}"
    if dropped := changes.dropped:
        most = "no plan keeps more of their weight" if proved else "a longer search may keep more"
        names = first_few(dropped, len(dropped), _JOBS_IN_A_NOTE)
        yield f"not every promised job is kept, and {most}; dropped: {names}"
