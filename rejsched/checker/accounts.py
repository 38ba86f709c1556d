"""What a feasible plan for an order problem earns and costs, in the user's own numbers."""

from itertools import chain
from typing import NamedTuple

from rejsched.checker.shop_rules import walk
from rejsched.problems import OrderProblem, Schedule
from rejsched.problems.numbers import Exact, tidy


class Accounts(NamedTuple):
    revenue: Exact
    penalties: Exact  # of the rejected jobs
    lateness: Exact
    job_costs: Exact
    machine_time: Exact  # for busy time, setups included
    machines_used: Exact  # their fixed costs

    @property
    def cost(self) -> Exact:
        return tidy(sum(self[1:]))


def accounts(problem: OrderProblem, schedule: Schedule) -> Accounts:
    columns, due, rates = problem.columns, problem.due, problem.late_costs
    lateness: Exact = 0
    job_costs: Exact = 0
    machine_time: Exact = 0
    for run in walk(problem, schedule):
        if due and rates and run.end > due[run.job]:
            lateness += rates[run.job] * (run.end - due[run.job])
        if "cost" in columns:
            job_costs += problem.column("cost", run.machine).total([run.job])
        machine_time += problem.fleet[run.machine].cost * run.busy
    used = zip(problem.fleet, schedule.machines, strict=False)
    return Accounts(
        columns["revenue"].total(chain(*schedule.machines)) if "revenue" in columns else 0,
        columns["penalty"].total(schedule.rejected) if "penalty" in columns else 0,
        tidy(lateness),
        tidy(job_costs),
        tidy(machine_time),
        tidy(sum(machine.fixed_cost for machine, jobs in used if jobs)),
    )
