"""--dry-run: what was understood of the files, in place of a plan."""

import json
import math
from collections.abc import Sequence

from rejsched.cli.terminal import print_table
from rejsched.problems import Problem
from rejsched.problems.errors import first_few, printable
from rejsched.problems.numbers import Exact, ExactOrInf, spell
from rejsched.report.text.job_table import MOMENTS
from rejsched.report.text.wording import counted, moment

_ROWS = 5  # The preview shows this many jobs, and this many machines.
# The preview shows this many open periods of a machine: enough for a break and the next day.
_PERIODS = 4


def show_reading(problem: Problem, as_json: bool) -> None:
    sections: dict[str, dict[str, list[str]]] = {}
    details = []
    for account in getattr(problem.origin, "accounts", ()):
        title = f"{printable(account.name, 300)}: {counted(account.rows, 'row')}"
        while title in sections:  # sheets of one workbook can share a title
            title += ", another sheet"
        details += [f"{printable(account.name, 300)}: {detail}" for detail in account.details]
        sections[title] = {
            "column": [use.header for use in account.columns],
            "role": [use.role for use in account.columns],
            "first cells": [use.first_cells for use in account.columns],
        }
    unit = f", with times in {problem.origin.unit}" if problem.origin.unit else ""
    sections[f"The first of {counted(len(problem), 'job')}{unit}"] = _jobs(problem)
    sections[f"The first of {counted(problem.machines, 'machine')}"] = _machines(problem)
    if as_json:
        print(json.dumps({"problem": problem.kind, "tables": sections, "details": details}))
        return
    for title, columns in sections.items():
        print(title)
        print_table(columns)
        print()
    for detail in details:
        print(detail)
    traits = ", ".join(dict.fromkeys([problem.kind, *problem.features]))
    print(f"Problem: {traits}. Nothing was solved.")


def _time(problem: Problem, time: ExactOrInf) -> str:
    if time == math.inf:
        return "never"
    date = moment(problem.origin, time)
    return f"{date:%a %Y-%m-%d %H:%M}" if date else spell(time)


def _jobs(problem: Problem) -> dict[str, list[str]]:
    jobs = range(min(_ROWS, len(problem)))
    table = {"id": [problem.job_id(job) for job in jobs]}
    for name, column in problem.columns.items():
        values = [column.at(job) for job in jobs]
        table[name] = [
            _time(problem, v) if name in MOMENTS else "inf" if v == math.inf else spell(v)
            for v in values
        ]
    table["mandatory"] = ["yes" if job in problem.mandatory else "" for job in jobs]
    if problem.families is not None:
        table["family"] = [str(problem.families[job]) for job in jobs]
    if "duration" in problem.tables:
        table["runs on"] = [_runs_on(problem, job) for job in jobs]
    return table


def _runs_on(problem: Problem, job: int) -> str:
    able = [m for m in range(problem.machines) if problem.length(job, m) is not None]
    return first_few(map(problem.machine_name, able), len(able), _ROWS) or "none"


def _machines(problem: Problem) -> dict[str, list[str]]:
    fleet = problem.fleet[:_ROWS]
    table = {
        "machine": [problem.machine_name(place) for place in range(len(fleet))],
        "speed": [spell(machine.speed) for machine in fleet],
    }
    for name, usual in (("rate", 1), ("cost", 0), ("fixed_cost", 0)):
        if any(getattr(machine, name) != usual for machine in fleet):
            table[name] = [spell(getattr(machine, name)) for machine in fleet]
    return table | {"open": [_hours(problem, machine.hours) for machine in fleet]}


def _hours(problem: Problem, hours: Sequence[tuple[Exact, ExactOrInf]] | None) -> str:
    if hours is None:
        return "always"
    periods = []
    for period in hours[:_PERIODS]:
        opens, closes = (_time(problem, time) for time in period)
        day = opens.rpartition(" ")[0]
        periods.append(f"{opens} to {closes.removeprefix(day).strip()}")
    return ", ".join(periods + ["..."] * (len(hours) > _PERIODS)) or "never"
