"""The optima of the two bounding models of Beaumont et al., found by sorting."""

from fractions import Fraction
from itertools import accumulate

from rejsched.kernels.relaxation import fractional_fill
from rejsched.problems import DeadlineProblem, InputError, MakespanProblem
from rejsched.problems.base import require_kind
from rejsched.problems.numbers import Exact, common_unit, tidy


def beaumont_lower_bound(problem: MakespanProblem) -> Exact:
    """The optimum of `lower_bound_model`, for penalties in proportion to the durations.

    Once the longest accepted job is fixed, it is best to accept all shorter ones, or no job.
    """
    require_kind(problem, MakespanProblem)
    data = problem.integers
    if data.ratio is None or data.budget is not None:
        raise InputError(
            "this form needs proportional penalties and no budget; "
            "use knapsack_bound, or models.lower_bound_model"
        )
    sizes, m = [0, *sorted(data.sizes)], data.machines
    top, bottom = data.ratio.as_integer_ratio()
    least = min(
        data.rate * bottom * max(m * longest, work) + m * top * (data.work - work)
        for longest, work in zip(sizes, accumulate(sizes), strict=True)
    )
    return tidy(Fraction(least, m * bottom) * data.unit)


def exact_times(problem: DeadlineProblem) -> tuple[list[int], list[int]]:
    """Durations and deadlines on one grid that rounds neither."""
    durations, deadlines = problem.columns["duration"], problem.columns["deadline"]
    step = common_unit(durations.unit, deadlines.unit)
    sizes, due = durations.floors(step), deadlines.floors(step)
    never = max(due, default=0) + sum(sizes)
    return sizes, [never if j in deadlines.infinite else d for j, d in enumerate(due)]


def beaumont_upper_bound(problem: DeadlineProblem) -> Exact:
    """The optimum of `upper_bound_model`: a fractional fill of one machine m times as fast."""
    require_kind(problem, DeadlineProblem)
    data, (sizes, deadlines) = problem.integers, exact_times(problem)
    jobs = sorted((j for j, size in enumerate(sizes) if size), key=deadlines.__getitem__)
    due = [data.machines * deadlines[j] for j in jobs]
    fill = fractional_fill([sizes[j] for j in jobs], due, [data.weights[j] for j in jobs])
    return tidy((fill.value + data.weight([data.instant])) * data.unit)
