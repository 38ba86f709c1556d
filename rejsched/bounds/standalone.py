"""The knapsack bound of `exact` on its own, which is public."""

from rejsched.bounds.knapsack import knapsack_curve, knapsack_jobs
from rejsched.bounds.volume import Volume, quick_envelope
from rejsched.problems import InputError, MakespanProblem
from rejsched.problems.base import require_kind
from rejsched.problems.errors import TooLarge
from rejsched.problems.numbers import Exact, tidy
from rejsched.runtime.clock import NEVER
from rejsched.shop.identical import makespan_data
from rejsched.subroutines.list_scheduling import lpt

_SCHEDULE_CELLS = 10**8  # the table size for a first schedule, whose cost narrows the makespans
_BOUND_CELLS = 10**10  # the table size for the bound, which is within the checker's limit


def knapsack_bound(problem: MakespanProblem) -> Exact:
    """The least cost if, for a makespan C, any jobs no longer than C fit in min(m * C, budget).

    Makespans too short for the longest mandatory jobs are left out.

    Args:
        problem: A `MakespanProblem` on identical machines.

    Returns:
        A lower bound on the optimum, as an exact number.

    >>> rs.bounds.knapsack_bound(rs.MakespanProblem([4, 4, 4], machines=2))
    8
    """
    require_kind(problem, MakespanProblem)
    if reason := problem.infeasibility():
        raise InputError(f"there is no optimum to bound: {reason}")
    data = makespan_data(problem)
    volume = Volume(data)
    envelope = quick_envelope(data, volume, NEVER)
    makespan = envelope.lowest()[1]
    chosen = knapsack_jobs(data, volume.densest_first(makespan), makespan, _SCHEDULE_CELLS, NEVER)
    ceiling = data.cost(lpt([*data.mandatory, *chosen], data.sizes, data.machines))
    curve = knapsack_curve(data, *envelope.window(ceiling + 1), _BOUND_CELLS, NEVER)
    if curve is None:
        raise TooLarge("the knapsack table would be too large; round the durations")
    envelope.add(curve)
    return tidy(envelope.lowest()[0] * data.unit)
