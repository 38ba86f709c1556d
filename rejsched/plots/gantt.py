"""A Gantt chart: the machines, their idle time, the deadlines, and the rejected jobs below."""

import math
from typing import Any, NamedTuple

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MaxNLocator

from rejsched.kernels.listing import lpt
from rejsched.plots.style import BLUE, ORANGE, RED, SKY
from rejsched.problems import DeadlineProblem, InputError, Problem, Schedule
from rejsched.problems.display import counted, describe, moment, number, percent
from rejsched.problems.errors import printable
from rejsched.problems.result import Result

_IDLE = "#E3E3E3"
_FEW = 40  # jobs whose deadlines can each be followed by eye


class _Bar(NamedTuple):
    job: int
    start: float
    end: float
    y: float  # of its middle; machine i is at y = i
    height: float


def figure_size(result: Result) -> tuple[float, float]:
    rejected = len(result.schedule.rejected) if result.schedule else 0
    return 10, min(9, 1.9 + 0.42 * (result.problem.machines + min(rejected, 4)))


def gantt_figure(result: Result) -> Figure:
    figure = Figure(figure_size(result), layout="constrained")
    gantt(result, figure.subplots())
    return figure


def gantt(result: Result, ax: Axes | None) -> Axes:
    problem, schedule = result.problem, result.schedule
    if schedule is None or result.exact_objective is None:
        raise InputError("an infeasible result has no schedule to draw")
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(figsize=figure_size(result), layout="constrained").subplots()
    makespan = float(schedule.makespan(problem))
    running = [
        _Bar(j, float(s), float(e), i + 1, 0.7)
        for j, i, s, e in schedule.timeline(problem.durations)
    ]
    right = _horizon(problem, schedule, makespan)
    rejected = _rejected_bars(problem, schedule, right)
    bottom = max([problem.machines + 0.5, *(bar.y + bar.height / 2 + 0.15 for bar in rejected)])
    ax.set(xlim=(0, 1.02 * right), ylim=(bottom, 0.35))

    _draw(ax, [_Bar(0, 0, makespan, i + 1, 0.7) for i in range(problem.machines)], [_IDLE])
    _draw(ax, running, [BLUE, SKY])
    _draw(ax, rejected, [ORANGE, "#F5D08A"] if len(rejected) <= 1000 else [ORANGE])
    _name_bars(ax, problem, running, ["white", "black"])
    _name_bars(ax, problem, rejected, ["black"])
    handles: list[Artist] = [Patch(color=BLUE, label="job"), Patch(color=_IDLE, label="idle")]
    handles += [Patch(color=ORANGE, label="rejected")] * bool(rejected)
    if isinstance(problem, DeadlineProblem):
        _mark_deadlines(ax, problem, running + (rejected if len(rejected) <= 6 else []), right)
    elif makespan:
        ax.vlines(
            makespan, 0.35, problem.machines + 0.5, "black", "dashed", linewidth=1, label="makespan"
        )
    if cut := [bar.y for bar in rejected if bar.end > 1.02 * right]:
        ax.plot([1.01 * right] * len(cut), cut, "k>", markersize=4, label="runs on")
    handles += ax.get_legend_handles_labels()[0]
    above: dict[str, Any] = {"loc": "lower left", "bbox_to_anchor": (0, 1), "borderaxespad": 0.1}
    ax.legend(handles=handles, ncols=6, frameon=False, fontsize=9, **above)
    _label_axes(ax, problem, len(rejected), bottom)
    value = f"{'cost' if problem.sense == 'min' else 'on time'} {number(result.exact_objective)}"
    quality = f"gap {percent(result.gap)}" if result.gap else "optimal"
    ax.set_title(f"{describe(problem)}: {value} ({quality})", loc="left", fontsize=10, pad=24)
    return ax


def _horizon(problem: Problem, schedule: Schedule, makespan: float) -> float:
    """Long rejected jobs and late deadlines may widen the chart, but not crowd out the plan."""
    wanted = [makespan, *(float(problem.durations[job]) for job in schedule.rejected)]
    if isinstance(problem, DeadlineProblem):
        wanted += [float(deadline) for deadline in problem.deadlines if deadline != math.inf]
    return min(max(wanted), 1.5 * makespan or math.inf) or 1


def _rejected_bars(problem: Problem, schedule: Schedule, width: float) -> list[_Bar]:
    """A few get a lane each. Many share lanes, in a band lower than that of the machines."""
    jobs, m = schedule.rejected, problem.machines
    lengths = {job: float(problem.durations[job]) for job in jobs}
    lanes = len(jobs)
    if lanes > 6:
        lanes = max(
            1, math.ceil(1.05 * sum(min(length, width) for length in lengths.values()) / width)
        )
    pitch = min(0.75, max(3, 0.4 * m) / max(lanes, 1))
    bars = []
    for lane, row in enumerate(lpt(jobs, problem.integers.sizes, max(lanes, 1))):
        end = 0.0
        for job in row:
            y = m + 0.7 + 0.02 * m + pitch * (lane + 0.5)
            bars.append(_Bar(job, end, end + lengths[job], y, pitch * (0.8 if lanes < 50 else 1)))
            end += lengths[job]
    return bars


def _draw(ax: Axes, bars: list[_Bar], colours: list[str]) -> None:
    """Neighbours alternate in shade, which separates them even where there is no room for edges."""
    corners = [
        [
            (x, bar.y + side * bar.height / 2)
            for x, side in ((bar.start, -1), (bar.start, 1), (bar.end, 1), (bar.end, -1))
        ]
        for bar in bars
    ]
    edge = 0.6 if len(bars) <= 200 else 0
    ax.add_collection(
        PolyCollection(
            corners,
            facecolors=colours,
            edgecolors="white",
            linewidths=edge,
            rasterized=len(bars) > 2000,
        )
    )


def _name_bars(ax: Axes, problem: Problem, bars: list[_Bar], colours: list[str]) -> None:
    """Only where the name, or both its ends, fit inside."""
    box = ax.get_window_extent()
    points = 72 / ax.figure.dpi
    right, height = ax.get_xlim()[1], ax.get_ylim()[0]
    for place, bar in enumerate(bars):
        name, end = printable(problem.job_id(bar.job), 24), min(bar.end, right)
        room = int(((end - bar.start) / right * box.width * points - 2) / 4.6)
        if 5 <= room < len(name):
            name = f"{name[: room // 2]}\N{HORIZONTAL ELLIPSIS}{name[-((room - 1) // 2) :]}"
        if len(name) <= room and bar.height / height * box.height * points >= 7:
            style = {"ha": "center", "va": "center_baseline", "fontsize": 8, "parse_math": False}
            ax.text(
                (bar.start + end) / 2,
                bar.y,
                name,
                style,
                color=colours[place % len(colours)],
                usetex=False,
            )


def _mark_deadlines(ax: Axes, problem: DeadlineProblem, bars: list[_Bar], right: float) -> None:
    """Above each machine; with few jobs, a line leads from each job to its own deadline."""
    due = [(bar, float(min(problem.deadlines[bar.job], 2 * right))) for bar in bars]
    few = len(bars) <= _FEW
    lift = [
        bar.y - bar.height / 2 - 0.06 - 0.06 * (place % 3) * few
        for place, (bar, _) in enumerate(due)
    ]
    if few:
        paths = [
            [
                ((bar.start + bar.end) / 2, bar.y - bar.height / 2),
                ((bar.start + bar.end) / 2, y),
                (deadline, y),
            ]
            for (bar, deadline), y in zip(due, lift, strict=True)
            if problem.deadlines[bar.job] != math.inf
        ]
        ax.add_collection(LineCollection(paths, colors=RED, linewidths=0.6))
    beyond = [
        y
        for (bar, d), y in zip(due, lift, strict=True)
        if d > 1.02 * right and problem.deadlines[bar.job] != math.inf
    ]
    size = 5 if few else 3.5 if len(bars) <= 1000 else 2
    style: dict[str, Any] = {"color": RED, "markersize": size, "markeredgewidth": 0}
    ax.plot([d for _, d in due], lift, "v", label="deadline", **style)
    if beyond:
        ax.plot([1.015 * right] * len(beyond), beyond, ">", label="due later", **style)


def _label_axes(ax: Axes, problem: Problem, rejected: int, bottom: float) -> None:
    m, origin = problem.machines, problem.origin
    ticks = [
        float(t) for t in MaxNLocator(min(m, 20), integer=True).tick_values(0, m) if 1 <= t <= m
    ]
    labels = [f"{tick:.0f}" for tick in ticks]
    if rejected:
        ticks.append((m + 0.7 + bottom) / 2)
        labels.append(f"rejected\n{counted(rejected, 'job')}")
    ax.set_yticks(ticks, labels)
    ax.set(ylabel="machine", xlabel=f"time ({origin.unit})" if origin.unit else "time")
    if origin.start is not None:
        ax.xaxis.set_major_formatter(
            FuncFormatter(
                lambda t, _: (
                    f"{t:g}\n{f'{when:%d %b %H:%M}' if (when := moment(origin, t)) else ''}"
                )
            )
        )
    ax.spines[["top", "right"]].set_visible(False)
