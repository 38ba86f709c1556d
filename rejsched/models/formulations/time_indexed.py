"""The time-indexed model of the deadline problem, as a flow of machines through time.

    maximise    sum_j weight_j * (1 - rejected[j])
    subject to  sum_t start[j, t] + rejected[j] = 1                      for each job j
                machines leaving t <= machines arriving at t (m at 0)    for each time t
                start[j, t] <= machines arriving at t                    if j has no length
                rejected[j] = 0                                          if j is mandatory

start[j, t] exists where the job's window and the machine's hours allow it. A machine goes from one
time to a later one by running a job, or by `idle`. Where machines differ, each type has a flow of
its own over start_on[j, i, t], where i is the first machine of the type, and start is their sum.
"""

import heapq
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from itertools import pairwise

import pyomo.core as pyo

from rejsched.models.formulations import start_times
from rejsched.models.formulations.formulation import remember, require_small, require_supported
from rejsched.models.formulations.named_data import new_model, set_objective
from rejsched.models.pyomo_types import Model, Variable
from rejsched.models.reading.grid import Grid
from rejsched.problems import DeadlineProblem, InputError, Schedule
from rejsched.problems.numbers import Exact, Number, common_unit, exact
from rejsched.runtime.clock import NEVER, Clock
from rejsched.shop.scaling import shop_of


@dataclass(frozen=True)
class _Network:
    """The machines of one type, and the runs (job, start, end) that they may perform."""

    machines: list[int]
    runs: start_times.Runs


def time_indexed_model(
    problem: DeadlineProblem,
    clock: Clock = NEVER,
    *,
    compact: bool = False,
    horizon: Number | None = None,
    step: Number | None = None,
) -> Model:
    """Build the time-indexed model, to which you can add constraints before `rs.solve_model`.

    Args:
        problem: A deadline problem, with any features but setups.
        clock: For `rs.solve`, which stops the building at its time limit.
        compact: Keep only the start times that some best schedule needs. The optimum is the
            same, but `rs.solve_model` then refuses constraints on times or order.
        horizon: The time by which every job must end. By default the last deadline, or, if a job
            has none, long enough to run all the jobs. Raise it if your constraints make jobs wait.
        step: Jobs start at multiples of this; their lengths are not rounded. By default the
            largest number that divides 1 and all the problem's times.

    Returns:
        A Pyomo model. Jobs j count from 0, and times t count steps of `model.step`.
        `start[j, t]` and `rejected[j]` are binary variables. `start_time[j]` is an expression in
        the problem's unit of time, and 0 for a rejected job. If the machines differ,
        `start_on[j, i, t]` says that the job starts on machine i or a later one just like it.

    >>> import pyomo.environ as pyo
    >>> model = rs.models.time_indexed_model(rs.DeadlineProblem([2, 2], [4, 4], machines=1))
    >>> model.after = pyo.Constraint(expr=model.start_time[0] >= model.start_time[1] + 2)
    >>> rs.solve_model(model).schedule.starts
    {1: 0, 0: 2}
    """
    require_supported(problem, DeadlineProblem)
    jobs = range(len(problem))
    require_small(len(jobs))
    shop = shop_of(problem)
    grid = _grid(problem, compact, horizon, step, clock)
    networks, size = [], 0
    for network in _networks(problem, grid, clock):
        networks.append(network)
        require_small(size := size + len(network.runs))

    model = new_model("time_indexed", problem, clock)
    model.step = float(grid.step)
    model.rejected = pyo.Var(model.jobs, domain=pyo.Binary, dense=False)
    _add_starts(model, networks, compact, clock)
    model.flow = pyo.ConstraintList()
    model.idle = pyo.Var(pyo.Any, domain=pyo.NonNegativeReals, dense=False)
    may_idle = not (compact and all(machine_type.never_waits for machine_type in shop.types))
    for network in networks:
        _add_flow(model, network, may_idle, clock)

    model.times = pyo.Set(initialize=sorted({t for on in networks for _, t in on.runs}))
    starts: list[list[tuple[int, Variable]]] = [[] for _ in jobs]
    for (job, time), start in clock.watch(model.start.items()):
        starts[job].append((time, start))
    model.once, model.start_time = pyo.Constraint(model.jobs), pyo.Expression(model.jobs)
    for j in clock.watch(jobs):
        model.rejected[j].setub(int(j not in shop.mandatory))
        model.once[j] = pyo.quicksum(start for _, start in starts[j]) + model.rejected[j] == 1
        model.start_time[j] = pyo.quicksum(t * model.step * start for t, start in starts[j])
    on_time = pyo.quicksum(float(problem.weights[j]) * (1 - model.rejected[j]) for j in jobs)
    set_objective(model, problem, on_time)

    read = partial(_schedule, networks, None if compact else grid.step)
    remember(model, problem, max(shop.weights, default=1), read, clock, grid=grid)
    return model


def needless_starts(model: Model, clock: Clock) -> list[Variable]:
    """Return the start variables that a compact model would leave out.

    They can be fixed at 0 unless the user has constrained the times.
    """
    form = model.formulation
    own, shop, grid = form.original.variables, shop_of(form.problem), form.grid
    if "idle" not in own or grid.horizon is None or grid.lossy:
        return []
    stride = shop.tick // grid.step
    needed = {
        (job, machine_type.machines[0], time * stride)
        for machine_type in shop.types
        for job, time in start_times.as_early_as_possible(machine_type, shop.pause, clock)
    }
    anywhere = {(job, time) for job, _, time in needed}
    found = [variable for key, variable in model.start.items() if key not in anywhere]
    if "start_on" in own:
        found += [variable for key, variable in model.start_on.items() if key not in needed]
    return found


def _grid(
    problem: DeadlineProblem,
    compact: bool,
    horizon: Number | None,
    step: Number | None,
    clock: Clock,
) -> Grid:
    shop, arguments = shop_of(problem), "horizon or step"
    chosen = horizon is not None or step is not None
    if compact:
        if chosen:
            raise InputError(f"a compact model chooses its own times, so it takes no {arguments}")
        return Grid(shop.tick, None, arguments)
    if step is None:
        deadlines = problem.tables.get("deadline", [problem.columns["deadline"]])
        spacing = common_unit(1, shop.tick, *(column.unit for column in deadlines))
    elif not (spacing := Fraction(exact(step, "step"))):
        raise InputError("step must be above 0")
    lossy = chosen or shop.rounded  # a rounded tick does not divide the lengths
    if horizon is not None:
        return Grid(spacing, exact(horizon, "horizon"), arguments, lossy)
    machines = (machine_type.machines[0] for machine_type in shop.types)
    last = max(start_times.default_horizon(problem, i, spacing, clock) for i in machines)
    return Grid(spacing, last, arguments, lossy)


def _networks(problem: DeadlineProblem, grid: Grid, clock: Clock) -> Iterator[_Network]:
    for machine_type in shop_of(problem).types:
        if grid.horizon is None:
            runs = start_times.as_early_as_possible(machine_type, problem.pause, clock)
        else:
            step = Fraction(grid.step)
            runs = start_times.at_every_step(
                problem, machine_type.machines[0], step, grid.horizon, clock
            )
        yield _Network(machine_type.machines, runs)


def _add_starts(model: Model, networks: list[_Network], compact: bool, clock: Clock) -> None:
    if len(networks) == 1:
        model.start = pyo.Var(list(networks[0].runs), domain=pyo.Binary, dense=False)
        return
    index = [(job, on.machines[0], time) for on in networks for job, time in on.runs]
    model.start_on = pyo.Var(index, domain=pyo.Binary, dense=False)
    by_start = defaultdict[tuple[int, int], list[Variable]](list)
    for job, machine, time in clock.watch(index):
        by_start[job, time].append(model.start_on[job, machine, time])
    if compact:  # variables for the sums would only slow the solver
        model.start = pyo.Expression(pyo.Any)
        for key, variables in clock.watch(by_start.items()):
            model.start[key] = pyo.quicksum(variables)
        return
    model.start = pyo.Var(list(by_start), domain=pyo.Binary, dense=False)
    model.somewhere = pyo.ConstraintList()
    for key, variables in clock.watch(by_start.items()):
        model.somewhere.add(model.start[key] == pyo.quicksum(variables))


def _starts(model: Model, network: _Network) -> Iterator[tuple[int, int, int, Variable]]:
    """Yield (start, end, job, variable) for each of the network's runs."""
    first, alone = network.machines[0], model.component("start_on") is None
    for (job, time), end in network.runs.items():
        yield time, end, job, model.start[job, time] if alone else model.start_on[job, first, time]


def _add_flow(model: Model, network: _Network, idle: bool, clock: Clock) -> None:
    leaving, arriving, instant = (defaultdict[int, list[Variable]](list) for _ in range(3))
    for time, end, _, variable in clock.watch(_starts(model, network)):
        if end > time:
            leaving[time].append(variable)
            arriving[end].append(variable)
        elif time:
            instant[time].append(variable)
    if idle:
        for time, later in clock.watch(pairwise(sorted({0, *leaving, *arriving, *instant}))):
            leaving[time].append(model.idle[network.machines[0], time])
            arriving[later].append(leaving[time][-1])
    for time in clock.watch(sorted(leaving)):
        supply = pyo.quicksum(arriving[time]) if time else len(network.machines)
        model.flow.add(pyo.quicksum(leaving[time]) <= supply)
    for time, variables in instant.items():
        for variable in clock.watch(variables):
            model.flow.add(variable <= pyo.quicksum(arriving[time]))


def _schedule(networks: list[_Network], step: Exact | None, model: Model) -> Schedule:
    """Read the schedule from a solved model.

    In order of start time, each job goes to the machine of its type that is free first.
    """
    sequences: list[list[int]] = [[] for network in networks for _ in network.machines]
    starts = {}
    for network in networks:
        free = [(0, machine) for machine in network.machines]
        for time, end, job in sorted(run[:3] for run in _starts(model, network) if run[3].value):
            sequences[free[0][1]].append(job)
            heapq.heapreplace(free, (end, free[0][1]))
            starts[job] = time * (step or 0)
    return Schedule(sequences, starts=starts if step else None)
