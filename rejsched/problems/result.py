"""What a method returns: a checked schedule, and a bound that no schedule beats."""

import html
from dataclasses import dataclass, field
from enum import StrEnum
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from rejsched.problems import Problem, Schedule
from rejsched.problems.display import job_table, summary
from rejsched.problems.numbers import Exact, rounded

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


class Status(StrEnum):
    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"


@dataclass(frozen=True, repr=False)
class Result:
    """`objective` and `bound` are rounded last, from `exact_objective` and `exact_bound`.

    `proof` is "certificate" when the checker can confirm the whole bound, and "solver" when its
    last part rests on a branch and bound. An infeasible result has no schedule and no values,
    and its `notes` say why.
    """

    problem: Problem
    method: str
    status: Status
    schedule: Schedule | None = None
    exact_objective: Exact | None = None
    exact_bound: Exact | None = None
    guarantee: float | None = None
    proof: str = "certificate"
    certificate: dict[str, Any] = field(default_factory=dict)
    seconds: float = field(default=0.0, compare=False)
    notes: tuple[str, ...] = ()

    @property
    def objective(self) -> int | float | None:
        return None if self.exact_objective is None else rounded(self.exact_objective)

    @property
    def bound(self) -> int | float | None:
        return None if self.exact_bound is None else rounded(self.exact_bound)

    @property
    def gap(self) -> float | None:
        """|objective - bound| over the larger of the two; 0 when both are 0."""
        if self.exact_objective is None or self.exact_bound is None:
            return None
        low, high = sorted((self.exact_objective, self.exact_bound))
        return float(Fraction(high - low, high or 1))

    def to_frame(self) -> "pd.DataFrame":
        """One row a job, in input order: id, accepted, machine (from 1), start, end, its data."""
        import pandas as pd

        columns = {
            name: [rounded(v) if isinstance(v, Fraction) else v for v in values]
            for name, values in job_table(self).items()
        }
        return pd.DataFrame(columns).astype({"accepted": bool, "machine": "Int64"})

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw a Gantt chart, on a new figure unless `ax` is given."""
        from rejsched.plots.gantt import gantt

        return gantt(self, ax)

    def __repr__(self) -> str:
        return (
            f"<Result {self.status}: objective {self.objective}, bound {self.bound}, "
            f"method {self.method}>"
        )

    def __str__(self) -> str:
        return "\n".join(f"{label:<10} {text}" for label, text in summary(self))

    def _repr_html_(self) -> str:
        # The class keeps a notebook from typesetting an id such as $x$.
        cell = 'style="text-align:left"'
        rows = "".join(
            f"<tr><th {cell}>{label}</th><td {cell}>{html.escape(text)}</td></tr>"
            for label, text in summary(self)
        )
        return f'<table class="tex2jax_ignore mathjax_ignore">{rows}</table>'
