"""The methods that aim at the optimum, each sent to the code for its kind of problem."""

from fractions import Fraction

from rejsched.algorithms.greedy import offline_optimum
from rejsched.algorithms.outcome import Outcome
from rejsched.bounds.quick import quick_bound
from rejsched.engine.construction.dispatch import mandatory_only
from rejsched.problems import CompletionProblem, DeadlineProblem, Problem
from rejsched.problems.schedule import Assignment
from rejsched.runtime.clock import NEVER, Clock
from rejsched.subroutines.list_scheduling import lpt


def exact(
    problem: Problem, clock: Clock, gap: Fraction, seed: int, start: Assignment | None = None
) -> Outcome:
    if isinstance(problem, CompletionProblem):
        rows = offline_optimum(problem.integers).machines
        return Outcome(rows, bounds=(quick_bound(problem.integers, clock),))
    from rejsched.engine.search import search  # loads HiGHS

    return search(problem, clock, gap, seed, start)


def fallback(problem: Problem) -> Assignment:
    """For when a method is stopped before it has a schedule. Empty if none is easy to find."""
    if not problem.plain:
        return mandatory_only(problem.shop, NEVER) or []
    if isinstance(problem, DeadlineProblem):
        return []
    return lpt(problem.integers.mandatory, problem.integers.sizes, problem.machines)
