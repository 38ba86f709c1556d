"""The jobs that replanning may not move: those that have started, or start in the freeze period."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, NamedTuple

from rejsched.analysis.replanning.earlier import Booking, EarlierPlan, Period, within
from rejsched.problems import InputError, Machine, Problem
from rejsched.problems.calendar import ALWAYS_OPEN, Calendar
from rejsched.problems.machine import open_periods
from rejsched.problems.numbers import Exact, tidy
from rejsched.problems.setups import Label
from rejsched.problems.timing import Timing
from rejsched.results.changes import Changes


class FixedJob(NamedTuple):
    """A job that keeps its machine and start."""

    job: int
    start: Exact
    end: Exact
    length: Exact
    setup: Exact  # The setup time between the previous fixed job and this one.


@dataclass
class MachineCommitments:
    """One machine's fixed jobs and setup state.

    Times are measured from the new problem's time 0, and may be negative.
    """

    name: str
    # The machine's index in the new problem. None for a removed machine.
    index: int | None
    machine: Machine
    hours: list[Period]
    started: list[FixedJob]
    frozen: list[FixedJob]
    family: str | None = None  # The family that the machine is set up for at `now`.
    # The duration of the machine's next setup, for each family that it may change to. None if the
    # problem's setup table already gives these durations.
    next_setups: dict[str, Exact] | None = None
    # For a setup under way at time 0: the family being changed to, and the time already spent.
    setup_done: tuple[str, Exact] | None = None
    # The job whose setup has begun by `now`, and the time at which that setup began.
    setting_up: tuple[int, Exact] | None = None

    @property
    def fixed_jobs(self) -> list[FixedJob]:
        return self.started + self.frozen

    @property
    def calendar(self) -> Calendar:
        return Calendar(self.hours)


def machine_commitments(
    problem: Problem, earlier: EarlierPlan, now: Exact, freeze: Exact
) -> list[MachineCommitments]:
    """Return each machine's fixed jobs and setup state.

    A removed machine is listed, at the end, only if it finished a job that is still in the problem.
    """
    found = [
        _commitments_on(problem, earlier, index, now, freeze) for index in range(problem.machines)
    ]
    names = {commitments.name for commitments in found}
    for name, bookings in earlier.bookings.items():
        done = [
            FixedJob(b.job, b.start, b.end, b.length, 0)
            for b in bookings
            if b.job is not None and b.start < now and b.end <= now
        ]
        if done and name not in names:
            hours = within(earlier.hours(name), -math.inf, now)
            found.append(MachineCommitments(name, None, Machine(name), hours, done, []))
    return found


def deadline_of(problem: Problem, job: int, index: int) -> Any:
    """Return the job's true deadline, even a negative one, which the problem stores as 0."""
    return problem.origin.overdue.get(problem.job_id(job), problem.window(job, index)[1])


def _commitments_on(
    problem: Problem, earlier: EarlierPlan, index: int, now: Exact, freeze: Exact
) -> MachineCommitments:
    name, machine = problem.machine_name(index), problem.fleet[index]
    hours = within(earlier.hours(name), -math.inf, 0)
    for opens, closes in open_periods(machine):
        hours.append((hours.pop()[0] if hours and hours[-1][1] == opens else opens, closes))
    commitments = MachineCommitments(name, index, machine, hours, [], [])
    bookings = earlier.bookings.get(name, [])
    begun = [booking for booking in bookings if booking.start < now]
    coming = bookings[len(begun) :]
    last = None
    for booking in begun:
        if booking.job is None:
            last = booking
        elif fixed_job := _fixed_job(
            problem, commitments, index, booking, now, after_unlisted=last is not None
        ):
            commitments.started.append(fixed_job)
            last = booking
    if Timing(problem, index).has_setups:
        following = coming[0] if coming else None
        _hand_over(problem, earlier, commitments, last, following)
        _close_the_past(commitments, last, now)
        if following and following.job is not None and following.setup and following.setup[0] < now:
            commitments.setting_up = following.job, max(0, following.setup[0])
    for booking in coming:
        if booking.start < now + freeze and (
            fixed_job := _fixed_job(problem, commitments, index, booking, now)
        ):
            commitments.frozen.append(fixed_job)
    return commitments


def _fixed_job(
    problem: Problem,
    commitments: MachineCommitments,
    index: int,
    booking: Booking,
    now: Exact,
    after_unlisted: bool = False,
) -> FixedJob | None:
    """Return the job fixed at its previously planned start, or None if it no longer fits there."""
    job, start, timing = booking.job, booking.start, Timing(problem, index, commitments.calendar)
    if job is None or (run := timing.run_from(job, start)) is None:
        return None
    previous = commitments.fixed_jobs[-1] if commitments.fixed_jobs else None
    free = previous.end if previous else min(0, start)
    if run.start != start or start < free or run.end > deadline_of(problem, job, index):
        return None
    setup = timing.setup_time(previous and previous.job, job)
    # The job has started, so its setup is over, even if the new setup time would not fit.
    if start < now:
        done = timing.setup_span(free, setup)
        if (after_unlisted and not previous) or not done or done[1] > start:
            setup = 0
    else:
        if commitments.next_setups and not commitments.frozen:
            setup = commitments.next_setups[str(problem.family_labels[job])]
        earliest = timing.run(job, free=free, setup=setup)
        if not earliest or earliest.start > start:
            return None
    return FixedJob(job, start, tidy(run.end), run.length, setup)


def _hand_over(
    problem: Problem,
    earlier: EarlierPlan,
    commitments: MachineCommitments,
    last: Booking | None,
    following: Booking | None,
) -> None:
    """Record the family that the machine is set up for at `now`, and its next setup's durations."""
    assert commitments.index is not None
    labels, index = problem.family_labels, commitments.index
    previous = commitments.started[-1].job if commitments.started else None
    jobs = {str(labels[j]): j for j in range(len(problem)) if problem.length(j, index) is not None}
    usual = {family: problem.setup_time(index, previous, job) for family, job in jobs.items()}
    times, before = dict(usual), _state_then(earlier, last)
    commitments.family = before.families.get(commitments.name) if before else None
    if last and commitments.family is None:
        if last.job is None:
            commitments.family = _family(earlier.problem, last.old_job)
        else:
            commitments.family = _family(problem, last.job)
    if commitments.family is not None and (
        previous is None or commitments.family != _family(problem, previous)
    ):
        times = {
            f: _setup_from(problem, earlier, commitments, last, job) for f, job in jobs.items()
        }
    if following and following.job is not None and (family := str(labels[following.job])) in times:
        setup = within(earlier.hours(commitments.name), *following.setup) if following.setup else []
        done = sum(b - a for a, b in within(setup, -math.inf, 0))
        to = _family(problem, following.job)
        if before and commitments.name in before.setups_done:
            was_to, time = before.setups_done[commitments.name]
            done += time * earlier.scale if was_to == to else 0
        times[family] = max(0, times[family] - done)
        commitments.setup_done = (to, tidy(done)) if done else None
    commitments.next_setups = None if times == usual else times


def _state_then(earlier: EarlierPlan, last: Booking | None) -> Changes | None:
    """Return the setup state saved by the previous replan, or None if a job has started since."""
    before = earlier.changes
    return before if before and (last is None or last.start < earlier.time(before.now)) else None


def _close_the_past(commitments: MachineCommitments, last: Booking | None, now: Exact) -> None:
    """Close the machine from its last started job's end to time 0, to keep setups out of the past.

    If that job was removed from the problem, the closure extends to min(the job's end, `now`).
    """
    free: Any = commitments.started[-1].end if commitments.started else -math.inf
    until = max(0, min(last.end, now)) if last and last.job is None else 0
    if free < until:
        past = within(commitments.hours, -math.inf, free)
        if commitments.started and not (past and past[-1][1] == free):
            # A zero-length job ran just as the machine opened. Add a short open period to hold it,
            # since periods cannot be empty.
            past.append((Fraction(free + (past[-1][1] if past else free - 1), 2), free))
        commitments.hours = past + within(commitments.hours, until, math.inf)


def _family(problem: Problem, job: int) -> str:
    """Return the name of the job's setup family, or the job's id if there are no families."""
    return problem.job_id(job) if problem.families is None else str(problem.families[job])


def _setup_from(
    problem: Problem,
    earlier: EarlierPlan,
    commitments: MachineCommitments,
    last: Booking | None,
    job: int,
) -> Exact:
    """Return the setup time from the machine's current family to the job.

    If the new problem's setup table lacks that family, we use the earlier plan's table. Failing
    that, we assume the longest setup.
    """
    assert commitments.index is not None and commitments.family is not None
    setups, to = problem.setups_on(commitments.index), problem.family_labels[job]
    old, old_index = earlier.problem, earlier.machine_indices[commitments.name]
    assert setups is not None
    by_position = isinstance(problem.family_labels, range)
    origin: Label = f"job {commitments.family}" if by_position else commitments.family
    try:
        return setups.between(origin, to)
    except InputError:
        pass
    try:
        if old_setups := old.setups_on(old_index):
            old_to = old.family_labels[old.ids.index(problem.job_id(job))] if by_position else to
            time = old_setups.between(old.family_labels[last.old_job] if last else None, old_to)
            if (before := _state_then(earlier, last)) and commitments.name in before.setups_done:
                family, done = before.setups_done[commitments.name]
                time += done if family == _family(problem, job) else 0
            return tidy(time * earlier.scale)
    except ValueError:  # the earlier plan did not know this job or family
        pass
    return max(
        setups.between(family, to) for family in (None, *problem.families_on(commitments.index))
    )


def shifted(commitments: MachineCommitments, shift: Exact) -> Machine:
    """Return the machine with `shift` added to all its opening and closing times."""
    hours = [(a + shift, b + shift) for a, b in within(commitments.hours, -shift, math.inf)]
    unlimited = commitments.machine.hours is None and hours == list(ALWAYS_OPEN)
    return commitments.machine if unlimited else replace(commitments.machine, hours=hours)  # type: ignore[arg-type]
