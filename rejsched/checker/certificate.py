"""The bound that a certificate proves, for any of the three problems."""

from rejsched.checker import deadline, makespan
from rejsched.checker.fields import Record, Unsound
from rejsched.checker.machine import MAX_WORK
from rejsched.problems import (
    CompletionData,
    CompletionProblem,
    DeadlineProblem,
    InputError,
    Problem,
)
from rejsched.problems.numbers import Exact, tidy


def affordable(problem: Problem, certificate: Record) -> bool:
    """Whether checking stays within the limits on time and memory. Builds no table."""
    if isinstance(problem, CompletionProblem):
        return True
    if isinstance(problem, DeadlineProblem):
        return deadline.work(problem.integers, certificate) <= MAX_WORK
    return makespan.work(problem.integers, certificate) <= MAX_WORK


def proved_bound(problem: Problem, certificate: Record) -> Exact:
    """A value that no schedule beats. Raises `Unsound` if the certificate proves none."""
    if not affordable(problem, certificate):
        raise InputError("the certificate would need a table too large to build; not checked")
    if isinstance(problem, CompletionProblem):
        value = _slots(problem.integers, certificate)
    elif isinstance(problem, DeadlineProblem):
        value = deadline.upper_bound(problem.integers, certificate)
    else:
        value = makespan.lower_bound(problem.integers, certificate)
    return tidy(value * problem.integers.unit)


def _slots(data: CompletionData, certificate: Record) -> int:
    """The i-th dearest job costs its penalty or the i-th earliest completion time."""
    if certificate.get("kind") != "slots":
        raise Unsound("its kind is not one for the completion problem")
    optional = (e for j, e in enumerate(data.penalties) if j not in data.mandatory)
    ends = [(i // data.machines + 1) * data.rate for i in range(len(data.penalties))]
    forced = len(data.mandatory)
    return sum(ends[:forced]) + sum(map(min, sorted(optional, reverse=True), ends[forced:]))
