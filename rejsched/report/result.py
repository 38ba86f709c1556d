"""What a method returns: a checked schedule, and a bound that no schedule beats."""

from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING

from rejsched.problems.errors import encodable
from rejsched.problems.notebook import labelled_lines
from rejsched.problems.numbers import rounded
from rejsched.report.text.job_table import job_table
from rejsched.report.text.summary import summary
from rejsched.results.solution import Solution
from rejsched.results.solution import Status as Status

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


@dataclass(frozen=True, repr=False)
class Result(Solution):
    """What `solve` returns: a checked schedule, and a bound that no schedule beats.

    `print(result)` gives a summary, and `rs.save` writes it to a file.

    Attributes:
        problem: The problem that was solved.
        method: The name of the method that solved it.
        status: A `Status`: "optimal", "feasible", "infeasible" or "unknown".
        schedule: A `Schedule`; None if the status is "infeasible" or "unknown".
        objective: The schedule's cost, profit or weight on time; None without a schedule.
        bound: No schedule is better than this; None if the problem is infeasible.
        exact_objective, exact_bound: Those two as ints or Fractions. `objective` and `bound`
            are rounded from them, to a float where they are not whole.
        extra_cost, exact_extra_cost: The part of the objective that is a model's `extra_cost`.
            Without such terms they are 0 and None.
        gap: |objective - bound| over the larger of the two, so 0 at a proved optimum.
        guarantee: The worst ratio of objective to optimum that the method promises, or None.
        proof: "certificate" if `check` can confirm the whole bound without a solver; "solver"
            if its last part rests on a branch and bound.
        certificate: The evidence that `check` reads.
        seconds: How long the method took.
        trace: For `exact`, what each step of the search cost and gained. It prints as a table,
            and is not saved.
        changes: After `replan`, the ids of the jobs that are `new`, `moved`, `later`, `dropped`,
            `removed` from the list, `finished` or `fixed` in place; and the time `now`. Else None.
        notes: What else you should know, such as why a problem is infeasible.

    >>> result = rs.solve(rs.MakespanProblem([8, 8, 7, 3], machines=2, penalties=[9, 7, 4, 1]))
    >>> print(result.status, result.objective, result.bound, result.schedule.rejected)
    optimal 13 13 (2, 3)
    """

    def to_frame(self) -> "pd.DataFrame":
        """The plan as a pandas DataFrame, with a row for each job in input order.

        Its columns, in this order, of which a problem has those that apply:

        - `id`, `accepted`, `machine` (its name, or else its number from 1), `start` and `end`.
        - The job's own numbers: `duration` (at speed 1), `deadline`, `weight`, `revenue`,
          `penalty`, `due`, `late_cost`, `cost` and `release`. Where they differ between machines,
          an accepted job shows its own machine's, a rejected job its best case.
        - `mandatory`, among deadlines and orders. Elsewhere an infinite penalty marks such a job.
        - `busy`, the time that the job works on its machine, pauses left out; and its `energy`,
          which includes its setup's.
        - `family`, and the `setup` time before the job.
        - `lateness`, the time by which it ends after `due`; and `lateness_cost`.
        - `change`, after `replan`: the list of `changes` that the job is in.
        - `time_unit`; and `start_date`, `end_date`, `deadline_date`, `release_date` and `due_date`.
        - The job list's other columns.
        - `reason`, why a job is rejected. It is "reason (plan)" if the job list has its own.

        Numbers that are not whole are rounded to floats.

        >>> problem = rs.DeadlineProblem([2, 9], [4, 4], [rs.Machine("saw")], ids=["A", "B"])
        >>> plan = rs.solve(problem).to_frame().set_index("id")
        >>> plan.loc["A", "machine"], plan.loc["B", "reason"]
        ('saw', 'Can never run: it takes 9, but has only 4 until its deadline.')
        """
        import pandas as pd

        columns = {
            name: [rounded(v) if isinstance(v, Fraction) else v for v in values]
            for name, values in job_table(self).items()
        }
        machine = "string" if self.problem.named else "Int64"
        return pd.DataFrame(encodable(columns)).astype({"accepted": bool, "machine": machine})

    def plot(self, ax: "Axes | None" = None, *, by_family: bool | None = None) -> "Axes":
        """Draw a Gantt chart: a row for each machine, and the rejected jobs below them.

        It marks setups, late jobs, releases, deadlines, due dates, closed time and pauses. Time in
        which every machine is closed is drawn shorter.

        Args:
            ax: The matplotlib axes to draw on. By default, those of a new pyplot figure.
            by_family: Whether to colour jobs by family. The ten largest families get a colour
                each. By default it does so if there are several, and those ten hold most jobs.

        Returns:
            The axes. On them x is time in the jobs' unit, and y the machine's number from 1.

        Raises:
            InputError: If the result has no schedule, or `by_family` is true without families.

        >>> from matplotlib.figure import Figure
        >>> ax = rs.solve(rs.MakespanProblem([3, 4, 5], machines=2)).plot(Figure().subplots())
        >>> ax.figure.savefig("plan.png")
        """
        from rejsched.report.charts.gantt import gantt  # loads matplotlib

        return gantt(self, ax, by_family)

    def __repr__(self) -> str:
        return (
            f"<Result {self.status}: objective {self.objective}, bound {self.bound}, "
            f"method {self.method}>"
        )

    def __str__(self) -> str:
        return "\n".join(f"{label:<10} {text}" for label, text in summary(self))

    def _repr_html_(self) -> str:
        return labelled_lines(summary(self))
