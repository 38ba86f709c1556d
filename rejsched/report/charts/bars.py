"""A Gantt chart's bars, their names, and the marks for their releases and deadlines."""

import math
from functools import cache
from itertools import chain, pairwise
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.font_manager import FontProperties
from matplotlib.patches import Patch
from matplotlib.textpath import text_to_path

from rejsched.problems import Problem
from rejsched.problems.errors import printable
from rejsched.report.charts.style import GREEN, LATE, RED, SETUP
from rejsched.report.timeline import DrawnRun, Period

STAR = "\N{BLACK STAR}"
_TYPE_SIZE, _LINE_HEIGHT = 8, 7  # The type size and line height of a job's name, in points.
_MOST_VECTORS = 2000  # More rectangles than this are drawn as an image, to keep a PDF or SVG small.
_MOST_EDGED = 400  # With more bars than this, white edges would hide the narrow ones.
_SETUP_HEIGHT, _LATE_HEIGHT = 0.5, 0.13  # as shares of a job's bar
_FEW = 20  # Up to this number of jobs, the eye can follow a line from each job to its deadline.


class Bar(NamedTuple):
    job: int
    machine: int | None  # The job's machine, or None if the job is rejected.
    pieces: list[Period]
    y: float  # The height of the bar's middle. Machine i, counted from 0, is at y = i + 1.
    height: float


def rectangles(ax: Axes, boxes: list[tuple[float, float, float, float]], **style: Any) -> Any:
    """Draw boxes, each given as (left, right, the y of its middle, height)."""
    left, right, y, height = np.array(boxes).reshape(-1, 4).T
    low, high = y - height / 2, y + height / 2
    corners = np.array([(left, low), (left, high), (right, high), (right, low)]).transpose(2, 0, 1)
    style["rasterized"] = len(boxes) > _MOST_VECTORS
    return ax.add_collection(PolyCollection(corners, **style), False)  # type: ignore[arg-type]


def draw_bars(ax: Axes, bars: list[Bar], colours: list[str]) -> None:
    """Draw the bars with the colours in turn, which separates neighbours too narrow for edges."""
    shades = [colours[k % len(colours)] for k, bar in enumerate(bars) for _ in bar.pieces]
    rectangles(
        ax,
        [(*piece, bar.y, bar.height) for bar in bars for piece in bar.pieces],
        facecolors=shades if len(shades) > len(bars) else colours,
        edgecolors="white",
        linewidths=0.6 if len(bars) <= _MOST_EDGED else 0,
    )


def draw_setups(ax: Axes, setups: list[DrawnRun], bar_height: float) -> Patch:
    """Draw the setups, and return their entry for the legend."""
    height = _SETUP_HEIGHT * bar_height
    boxes = [(*piece, run.machine + 1.0, height) for run in setups for piece in run.pieces]
    rectangles(ax, boxes, facecolors=SETUP, linewidths=0, gid="setups")
    return Patch(color=SETUP, label="setup")


def mark_late(ax: Axes, bars: list[Bar]) -> Patch:
    """Draw a band under each late job, and return the entry for the legend."""
    boxes = [
        (*piece, bar.y + bar.height * (1 + _LATE_HEIGHT) / 2, bar.height * _LATE_HEIGHT)
        for bar in bars
        for piece in bar.pieces
    ]
    edge = 0.6 if len(bars) <= _MOST_EDGED else 0
    rectangles(ax, boxes, facecolors=LATE, edgecolors="white", linewidths=edge, gid="late")
    return Patch(color=LATE, label="late")


def join_pauses(ax: Axes, bars: list[Bar]) -> None:
    pauses = [(bar.y, a[1], b[0]) for bar in bars for a, b in pairwise(bar.pieces)]
    if pauses:
        y, starts, ends = zip(*pauses, strict=True)
        ax.hlines(y, starts, ends, "black", "dotted", linewidth=1.2, label="job pauses")


def name_bars(ax: Axes, problem: Problem, bars: list[Bar], colours: list[str]) -> None:
    """Write each job's name along or across its bar, if the name or both its ends fit."""
    pieces = [(k, *piece) for k, bar in enumerate(bars) for piece in bar.pieces]
    owners, starts, ends = np.array(pieces).reshape(-1, 3).T
    left, right = (
        ax.get_xaxis_transform().transform(np.c_[np.minimum(t, ax.get_xlim()[1]), t * 0])[:, 0]
        for t in (starts, ends)
    )
    points, time = 72 / ax.figure.dpi, ax.transData.inverted()
    lane = ax.bbox.height * points / abs(np.subtract(*ax.get_ylim()))
    starred = problem.mandatory if len(problem.mandatory) < len(problem) else ()
    for piece in np.flatnonzero((right - left) * points >= _LINE_HEIGHT):
        bar = bars[place := int(owners[piece])]
        width, height = (right[piece] - left[piece]) * points, bar.height * lane
        name = (STAR if bar.job in starred else "") + printable(problem.job_id(bar.job), 24)
        upright = _fitted(name, width) == name or width >= height
        if height >= _LINE_HEIGHT and (name := _fitted(name, width if upright else height)):
            ax.text(
                time.transform(((left[piece] + right[piece]) / 2, 0))[0],
                bar.y,
                name,
                {"ha": "center", "va": "center", "fontsize": _TYPE_SIZE, "parse_math": False},
                color=colours[place % len(colours)],
                rotation=0 if upright else 90,
                usetex=False,
            )


@cache
def _width(letter: str) -> float:
    """Return a letter's width in points. A font may lack a non-ASCII one, so it is a square."""
    if not letter.isascii():
        return _TYPE_SIZE
    font = FontProperties(size=_TYPE_SIZE)
    return float(text_to_path.get_text_width_height_descent(letter, font, ismath=False)[0])


def _fitted(name: str, points: float) -> str:
    """The name, or as much of both its ends as fits, or nothing."""
    ends = (f"{name[:k]}\N{HORIZONTAL ELLIPSIS}{name[-k:]}" for k in range(len(name) // 2, 1, -1))
    return next((text for text in chain([name], ends) if sum(map(_width, text)) + 2 <= points), "")


def mark_times(ax: Axes, problem: Problem, bars: list[Bar], name: str) -> None:
    """Mark releases below the bars, or deadlines or due dates above, with lines if they fit."""
    is_limit = name != "release"
    side, marker = (-1, "v") if is_limit else (1, "^")
    colour = {"release": GREEN, "deadline": RED, "due": SETUP}[name]
    few, right = len(bars) <= _FEW, ax.get_xlim()[1]
    marks, paths = [], []
    for place, bar in enumerate(bars):
        column = problem.columns[name] if bar.machine is None else problem.column(name, bar.machine)
        if (time := column.at(bar.job)) != (math.inf if is_limit else 0):
            own, edge = sum(bar.pieces[min(side, 0)]) / 2, bar.y + side * bar.height / 2
            level = 1 + place % 3 if few and bar.machine is not None else 1
            y = edge + side * 0.08 * level * bar.height
            marks.append((float(max(-right, min(time, 2 * right))), y))
            if few or (bar.machine is None and is_limit):
                paths.append([(own, edge), (own, y), marks[-1]])
    if paths:
        ax.add_collection(LineCollection(paths, colors=colour, linewidths=0.6), False)
    size = 5 if len(bars) <= 100 else 3.5 if len(bars) <= 1000 else 2
    style: dict[str, Any] = {"color": colour, "markersize": size, "markeredgewidth": 0}
    times, heights = np.array(marks).reshape(-1, 2).T
    ax.plot(times, heights, marker, label=name, **style)
    across = ax.get_yaxis_transform()
    if is_limit and len(later := heights[times > right]):
        ax.plot([0.995] * len(later), later, ">", label="due later", transform=across, **style)
    if len(earlier := heights[times < 0]):
        ax.plot([0.005] * len(earlier), earlier, "<", label="overdue", transform=across, **style)
