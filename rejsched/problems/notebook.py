"""The HTML that Jupyter shows for a problem, and the table that results and proofs use too."""

import html
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

from rejsched.problems.numbers import spell

if TYPE_CHECKING:
    from rejsched.problems.base import BaseProblem

_MOST_SHOWN = 10  # jobs or machines; as many rows as pandas shows of a long table

# The classes keep a notebook from typesetting an id such as $x$.
_TABLE = '<table class="tex2jax_ignore mathjax_ignore">{}</table>'
_LEFT = ' style="text-align:left"'


def labelled_lines(lines: Iterable[tuple[str, str]]) -> str:
    """A table with a label and a text in each row."""
    return _table([_cell("th", label, _LEFT), _cell("td", text, _LEFT)] for label, text in lines)


def problem_html(problem: "BaseProblem") -> str:
    """What kind of problem it is, and its first jobs."""
    jobs = range(min(len(problem), _MOST_SHOWN))
    columns: dict[str, Sequence[str]] = {"id": problem.ids[:_MOST_SHOWN]}
    for name, column in problem.columns.items():
        title = f"{name} (best machine)" if name in problem.tables else name
        columns[title] = [_number(column.at(job)) for job in jobs]
    if problem.families:
        columns["family"] = [str(problem.families[job]) for job in jobs]
    if problem.mandatory:
        columns["mandatory"] = ["yes" if job in problem.mandatory else "no" for job in jobs]
    header = [_cell("th", title) for title in columns]
    rows = [[_cell("td", cells[job]) for cells in columns.values()] for job in jobs]
    return labelled_lines(_facts(problem)) + _table([header, *rows])


def _facts(problem: "BaseProblem") -> Iterator[tuple[str, str]]:
    yield "Problem", type(problem).__name__
    cut = f"; the first {_MOST_SHOWN} are shown" if len(problem) > _MOST_SHOWN else ""
    yield "Jobs", f"{len(problem):,}{cut}"
    machines = f"{problem.machines:,}"
    if problem.named and problem.machines <= _MOST_SHOWN:
        machines += ": " + ", ".join(map(problem.machine_name, range(problem.machines)))
    yield "Machines", machines
    for name in ("makespan_cost", "rho", "budget"):
        if (value := getattr(problem, name, None)) is not None:
            yield name.replace("_", " ").capitalize(), _number(value)
    if problem.origin.unit:
        yield "Unit of time", problem.origin.unit
    if problem.origin.start:
        yield "Time 0", f"{problem.origin.start:%Y-%m-%d %H:%M}"


def _number(value: Any) -> str:
    return "inf" if value == math.inf else spell(value)


def _table(rows: Iterable[list[str]]) -> str:
    return _TABLE.format("".join(f"<tr>{''.join(cells)}</tr>" for cells in rows))


def _cell(tag: str, text: str, style: str = "") -> str:
    return f"<{tag}{style}>{html.escape(text)}</{tag}>"
