"""Read a schedule made elsewhere: a table of job and machine, or a result in JSON."""

import math
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from itertools import chain

from rejsched.files import dates
from rejsched.files.cells import flags
from rejsched.files.formats.sources import decode, parse_json, read_bytes
from rejsched.files.jobs.doubts import note_unread
from rejsched.files.jobs.times import question_moments
from rejsched.files.machines.machine_list import MachineList
from rejsched.files.matching import match, require
from rejsched.files.options import Choices, ReadOptions, TableOptions, Texts, role_choices
from rejsched.files.output.saved import schedule_of
from rejsched.files.quantities import time_column, time_values
from rejsched.files.reader import TableReader
from rejsched.files.roles import SCHEDULE
from rejsched.files.table import InputTable, text
from rejsched.problems import InputError, Problem, Schedule
from rejsched.problems.errors import printable
from rejsched.problems.features import Feature
from rejsched.problems.numbers import (
    SPREADSHEET_DIGITS,
    Exact,
    ExactOrInf,
    is_decimal,
    last_place,
    spell,
    to_digits,
)
from rejsched.problems.origin import SECONDS
from rejsched.problems.timing import Timing
from rejsched.report.text.wording import counted
from rejsched.shop.scaling import shop_of

_START_DATE = "start_date"  # as a saved plan calls it
_DATE_SLACK_SECONDS = 60  # a spreadsheet may save a date without its seconds
_REJECTED = re.compile(
    r"|-+|-1|reject(ed)?|no(ne)?|nan|null|n/?a|offload(ed)?|cloud|outsourced|unassigned", re.I
)


# A few units in a float's last place: pandas does not always read to the nearest float.
_FLOAT_ERROR = Fraction(1, 10**15)
_FLOAT_DIGITS = 17  # no float is written with more


@dataclass(frozen=True)
class Precision:
    """How finely a column is written: to a `step`, as dates are, or else in floating point."""

    step: Fraction | None = None

    def error(self, time: Exact) -> Exact:
        """How far a written time can be from the one that it stands for."""
        if self.step:
            return self.step
        return last_place(time, SPREADSHEET_DIGITS) / 2 + time * _FLOAT_ERROR if time else 0

    def may_round(self, exact: Exact, written: Exact) -> bool:
        """Whether `exact` is too long for the column, and `written` is what would stand for it."""
        if exact == written or abs(Fraction(exact - written)) > self.error(written):
            return False
        if self.step:
            return bool(exact % self.step)
        spelled_out = is_decimal(written) and to_digits(written, _FLOAT_DIGITS) != written
        return to_digits(exact, SPREADSHEET_DIGITS) != exact and not spelled_out


def read_schedule(
    source: object,
    problem: Problem,
    columns: Choices | None = None,
    *,
    sheet: str | int | None = None,
    where: Texts | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
) -> tuple[Schedule, list[str]]:
    """The schedule, and its faults that a `Schedule` cannot express. Unlisted jobs are rejected."""
    if str(source).lower().endswith(".json"):
        name, content = read_bytes(source)
        record = parse_json(name, decode(name, content)[0], float)
        if isinstance(record, dict) and isinstance(record.get("machines"), list):
            return schedule_of(name, record, problem)
    tables = {SCHEDULE.name: TableOptions(source, role_choices(columns), sheet, where)}
    reader = TableReader(
        ReadOptions(tables, decimal=decimal, date_order=date_order, encoding=encoding)
    )
    table = reader.read(SCHEDULE)
    match(table, *SCHEDULE.roles)
    require(table, "id", "machine")
    roles = table.roles
    jobs, faults = _positions(table, roles["id"], problem)
    labels = [re.sub(r"^(-?\d+)\.0+$", r"\1", text(c)) for c in table.columns[roles["machine"]]]
    accepted = (
        flags(table, roles["accepted"], blanks=False)
        if "accepted" in roles
        else [True] * len(labels)
    )
    fleet = MachineList(problem.machines, problem.fleet if _machines_differ(problem) else None)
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
        note_unread(table, table.unused(), "the start")
    if "start" in roles and any(text(table.columns[roles["start"]][r]) for r in placed):
        times, precision = _moments(table, roles["start"], placed, problem)
        written = dict(zip(placed, times, strict=True))
        _note_other_dates(table, roles["start"], written, problem)
        if "end" in roles:
            lengths = {r: _length(problem, jobs[r], machines[r]) or 0 for r in placed}
            with suppress(InputError):  # the verdict does not depend on this column
                ends, of_ends = _moments(table, roles["end"], placed, problem)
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
    reader.report()
    return Schedule(ordered, rejected + unlisted, starts), faults


def _note_other_dates(
    table: InputTable, column: int, starts: dict[int, Exact], problem: Problem
) -> None:
    """A saved plan has each start twice, as a number and a date. Someone may edit only one."""
    start, unit = problem.origin.start, problem.origin.unit
    if start is None or unit is None or _START_DATE not in table.headers:
        return
    dated = table.headers.index(_START_DATE)
    records = [record for record in starts if text(table.columns[dated][record])]
    counts = f"only the column {printable(table.title(column))} counts"
    try:
        times = dates.times_since(table, dated, records, start, unit)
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
    table: InputTable, problem: Problem, given: list[list[tuple[int, Exact]]], precision: Precision
) -> tuple[list[list[int]], dict[int, Exact]]:
    """Each machine's order and each job's start, from each machine's (job, written start) pairs."""
    runs = [
        _exact_starts(Timing(problem, min(machine, problem.machines - 1)), row, precision)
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


def _exact_starts(
    timing: Timing, jobs: list[tuple[int, Exact]], precision: Precision
) -> list[tuple[int, Exact]]:
    """Put one machine's (job, written start) pairs in order, and undo the rounding of each start.

    A time stands for the job's earliest start if it is a rounding of that. A job that waits longer
    may start on a multiple of the problem's time step. Any other time stays as it was written.
    """
    problem = timing.problem
    tick = problem.columns["duration"].unit if problem.plain else shop_of(problem).tick

    def restored(key: Callable[[Exact], Exact]) -> tuple[bool, list[tuple[int, Exact]]]:
        """Also return whether any job starts on a busy machine in this order."""
        free: Exact = 0
        previous, overlap, found = None, False, []
        for job, written in sorted(jobs, key=lambda run: (key(run[1]), timing.length(run[0]) or 0)):
            start, run = written, None
            if timing.length(job) is not None and timing.release(job) < math.inf:
                run, previous = timing.run(job, previous, free), job
            if run and (run.start == written or precision.may_round(run.start, written)):
                start = run.start
            else:
                on_tick = round(written / tick) * tick
                if tick > 2 * precision.error(written) and precision.may_round(on_tick, written):
                    start = on_tick
                run = timing.run_from(job, start)
            found.append((job, start))
            overlap |= start < free
            free = max(free, run.end if run else start + (timing.length(job) or 0))
        return overlap, found

    overlap, found = restored(lambda start: start)
    if overlap:  # A job that is shorter than the rounding can seem to start after the next one.
        overlap, other = restored(lambda start: to_digits(start, SPREADSHEET_DIGITS))
        return found if overlap else other
    return found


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


def _machines(
    table: InputTable, column: int, labels: dict[int, str], fleet: MachineList
) -> dict[int, int]:
    """Map each record to its machine. Identical machines without names may be called anything."""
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


def _in_order(table: InputTable, problem: Problem, rows: list[list[int]]) -> list[list[int]]:
    """Order jobs without starts. On an ideal machine, deadline order is on time if any is."""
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

    timing = Timing(problem, machine)

    def finish(order: list[int]) -> ExactOrInf:
        end: Exact = 0
        for job in order:
            run = timing.run(job, free=end) if windows[job][0] < math.inf else None
            if run is None or not timing.meets_deadline(run):
                return math.inf
            end = run.end
        return end

    by_deadline = sorted(jobs, key=lambda job: windows[job][::-1])
    return min(jobs, by_deadline, sorted(jobs, key=windows.__getitem__), key=finish)


def _positions(
    table: InputTable, column: int, problem: Problem
) -> tuple[dict[int, int], list[str]]:
    """Map each record to its job, and return a fault for each id that names no job."""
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
    table: InputTable, column: int, records: list[int], problem: Problem
) -> tuple[Sequence[Exact], Precision]:
    origin, cells = problem.origin, table.columns[column]
    if dates.is_date(cells[records[0]]):
        if origin.start is None or origin.unit is None:
            raise table.error(
                "the start times are dates, so give --start, and --unit if durations have none"
            )
        times = dates.times_since(table, column, records, origin.start, origin.unit)
        if min(times) < 0:
            raise table.cell_error(records[times.index(min(times))], column, "is before --start")
        # A spreadsheet keeps milliseconds, and text has microseconds.
        step = Fraction(1, 1000) / SECONDS[origin.unit]
        return times, Precision(step / 1000 if any(time % step for time in times) else step)
    question_moments(table, column, records, dated=origin.start is not None)
    values, unit = time_values(table, column, records, origin.unit, origin.unit)
    found = time_column(table, column, records, values, endless=False)
    if unit != origin.unit:
        raise table.error("the start times have a unit but the durations have none; give --unit")
    return found.values(), Precision()
