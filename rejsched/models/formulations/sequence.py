"""The sequence model: each machine's jobs form a chain, and start times are continuous.

    sum_i assign[j, i] + rejected[j] = 1                          for each job j
    first[j, i] + sum_a follows[a, j, i] = assign[j, i]           a job has one predecessor,
    sum_b follows[j, b, i] <= assign[j, i]                        and at most one successor
    sum_j first[j, i] <= 1                                        for each machine i
    start[b] >= end[a] + setup_abi                                if follows[a, b, i], by a big M
    lateness[j] >= end[j] - due_j,    makespan >= end[j]

Each setup belongs to a link of the chain, so no triangle inequality is assumed. A setup may stop
over closed time, so the links count open time only: `open_start[j]` is the start less the machine's
closed time before it. `starts_in[j, i, k]` chooses the open period, which settles that closed time.
A job that may pause chooses the period of its end too.
"""

import math
from collections import defaultdict
from collections.abc import Iterable
from fractions import Fraction
from itertools import permutations

import pyomo.core as pyo

from rejsched.models.formulations.formulation import remember, require_small
from rejsched.models.formulations.named_data import new_model, set_objective
from rejsched.models.formulations.placements import Period, default_horizon, placements
from rejsched.models.pyomo_types import Expression, Model, Variable
from rejsched.models.reading.continuous_time import Timescale
from rejsched.models.reading.translation import objective_unit
from rejsched.problems import (
    DeadlineProblem,
    InputError,
    MakespanProblem,
    OrderProblem,
    Problem,
    Schedule,
)
from rejsched.problems.numbers import Exact, Number, common_unit, exact
from rejsched.runtime.clock import NEVER, Clock
from rejsched.shop.scaling import cost_unit, shop_of
from rejsched.solver.program import ROUNDING

# The horizon serves as the big M, so we limit its number of steps. At this limit, a solver's
# tolerance lets jobs overlap by 0.01 of a step.
_MOST_STEPS = 10_000
# Jobs shorter than this share of the horizon could form a cycle within the solver's tolerances, so
# their links also get rank constraints.
_SHORT_LINK = 1e-3

Terms = list[tuple[Exact, Expression]]  # (coefficient, variable or expression)


def sequence_model(
    problem: Problem, clock: Clock = NEVER, *, horizon: Number | None = None
) -> Model:
    """Build the model with continuous times, to which you can add constraints.

    Solve it with `rs.solve_model`. It has a variable for each pair of jobs on each machine, however
    many digits the times have.

    Args:
        problem: A deadline, makespan or order problem, with any features.
        clock: For `rs.solve`, which stops the building at its time limit.
        horizon: The time by which every job must end. By default the last deadline, or, if a job
            has none, long enough to run all the jobs. Raise it if your constraints make jobs wait.

    Returns:
        A Pyomo model. Jobs j and machines i count from 0. `assign[j, i]` and `rejected[j]` are
        binary variables. `start_time[j]` and `end_time[j]` are expressions in the problem's unit
        of time, and 0 for a rejected job. A makespan problem's model also has `makespan`.

    >>> import pyomo.environ as pyo
    >>> problem = rs.OrderProblem([4, 3], machines=2, revenues=[10, 8], due=[4, 4], late_costs=1)
    >>> model = rs.models.sequence_model(problem)
    >>> model.after = pyo.Constraint(expr=model.start_time[1] >= model.end_time[0])
    >>> rs.solve_model(model).objective
    15
    """
    if not isinstance(problem, DeadlineProblem | MakespanProblem | OrderProblem):
        raise InputError(
            "expected a DeadlineProblem, MakespanProblem or OrderProblem, "
            f"not {type(problem).__name__}"
        )
    require_small(len(problem) * problem.machines)
    last = default_horizon(problem, clock) if horizon is None else exact(horizon, "horizon")
    builder = _Builder(problem, last, clock)
    builder.add_chains()
    for job in clock.watch(range(len(problem))):
        builder.add_times(job)
    builder.add_links()
    builder.add_capacities()
    time_costs: Terms = []
    if isinstance(problem, MakespanProblem):
        time_costs = builder.add_makespan(problem)
        builder.add_budget(problem)
    elif isinstance(problem, OrderProblem):
        time_costs = builder.add_lateness(problem)
    largest = builder.add_objective(time_costs)
    step, has_makespan = builder.step, isinstance(problem, MakespanProblem)
    scale = Timescale(step, shop_of(problem).tick, last, horizon is not None, bool(time_costs))
    model, makespan_step = builder.model, step if has_makespan else None
    remember(model, problem, largest, _schedule, clock, step=makespan_step, timescale=scale)
    return model


def _linear(terms: Iterable[tuple[Exact, Expression]], unit: Exact = 1) -> Expression:
    return pyo.quicksum(float(Fraction(factor) / unit) * term for factor, term in terms if factor)


class _Builder:
    """Holds what the groups of rows share. Exact times become steps only as a row is written."""

    def __init__(self, problem: Problem, horizon: Exact, clock: Clock) -> None:
        self.problem, self.clock = problem, clock
        self.jobs, self.machines = range(len(problem)), range(problem.machines)
        self.fits, size = [], 0
        for i in self.machines:
            self.fits.append(fits := placements(problem, i, horizon, clock))
            size += len(fits) ** 2 + 2 * sum(len(fit.periods) for fit in fits.values())
            require_small(size)
        self.latest_end = [
            max((fits[j].latest_end for fits in self.fits if j in fits), default=0)
            for j in self.jobs
        ]
        self.span, tick = max(self.latest_end, default=0), shop_of(problem).tick
        self.step = tick * max(1, math.ceil(self.span / tick / _MOST_STEPS))
        # Maps (job, machine) to a (setup time, variable) term for each possible predecessor.
        self.setups: dict[tuple[int, int], Terms] = {}
        # Maps jobs (a, b) to a (setup time, variable) term for each machine on which b may follow
        # a.
        self.links = defaultdict[tuple[int, int], Terms](list)

        self.model = model = new_model("sequence", problem, clock)
        model.assign = pyo.Var(model.jobs, model.machines, domain=pyo.Binary)
        model.rejected = pyo.Var(model.jobs, domain=pyo.Binary)
        for name in ("first", "follows", "starts_in", "ends_in"):
            model.add_component(name, pyo.Var(pyo.Any, domain=pyo.Binary, dense=False))
        for name in ("start_step", "end_step", "open_start", "open_end"):
            times = pyo.Var(model.jobs, bounds=lambda _, j: (0, self._steps(self.latest_end[j])))
            model.add_component(name, times)
        step = float(self.step)
        model.start_time = pyo.Expression(model.jobs, rule=lambda m, j: step * m.start_step[j])
        model.end_time = pyo.Expression(model.jobs, rule=lambda m, j: step * m.end_step[j])
        model.once, model.sequencing = pyo.Constraint(model.jobs), pyo.ConstraintList()
        self.add = model.sequencing.add

    def _steps(self, time: Exact) -> float:
        return float(time / self.step)

    def _time(self, terms: Iterable[tuple[Exact, Expression]]) -> Expression:
        return _linear(terms, self.step)

    def _busy(self, job: int, i: int) -> Terms:
        return [(self.fits[i][job].length, self.model.assign[job, i]), *self.setups[job, i]]

    def add_chains(self) -> None:
        model, problem = self.model, self.problem
        for j in self.clock.watch(self.jobs):
            placed = pyo.quicksum(model.assign[j, i] for i in self.machines)
            model.once[j] = placed + model.rejected[j] == 1
            model.rejected[j].setub(int(j not in problem.mandatory))
            for i in self.machines:
                model.assign[j, i].setub(int(j in self.fits[i]))
        for i, fits in enumerate(self.fits):
            successors = defaultdict[int, list[Variable]](list)
            for j in fits:
                self.setups[j, i] = [(problem.setup_time(i, None, j), model.first[j, i])]
            for a, b in self.clock.watch(permutations(fits, 2)):
                setup = problem.setup_time(i, a, b)
                if fits[a].earliest_end + setup + fits[b].length <= fits[b].latest_end:
                    successors[a].append(link := model.follows[a, b, i])
                    self.setups[b, i].append((setup, link))
                    self.links[a, b].append((setup, link))
            for j in self.clock.watch(fits):
                self.add(pyo.quicksum(link for _, link in self.setups[j, i]) == model.assign[j, i])
                if successors[j]:
                    self.add(pyo.quicksum(successors[j]) <= model.assign[j, i])
            if fits:
                self.add(pyo.quicksum(model.first[j, i] for j in fits) <= 1)

    def add_times(self, j: int) -> None:
        """Keep a job within its window and its machine's hours, and after its setup."""
        model, problem = self.model, self.problem
        starts, ends, length, ready = [], [], [], []
        for i, fit in ((i, fits[j]) for i, fits in enumerate(self.fits) if j in fits):
            chosen = self._choose_period(model.starts_in, j, i)
            starts += chosen
            may_pause = problem.pause and fit.length
            ends += self._choose_period(model.ends_in, j, i) if may_pause else chosen
            length.append((fit.length, model.assign[j, i]))
            ready += self.setups[j, i]
            if (setups := problem.setups_on(i)) and not setups.early:
                released = problem.fleet[i].calendar.open_time(0, fit.release)
                ready.append((released, model.assign[j, i]))
        for time, in_open_time, periods in (
            (model.start_step[j], model.open_start[j], starts),
            (model.end_step[j], model.open_end[j], ends),
        ):
            self.add(time >= self._time((period.opens, x) for period, x in periods))
            self.add(time <= self._time((period.closes, x) for period, x in periods))
            self.add(time == in_open_time + self._time((p.closed_before, x) for p, x in periods))
        self.add(model.open_end[j] == model.open_start[j] + self._time(length))
        self.add(model.open_start[j] >= self._time(ready))

    def _choose_period(self, variable: Variable, j: int, i: int) -> list[tuple[Period, Variable]]:
        """Return each open period that job j may use on machine i, with its binary variable."""
        periods, assigned = self.fits[i][j].periods, self.model.assign[j, i]
        if len(periods) == 1:
            return [(periods[0], assigned)]
        choices = [variable[j, i, k] for k in range(len(periods))]
        self.add(pyo.quicksum(choices) == assigned)
        return list(zip(periods, choices, strict=True))

    def add_links(self) -> None:
        """Make each job start after its predecessor and the setup between them have ended."""
        model, count = self.model, len(self.jobs)
        model.rank = pyo.Var(pyo.Any, bounds=(0, count), dense=False)
        has_breaks = any(len(machine.calendar.opens) > 1 for machine in self.problem.fleet)
        shortest = [min((f[j].length for f in self.fits if j in f), default=0) for j in self.jobs]
        for (a, b), setups in self.clock.watch(self.links.items()):
            linked, big_m = pyo.quicksum(link for _, link in setups), self.latest_end[a]
            gap = self._time((setup + big_m, link) for setup, link in setups) - self._steps(big_m)
            self.add(model.open_start[b] >= model.open_end[a] + gap)
            # In open time, a closing and the next opening coincide, so we order the real times too.
            if has_breaks:
                slack = self._steps(big_m) * (1 - linked)
                self.add(model.start_step[b] >= model.end_step[a] - slack)
            if self._steps(shortest[a]) <= _SHORT_LINK * self._steps(self.span):
                self.add(model.rank[b] >= model.rank[a] + 1 - (count + 1) * (1 - linked))

    def add_capacities(self) -> None:
        """The work due by a time fits in the open time before it. This only tightens the LP."""
        model = self.model
        model.work_due = pyo.Var(pyo.Any, domain=pyo.NonNegativeReals, dense=False)
        for i, fits in enumerate(self.fits):
            due = defaultdict[Exact, Terms](list)
            for j, fit in fits.items():
                due[fit.latest_end] += self._busy(j, i)
            earlier = 0
            for k, time in enumerate(self.clock.watch(sorted(due))):
                work = model.work_due[i, k]
                work.setub(self._steps(self.problem.fleet[i].calendar.open_time(0, time)))
                self.add(work >= earlier + self._time(due[time]))
                earlier = work

    def add_makespan(self, problem: MakespanProblem) -> Terms:
        """Add the makespan variable and its constraints, and return its terms of the objective."""
        model = self.model
        model.steps = pyo.Var(domain=pyo.NonNegativeReals)
        model.makespan = pyo.Expression(expr=float(self.step) * model.steps)
        for j in self.jobs:
            self.add(model.end_step[j] <= model.steps)
        for i, fits in enumerate(self.clock.watch(self.fits)):
            self.add(model.steps >= self._time(term for j in fits for term in self._busy(j, i)))
        return [(problem.makespan_cost * self.step, model.steps)]

    def add_budget(self, problem: MakespanProblem) -> None:
        uses = [
            (problem.fleet[i].rate * time, variable)
            for j, i in self.clock.watch(self.setups)
            for time, variable in self._busy(j, i)
        ]
        total = sum(use for use, _ in uses)
        if problem.budget is None or total <= problem.budget:
            return
        unit = common_unit(*(use for use, _ in uses))
        scale = objective_unit(total // unit)
        error = ROUNDING * float(total / unit / scale) if scale > 1 else 0
        limit = problem.budget // unit / scale + error
        self.model.budget = pyo.Constraint(expr=_linear(uses, unit * scale) <= limit)

    def add_lateness(self, problem: OrderProblem) -> Terms:
        """Add a lateness variable for each job that can be late, and return the cost terms."""
        model, costs = self.model, Terms()
        model.lateness = pyo.Var(pyo.Any, domain=pyo.NonNegativeReals, dense=False)
        for j, rate in enumerate(problem.late_costs or ()):
            due, accepted = problem.columns["due"].at(j), 1 - model.rejected[j]
            if isinstance(due, float) or not rate or due >= self.latest_end[j]:
                continue
            model.lateness[j].setub(self._steps(self.latest_end[j]))
            self.add(model.lateness[j] >= model.end_step[j] - self._steps(max(due, 0)) * accepted)
            # Lateness before time 0 is a fixed cost, which keeps an old date out of the rows.
            costs += [(rate * self.step, model.lateness[j]), (rate * max(-due, 0), accepted)]
        return costs

    def add_objective(self, time_costs: Terms) -> int:
        """Set the objective, and return its largest coefficient in whole cost units."""
        model, problem, costs = self.model, self.problem, list(time_costs)
        for j, i in self.clock.watch(self.setups):
            machine = problem.fleet[i]
            if isinstance(problem, OrderProblem):
                costs += [(machine.cost * time, variable) for time, variable in self._busy(j, i)]
                costs.append((machine.fixed_cost, model.first[j, i]))
            if "cost" in problem.columns:
                costs.append((exact(problem.column("cost", i).at(j), "cost"), model.assign[j, i]))
        worth = [weight * cost_unit(problem) for weight in shop_of(problem).weights]
        terms: Terms
        if problem.sense == "max":
            terms = [(worth[j], 1 - model.rejected[j]) for j in self.jobs]
            terms += [(-cost, variable) for cost, variable in costs]
        else:
            terms = [*costs, *((worth[j], model.rejected[j]) for j in self.jobs)]
        set_objective(model, problem, _linear(terms))
        return max((math.ceil(abs(factor / cost_unit(problem))) for factor, _ in terms), default=0)


def _schedule(model: Model) -> Schedule:
    """Read each machine's chain of jobs from a solved model.

    If a solver's tolerance left an assigned job off the chain, it goes last, and the checker judges
    the result.
    """
    following = {(a, i): b for (a, b, i), link in model.follows.items() if link.value}
    first = {i: j for (j, i), chosen in model.first.items() if chosen.value}
    sequences = []
    for i in range(model.formulation.problem.machines):
        left = {j for j in model.rejected if model.assign[j, i].value}
        sequence, job = [], first.get(i)
        while job is not None and job in left:
            left.remove(job)
            sequence.append(job)
            job = following.get((job, i))
        sequences.append(sequence + sorted(left))
    return Schedule(sequences)
