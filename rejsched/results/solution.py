"""The data of a result, from which summaries, tables and charts are made."""

from dataclasses import dataclass, field
from enum import StrEnum
from fractions import Fraction

from rejsched.problems import Problem, Schedule
from rejsched.problems.json_types import JsonRecord
from rejsched.problems.numbers import Exact, rounded
from rejsched.results.changes import Changes
from rejsched.results.trace import Trace


class Status(StrEnum):
    """What is known about a problem after a run. Each member equals its name in lower case.

    `OPTIMAL`: the schedule meets the bound. `FEASIBLE`: there is a schedule, and a gap.
    `INFEASIBLE`: no schedule exists. `UNKNOWN`: none was found in time, and none was ruled out.

    >>> rs.solve(rs.MakespanProblem([2, 3], 1)).status == "optimal"
    True
    """

    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    UNKNOWN = "unknown"


@dataclass(frozen=True, repr=False)
class Solution:
    """The data of a result. Its subclass `report.result.Result` adds the ways to show it."""

    problem: Problem
    method: str
    status: Status
    schedule: Schedule | None = None
    exact_objective: Exact | None = None
    exact_bound: Exact | None = None
    guarantee: float | None = None
    proof: str = "certificate"
    certificate: JsonRecord = field(default_factory=dict)
    seconds: float = field(default=0.0, compare=False)
    notes: tuple[str, ...] = ()
    trace: Trace = field(default_factory=Trace, compare=False)
    changes: Changes | None = None
    exact_extra_cost: Exact | None = None  # None unless the objective has a model's own terms

    @property
    def objective(self) -> int | float | None:
        return None if self.exact_objective is None else rounded(self.exact_objective)

    @property
    def extra_cost(self) -> int | float:
        return rounded(self.exact_extra_cost or 0)

    @property
    def bound(self) -> int | float | None:
        return None if self.exact_bound is None else rounded(self.exact_bound)

    @property
    def gap(self) -> float | None:
        """Return |objective - bound| over the larger absolute value, or 0 if both are 0."""
        if self.exact_objective is None or self.exact_bound is None:
            return None
        low, high = sorted((self.exact_objective, self.exact_bound))
        return float(Fraction(high - low, max(high, -low) or 1))
