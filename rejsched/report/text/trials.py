"""What running one more job would take, with its setup and its costs, in exact numbers."""

from collections.abc import Iterable, Iterator
from functools import cache, partial
from typing import NamedTuple

from rejsched.problems import MakespanProblem, Problem, Schedule
from rejsched.problems.numbers import Exact
from rejsched.problems.schedule import budget_used
from rejsched.problems.timing import Timing
from rejsched.shop.scaling import shop_of


class Trial(NamedTuple):
    """A run of a job that meets its deadline and the budget."""

    machine: int
    setup: Exact
    costs: dict[str, Exact]  # The costs that are not 0, keyed by what they pay for.

    @property
    def cost(self) -> Exact:
        return sum(self.costs.values())


class _Opening(NamedTuple):
    """Where a job could go: on a machine, after a job or first, and from what time on."""

    machine: int
    previous: int | None = None
    free: Exact = 0


class Trials:
    """Tries the jobs that a schedule rejects. Each method gives the cheapest run, or None."""

    def __init__(self, problem: Problem, schedule: Schedule) -> None:
        self._problem = problem
        self._timing = cache(partial(Timing, problem))
        self._firsts = [
            _Opening(machine_type.machines[0]) for machine_type in shop_of(problem).types
        ]
        last = {
            machine: _Opening(machine, job, end) for job, machine, _, end in schedule.runs(problem)
        }
        self._lasts = list(self._best_openings(last))
        self._makespan = max((opening.free for opening in last.values()), default=0)
        self._budget = problem.budget if isinstance(problem, MakespanProblem) else None
        self.budget_left = self._budget and self._budget - budget_used(problem, schedule)

    def last(self, job: int) -> Trial | None:
        """Try the job after the last job of each machine."""
        return _cheapest(self._run(job, opening, self.budget_left) for opening in self._lasts)

    def alone(self, job: int) -> Trial | None:
        """Try the job as the only one in the plan."""
        return _cheapest(self._run(job, opening, self._budget) for opening in self._firsts)

    def at_best(self, job: int) -> Trial | None:
        """Try the job at time 0 without setup or fixed cost. No plan of orders runs it for less."""
        return _cheapest(self._timed(job, p.machine, 0, 0, self._budget) for p in self._firsts)

    def after_shortest_setup(self, job: int) -> Trial | None:
        """Try the job at time 0 after its shortest setup. If that fails, no plan runs it."""
        return _cheapest(
            self._timed(job, machine, 0, self._shortest_setup(job, machine), self._budget)
            for machine, _, _ in self._firsts
            if self._problem.length(job, machine) is not None
        )

    def _shortest_setup(self, job: int, machine: int) -> Exact:
        problem = self._problem
        barred = problem.column("duration", machine).infinite
        labels = enumerate(problem.family_labels)
        one_of_each = {family: j for j, family in labels if j != job and j not in barred}
        return min(problem.setup_time(machine, j, job) for j in (None, *one_of_each.values()))

    def _best_openings(self, last: dict[int, _Opening]) -> Iterator[_Opening]:
        """Yield the openings worth trying: of alike machines in one setup state, the first free."""
        problem = self._problem
        for machine_type in shop_of(problem).types:
            openings = (last.get(machine, _Opening(machine)) for machine in machine_type.machines)
            by_state: dict[object, _Opening] = {}
            for opening in sorted(openings, key=lambda opening: opening.free):
                state = None
                if opening.previous is not None:
                    state = (
                        problem.family_labels[opening.previous] if machine_type.setups else "in use"
                    )
                by_state.setdefault(state, opening)
            yield from by_state.values()

    def _run(self, job: int, opening: _Opening, budget: Exact | None) -> Trial | None:
        problem, (machine, previous, free) = self._problem, opening
        if problem.length(job, machine) is None:
            return None
        trial = self._timed(job, machine, free, problem.setup_time(machine, previous, job), budget)
        if trial and previous is None and (fixed := problem.fleet[machine].fixed_cost):
            trial.costs["the machine's fixed cost"] = fixed
        return trial

    def _timed(
        self, job: int, machine: int, free: Exact, setup: Exact, budget: Exact | None
    ) -> Trial | None:
        problem, timing = self._problem, self._timing(machine)
        run = timing.run(job, free=free, setup=setup)
        if run is None or not timing.meets_deadline(run):
            return None
        if budget is not None and timing.energy(run.busy) > budget:
            return None
        machine_time, lateness, own = timing.costs(run)
        costs = {"machine time": machine_time, "lateness": lateness, "its own cost": own}
        if isinstance(problem, MakespanProblem):
            costs["makespan"] = problem.makespan_cost * max(0, run.end - self._makespan)
        return Trial(machine, setup, {name: cost for name, cost in costs.items() if cost})


def _cheapest(trials: Iterable[Trial | None]) -> Trial | None:
    return min(filter(None, trials), key=lambda trial: trial.cost, default=None)
