"""The optima of the two bounding models of Beaumont et al., found by sorting."""

from fractions import Fraction
from itertools import accumulate

from rejsched.problems import DeadlineProblem, InputError, MakespanProblem
from rejsched.problems.base import require_kind
from rejsched.problems.numbers import Exact, common_unit, tidy
from rejsched.shop.identical import deadline_data, makespan_data
from rejsched.subroutines.fractional import fractional_fill


def beaumont_lower_bound(problem: MakespanProblem) -> Exact:
    """The least cost if the makespan were max(longest accepted job, average machine load).

    This is the lower bound of Beaumont et al., and the optimum of `rs.models.lower_bound_model`.

    Args:
        problem: A makespan problem with penalties in proportion to the durations, identical
            machines that are always open, and no budget, release date or mandatory job.

    Returns:
        An int or a Fraction. No schedule costs less.

    >>> rs.bounds.beaumont_lower_bound(rs.MakespanProblem.proportional([4, 2], 2, rho=1.5))
    8
    """
    require_kind(problem, MakespanProblem)
    data = makespan_data(problem)
    if data.ratio is None or data.budget is not None:
        raise InputError(
            "this form needs proportional penalties and no budget; "
            "use knapsack_bound, or models.lower_bound_model"
        )
    sizes, m = [0, *sorted(data.sizes)], data.machines
    top, bottom = data.ratio.as_integer_ratio()
    # Given the longest accepted job, it is optimal to accept all shorter jobs. The minimum also
    # covers the schedule that rejects every job.
    least = min(
        data.makespan_cost * bottom * max(m * longest, work) + m * top * (data.work - work)
        for longest, work in zip(sizes, accumulate(sizes), strict=True)
    )
    return tidy(Fraction(least, m * bottom) * data.unit)


def exact_times(problem: DeadlineProblem) -> tuple[list[int], list[int]]:
    """Return the durations and the deadlines exactly, as integers in a common time unit."""
    durations, deadlines = problem.columns["duration"], problem.columns["deadline"]
    step = common_unit(durations.unit, deadlines.unit)
    sizes, due = durations.floors(step), deadlines.floors(step)
    no_deadline = max(due, default=0) + sum(sizes)
    return sizes, [no_deadline if j in deadlines.infinite else d for j, d in enumerate(due)]


def beaumont_upper_bound(problem: DeadlineProblem) -> Exact:
    """The most weight of on-time jobs, if jobs could run in part and on several machines at once.

    This is the upper bound of Beaumont et al., and the optimum of `rs.models.upper_bound_model`.

    Args:
        problem: A deadline problem on identical machines that are always open, without release
            dates or mandatory jobs.

    Returns:
        An int or a Fraction. In no schedule do the on-time jobs weigh more.

    >>> rs.bounds.beaumont_upper_bound(rs.DeadlineProblem([2, 2, 2], [3, 3, 3], machines=2))
    6
    """
    require_kind(problem, DeadlineProblem)
    data, (sizes, deadlines) = deadline_data(problem), exact_times(problem)
    jobs = sorted((j for j, size in enumerate(sizes) if size), key=deadlines.__getitem__)
    # Treat the m machines as a single machine with m times the speed.
    due = [data.machines * deadlines[j] for j in jobs]
    fill = fractional_fill([sizes[j] for j in jobs], due, [data.weights[j] for j in jobs])
    return tidy((fill.value + data.weight([data.instant])) * data.unit)
