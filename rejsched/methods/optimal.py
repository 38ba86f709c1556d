"""The methods that aim at the optimum, each sent to the code for its kind of problem."""

from fractions import Fraction

from rejsched.algorithms.greedy import offline_optimum
from rejsched.algorithms.outcome import Outcome
from rejsched.bounds.quick import quick_bound
from rejsched.heuristics.dispatching import mandatory_only
from rejsched.kernels.listing import Machines, lpt
from rejsched.problems import CompletionProblem, DeadlineProblem, Problem
from rejsched.runtime.clock import NEVER, Clock


def exact(
    problem: Problem, clock: Clock, gap: Fraction, seed: int, start: Machines | None = None
) -> Outcome:
    if isinstance(problem, CompletionProblem):
        rows = offline_optimum(problem.integers).machines
        return Outcome(rows, bounds=(quick_bound(problem.integers, clock),))
    from rejsched.exact import search  # loads HiGHS

    return search(problem, clock, gap, seed, start)


def fallback(problem: Problem) -> Machines:
    """For when a method is stopped before it has a schedule. Empty if none is easy to find."""
    if not problem.plain:
        return mandatory_only(problem.shop, NEVER) or []
    if isinstance(problem, DeadlineProblem):
        return []
    return lpt(problem.integers.mandatory, problem.integers.sizes, problem.machines)
