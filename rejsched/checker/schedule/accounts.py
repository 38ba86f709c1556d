"""What a feasible plan for an order problem earns and costs, in the user's own numbers."""

from itertools import chain
from typing import NamedTuple

from rejsched.checker.schedule.timetables import timetables
from rejsched.problems import OrderProblem, Schedule
from rejsched.problems.numbers import Exact, tidy


class Accounts(NamedTuple):
    revenue: Exact
    penalties: Exact  # the penalties of the rejected jobs
    lateness: Exact
    job_costs: Exact
    machine_time: Exact  # the cost of busy time, setups included
    machines_used: Exact  # the fixed costs of the machines that run a job

    @property
    def cost(self) -> Exact:
        return tidy(sum(self[1:]))


def accounts(problem: OrderProblem, schedule: Schedule) -> Accounts:
    columns = problem.columns
    lateness: Exact = 0
    job_costs: Exact = 0
    machine_time: Exact = 0
    for machine, jobs, times, ends, busy, _ in timetables(problem, schedule):
        if rates := columns.get("late_cost"):
            rows = zip(jobs, ends, times.column("due", jobs), strict=True)
            late = sum(rates.counts[job] * (end - due) for job, end, due in rows if end > due)
            lateness += late * times.tick * rates.unit
        if "cost" in columns:
            job_costs += problem.column("cost", machine).total(jobs)
        machine_time += problem.fleet[machine].cost * busy * times.tick
    used = zip(problem.fleet, schedule.machines, strict=False)
    return Accounts(
        columns["revenue"].total(chain(*schedule.machines)) if "revenue" in columns else 0,
        columns["penalty"].total(schedule.rejected) if "penalty" in columns else 0,
        tidy(lateness),
        tidy(job_costs),
        tidy(machine_time),
        tidy(sum(machine.fixed_cost for machine, jobs in used if jobs)),
    )
