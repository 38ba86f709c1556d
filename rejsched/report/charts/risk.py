"""The table of `risk`, in words and as a chart."""

import math
from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from rejsched.problems import Problem
from rejsched.problems.errors import printable
from rejsched.problems.origin import Origin
from rejsched.report.charts.style import BLUE, RED, SKY
from rejsched.report.text.wording import moment, objective_name

if TYPE_CHECKING:
    import pandas as pd


_MOST_ROWS = 40  # A chart has at most this number of rows, since with more the ids cannot be read.


def estimate(value: float) -> str:
    """Format a number without an exponent, to four digits or all those before the point."""
    digits = max(4, len(f"{abs(value):.0f}"))
    return np.format_float_positional(value, digits, fractional=False, trim="-")


def headline(table: "pd.DataFrame", problem: Problem) -> str:
    found = table.attrs
    name = "weight on time" if problem.kind == "deadline" else objective_name(problem)
    return (
        f"Estimated {name}: {estimate(found['expected_objective'])} (standard error "
        f"{estimate(float(format(found['standard_error'], '.2g')))}, {found['runs']:,} runs); "
        f"planned: {estimate(found['planned_objective'])}"
    )


def readable(table: "pd.DataFrame", problem: Problem) -> dict[str, list[str]]:
    """Return the table's columns as text, with the riskiest job first."""
    table = table.sort_values("on_time", kind="stable")
    times = {"Due": "due", "Planned end": "planned_end", "Median end": "end_p50"}
    times |= {"90% end by": "end_p90", "95% end by": "end_p95"}
    columns = {"Job": list(table["id"]), "Machine": list(table["machine"])}
    columns["On time"] = list(map(_chance, table["on_time"]))
    for title, name in times.items():
        never = "" if name == "due" else "never"
        columns[title] = [never if t == math.inf else _time(problem.origin, t) for t in table[name]]
    return columns


def _chance(share: float) -> str:
    """Format a chance as a percentage, which is never rounded to 0% or 100%."""
    return f"{share if share in (0, 1) else min(max(share, 0.01), 0.99):.0%}"


def _time(origin: Origin, time: float) -> str:
    if when := moment(origin, Fraction(time)):
        return f"{when:%a} {when.day} {when:%b %H:%M}"
    return f"{estimate(time)} {origin.unit or ''}".strip()


def risk_figure(table: "pd.DataFrame", problem: Problem) -> Figure:
    shown = table.sort_values("on_time", kind="stable").head(_MOST_ROWS)
    rows = np.arange(len(shown))
    figure = Figure((9, 2 + 0.25 * len(shown)), layout="constrained")
    chances, ends = figure.subplots(1, 2, sharey=True, width_ratios=(1, 2))
    bars = chances.barh(rows, shown["on_time"], 0.6, color=BLUE)
    chances.bar_label(bars, list(map(_chance, shown["on_time"])), padding=3, fontsize=8)
    chances.set_yticks(rows, [printable(name, 30) for name in shown["id"]], parse_math=False)
    chances.set(xlim=(0, 1.2), xticks=(0, 0.5, 1), xlabel="chance of being on time")
    chances.set_ylim(max(len(shown), 1) - 0.5, -0.5)
    chances.xaxis.set_major_formatter(PercentFormatter(1))
    _draw_ends(ends, shown, problem.origin)
    cut = f"\nThe {len(shown)} riskiest of {len(table):,} jobs" if len(shown) < len(table) else ""
    figure.suptitle(headline(table, problem) + cut, fontsize=11)
    figure.legend(loc="outside lower center", ncols=4, frameon=False)
    return figure


def _draw_ends(ax: Axes, shown: "pd.DataFrame", origin: Origin) -> None:
    """Draw each job's finite ends relative to its due date, so that all jobs share one scale."""
    rows = np.arange(len(shown))
    low, median, high, planned = (
        (shown[name] - shown["due"]).replace([math.inf, -math.inf], math.nan)
        for name in ("end_p10", "end_p50", "end_p90", "planned_end")
    )
    ax.hlines(rows, low, high, color=SKY, linewidth=6, label="10th to 90th percentile")
    ax.plot(median, rows, "o", color=BLUE, markersize=5, label="median")
    ax.plot(planned, rows, "|", color="black", markersize=11, label="planned")
    ax.axvline(0, color=RED, linewidth=1, label="due")
    for row in rows[high.isna().to_numpy()]:
        why = "no due date" if shown["due"].iloc[row] == math.inf else "may never end"
        ax.text(0.99, row, why, transform=ax.get_yaxis_transform(), ha="right", va="center")
    ax.set_xlabel("end, after the due date" + (f" ({origin.unit})" if origin.unit else ""))
    ax.tick_params(left=False)
    ax.grid(axis="x", alpha=0.3)
