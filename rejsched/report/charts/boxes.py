"""A study's grid of box plots, laid out like Figures 4 and 5 of Beaumont et al."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from rejsched.problems.errors import printable
from rejsched.report.charts.style import GREEN, ORANGE, PINK, SKY, YELLOW

if TYPE_CHECKING:
    import pandas as pd


_COLOURS = (ORANGE, SKY, GREEN, YELLOW, PINK, "white")
_HATCHES = ("////", "", "....", "xxxx", "\\\\\\\\", "++", "oo")


def _look(place: int) -> dict[str, Any]:
    colour, hatch = _COLOURS[place % len(_COLOURS)], _HATCHES[place % len(_HATCHES)]
    return {"facecolor": colour, "hatch": hatch, "edgecolor": "black", "linewidth": 0.6}


def _groups(table: "pd.DataFrame", name: str | None) -> list[tuple[str, "pd.DataFrame"]]:
    if name is None:
        return [("", table)]
    return [(printable(value, 30), group) for value, group in table.groupby(name, sort=False)]


def box_grid(
    table: "pd.DataFrame",
    value: str,
    label: str,
    layout: Mapping[str, str],
    methods: Mapping[str, str],
) -> Figure:
    """Draw the grid of box plots.

    `layout` names the table's columns for the grid's rows, its columns and the x axis. `methods`
    maps labels to legend text.
    """
    rows = _groups(table, layout.get("rows"))
    across = len(_groups(table, layout.get("columns")))
    figure = Figure((max(6.5, 3.6 * across), 1.2 + 2 * len(rows)), layout="constrained")
    axes = figure.subplots(
        len(rows), across, squeeze=False, sharey="row" if value == "seconds" else False
    )
    for line, (row_value, row) in zip(axes, rows, strict=True):
        for ax, (column_value, cell) in zip(
            line, _groups(row, layout.get("columns")), strict=False
        ):
            _panel(ax, cell, value, layout.get("x"), list(methods))
            parts = (("rows", row_value), ("columns", column_value))
            title = ", ".join(f"{layout[key]} = {text}" for key, text in parts if key in layout)
            ax.set_title(title, fontsize=9, parse_math=False)
    figure.supylabel(label, fontsize=10)
    figure.supxlabel(layout.get("x", ""), fontsize=10)
    handles = [Patch(**_look(place)) for place in range(len(methods))]
    names = [printable(name) for name in methods.values()]
    per_line = max(1, int(figure.get_figwidth() * 13 / (max(map(len, names)) + 8)))
    legend = figure.legend(
        handles, names, loc="outside upper center", ncols=per_line, frameon=False, fontsize=9
    )
    for text in legend.get_texts():
        text.set_parse_math(False)
    return figure


def _panel(ax: Axes, table: "pd.DataFrame", value: str, x: str | None, methods: list[str]) -> None:
    groups, step = _groups(table, x), 0.8 / len(methods)
    for position, (_, group) in enumerate(groups):
        for place, method in enumerate(methods):
            values = group.loc[group["method"] == method, value].to_numpy(float)
            if len(values := values[np.isfinite(values)]):
                middle = position - 0.4 + step * (place + 0.5)
                if len(set(np.percentile(values, (25, 75)))) == 1:  # a flat box shows no fill
                    ax.scatter(middle, np.median(values), 28, marker="D", zorder=3, **_look(place))
                ax.boxplot(
                    values,
                    positions=[middle],
                    widths=0.8 * step,
                    patch_artist=True,
                    manage_ticks=False,
                    boxprops=_look(place),
                    medianprops={"color": "black", "linewidth": 1.4},
                    whiskerprops={"linewidth": 0.6},
                    capprops={"linewidth": 0.6},
                    flierprops={"marker": ".", "markersize": 2},
                )
    ax.set_xticks(range(len(groups)), [name for name, _ in groups], parse_math=False)
    ax.set_xlim(-0.5, len(groups) - 0.5)
    ax.tick_params(labelsize=8)
    ax.grid(axis="y", alpha=0.3)
    if value == "seconds":
        ax.set_yscale("log")
        return
    ax.axhline(1, color="grey", linewidth=0.6, zorder=0)
    ax.ticklabel_format(axis="y", useOffset=False)
    if ax.get_ylim()[1] > 2:  # keeps the good methods apart when one is far off
        ax.set_yscale(
            "function",
            functions=(lambda y: np.log(np.maximum(y - 0.9, 1e-9)), lambda t: np.exp(t) + 0.9),
        )
        top = ax.get_ylim()[1]
        ax.set_yticks([tick for tick in (1, 1.1, 1.25, 1.5, 2, 3, 5, 10, 30, 100) if tick < top])
        ax.set_ylim(0.99, top)
        ax.set_ylabel("stretched near 1", fontsize=7, labelpad=1)
