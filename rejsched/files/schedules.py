"""Read a schedule made elsewhere: a table of job and machine, or a result in JSON."""

import logging
import re
from collections.abc import Mapping
from contextlib import suppress
from fractions import Fraction
from typing import Any

from rejsched.files import dates, doubts
from rejsched.files.cells import Numbers, flags
from rejsched.files.durations import read_times
from rejsched.files.headers import SCHEDULE_ROLES, assign_roles, role_choices
from rejsched.files.records import parse_json
from rejsched.files.saved import schedule_of
from rejsched.files.sources import decode, open_table, read_bytes
from rejsched.files.table import Table, text
from rejsched.problems import DeadlineProblem, InputError, Problem, Schedule
from rejsched.problems.errors import printable
from rejsched.problems.numbers import Exact, is_decimal

logger = logging.getLogger("rejsched")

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
    placed = [r for r in jobs if accepted[r] and not _REJECTED.fullmatch(labels[r])]
    starts = None
    if "start" not in roles:
        unread = (c for c in range(len(table.headers)) if c not in roles.values())
        doubts.note_unread(table, unread, "the start, give --schedule-column")
    if "start" in roles and any(text(table.columns[roles["start"]][r]) for r in placed):
        starts = dict(
            zip(placed, _moments(table, roles["start"], placed, problem, reading), strict=True)
        )
        if "end" in roles:
            with suppress(InputError):  # the verdict does not depend on this column
                ends = _moments(table, roles["end"], placed, problem, reading)
                spans = {r: end - starts[r] for r, end in zip(placed, ends, strict=True)}
                if short := [r for r in placed if spans[r] < problem.durations[jobs[r]]]:
                    row = table.rows[short[0]]
                    table.notes.append(f"row {row} ends too soon; the job list's durations count")
        placed.sort(key=lambda r: (starts[r], problem.durations[jobs[r]]))
    elif isinstance(problem, DeadlineProblem):
        placed.sort(key=lambda r: problem.deadlines[jobs[r]])
        table.notes.append(
            "there are no start times, so each machine runs its jobs in deadline order"
        )
    rows: dict[str, list[int]] = {}
    for record in placed:
        rows.setdefault(labels[record], []).append(jobs[record])
    if len({label[-1].isdigit() for label in rows}) > 1:
        table.notes.append(f"these were all taken as machines: {printable(', '.join(rows), 150)}")
    running = set(placed)
    rejected = [job for record, job in jobs.items() if record not in running]
    if unlisted := sorted(set(range(len(problem))).difference(jobs.values())):
        table.notes.append(f"{len(unlisted):,} jobs are not listed, and count as rejected")
    for note in table.notes:
        logger.warning("%s: %s", table.name, note)
    by_job = starts and {jobs[record]: time for record, time in starts.items()}
    return Schedule(rows.values(), rejected + unlisted, by_job), faults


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
) -> list[Exact]:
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
        return list(times)
    doubts.question_moments(table, column, records, dated=origin.start is not None)
    numbers = Numbers(table, [column], reading.get("decimal"))
    found, unit = read_times(numbers, column, records, origin.unit, origin.unit)
    if found.infinite:
        raise table.cell_error(records[min(found.infinite)], column, "must be finite")
    if unit != origin.unit:
        raise table.error("the start times have a unit but the durations have none; give --unit")
    tick = problem.columns["duration"].unit
    if is_decimal(tick):  # then so is every multiple, and nothing was rounded
        return list(found.values())
    return [_unrounded(time, tick) for time in found.values()]


def _unrounded(time: Exact, tick: Fraction) -> Exact:
    """A table can only round a time such as 31/6. This is the inverse, for 15 digits."""
    exact = round(time / tick) * tick
    return exact if not is_decimal(exact) and abs(exact - time) * 10**14 <= time else time
