"""The objective and its bound across a sweep."""

from typing import TYPE_CHECKING

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from rejsched.problems import Problem
from rejsched.report.charts.style import BLUE, RED
from rejsched.report.text.wording import objective_name

if TYPE_CHECKING:
    import pandas as pd


def sweep_figure(table: "pd.DataFrame", problem: Problem) -> Figure:
    name = table.columns[0]
    figure = Figure((7, 4), layout="constrained")
    ax = figure.subplots()
    table = table.sort_values(name)
    x, found, bound = (table[column].astype(float) for column in (name, "objective", "bound"))
    ax.fill_between(x, bound, found, color=RED, alpha=0.15, linewidth=0)
    ax.plot(x, found, "o-", color=BLUE, label="best schedule")
    ax.plot(x, bound, "x--", color=RED, linewidth=1, label="bound: no schedule is better")
    for status in ("infeasible", "unknown"):
        if len(values := x[table["status"] == status]):
            across = ax.get_xaxis_transform()
            ax.vlines(
                values,
                0,
                1,
                "grey",
                ":" if status == "infeasible" else "-.",
                transform=across,
                label=status,
            )
    ax.set(
        xlabel=name,
        ylabel="weight on time" if problem.kind == "deadline" else objective_name(problem),
    )
    ax.xaxis.set_major_locator(MaxNLocator(integer=name == "machines"))
    ax.grid(alpha=0.3)
    ax.legend(frameon=False)
    return figure
