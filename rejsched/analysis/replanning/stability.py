"""Among plans that are no worse, look for one in which more jobs keep their machine and start."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from itertools import combinations
from typing import Any, NamedTuple

from rejsched import checker
from rejsched.engine.search import search
from rejsched.problems import Problem, Schedule
from rejsched.problems.numbers import Exact, tidy
from rejsched.problems.schedule import Assignment, sequences_of
from rejsched.problems.timing import TimedJob, Timing
from rejsched.report.result import Result, Status
from rejsched.runtime.clock import Clock
from rejsched.runtime.effort import Effort
from rejsched.shop.scaling import shop_of

# The most solves to try, each with a different set of jobs fixed at their old machine and start.
_TRIALS = 64
_EXHAUSTIVE_JOBS = 6  # with at most this many movable jobs, every subset of them is tried
# The effort limit of each solve, in seconds estimated from operation counts. Unlike a wall-clock
# limit, it makes the plan reproducible.
_TRIAL_EFFORT = 0.25


class PlannedStart(NamedTuple):
    machine: int
    start: Exact


def minimise_moves(
    result: Result,
    placements: Mapping[int, PlannedStart],
    earlier_sequences: Assignment,
    clock: Clock,
) -> Result:
    """Return a result that is no worse, trying to keep jobs at their old machine and start."""
    problem, best = result.problem, _Best(result, placements)
    possible = [
        job for job in sorted(placements) if _end(problem, job, placements[job]) is not None
    ]
    trials = 0

    def hold(jobs: Collection[int]) -> None:
        nonlocal trials
        if trials < _TRIALS and not clock.expired and not best.staying.issuperset(jobs):
            trials += 1
            shop = shop_of(_holding(problem, {job: placements[job] for job in jobs}))
            start = earlier_sequences if len(jobs) == len(possible) else best.sequences_with(jobs)
            best.offer(search(shop, Effort(clock, _TRIAL_EFFORT), start=start).machines)

    best.offer(earlier_sequences)
    hold(possible)
    if len(possible) <= _EXHAUSTIVE_JOBS:
        for size in reversed(range(len(possible))):
            for jobs in combinations(possible, size):
                if size > len(best.staying):
                    hold(jobs)
        return best.result
    possible.sort(key=placements.__getitem__)
    batch = len(possible)
    # Re-solve with the unmoved jobs, plus a batch of others, fixed at their old machine and start.
    # The batch size halves in each round.
    while batch > 1:
        batch = (batch + 1) // 2
        for first in range(0, len(possible), batch):
            hold(best.staying.union(possible[first : first + batch]))
    return best.result


class _Best:
    def __init__(self, result: Result, placements: Mapping[int, PlannedStart]) -> None:
        assert result.schedule is not None
        self.result, self._placements, self.staying = result, placements, set[int]()
        self.offer(sequences_of(result.schedule))

    def offer(self, sequences: Assignment) -> None:
        problem, placements = self.result.problem, self._placements
        plan = Schedule(sequences).completed(len(problem), problem.machines)
        if checker.violations(problem, plan):
            return
        starts: dict[int, Exact] = {}
        staying = set()
        for machine, sequence in enumerate(plan.machines):
            here = [
                job for job in sequence if job in placements and placements[job].machine == machine
            ]
            starts |= _starts_with_waiting(
                problem, machine, sequence, {job: placements[job].start for job in here}
            )
            staying |= {job for job in here if starts[job] == placements[job].start}
        plan = Schedule(plan.machines, plan.rejected, starts)
        if checker.violations(problem, plan):
            return
        value, old = checker.objective(problem, plan), self.result.exact_objective
        assert old is not None
        gain = value - old if problem.sense == "max" else old - value
        if (gain, len(staying)) > (0, len(self.staying)):
            status = Status.OPTIMAL if value == self.result.exact_bound else Status.FEASIBLE
            self.result = replace(self.result, schedule=plan, exact_objective=value, status=status)
            self.staying = staying

    def sequences_with(self, held: Collection[int]) -> Assignment:
        """Return the best plan's sequences, with `held` jobs back at their old machine and start.

        The sequences may be infeasible.
        """
        problem, schedule = self.result.problem, self.result.schedule
        assert schedule is not None
        placements = {
            job: PlannedStart(machine, start) for job, machine, start, _ in schedule.runs(problem)
        }
        placements |= {job: self._placements[job] for job in held}
        sequences: Assignment = [[] for _ in range(problem.machines)]
        for job in sorted(placements, key=placements.__getitem__):
            sequences[placements[job].machine].append(job)
        return sequences


def _end(problem: Problem, job: int, placement: PlannedStart) -> Exact | None:
    """Return the job's end time at this machine and start, or None if it does not fit there."""
    timing = Timing(problem, placement.machine)
    run = timing.run(job, free=placement.start, setup=0)
    return run.end if run and run.start == placement.start and timing.meets_deadline(run) else None


def _holding(problem: Problem, held: Mapping[int, PlannedStart]) -> Problem:
    machines, jobs = range(problem.machines), range(len(problem))
    durations: list[list[Any]] = [
        [problem.column("duration", i).at(job) for i in machines] for job in jobs
    ]
    windows = [[problem.window(job, i) for i in machines] for job in jobs]
    for job, placement in held.items():
        machine, start = placement
        # If setups cannot begin before the job's release, raising the release would delay the
        # setup. So only the deadline is tightened.
        if Timing(problem, machine).setup_waits_for_release:
            start = windows[job][machine][0]
        durations[job] = [durations[job][i] if i == machine else None for i in machines]
        windows[job][machine] = start, _end(problem, job, placement)
    releases, deadlines = ([[window[k] for window in row] for row in windows] for k in (0, 1))
    return problem.rebuilt({"durations": durations, "releases": releases, "deadlines": deadlines})


def _starts_with_waiting(
    problem: Problem, machine: int, sequence: tuple[int, ...], wanted: Mapping[int, Exact]
) -> dict[int, Exact]:
    """Return start times for a feasible sequence, delaying jobs to their `wanted` starts.

    A delay is skipped if it would miss a deadline, raise a late cost, or push another job off its
    wanted start.
    """
    timing = Timing(problem, machine)

    def harmless(old: TimedJob, new: TimedJob) -> bool:
        costs_no_more = timing.late_cost(new) <= timing.late_cost(old)
        return timing.meets_deadline(new) and costs_no_more and old.start != wanted.get(old.job)

    runs = list(timing.sequence(sequence))
    for first, job in enumerate(sequence):
        if runs[first].start >= wanted.get(job, 0):
            continue
        new = timing.run_from(job, wanted[job])
        delayed: list[TimedJob] = []
        for k in range(first, len(sequence)):
            if delayed:
                new = timing.run(sequence[k], sequence[k - 1], delayed[-1].end)
            if new and new.start == runs[k].start:
                break
            if not (new and harmless(runs[k], new)):
                delayed = []
                break
            delayed.append(new)
        runs[first : first + len(delayed)] = delayed
    return {run.job: tidy(run.start) for run in runs}
