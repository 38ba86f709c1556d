"""A Gantt chart: the machines, their idle and closed time, and the rejected jobs below."""

import math
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from rejsched.problems import InputError, Problem, Schedule
from rejsched.problems.errors import printable
from rejsched.problems.features import Feature
from rejsched.report import timeline
from rejsched.report.charts.bars import (
    Bar,
    draw_bars,
    draw_setups,
    join_pauses,
    mark_late,
    mark_times,
    name_bars,
    rectangles,
)
from rejsched.report.charts.style import BLUE, ORANGE, SKY
from rejsched.report.charts.ticks import set_time_axis
from rejsched.report.families import FamilyColours, chosen_colours
from rejsched.report.text.summary import describe
from rejsched.report.text.usage import lateness
from rejsched.report.text.wording import counted, number, objective_name, percent
from rejsched.report.timeline import TimeAxis
from rejsched.results.solution import Solution
from rejsched.subroutines.list_scheduling import lpt

_IDLE = "#E3E3E3"
_CLOSED: dict[str, Any] = {
    "facecolor": "white",
    "edgecolor": "#999999",
    "hatch": "//////",
    "linewidth": 0,
}
_BAR = 0.7  # A bar takes this share of the height of a machine's row.
_ROW, _TALL_ROW = 0.42, 1.0  # inches; a tall row has room for names across narrow bars
_OWN_LANES = 6  # Up to this number of rejected jobs are each drawn on a line of their own.
_MOST_SHADED = 1000  # With more rejected jobs than this, alternating shades blur into stripes.
_MARGIN = 1.02  # the time axis runs a little past the last thing on it
_MOST_NAMES = 50  # At most this number of machines are named down the side.

# These sizes lay out the title and the legend.
_TYPE_SIZE = 9  # points
_LINE = 1.55 * _TYPE_SIZE  # points, from one line of the legend to the next
# The widths of a letter and of a legend's swatch with its gaps, as multiples of the type size.
_LETTER, _SWATCH = 0.6, 3.2
_SIDES = 1.2  # inches of the figure's width that the machines' names and the margins take


def _row_height(problem: Problem) -> float:
    crowded = 8 < len(problem) / problem.machines <= 60 or Feature.HOURS in problem.features
    return _TALL_ROW if crowded else _ROW


def figure_size(result: Solution) -> tuple[float, float]:
    rejected = len(result.schedule.rejected) if result.schedule else 0
    rows = _row_height(result.problem) * result.problem.machines + _ROW * min(rejected, 4)
    return 10 if result.problem.plain else 12, min(9, 1.9 + rows) + (
        _ROW if result.problem.families else 0
    )


def gantt_figure(result: Solution, by_family: bool | None = None) -> Figure:
    figure = Figure(figure_size(result), layout="constrained")
    gantt(result, figure.subplots(), by_family)
    return figure


def gantt(result: Solution, ax: Axes | None, by_family: bool | None = None) -> Axes:
    problem, schedule = result.problem, result.schedule
    if schedule is None or result.exact_objective is None:
        raise InputError(f"an {result.status} result has no schedule to draw")
    families = chosen_colours(problem, by_family)
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(figsize=figure_size(result), layout="constrained").subplots()
    running = [Bar(*run, run.machine + 1, _BAR) for run in timeline.runs(problem, schedule)]
    makespan = max((bar.pieces[-1][1] for bar in running), default=0)
    longest = max((_work(problem, job) for job in schedule.rejected), default=0)
    right = _MARGIN * timeline.last_moment(problem, makespan, longest)
    axis = TimeAxis.of(problem, right)
    rejected = _rejected_bars(problem, schedule, axis)
    bottom = max([problem.machines + 0.6, *(bar.y + bar.height / 2 + 0.15 for bar in rejected)])
    ax.set_ylim(bottom, 0.35)
    set_time_axis(ax, axis, problem.origin)
    _label_rows(ax, problem, len(rejected))

    background = _draw_machines(ax, problem, makespan)
    handles = _draw_jobs(ax, running, rejected, families, background)
    if setups := timeline.setups(problem, schedule):
        handles.append(draw_setups(ax, setups, _BAR))
    late_by = lateness(problem, schedule)
    if late := [bar for bar in running if late_by.get(bar.job)]:
        handles.append(mark_late(ax, late))
    if 0 < len(problem.mandatory) < len(problem):
        handles.append(Line2D([], [], color="black", marker="*", linestyle="", label="mandatory"))
    _mark(ax, problem, running, rejected, makespan)
    marks = {mark.get_label(): mark for mark in ax.get_legend_handles_labels()[0]}
    _add_heading(ax, result, [*handles, *marks.values()])
    for bars, inks in ((running, ["white", "black"]), (rejected, ["black"])):
        name_bars(
            ax, problem, bars, [families.of_job(b.job).ink for b in bars] if families else inks
        )
    return ax


def _draw_jobs(
    ax: Axes,
    running: list[Bar],
    rejected: list[Bar],
    families: FamilyColours | None,
    background: list[Artist],
) -> list[Artist]:
    """Draw the jobs, and return the legend's entries, including those of the `background`."""
    if families:
        for bars in (running, rejected):
            draw_bars(ax, bars, [families.of_job(bar.job).fill for bar in bars])
        keys = [
            Patch(color=shade.fill, label=printable(name, 24)) for name, shade in families.legend
        ]
        return [*keys, *background]
    draw_bars(ax, running, [BLUE, SKY])
    draw_bars(ax, rejected, [ORANGE, "#F5D08A"] if len(rejected) <= _MOST_SHADED else [ORANGE])
    handles = [Patch(color=BLUE, label="job"), *background]
    return [*handles, Patch(color=ORANGE, label="rejected")] if rejected else handles


def _work(problem: Problem, job: int) -> float:
    """A rejected job is drawn with its shortest duration at speed 1."""
    durations = problem.columns["duration"]
    return durations.counts[job] * durations.unit.numerator / durations.unit.denominator


def _rejected_bars(problem: Problem, schedule: Schedule, axis: TimeAxis) -> list[Bar]:
    """Return the rejected jobs' bars, with widths on the scale of open time.

    If they are few, each has its own line and starts at its release. Otherwise they share lines, in
    a band of limited height.
    """
    jobs, m, width = schedule.rejected, problem.machines, axis.places[-1] / _MARGIN
    lengths = {job: _work(problem, job) for job in jobs}
    lanes, releases = len(jobs), problem.columns.get("release")
    if lanes > _OWN_LANES:
        lanes = max(1, math.ceil(1.05 * sum(min(p, width) for p in lengths.values()) / width))
        releases = None
    pitch = min(0.75 * _ROW / _row_height(problem), max(3, 0.4 * m) / max(lanes, 1))
    bars = []
    for lane, row in enumerate(lpt(jobs, problem.columns["duration"].counts, max(lanes, 1))):
        end, y = 0.0, m + 0.7 + 0.02 * m + pitch * (lane + 0.5)
        for job in row:
            start = max(end, min(axis.place(float(releases.at(job))), width)) if releases else end
            end = start + lengths[job]
            piece = axis.time(start), axis.time(end)
            bars.append(Bar(job, None, [piece], y, pitch * (0.7 if lanes < 50 else 1)))
    return bars


def _draw_machines(ax: Axes, problem: Problem, makespan: float) -> list[Artist]:
    """Draw the background of the machines' rows, and return its entries for the legend."""
    until = ax.get_xlim()[1] if Feature.HOURS in problem.features else makespan
    idle = [(0.0, until, machine + 1.0, _BAR) for machine in range(problem.machines)]
    rectangles(ax, idle, facecolors=_IDLE, linewidths=0)
    handles: list[Artist] = [Patch(color=_IDLE, label="idle")]
    if closed := timeline.closed_periods(problem, ax.get_xlim()[1]).items():
        rectangles(
            ax, [(a, b, i + 1, _BAR) for i, periods in closed for a, b in periods], **_CLOSED
        )
        handles.append(Patch(label="closed", **_CLOSED))
    return handles


def _mark(
    ax: Axes, problem: Problem, running: list[Bar], rejected: list[Bar], makespan: float
) -> None:
    join_pauses(ax, running)
    marked = running + rejected if len(rejected) <= _OWN_LANES else running
    for name in ("release", "deadline", "due"):
        if name in problem.columns:
            mark_times(ax, problem, marked, name)
    if makespan and problem.kind in ("makespan", "completion"):
        ax.vlines(
            makespan, 0.35, problem.machines + 0.5, "black", "dashed", linewidth=1, label="makespan"
        )
    if cut := [bar.y for bar in rejected if bar.pieces[0][1] > ax.get_xlim()[1]]:
        across = ax.get_yaxis_transform()
        ax.plot([0.99] * len(cut), cut, "k>", markersize=4, label="runs on", transform=across)


def _label_rows(ax: Axes, problem: Problem, rejected: int) -> None:
    m = problem.machines
    spread = MaxNLocator(min(m, 20), integer=True).tick_values(0, m)
    rows = range(1, m + 1) if problem.named and m <= _MOST_NAMES else spread
    ticks = [float(row) for row in rows if 1 <= row <= m]
    labels = [printable(problem.machine_name(int(tick) - 1), 24) for tick in ticks]
    if rejected:
        ticks.append((m + 0.7 + ax.get_ylim()[0]) / 2)
        labels.append(f"rejected\n{counted(rejected, 'job')}")
    ax.set_yticks(ticks, labels, parse_math=False, usetex=False)
    ax.set_ylabel("" if problem.named else "machine")
    ax.spines[["top", "right"]].set_visible(False)


def _add_heading(ax: Axes, result: Solution, handles: list[Artist]) -> None:
    labels = [str(handle.get_label()) for handle in handles]
    room = min(ax.bbox.width / ax.figure.dpi * 1.1, ax.figure.bbox.width / ax.figure.dpi - _SIDES)
    lines = next(
        (n for n in range(1, len(labels)) if _legend_width(labels, n) <= 72 * room), len(labels)
    )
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


def _legend_width(labels: list[str], lines: int) -> float:
    """Estimate the width, in points, of a legend that is filled column by column."""
    columns = (labels[first : first + lines] for first in range(0, len(labels), lines))
    return _TYPE_SIZE * sum(_SWATCH + _LETTER * max(map(len, column)) for column in columns)
