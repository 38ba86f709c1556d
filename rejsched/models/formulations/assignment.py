"""The assignment model of makespan with rejection.

    minimise    makespan_cost * makespan + sum_j penalty_j * rejected[j]
    subject to  sum_i assign[j, i] + rejected[j] = 1                 for each job j
                sum_j length_ji * assign[j, i] <= makespan           for each machine i
                sum_j,i rate_i * length_ji * assign[j, i] <= budget
                rejected[j] = 0                                      if j is mandatory
                assign[j, i] = 0                                     if j does not fit on i

Release dates and working hours add the rows of `calendar_constraints`. Nothing breaks the
machines' symmetry, so a constraint may name a particular machine.
"""

from functools import partial

import pyomo.core as pyo

from rejsched.models.formulations.calendar_constraints import (
    add_waiting,
    earliest_ends,
    has_waiting,
)
from rejsched.models.formulations.formulation import remember, require_small, require_supported
from rejsched.models.formulations.named_data import new_model, set_objective
from rejsched.models.pyomo_types import Model
from rejsched.models.reading.translation import objective_unit
from rejsched.problems import MakespanProblem, Schedule
from rejsched.runtime.clock import NEVER, Clock
from rejsched.shop.scaling import shop_of
from rejsched.shop.shop import Shop
from rejsched.solver.program import ROUNDING


def makespan_model(problem: MakespanProblem, clock: Clock = NEVER) -> Model:
    """Build the assignment model, to which you can add constraints before `rs.solve_model`.

    Args:
        problem: A makespan problem, with any features but setups.
        clock: For `rs.solve`, which stops the building at its time limit.

    Returns:
        A Pyomo model. Jobs j and machines i count from 0. `assign[j, i]` and `rejected[j]` are
        binary variables, and `makespan` is an expression in the problem's unit of time.

    >>> import pyomo.environ as pyo
    >>> model = rs.models.makespan_model(rs.MakespanProblem([3, 3, 6], 2, [9, 9, 9]))
    >>> model.early = pyo.Constraint(expr=model.makespan <= 5)
    >>> rs.solve_model(model).schedule.rejected
    (2,)
    """
    require_supported(problem, MakespanProblem)
    jobs, machines = range(len(problem)), range(problem.machines)
    require_small((len(jobs) + 1) * (len(machines) + 1))
    shop = shop_of(problem)
    # Time is counted in whole ticks, unless they are too many for floating point to tell apart.
    step = objective_unit(shop.horizon)
    ends = {
        machine_type: earliest_ends(machine_type, shop.pause)
        for machine_type in clock.watch(shop.types)
    }
    sizes = {machine_type: machine_type.lengths.tolist() for machine_type in shop.types}
    lengths = [
        {j: sizes[machine_type][j] for j in ends[machine_type]} for machine_type in shop.type_of
    ]

    model = new_model("makespan_with_rejection", problem, clock)
    model.assign = pyo.Var(model.jobs, model.machines, domain=pyo.Binary, dense=False)
    model.rejected = pyo.Var(model.jobs, domain=pyo.Binary, dense=False)
    model.steps = pyo.Var(domain=pyo.NonNegativeIntegers if step == 1 else pyo.NonNegativeReals)
    model.makespan = pyo.Expression(expr=float(step * shop.tick) * model.steps)

    model.once = pyo.Constraint(model.jobs)
    for j in clock.watch(jobs):
        model.once[j] = pyo.quicksum(model.assign[j, i] for i in machines) + model.rejected[j] == 1
        model.rejected[j].setub(int(j not in shop.mandatory))
        for i in (i for i in machines if j not in lengths[i]):
            model.assign[j, i].setub(0)
    model.machine_load = pyo.Constraint(model.machines)
    for i in clock.watch(machines):
        load = pyo.quicksum(p / step * model.assign[j, i] for j, p in lengths[i].items())
        model.machine_load[i] = load <= model.steps
    if has_waiting(shop):
        add_waiting(model, shop, ends, step, clock)
    if shop.budget is not None:
        _add_budget(model, shop, lengths, clock)

    penalties = pyo.quicksum(
        float(e * shop.unit) * model.rejected[j] for j, e in enumerate(shop.weights)
    )
    set_objective(model, problem, float(problem.makespan_cost) * model.makespan + penalties)
    largest = max([(shop.makespan_cost or 0) * step, *shop.weights])
    remember(model, problem, largest, partial(_schedule, shop), clock, step=step * shop.tick)
    return model


def _add_budget(model: Model, shop: Shop, lengths: list[dict[int, int]], clock: Clock) -> None:
    """Add the energy budget.

    A job that uses the same energy on every machine gets a single term, which helps the solver
    prune.
    """
    terms, total = [], 0
    for j in clock.watch(range(len(shop))):
        uses = {i: on[j] * shop.type_of[i].energy_rate for i, on in enumerate(lengths) if j in on}
        total += (most := max(uses.values(), default=0))
        if set(uses.values()) <= {most}:
            terms.append((most, 1 - model.rejected[j]))
        else:
            terms += [(use, model.assign[j, i]) for i, use in uses.items()]
    scale = objective_unit(total)
    error = ROUNDING * (total / scale) if scale > 1 else 0
    used = pyo.quicksum(use / scale * runs for use, runs in terms if use)
    if total:
        model.budget = pyo.Constraint(expr=used <= (shop.budget or 0) / scale + error)


def _schedule(shop: Shop, model: Model) -> Schedule:
    """Read the schedule from a solved model.

    Each machine runs its jobs period by period, and within a period in order of release.
    """
    sequences: list[list[int]] = [[] for _ in shop.type_of]
    for (job, machine), variable in model.assign.items():
        if variable.value:
            sequences[machine].append(job)
    chosen = model.in_period.items() if has_waiting(shop) else ()
    period = {job: k for (job, _, k), variable in chosen if variable.value}
    return Schedule(
        [
            job
            for *_, job in sorted((period.get(j, 0), machine_type.releases[j], j) for j in sequence)
        ]
        for sequence, machine_type in zip(sequences, shop.type_of, strict=True)
    )
