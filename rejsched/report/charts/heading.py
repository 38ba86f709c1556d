"""What stands above a Gantt chart: its title and its legend."""

import math
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes

from rejsched.report.text.summary import describe
from rejsched.report.text.wording import number, objective_name, percent
from rejsched.results.solution import Solution

_TYPE_SIZE = 9  # points
_LINE = 1.55 * _TYPE_SIZE  # points, from one line of the legend to the next
# The widths of a letter and of a legend's swatch with its gaps, as multiples of the type size.
_LETTER, _SWATCH = 0.6, 3.2
_SIDES = 1.2  # inches of the figure's width that the machines' names and the margins take


def add_heading(ax: Axes, result: Solution, handles: list[Artist]) -> None:
    labels = [str(handle.get_label()) for handle in handles]
    room = min(ax.bbox.width / ax.figure.dpi * 1.1, ax.figure.bbox.width / ax.figure.dpi - _SIDES)
    lines = next((n for n in range(1, len(labels)) if _width(labels, n) <= 72 * room), len(labels))
    above: dict[str, Any] = {"loc": "lower left", "bbox_to_anchor": (0, 1), "borderaxespad": 0.1}
    legend = ax.legend(
        handles,
        [""] * len(handles),  # set below, since matplotlib may hide a label that starts with _
        ncols=math.ceil(len(handles) / lines),
        frameon=False,
        fontsize=_TYPE_SIZE,
        columnspacing=1.2,
        handletextpad=0.5,
        handlelength=1.5,
        **above,
    )
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set(text=label, parse_math=False, usetex=False)
    value = f"{objective_name(result.problem)} {number(result.exact_objective or 0)}"
    quality = f"gap {percent(result.gap)}" if result.gap else "optimal"
    title = f"{describe(result.problem)}: {value} ({quality})"
    ax.set_title(title, loc="left", fontsize=10, pad=10 + _LINE * lines)


def _width(labels: list[str], lines: int) -> float:
    """Estimate the width, in points, of a legend that is filled column by column."""
    columns = (labels[first : first + lines] for first in range(0, len(labels), lines))
    return _TYPE_SIZE * sum(_SWATCH + _LETTER * max(map(len, column)) for column in columns)
