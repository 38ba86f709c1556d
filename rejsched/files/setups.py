"""Families and setup times: from a table of their own, the job list, the machines or one time."""

import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from rejsched.files.cells import Spellings, is_numeric, label_key, labels
from rejsched.files.dates import is_date, is_time_of_day
from rejsched.files.headers import UNITS
from rejsched.files.jobs.times import JobColumns
from rejsched.files.matching import match, require
from rejsched.files.quantities import length_in
from rejsched.files.reader import TableReader, infer_roles, refuse_unknown_columns
from rejsched.files.roles import SETUPS
from rejsched.files.table import InputTable, text
from rejsched.problems import InputError, Setups
from rejsched.problems.base import AnyProblem, BaseProblem
from rejsched.problems.errors import first_few, printable
from rejsched.problems.numbers import Exact, NotANumber
from rejsched.problems.origin import SECONDS

Pairs = dict[tuple[str, str], Exact]  # Maps (from, to) to a time.
_Change = tuple[int, str, str, Exact]  # A record, the families from and to, and the time.

_FIRST = "(first)"  # It stands for the family of a machine that has run nothing yet.
_NO_TIME = ("", "-", "\N{EN DASH}", "\N{EM DASH}")
_CORNERS = ["from/to", *(f"from/to ({unit})" for unit in SECONDS)]
_FAMILIES_SHOWN = 8  # This many fit on a line.


@dataclass(frozen=True)
class _Changeovers:
    table: InputTable
    shared: Pairs
    own: dict[int, Pairs]  # A machine's own times take the place of the shared ones.


def with_setups(problem: AnyProblem, jobs: JobColumns, reader: TableReader) -> AnyProblem:
    """A machine's own time, from the machines file, takes the place of --setups."""
    table, given, own = jobs.table, reader.options.source(SETUPS), _from_machines(jobs)
    families = None
    if "family" in table.roles:
        advice = "fill it in, or give --column family=none to make each job a family of its own"
        families = labels(table, table.roles["family"], advice)
    setups: object = given
    is_file = isinstance(given, str | os.PathLike) and (given == "-" or os.path.exists(given))
    if "setup" in table.roles:
        if given is not None or own:
            raise table.error(
                f"the column {table.shown(table.roles['setup'])} gives setup times, and so does "
                f"{'the machines file' if own else '--setups'}; "
                "give --column setup=none to leave the column out"
            )
        families, setups = _from_job_list(jobs, families)
    elif is_file or hasattr(given, "iloc"):
        changeovers, families = _read_changeovers(reader, jobs, families or _names(table))
        setups = _from_file(problem.rebuilt({"families": families}), table, changeovers, own)
    elif given is None or not isinstance(given, Setups | list | tuple):
        families = families and Spellings().unify(table, families)
        setups = None if given is None else Setups(_one_time(given, jobs))
    if own:
        if given is not None:
            table.details.append("--setups serves only the machines without a setup of their own")
        each = setups if isinstance(setups, list | tuple) else [setups] * jobs.fleet.count
        alike = {time: Setups(time) for time in own.values()}
        setups = [alike[own[m]] if m in own else other for m, other in enumerate(each)]
    if families is None and setups is None:
        return problem
    if families is None and "setup" not in table.roles:
        table.notes.append(
            "no column gives families, so each job is a family of its own; "
            "--column family=HEADER chooses one"
        )
    try:
        return problem.rebuilt({"families": families, "setups": setups})
    except InputError as error:
        raise table.error(str(error)) from None


def _from_machines(jobs: JobColumns) -> dict[int, Exact]:
    if (table := jobs.fleet.table) is None or "setup" not in table.roles:
        return {}
    times = jobs.setup_times(table, table.roles["setup"])
    return {m: times[rs[0]] for rs, places in jobs.fleet.rows if rs[0] in times for m in places}


def _names(table: InputTable) -> list[str]:
    """Without families, a setups file names the jobs. Copies of a row share its name."""
    if "id" in table.roles:
        return table.texts(table.roles["id"])
    numbers = {row: str(place) for place, row in enumerate(dict.fromkeys(table.rows), 1)}
    return [numbers[row] for row in table.rows]


def _one_time(given: object, jobs: JobColumns) -> Exact:
    written = given.replace(",", "?") if isinstance(given, str) else given  # 1,500 is unclear.
    try:
        time, assumed = length_in(written, ".", jobs.bare_unit, jobs.unit)
    except NotANumber:
        raise InputError(
            f"--setups must be a time, such as 15min, or a file, and there is no file "
            f"{printable(given, 300)}"
        ) from None
    except ValueError as error:
        raise InputError(f"--setups {printable(given)} {error}") from None
    if assumed and not jobs.options.unit:
        jobs.table.notes.append(f"--setups is taken to be in {jobs.bare_unit}, like durations")
    return jobs.rounded_setups(jobs.table, [time])[0]


def _from_job_list(jobs: JobColumns, families: list[str] | None) -> tuple[list[str] | None, object]:
    """A job's setup time is spent unless the job before it was of the same family."""
    table, column = jobs.all_rows, jobs.table.roles["setup"]
    times = jobs.setup_times(table, column)
    if "setup" not in table.chosen:
        table.notes.append(
            f"{table.shown(column)} is spent before each "
            f"{'run of jobs of one family' if families else 'job'}; "
            "--column setup=none leaves it out"
        )
    if families:  # Two spellings with different times are two families.
        timed = {
            f: times[r] for r, f in enumerate(table.texts(table.roles["family"])) if r in times
        }
        last = {label_key(family): time for family, time in timed.items()}
        split = {label_key(f) for f, time in timed.items() if time != last[label_key(f)]}
        families = Spellings(f for f in families if label_key(f) in split).unify(table, families)

    def setups_of(records: Sequence[int | None]) -> Setups:
        if families is None:
            each = [0 if record is None else times.get(record, 0) for record in records]
            return Setups(each, first=each)
        firsts: dict[str, int] = {}
        for family, record in zip(families, records, strict=True):
            if record in times and times[record] != times[firsts.setdefault(family, record)]:
                cause = (
                    f"differs from row {table.rows[firsts[family]]}, of the same family; a family "
                    "has one setup time. For one before every job, give --column family=none"
                )
                raise table.cell_error(record, column, cause)
        by_family = dict.fromkeys(families, 0) | {f: times[r] for f, r in firsts.items()}
        return Setups(by_family, first=by_family)

    if jobs.alternatives is None:
        return families, setups_of(table.records)
    return families, list(map(setups_of, zip(*jobs.by_machine(table.records, None), strict=True)))


def _read_changeovers(
    reader: TableReader, jobs: JobColumns, families: list[str]
) -> tuple[_Changeovers, list[str]]:
    """Read a list of from, to and time, or a square table. Also spell the families as it does."""
    source, fleet = reader.options.source(SETUPS), jobs.fleet
    if hasattr(source, "rename_axis"):  # The labels of a square DataFrame may be numbers.
        frame: Any = source
        if set(map(str, frame.index)) == set(map(str, frame.columns)):
            reader.set_source(SETUPS.name, frame.rename(index=str).rename_axis("from"))
    table = reader.read(SETUPS, _CORNERS)
    if not any(table.headers) and table.rows and not table.roles:  # The header looked like data.
        table.headers = [text(cells[0]) for cells in table.columns]
        table.keep(table.records[1:])
    match(table, "from", "to")
    recognisers = {"machine names": fleet.is_named_in, "times of day": is_time_of_day}
    if table.roles.keys() >= {"from", "to"}:
        match(table, "time", "machine")
        require(table, "time", remark=", as a list of setups needs the columns from, to and time")
        origins, targets = (_families(table, table.roles[role]) for role in ("from", "to"))
        _join_units(table, table.roles["time"])
        times = jobs.setup_times(table, table.roles["time"], table.records)
        changes = [(r, origins[r], targets[r], time) for r, time in times.items()]
    else:
        changes = list(_square(table, jobs))
    infer_roles(table, recognisers, "machine")
    refuse_unknown_columns(table, recognisers, lambda c: fleet.repeats_machine(table, c), True)
    # The table tells two spellings apart if it has setups both from and to each of them.
    spellings = Spellings({c[1] for c in changes} & {c[2] for c in changes})
    origins, targets = (spellings.unify(table, [str(c[k]) for c in changes]) for k in (1, 2))
    found, machines = _Changeovers(table, {}, {}), fleet.of_rows(table)
    for (record, _, _, time), origin, to in zip(changes, origins, targets, strict=True):
        places = machines[record]
        for pairs in (
            [found.shared] if places is None else [found.own.setdefault(m, {}) for m in places]
        ):
            if pairs.setdefault((origin, to), time) != time:
                raise table.error(
                    f"row {table.rows[record]} gives the setup from {printable(origin)} to "
                    f"{printable(to)} a second time, which differs from the first; choose rows "
                    "with --setups-where, or give --setups-column machine=HEADER"
                )
    return found, spellings.unify(jobs.table, families)


def _join_units(table: InputTable, column: int) -> None:
    """A spare column of units, such as min and h, gives the unit of each row's bare time."""
    for other in table.unused():
        units = [unit.lower().rstrip(".") for unit in table.texts(other)]
        named = re.search(r"(uom|units?|einheit)$", table.headers[other].lower())
        if named and any(units) and column not in table.formulas:
            if unknown := [r for r, unit in enumerate(units) if unit and unit not in UNITS]:
                advice = f"write s, min, h or d, or give {table.leaving_out(other)}"
                raise table.cell_error(unknown[0], other, "is no unit of time", advice)
            table.reserve(other, "unit")
            cells = [
                f"{text(cell)} {unit}" if unit and is_numeric(cell) else cell
                for cell, unit in zip(table.columns[column], units, strict=True)
            ]
            table.columns = [cells if c == column else old for c, old in enumerate(table.columns)]


def _families(table: InputTable, column: int) -> list[str]:
    return [_FIRST if label.lower() == _FIRST else label for label in labels(table, column, "")]


def _square(table: InputTable, jobs: JobColumns) -> Iterator[_Change]:
    """Each time is from the family of its row to that of its column. The corner may name a unit."""
    keys, free = list(map(label_key, table.headers)), table.unused()

    def matches(column: int) -> int:
        return len((set(keys) - {""}).intersection(map(label_key, table.texts(column))))

    worded = [c for c in free if not any(map(is_numeric, table.columns[c]))]
    corner = table.roles.setdefault(
        "from", max(worded if any(map(matches, worded)) else [0], key=matches)
    )
    origins = _families(table, corner)
    known = set(map(label_key, origins))
    numbers = [c for c in free if c not in worded and not any(map(is_date, table.columns[c]))]
    targets = [c for c in free if c != corner and (keys[c] in known or c in numbers)]
    form = (
        "a setups file is a square table with the same families in its header and in one column, "
        "or a list; for a list, give --setups-column from=HEADER, and likewise to and time"
    )
    if len(rows := set(origins) - {_FIRST}) < len(targets) or not targets:
        raise table.error(
            f"it has {len(rows)} rows for {len(targets)} columns of times; {form}", listing=True
        )
    for record, origin in enumerate(origins):
        if origin != _FIRST and label_key(origin) not in (keys[c] for c in targets):
            raise table.cell_error(record, corner, f"heads no column; {form}")
    table.numeric.update(targets)
    if turned := re.match(r"to\b.*[/\\].*from\b", table.headers[corner].lower()):
        table.notes.append(f"as {table.shown(corner)} says, each time is from a column to a row")
    for column in targets:
        table.reserve(column, "to")
        times = jobs.setup_times(table, column, table.filled(column, _NO_TIME), corner)
        for record, time in times.items():
            row, header = origins[record], table.headers[column]
            yield (
                (record, header, row, time)
                if turned and row != _FIRST
                else (record, row, header, time)
            )
    match(table, "machine")


def _from_file(
    problem: BaseProblem, table: InputTable, changeovers: _Changeovers, skipped: dict[int, Exact]
) -> Setups | list[Setups | None]:
    """Each machine needs a time for every pair of the families that it can run."""
    labels = list(map(str, problem.family_labels))
    shared = _table(changeovers.shared, labels)
    alike = not (changeovers.own or skipped)
    each: list[Setups | None] = []
    checked = set()
    for machine in range(1 if alike and not problem.tables else problem.machines):
        if machine in skipped:
            each.append(None)
            continue
        own = changeovers.own.get(machine, {})
        families = tuple(map(str, problem.families_on(machine)))
        if own or families not in checked:
            where = f" on {printable(problem.machine_name(machine))}" if changeovers.own else ""
            _require_pairs(problem, table, changeovers, changeovers.shared | own, families, where)
        if not own:
            checked.add(families)
        each.append(_table(changeovers.shared | own, labels) if own else shared)
    return shared if alike else each


def _table(pairs: Pairs, families: list[str]) -> Setups:
    first = {to: time for (origin, to), time in pairs.items() if origin == _FIRST}
    between = {pair: time for pair, time in pairs.items() if pair[0] != _FIRST}
    return Setups(between or 0, first=dict.fromkeys(families, 0) | first if first else 0)


def _require_pairs(
    problem: BaseProblem,
    table: InputTable,
    changeovers: _Changeovers,
    pairs: Pairs,
    families: Sequence[str],
    where: str,
) -> None:
    lacking = ((a, b) for a in families for b in families if a != b and (a, b) not in pairs)
    if (pair := next(lacking, None)) is None:
        return
    name = changeovers.table.name
    listed = (changeovers.shared, *changeovers.own.values())
    known = dict.fromkeys(family for each in listed for both in each for family in both)
    records = [problem.family_labels.index(family) for family in pair]
    for family, record in zip(pair, records, strict=True):
        if family not in known:
            cause = (
                f"is no family of {name}, which has {first_few(known, len(known), _FAMILIES_SHOWN)}"
            )
            if "family" in table.roles:
                raise table.cell_error(record, table.roles["family"], cause)
            raise table.error(
                f"no column gives families, and the job in row {table.rows[record]} {cause}; "
                f"choose a column with --column family=HEADER",
                listing=True,
            )
    raise changeovers.table.error(
        f"there is no setup from {printable(pair[0])} to {printable(pair[1])}{where}, which rows "
        f"{table.rows[records[0]]} and {table.rows[records[1]]} of {table.name} need; add it"
    )
