"""A plan as one web page that needs no other file.

The lists are plain HTML, so they can be read where scripts are off. The scripts in web/ draw the
chart on a canvas, and take a job's details from its row in the lists.
"""

import base64
import hashlib
import json
import logging
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import datetime
from fractions import Fraction
from functools import cache, partial
from html import escape
from importlib.resources import files
from string import Template
from typing import Any

from rejsched.problems import Problem, Schedule
from rejsched.problems.attributes import JOB_ATTRIBUTES
from rejsched.problems.json_types import JsonRecord
from rejsched.problems.numbers import spell
from rejsched.problems.origin import SECONDS
from rejsched.report import timeline
from rejsched.report.families import family_colours
from rejsched.report.text.job_table import MOMENTS, job_table
from rejsched.report.text.summary import summary
from rejsched.report.text.usage import lateness
from rejsched.report.text.wording import brief, counted, instant, moment, own_name, span
from rejsched.results.solution import Solution

_SCRIPTS = ("axis.js", "chart.js", "controls.js")
# With more jobs than this, the lists start folded, which spares the browser their layout.
_UNFOLDED = 300
_LONG = 32  # A cell with more characters than this may take several lines.
_LARGE = 100_000  # This number of jobs makes a page of tens of megabytes.

_Column = tuple[str, Callable[[int], str]]  # a heading, and a job's cell as HTML


def page(result: Solution) -> str:
    """The summary, a Gantt chart, each machine's jobs and the rejected jobs, as HTML.

    >>> "<h1>Plan</h1>" in page(rs.solve(rs.MakespanProblem([3, 4], machines=2)))
    True
    """
    problem, schedule = result.problem, result.schedule
    if len(problem) > _LARGE:
        logging.getLogger("rejsched").warning(
            "a page of %s will be slow to open; .csv suits it better", counted(len(problem), "job")
        )
    style, script, body = _asset("page.css"), "", ""
    if schedule is not None:
        script = "\n".join(map(_asset, _SCRIPTS))
        data = json.dumps(_chart_data(problem, schedule), separators=(",", ":"), allow_nan=False)
        body = Template(_asset("plan.html")).substitute(
            _lists(result, schedule), data=data.replace("<", "\\u003c"), script=script
        )
    lines = (line for line in summary(result) if line[0] not in ("Format", "Columns"))
    return Template(_asset("page.html")).substitute(
        title=escape(f"Plan for {problem.origin.path.name}" if problem.origin.path else "Plan"),
        summary="".join(f"<dt>{label}</dt><dd>{escape(text)}</dd>" for label, text in lines),
        body=body,
        style=style,
        style_hash=_digest(style),
        script_hash=_digest(script),
    )


def _asset(name: str) -> str:
    return (files("rejsched.report.page") / "web" / name).read_text("utf-8")


def _digest(source: str) -> str:
    """Return the digest by which the page's security policy lets the browser run this code."""
    return base64.b64encode(hashlib.sha256(source.encode()).digest()).decode()


def _chart_data(problem: Problem, schedule: Schedule) -> JsonRecord:
    runs, origin = timeline.runs(problem, schedule), problem.origin
    end = timeline.last_moment(problem, max((run.pieces[-1][1] for run in runs), default=0))
    clock = None
    if origin.start and origin.unit and moment(origin, end):
        since = origin.start.replace(tzinfo=None) - datetime(1970, 1, 1)
        clock = {"zero": since.total_seconds(), "seconds": float(SECONDS[origin.unit])}

    def window(job: int, machine: int) -> list[float | None]:
        release, deadline = problem.window(job, machine)
        due = problem.columns["due"].at(job) if "due" in problem.columns else math.inf
        limits = (None if time == math.inf else float(time) for time in (deadline, due))
        return [float(release) or None, *limits]

    families = family_colours(problem)
    return {
        "machines": list(map(problem.machine_name, range(problem.machines))),
        "runs": [[*run, *window(run.job, run.machine)] for run in runs],
        "setups": timeline.setups(problem, schedule),
        "late": [job for job, time in lateness(problem, schedule).items() if time],
        "families": families._asdict() if families else None,
        "mandatory": sorted(problem.mandatory) if len(problem.mandatory) < len(problem) else [],
        "closed": timeline.closed_periods(problem, end),
        "axis": timeline.TimeAxis.of(problem, end)._asdict(),
        "clock": clock,
        "unit": origin.unit,
    }


def _lists(result: Solution, schedule: Schedule) -> dict[str, str]:
    problem, table = result.problem, job_table(result)
    computed = table.keys() - _input_keys(problem, table)
    name, *facts = _columns(problem, table)
    when = [_column(table, key, partial(instant, problem.origin)) for key in ("start", "end")]
    length = partial(span, problem.origin)
    outcomes: list[tuple[str, Callable[[Any], str], str]] = [
        ("busy", length, "Takes"),
        ("energy", brief, "Energy"),
        ("setup", _blank_if_zero(length), "Setup before"),
        ("lateness", _blank_if_zero(length), "Late by"),
        ("lateness_cost", _blank_if_zero(brief), "Cost of lateness"),
    ]
    takes = [_column(table, *outcome) for outcome in outcomes if outcome[0] in computed]
    if result.changes:
        facts.insert(0, _column(table, "change", str))
    reason = _column(table, [*table][-1], str, "Reason")
    unfolded = len(problem) <= _UNFOLDED
    machines = [
        _list(_machine(problem, machine), jobs, [name, *when, *takes, *facts], unfolded)
        for machine, jobs in enumerate(schedule.machines)
        if jobs
    ]
    if idle := problem.machines - len(machines):
        machines.append(f"<p>No job runs on {counted(idle, 'machine')}.</p>")
    rejected = _list("Rejected", schedule.rejected, [name, reason, *facts], unfolded)
    return {
        "machines": "\n".join(machines),
        "rejected": rejected if schedule.rejected else "<p>None.</p>",
    }


def _input_keys(problem: Problem, table: Mapping[str, Sequence[object]]) -> set[str]:
    """Return the keys under which the table has the job list's own columns."""
    return {key for key, cells in problem.origin.others.items() if table.get(key) is cells}


def _blank_if_zero(show: Callable[[Any], str]) -> Callable[[Any], str]:
    return lambda value: show(value) if value else ""


def _machine(problem: Problem, place: int) -> str:
    machine = problem.fleet[place]
    name = f"Machine {place + 1}" if machine.name is None else machine.name
    return name if machine.speed == 1 else f"{name} (speed {brief(machine.speed)})"


def _column(
    table: Mapping[str, Sequence[Any]], key: str, show: Callable[[Any], str], heading: str = ""
) -> _Column:
    cells = table[key]
    shown = cache(lambda cell: "" if cell in (None, math.inf) else escape(show(cell)))
    return heading or key.replace("_", " ").capitalize(), lambda job: shown(cells[job])


def _columns(problem: Problem, table: Mapping[str, Sequence[Any]]) -> list[_Column]:
    """Return the columns that describe a job as the job list does, starting with its id."""
    shows: dict[str, Callable[[Any], str]] = dict.fromkeys(
        MOMENTS, partial(instant, problem.origin)
    )
    shows["duration"] = partial(span, problem.origin)
    if problem.origin.unit:
        shows["late_cost"] = lambda rate: f"{brief(rate)}/{problem.origin.unit}"
    columns = [_column(table, "id", str, "Job")]
    if problem.families is not None:
        columns.append(_column(table, "family", str, own_name(problem, "family") or ""))
    for key in (attribute.column for attribute in JOB_ATTRIBUTES.values()):
        if key in problem.columns and len(problem.columns[key].infinite) < len(problem):
            columns.append(_column(table, key, shows.get(key, brief), _heading(problem, key)))
    if 0 < len(problem.mandatory) < len(problem):
        columns.append(("Mandatory", lambda job: "yes" if job in problem.mandatory else ""))
    shown = {header for role, header in problem.origin.columns.items() if role != "machines"}
    others = ((h, cells) for h, cells in problem.origin.others.items() if h not in shown)
    return columns + [(header, partial(_as_given, cells)) for header, cells in others]


def _heading(problem: Problem, key: str) -> str:
    """Return a column's heading: the job list's header, unless the page uses another unit."""
    if key in ("duration", "late_cost"):
        return ""
    stand_in = {"revenue": "weight", "due": "deadline"}.get(key, key)  # a job list's role for it
    roles = (key,) if stand_in in problem.columns else (key, stand_in)
    return own_name(problem, *roles) or ""


def _as_given(cells: Sequence[object], job: int) -> str:
    if (cell := cells[job]) is None or (isinstance(cell, float) and math.isnan(cell)):
        return ""
    return escape(spell(cell) if isinstance(cell, Fraction) else str(cell))


def _cell(text: str) -> str:
    return f'<td class="long">{text}' if len(text) > _LONG else f"<td>{text}"


def _list(title: str, jobs: Sequence[int], columns: Iterable[_Column], unfolded: bool) -> str:
    headings, cells = zip(*columns, strict=True)
    head = "".join(f'<th scope="col">{escape(heading)}' for heading in headings)
    rows = "\n".join(
        f'<tr id="j{job}">{"".join(_cell(cell(job)) for cell in cells)}</tr>' for job in jobs
    )
    return (
        f"<details{' open' if unfolded else ''}><summary><b>{escape(title)}</b> "
        f"<span>{counted(len(jobs), 'job')}</span></summary>"
        f'<div class="wide"><table><thead><tr>{head}<tbody>\n{rows}</table></div></details>'
    )
