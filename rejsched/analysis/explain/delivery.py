"""Finds the earliest time at which a rejected job could end, if it had no deadline.

Accepted jobs may move, but each stays accepted, meets its deadline, and does not become more tardy.
"""

import math
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

from rejsched import checker
from rejsched.engine.search import search
from rejsched.problems import OrderProblem, Problem, Schedule
from rejsched.problems.numbers import ExactOrInf
from rejsched.problems.subsets import only_jobs
from rejsched.problems.timing import Timing
from rejsched.runtime.clock import Clock
from rejsched.runtime.effort import Effort
from rejsched.shop.scaling import cost_unit, shop_of

# The search effort allowed per rejected job, in seconds estimated from operation counts.
# The limit is small because the first schedule found is usually near the best.
_EFFORT = 0.5


class Delivery(NamedTuple):
    end: ExactOrInf  # The earliest end that was found for the job, or infinity if none was found.
    exact: bool  # whether it is proved that no plan ends the job before `end`


class Deliveries:
    def __init__(self, problem: Problem, schedule: Schedule) -> None:
        self._problem, self._schedule = problem, schedule
        self._ends = {job: end for job, _, _, end in schedule.runs(problem)}

    def earliest(self, job: int, clock: Clock) -> Delivery:
        """Return the job's earliest end found. If out of time, only try appending the job."""
        end, machine = min((self._last_on(i, job), i) for i in range(self._problem.machines))
        if clock.expired:
            return Delivery(end, False)
        jobs = [*self._ends, job]
        variant, position = self._variant(jobs), {old: new for new, old in enumerate(jobs)}
        sequences = [[position[j] for j in sequence] for sequence in self._schedule.machines]
        sequences[machine].append(position[job])
        outcome = search(shop_of(variant), Effort(clock, _EFFORT), start=sequences)
        if outcome.conflict:
            return Delivery(math.inf, True)
        if len(list(chain(*outcome.machines))) == len(jobs):
            plan = Schedule(outcome.machines).completed(len(jobs), variant.machines)
            if not checker.violations(variant, plan):
                end = min(end, checker.objective(variant, plan))
        return Delivery(end, any(b.value * cost_unit(variant) >= end for b in outcome.bounds))

    def _last_on(self, machine: int, job: int) -> ExactOrInf:
        jobs = self._schedule.machines[machine]
        last, free = (jobs[-1], self._ends[jobs[-1]]) if jobs else (None, 0)
        run = Timing(self._problem, machine).run(job, last, free)
        return run.end if run else math.inf

    def _variant(self, jobs: list[int]) -> OrderProblem:
        """Return a problem that must run all `jobs`, and whose cost is the end of `jobs[-1]`."""
        problem, machines = self._problem, range(self._problem.machines)
        due = problem.columns.get("due")
        deadlines = []
        for job in jobs[:-1]:
            latest = max(due.at(job), self._ends[job]) if due else math.inf
            deadlines.append([min(latest, problem.window(job, i)[1]) for i in machines])
        given = only_jobs(problem, jobs).arguments()
        return OrderProblem(
            machines=[replace(machine, cost=0, fixed_cost=0) for machine in problem.fleet],
            deadlines=[*deadlines, [math.inf] * problem.machines],
            late_costs=[0] * len(deadlines) + [1],
            **{k: given[k] for k in ("durations", "releases", "families", "setups", "pause")},
        )
