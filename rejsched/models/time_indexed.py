"""The time-indexed model of the deadline problem.

    maximise    sum_j weight_j * (1 - rejected[j])
    subject to  sum_t start[j, t] + rejected[j] = 1                      for each job j
                machines leaving t <= machines arriving at t (m at 0)    for each time t

start[j, t] exists where t + duration_j <= deadline_j. A machine goes from one time to a later
one by running a job, or by `idle`.
"""

from fractions import Fraction
from functools import partial
from typing import Any

import pyomo.core as pyo

from rejsched.kernels.arcs import start_times
from rejsched.kernels.kinds import Kinds
from rejsched.models.arc_flow import arc_flow_model, placements
from rejsched.models.formulation import MAX_VARIABLES, Formulation, require_small
from rejsched.problems import DeadlineProblem, Schedule
from rejsched.problems.base import require_kind
from rejsched.problems.errors import TooLarge
from rejsched.problems.numbers import common_unit
from rejsched.runtime.clock import NEVER, Clock


def time_indexed_model(
    problem: DeadlineProblem, clock: Clock = NEVER, *, compact: bool = False
) -> Any:
    """`t` counts steps of `model.step`; `start_time[j]` is in the problem's units, 0 if rejected.

    A job may start at any step. `compact` keeps only the starts of machines that run in deadline
    order without a pause: the same optimum, but not once you constrain times or order.
    """
    require_kind(problem, DeadlineProblem)
    data, jobs = problem.integers, range(len(problem))
    require_small(len(jobs))
    step = data.tick if compact else common_unit(1, data.tick, problem.columns["deadline"].unit)
    sizes = problem.columns["duration"].floors(step)
    arcs = _reachable(problem, clock) if compact else _every_start(problem, sizes, step)

    model = arc_flow_model(arcs, sizes, [1] * len(jobs), problem.machines, clock, idle=not compact)
    model.step = float(step)
    starts: list[list[Any]] = [[] for _ in jobs]
    for (job, time), variable in clock.watch(model.start.items()):
        starts[job].append(time * model.step * variable)
    model.start_time = pyo.Expression(jobs, rule=lambda _, j: pyo.quicksum(starts[j]))
    on_time = pyo.quicksum(float(problem.weights[j]) * (1 - model.rejected[j]) for j in jobs)
    model.objective = pyo.Objective(expr=on_time, sense=pyo.maximize)

    read = partial(_schedule, sizes, problem.machines, None if compact else step)
    model.formulation = Formulation(
        problem, model.objective.expr, max(data.weights, default=1), read
    )
    return model


def _every_start(
    problem: DeadlineProblem, sizes: list[int], step: Fraction
) -> list[tuple[int, int]]:
    column = problem.columns["deadline"]
    deadlines = column.floors(step)
    horizon = max(deadlines, default=0) + sum(sizes)
    last = [(horizon if j in column.infinite else d) - sizes[j] for j, d in enumerate(deadlines)]
    require_small(sum(max(0, time + 1) for time in last))
    return [(job, time) for job, latest in enumerate(last) for time in range(latest + 1)]


def _reachable(problem: DeadlineProblem, clock: Clock) -> list[tuple[int, int]]:
    data = problem.integers
    kinds = Kinds.of(data.candidates, (data.sizes, data.deadlines, data.weights), data.machines)
    try:
        arcs = start_times(kinds, MAX_VARIABLES, clock)
    except TooLarge as error:
        raise TooLarge(f"{error}; use the method exact, or round the times") from None
    require_small(sum(kinds.counts[kind] for kind, _ in arcs))
    return [(j, 0) for j in data.instant] + [(j, t) for kind, t in arcs for j in kinds.jobs[kind]]


def _schedule(sizes: list[int], machines: int, step: Fraction | None, model: Any) -> Schedule:
    rows: list[list[int]] = [[] for _ in range(machines)]
    starts = {}
    for machine, job, time in placements(model, sizes, machines):
        rows[machine].append(job)
        starts[job] = time * (step or 0)
    return Schedule(rows, starts=starts if step else None)
