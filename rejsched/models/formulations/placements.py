"""Where and when each job could run, in exact numbers: the data of the sequence model."""

import math
from dataclasses import dataclass

from rejsched.problems import Problem
from rejsched.problems.numbers import Exact
from rejsched.runtime.clock import Clock
from rejsched.shop.scaling import shop_of


@dataclass(frozen=True)
class Period:
    """The part of a machine's open period that lies within a job's window."""

    opens: Exact
    closes: Exact
    closed_before: Exact  # how long the machine has been closed, in total, before this period


@dataclass(frozen=True)
class Placement:
    """The times at which one job could run on one machine, if it needed no setup."""

    length: Exact
    release: Exact
    earliest_end: Exact
    periods: list[Period]  # the open periods in which the job may start or end

    @property
    def latest_end(self) -> Exact:
        return self.periods[-1].closes


def placements(problem: Problem, i: int, horizon: Exact, clock: Clock) -> dict[int, Placement]:
    """Return a `Placement` for each job that machine i can finish by the horizon."""
    calendar, found = problem.fleet[i].calendar, {}
    for job in clock.watch(range(len(problem))):
        length, (release, deadline) = problem.length(job, i), problem.window(job, i)
        deadline = min(deadline, horizon)
        run = None if length is None else calendar.earliest(release, length, problem.pause)
        if length is None or run is None or run[1] > deadline:
            continue
        periods = [
            Period(max(opens, run[0]), min(closes, deadline), opens - worked)
            for opens, closes, worked in zip(
                calendar.opens, calendar.closes, calendar.before, strict=False
            )
        ]
        room = 0 if problem.pause else length
        usable = [period for period in periods if period.opens + room <= period.closes]
        found[job] = Placement(length, release, run[1], usable)
    return found


def sufficient_horizon(problem: Problem, clock: Clock, after: Exact = 0) -> Exact:
    """Return a time by which all the jobs could run one after another, starting at the latest of
    `after`, the last release and the last opening.
    """
    shop, work, start = shop_of(problem), [0 * after] * len(problem), after
    for machine_type in shop.types:
        i = machine_type.machines[0]
        start = max([start, *problem.fleet[i].calendar.opens])
        for job in clock.watch(range(len(problem))):
            if (length := problem.length(job, i)) is not None:
                setup = (
                    machine_type.setups.longest.item(job) * shop.tick if machine_type.setups else 0
                )
                work[job] = max(work[job], length + setup)
                start = max(start, problem.window(job, i)[0])
    return start + sum(work)


def default_horizon(problem: Problem, clock: Clock) -> Exact:
    """Return the last deadline.

    If some job has no deadline, add enough time to run all the jobs after it.
    """
    deadlines = [
        problem.window(job, machine_type.machines[0])[1]
        for machine_type in shop_of(problem).types
        for job in clock.watch(range(len(problem)))
    ]
    last: Exact = max((time for time in deadlines if time != math.inf), default=0)
    return sufficient_horizon(problem, clock, last) if math.inf in deadlines else last
