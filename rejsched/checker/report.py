"""Compare every statement of a result with what the checker can confirm."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol, runtime_checkable

from rejsched.checker.certificates.bound import proved_bound, require_conflict
from rejsched.checker.certificates.fields import Unsound
from rejsched.checker.schedule.rules import objective, violations
from rejsched.problems import InputError, MakespanProblem, Problem, Schedule
from rejsched.problems.errors import first_few
from rejsched.problems.json_types import JsonRecord
from rejsched.problems.makespan import over_budget
from rejsched.problems.numbers import Exact, spell

_JOBS_NAMED = 12  # a message names at most this many jobs


@runtime_checkable
class Statements(Protocol):
    """The parts of a result that the checker reads. `rs.Result` describes them."""

    @property
    def problem(self) -> Problem: ...
    @property
    def method(self) -> str: ...
    @property
    def status(self) -> str: ...
    @property
    def schedule(self) -> Schedule | None: ...
    @property
    def exact_objective(self) -> Exact | None: ...
    @property
    def exact_bound(self) -> Exact | None: ...
    @property
    def exact_extra_cost(self) -> Exact | None: ...
    @property
    def proof(self) -> str: ...
    @property
    def certificate(self) -> JsonRecord: ...


@dataclass(frozen=True)
class Report:
    """What the checker found. `bool(report)` is true if there are no violations."""

    violations: tuple[str, ...]
    lower: Exact | None = None  # the optimum is proved to be at least this
    upper: Exact | None = None  # the optimum is proved to be at most this
    unconfirmed: str | None = None  # the part of the result that rests on a solver
    conflict: str | None = None  # why no schedule exists, if that is proved

    @property
    def ok(self) -> bool:
        return not self.violations

    def __bool__(self) -> bool:
        return self.ok


def check(result: Statements) -> Report:
    """Confirm a result's schedule, objective, bound and status, without a solver.

    Args:
        result: From `solve`, or from `load`.

    Returns:
        A report with `ok`, the `violations`, the proved `lower` and `upper` ends of the optimum,
        and in `unconfirmed` any part of the result that is only a solver's claim. If it is proved
        that no schedule exists, `conflict` says why. The result's own `notes` are not checked.
        A model's `extra_cost` is unconfirmed; `lower` and `upper` are for the problem without it.

    >>> report = rs.check(rs.solve(rs.MakespanProblem([3, 3, 2, 2, 2], machines=2)))
    >>> report.ok, report.lower, report.upper
    (True, 6, 6)
    """
    if not isinstance(result, Statements):
        raise InputError(f"expected a result, not {type(result).__name__}; `load` reads a file")
    problem, claimed, bound = result.problem, result.exact_objective, result.exact_bound
    if result.status == "infeasible":
        return _infeasibility(result)
    sign, value = 1 if problem.sense == "min" else -1, None
    if result.status == "unknown":
        if bound is None or (result.schedule, claimed) != (None, None):
            return Report(("the status is unknown, which goes with a bound and no schedule",))
        found = []
    elif result.schedule is None or claimed is None or bound is None:
        return Report((f"the status is {result.status}, but the schedule or a value is missing",))
    else:
        found = violations(problem, result.schedule)
        value = None if found else objective(problem, result.schedule)
        total = None if value is None else value + sign * (result.exact_extra_cost or 0)
        if total is not None and total != claimed:
            found.append(f"the objective is given as {spell(claimed)}, but is {spell(total)}")
        if sign * bound > sign * claimed:
            found.append(f"the bound {spell(bound)} is beaten by the objective {spell(claimed)}")
        if (result.status == "optimal") != (bound == claimed):
            found.append(
                f"the status is {result.status}, "
                f"but the objective is {spell(claimed)} and the bound {spell(bound)}"
            )
    proved = unconfirmed = None
    try:
        proved = proved_bound(problem, result.certificate)
    except Unsound as error:
        found.append(f"the certificate proves nothing: {error}")
    if result.exact_extra_cost is not None:
        amount = "" if claimed is None else f" of {spell(result.exact_extra_cost)}"
        unconfirmed = (
            f"the extra cost{amount}, and the bound {spell(bound)} that counts it, rest on a model "
            "that the result does not hold; what is proved is for the problem without that cost"
        )
        if result.proof == "certificate":
            found.append("no certificate proves a bound that counts a model's extra cost")
    elif proved is not None and sign * proved < sign * bound:
        gap = f"the certificate proves the bound {spell(proved)}, not {spell(bound)}"
        if result.proof == "certificate":
            found.append(gap)
        else:
            unconfirmed = f"{gap}; the rest is a solver's claim"
    lower, upper = (proved, value)[::sign]
    return Report(tuple(found), lower, upper, unconfirmed)


def _infeasibility(result: Statements) -> Report:
    problem = result.problem
    if (result.schedule, result.exact_objective, result.exact_bound) != (None, None, None):
        return Report(("the status is infeasible, but there is a schedule or a value",))
    if result.method == "model" and result.proof == "solver" and not result.certificate:
        claim = "that no schedule meets the model's constraints is a solver's claim"
        return Report((), unconfirmed=claim)
    if problem.plain or not problem.mandatory:
        if isinstance(problem, MakespanProblem) and problem.budget is not None:
            work = problem.columns["duration"].total(problem.mandatory)
            if work > problem.budget:
                return Report((), conflict=over_budget(work, problem.budget))
        return Report(
            ("the status is infeasible, but running just the mandatory jobs is feasible",)
        )
    if result.proof == "solver" and not result.certificate:
        return Report((), unconfirmed="that no schedule exists is a solver's claim")
    try:
        require_conflict(problem, result.certificate)
    except Unsound as error:
        return Report((f"the status is infeasible, but the certificate fails: {error}",))
    return Report((), conflict=conflict_text(problem, sorted({*result.certificate["jobs"]})))


def conflict_text(problem: Problem, jobs: Sequence[int]) -> str:
    """Return the message that these mandatory jobs cannot all run."""
    if len(jobs) == 1:
        return f"{problem.job_name(jobs[0])} is mandatory, but cannot run even on its own"
    names = first_few(map(problem.job_id, jobs), len(jobs), _JOBS_NAMED)
    return f"the mandatory jobs {names + ' ' if jobs else ''}cannot all run"
