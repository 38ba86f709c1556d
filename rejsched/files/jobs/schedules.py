"""Read a schedule made elsewhere: a table of job and machine, or a result in JSON."""

import logging
import math
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import chain
from typing import Any

from rejsched.files.formats.registry import open_table
from rejsched.files.formats.sources import decode, parse_json, read_bytes
from rejsched.files.headers import SCHEDULE_ROLES, assign_roles, role_choices
from rejsched.files.jobs import dates
from rejsched.files.jobs.cells import Numbers, flags
from rejsched.files.jobs.durations import read_times
from rejsched.files.jobs.rounded_starts import Precision, exact_starts
from rejsched.files.jobs.times_of_day import question_moments
from rejsched.files.jobs.unused import note_unread
from rejsched.files.machines.fleet import Fleet
from rejsched.files.output.saved import schedule_of
from rejsched.files.table import Table, text
from rejsched.problems import InputError, Problem, Schedule
from rejsched.problems.errors import printable
from rejsched.problems.features import Feature
from rejsched.problems.numbers import Exact, spell
from rejsched.problems.origin import SECONDS
from rejsched.report.text.wording import counted

logger = logging.getLogger("rejsched")

_START_DATE = "start_date"  # as a saved plan calls it
_DATE_SLACK_SECONDS = 60  # a spreadsheet may save a date without its seconds
_REJECTED = re.compile(
    r"|-+|-1|reject(ed)?|no(ne)?|nan|null|n/?a|offload(ed)?|cloud|outsourced|unassigned", re.I
)


def read_schedule(
    source: Any, problem: Problem, columns: Mapping[str, str | int] | None = None, **reading: Any
) -> tuple[Schedule, list[str]]:
    """The schedule, and its faults that a `Schedule` cannot express. Unlisted jobs are rejected."""
    if str(source).lower().endswith(".json"):
        name, content = read_bytes(source)
        record = parse_json(name, decode(name, content)[0], float)
        if isinstance(record, dict) and isinstance(record.get("machines"), list):
            return schedule_of(name, record, problem)
    chosen = role_choices(columns)
    table = open_table(source, list(chosen.values()), reading.get("sheet"), reading.get("encoding"))
    roles = assign_roles(table, SCHEDULE_ROLES, chosen, SCHEDULE_ROLES, "--schedule-column")
    if missing := [role for role in ("id", "machine") if role not in roles]:
        raise table.error(
            f"no column looks like the {missing[0]}; choose one with --schedule-column "
            f"{missing[0]}=HEADER\n{table.listing()}"
        )
    jobs, faults = _positions(table, roles["id"], problem)
    labels = [re.sub(r"^(-?\d+)\.0+$", r"\1", text(c)) for c in table.columns[roles["machine"]]]
    accepted = flags(table, roles["accepted"]) if "accepted" in roles else [True] * len(labels)
    fleet = Fleet(problem.machines, problem.fleet if _machines_differ(problem) else None)
    assigned = [r for r in jobs if labels[r] in fleet.names or not _REJECTED.fullmatch(labels[r])]
    placed = [r for r in assigned if accepted[r]]
    if refused := [r for r in assigned if not accepted[r]]:
        table.notes.append(
            f"row {table.rows[refused[0]]} has a machine, but is not marked as accepted; "
            "such jobs count as rejected"
        )
    machines = _machines(table, roles["machine"], {r: labels[r] for r in placed}, fleet)
    rows: list[list[int]] = [[] for _ in range(1 + max(machines.values(), default=-1))]
    for record in placed:
        rows[machines[record]].append(record)
    starts = None
    if "start" not in roles:
        unread = (c for c in range(len(table.headers)) if c not in roles.values())
        note_unread(table, unread, "the start, give --schedule-column")
    if "start" in roles and any(text(table.columns[roles["start"]][r]) for r in placed):
        times, precision = _moments(table, roles["start"], placed, problem, reading)
        written = dict(zip(placed, times, strict=True))
        _note_other_dates(table, roles["start"], written, problem, reading)
        if "end" in roles:
            lengths = {r: _length(problem, jobs[r], machines[r]) or 0 for r in placed}
            with suppress(InputError):  # the verdict does not depend on this column
                ends, of_ends = _moments(table, roles["end"], placed, problem, reading)
                for r, end in zip(placed, ends, strict=True):
                    short = written[r] + lengths[r] - end
                    if short > 0 and short > precision.error(written[r]) + of_ends.error(end):
                        row = table.rows[r]
                        table.notes.append(
                            f"row {row} ends too soon; the job list's durations count"
                        )
                        break
        given = [[(jobs[r], written[r]) for r in row] for row in rows]
        ordered, starts = _timed(table, problem, given, precision)
    else:
        ordered = _in_order(table, problem, [[jobs[record] for record in row] for row in rows])
    rejected = [job for record, job in jobs.items() if record not in machines]
    if unlisted := sorted(set(range(len(problem))).difference(jobs.values())):
        table.notes.append(f"{len(unlisted):,} jobs are not listed, and count as rejected")
    for note in table.notes:
        logger.warning("%s: %s", table.name, note)
    return Schedule(ordered, rejected + unlisted, starts), faults


def _note_other_dates(
    table: Table, column: int, starts: dict[int, Exact], problem: Problem, reading: dict[str, Any]
) -> None:
    """A saved plan has each start twice, as a number and a date. Someone may edit only one."""
    start, unit = problem.origin.start, problem.origin.unit
    if start is None or unit is None or _START_DATE not in table.headers:
        return
    dated = table.headers.index(_START_DATE)
    records = [record for record in starts if text(table.columns[dated][record])]
    counts = f"only the column {printable(table.title(column))} counts"
    try:
        order = dates.date_order(table.columns[dated], reading.get("date_order"))
        times = dates.times_since(table, dated, records, start, unit, order)
    except InputError:
        table.notes.append(f"{_START_DATE} cannot be read as dates; {counts}")
        return
    slack = Fraction(_DATE_SLACK_SECONDS) / SECONDS[unit]
    for record, time in zip(records, times, strict=True):
        if abs(time - starts[record]) >= slack:
            table.notes.append(
                f"row {table.rows[record]}: {_START_DATE} disagrees with the start, and {counts}. "
                "Delete that column to have the dates judged, or give the plan's own --start"
            )
            return


def _timed(
    table: Table, problem: Problem, given: list[list[tuple[int, Exact]]], precision: Precision
) -> tuple[list[list[int]], dict[int, Exact]]:
    """Each machine's order and each job's start, from each machine's (job, written start) pairs."""
    runs = [
        exact_starts(problem, min(machine, problem.machines - 1), row, precision)
        for machine, row in enumerate(given)
    ]
    written, starts = dict(chain(*given)), dict(chain(*runs))
    if moved := [job for job, start in starts.items() if start != written[job]]:
        job = moved[0]
        table.notes.append(
            f"{counted(len(moved), 'rounded start time')} had to be made exact: "
            f"{problem.job_name(job)} is taken to start at {spell(starts[job])}, "
            f"not {spell(written[job])}"
        )
    return [[job for job, _ in row] for row in runs], starts


def _machines_differ(problem: Problem) -> bool:
    """Whether it matters which machine is which."""
    if problem.named or problem.tables:
        return True
    if (
        isinstance(problem.setups, tuple)
        and problem.setups.count(problem.setups[0]) < problem.machines
    ):
        return True
    return bool(problem.features) and problem.fleet.count(problem.fleet[0]) < problem.machines


def _length(problem: Problem, job: int, machine: int) -> Exact | None:
    """Identical machines may be more in a schedule than in its problem: the checker says so."""
    return problem.length(job, min(machine, problem.machines - 1))


def _machines(table: Table, column: int, labels: dict[int, str], fleet: Fleet) -> dict[int, int]:
    """record -> machine. Identical machines without names may be called anything."""
    places: dict[str, int] = {}
    for record, label in labels.items():
        if label in places:
            continue
        if fleet.machines is None:
            places[label] = len(places)
        elif found := fleet.called(label) or fleet.called(label.removeprefix("'")):
            places[label] = found[0]
        else:
            raise table.cell_error(record, column, f"is not one of the machines: {fleet.listing()}")
    if fleet.machines is None and len({label[-1].isdigit() for label in places}) > 1:
        table.notes.append(f"these were all taken as machines: {printable(', '.join(places), 150)}")
    return {record: places[label] for record, label in labels.items()}


def _in_order(table: Table, problem: Problem, rows: list[list[int]]) -> list[list[int]]:
    """Without start times. On an ideal machine, deadline order is on time if any order is."""
    if problem.kind == "orders" or Feature.SETUPS in problem.features:
        table.notes.append("there are no start times, so each machine runs its jobs as listed")
        return rows
    if problem.plain:
        if (deadlines := problem.columns.get("deadline")) is None:
            return rows
        table.notes.append(
            "there are no start times, so each machine runs its jobs in deadline order"
        )
        return [sorted(row, key=deadlines.at) for row in rows]
    table.notes.append(
        "there are no start times, so each machine runs its jobs as listed, by deadline or by "
        "release, whichever works best; give start times to have another order judged"
    )
    return [_best_order(problem, min(m, problem.machines - 1), row) for m, row in enumerate(rows)]


def _best_order(problem: Problem, machine: int, jobs: list[int]) -> list[int]:
    windows = {job: problem.window(job, machine) for job in jobs}

    def finish(order: list[int]) -> Any:
        end: Any = 0
        for job in order:
            ready, length = max(end, windows[job][0]), problem.length(job, machine) or 0
            run = problem.fleet[machine].calendar.earliest(ready, length, problem.pause)
            if run is None or (end := run[1]) > windows[job][1]:
                return math.inf
        return end

    by_deadline = sorted(jobs, key=lambda job: windows[job][::-1])
    return min(jobs, by_deadline, sorted(jobs, key=windows.__getitem__), key=finish)


def _positions(table: Table, column: int, problem: Problem) -> tuple[dict[int, int], list[str]]:
    """record -> job; and a fault for each id that names no job."""
    position = {name: job for job, name in enumerate(problem.ids)}
    jobs, faults = {}, []
    for record, name in enumerate(map(text, table.columns[column])):
        job = position.get(
            name, position.get(name.removeprefix("'"))
        )  # as our CSV guards a formula
        if job is not None:
            jobs[record] = job
        elif name:
            faults.append(f"row {table.rows[record]}: there is no job {printable(name)}")
        else:
            raise table.cell_error(record, column, "")
    return jobs, faults


def _moments(
    table: Table, column: int, records: list[int], problem: Problem, reading: dict[str, Any]
) -> tuple[Sequence[Exact], Precision]:
    origin, cells = problem.origin, table.columns[column]
    if dates.is_date(cells[records[0]]):
        if origin.start is None or origin.unit is None:
            raise table.error(
                "the start times are dates, so give --start, and --unit if durations have none"
            )
        order = dates.date_order(cells, reading.get("date_order"))
        times = dates.times_since(table, column, records, origin.start, origin.unit, order)
        if min(times) < 0:
            raise table.cell_error(records[times.index(min(times))], column, "is before --start")
        # A spreadsheet keeps milliseconds, and text has microseconds.
        step = Fraction(1, 1000) / SECONDS[origin.unit]
        return times, Precision(step / 1000 if any(time % step for time in times) else step)
    question_moments(table, column, records, dated=origin.start is not None)
    numbers = Numbers(table, [column], reading.get("decimal"))
    found, unit = read_times(numbers, column, records, origin.unit, origin.unit)
    if found.infinite:
        raise table.cell_error(records[min(found.infinite)], column, "must be finite")
    if unit != origin.unit:
        raise table.error("the start times have a unit but the durations have none; give --unit")
    return found.values(), Precision()
