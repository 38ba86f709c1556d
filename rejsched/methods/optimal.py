"""The methods that aim at the optimum, each sent to the code for its kind of problem."""

from fractions import Fraction

from rejsched.algorithms.greedy import offline_optimum
from rejsched.algorithms.outcome import Outcome
from rejsched.bounds.quick import quick_bound
from rejsched.engine.construction.dispatch import mandatory_only
from rejsched.problems import CompletionProblem, Problem
from rejsched.problems.schedule import Assignment
from rejsched.runtime.clock import NEVER, Clock
from rejsched.runtime.effort import Effort
from rejsched.shop.identical import completion_data
from rejsched.shop.scaling import shop_of
from rejsched.subroutines.list_scheduling import lpt


def exact(
    problem: Problem, clock: Clock, gap: Fraction, seed: int, start: Assignment | None = None
) -> Outcome:
    if isinstance(problem, CompletionProblem):
        sequences = offline_optimum(completion_data(problem)).machines
        return Outcome(sequences, bounds=(quick_bound(problem, clock),))
    from rejsched.engine.search import search  # the other methods need not load it

    return search(shop_of(problem), Effort(clock), gap, seed, start)


def fallback(problem: Problem) -> Assignment:
    """Return a quick schedule of the mandatory jobs, for a method that was stopped before it had
    one.

    The result is empty if no such schedule is easy to find.
    """
    if isinstance(problem, CompletionProblem):
        return lpt(
            completion_data(problem).mandatory, completion_data(problem).sizes, problem.machines
        )
    return mandatory_only(shop_of(problem), NEVER) or []
