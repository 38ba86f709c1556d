"""Where each job can run, and how long it takes there: by columns, by rows, or from --lookup."""

import math
import re
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import replace
from fractions import Fraction

from rejsched.files.cells import Spellings, flags, is_flag, labels
from rejsched.files.formulas import is_formula
from rejsched.files.headers import Header
from rejsched.files.jobs.columns import with_synonyms
from rejsched.files.jobs.doubts import (
    STEPS,
    note_unused,
    quantity_column,
    question_footers,
    unless_unfit,
)
from rejsched.files.jobs.times import JobColumns
from rejsched.files.machines.machine_list import SEPARATORS, MachineList, name_key
from rejsched.files.matching import column_named, columns_named, find, is_none
from rejsched.files.quantities import smallest_unit, time_column, time_values
from rejsched.files.reader import TableReader
from rejsched.files.roles import JOB_FIT, JOBS, LOOKUP, WORK_CENTRES
from rejsched.files.selection import differing, grouped
from rejsched.files.table import Cell, InputTable, text
from rejsched.problems import InputError
from rejsched.problems.errors import MAX_DIGITS, printable
from rejsched.problems.numbers import Column, quotient
from rejsched.problems.origin import SECONDS

_ANY = ("", "any", "all", "*")
_CANNOT = ("", "-", "--", "n/a", "na", "no", "none", "never", "\N{EN DASH}", "\N{EM DASH}")
_TOGETHER = re.compile(r"[+&]|\sand\s", re.IGNORECASE)
_TIME = r"(?:processing[ _]?time|duration|time|p)"
_DECORATION = re.compile(rf"^{_TIME}[ _:]+(?:on[ _])?|[ _]{_TIME}$", re.IGNORECASE)


def join_lookup(reader: TableReader, table: InputTable) -> dict[str, str | int]:
    """Add the columns of --lookup to each job. Return the formulas that --lookup-column gives.

    If the lookup has a row for each key and machine, each job gets a row for each machine.
    """
    lookup, formulas = reader.filtered(LOOKUP, filter(None, table.headers)), dict[str, str | int]()
    names = {
        Header.of(header).name: column for column, header in enumerate(table.headers) if header
    }
    keys = {c: names[n] for c, h in enumerate(lookup.headers) if (n := Header.of(h).name) in names}
    for name, written in reader.options.tables[LOOKUP.name].columns.items():
        role = JOBS.roles.get(next(iter(with_synonyms({name: written}))))
        if is_none(written):
            lookup.reserve(column := column_named(lookup, name, "--lookup-column"), "left out")
            keys.pop(column, None)
        elif role and is_formula(lookup, str(written).strip()):
            formulas[role.name] = written
        elif role and role.name != "id" and (role.numeric or not columns_named(table, name)):
            lookup.roles[role.name] = column_named(lookup, written, f"--lookup-column {name}")
            keys.pop(lookup.roles[role.name], None)
        else:
            own = find(table, "id") if name == "id" else None
            own = column_named(table, name, "--lookup-column") if own is None else own
            keys = {column: other for column, other in keys.items() if other != own}
            keys[column_named(lookup, written, f"--lookup-column {name}")] = own
    if not keys:
        raise lookup.error(
            f"it shares no column with {table.name}; give --lookup-column A=B, where A is the job "
            "list's header and B this table's",
            listing=True,
        )
    added = [c for c in range(len(lookup.headers)) if c not in {*keys, *lookup.reserved}]
    places = ("machine", "machines")
    fitting = (
        c
        for c in added
        if any(JOBS.tier(r, lookup.headers[c]) is not None for r in places)
        or lookup.header(c).key in WORK_CENTRES.split()
    )
    machine = lookup.roles.get("machines", next(fitting, None))
    pairs = _joined_records(table, lookup, keys, machine)
    if machine is not None and len(pairs) > len(table.rows):
        lookup.roles["machines"] = machine
    table.keep([job for job, _ in pairs])
    table.lookup = lookup.only([record for _, record in pairs])
    for column in added:
        new = table.add_column(lookup.headers[column], table.lookup.columns[column], derived=False)
        table.borrowed[new] = column
        table.roles |= {role: new for role, own in lookup.roles.items() if own == column}
    table.chosen |= lookup.roles.keys()
    table.uses += [(column, "key of --lookup") for column in keys.values()]
    lookup.uses += [(c, "key" if c in keys else "added to the jobs") for c in (*keys, *added)]
    return formulas


def _joined_records(
    table: InputTable, lookup: InputTable, keys: dict[int, int], machine: int | None
) -> list[tuple[int, int]]:
    """Pair each job's record with those of the lookup that have its key."""
    theirs = [labels(lookup, column) for column in keys]
    ours = []
    for known, column in zip(theirs, keys.values(), strict=True):
        (spellings := Spellings(known)).unify(lookup, known)
        ours.append(spellings.unify(table, labels(table, column)))
    titles, machines = " and ".join(map(lookup.shown, keys)), labels(lookup, machine)
    index: dict[tuple[str, ...], dict[str, int]] = {}
    for record, key in enumerate(zip(*theirs, strict=True)):
        if (
            any(key)
            and (first := index.setdefault(key, {}).setdefault(machines[record], record)) != record
        ):
            raise lookup.error(
                f"rows {lookup.rows[first]} and {lookup.rows[record]} both have the {titles} "
                f"'{printable(', '.join(key))}'; delete one, or choose rows with --lookup-where"
            )
    pairs = []
    for job, key in enumerate(zip(*ours, strict=True)):
        if key not in index:
            raise InputError(
                f"{table.name}, row {table.rows[job]}: {lookup.name} has no row with the {titles} "
                f"'{printable(', '.join(key))}'; add one, or leave the job out with --where. "
                "--lookup-column HEADER=none takes a column out of the key"
            )
        pairs += [(job, record) for record in index[key].values()]
    return pairs


def own_columns(table: InputTable, fleet: MachineList) -> dict[int, int]:
    """Map each machine to the column that is headed by its name or its type."""
    found: dict[str, int] = {}
    by_key = {name_key(name): name for name in reversed(fleet.names)}
    for column, header in enumerate(table.headers if fleet.names else ()):
        bare = re.sub(r"(?<!\s)\s*+[(\[][^(\[]*[)\]]$", "", header)
        keys = map(name_key, (header, bare, _DECORATION.sub("", bare)))
        name = header if header in fleet.names else next(filter(None, map(by_key.get, keys)), None)
        if name in found and (header == name) == (table.headers[found[name]] == name):
            raise table.error(
                f"several columns are headed by the machine {printable(name)}; keep one"
            )
        if (
            name is not None
            and column not in table.reserved
            and (name not in found or header == name)
        ):
            found[name] = column
    if len({place for name in found for place in fleet.names[name]}) < fleet.count:
        # Unless every machine has a column, d is the deadline even if a machine is called D.
        found = {name: column for name, column in found.items() if not JOB_FIT([name])}
    widest_first = sorted(found, key=lambda name: -len(fleet.names[name]))
    own = {place: found[name] for name in widest_first for place in fleet.names[name]}
    for column in set(own.values()):
        table.reserve(column, "by machine")
        table.numeric.add(column)
    return own


def _eligible(table: InputTable, fleet: MachineList) -> list[frozenset[int] | None]:
    """Return the machines that each record's cell names, or None for any."""

    def named(written: str) -> list[int]:
        """A name may itself hold separators, so the longest that matches is taken first."""
        if (places := fleet.called(written, table)) is not None:
            return places
        for separator in (r"[,;|\n]", SEPARATORS):
            if len(parts := re.split(separator, written)) > 1:
                return [m for part in parts if part.strip() for m in named(part.strip())]
        if len(parts := _TOGETHER.split(written)) > 1 and all(
            fleet.called(p.strip()) for p in parts
        ):
            raise ValueError(
                "asks for machines together, but a job runs on one; if any of them will do, write "
                "a comma or 'or' between them"
            )
        if None in (each := [fleet.called(word, table) for word in written.split()]):
            raise ValueError(
                f"names no machine: {printable(written)} is not one of {fleet.listing()}"
            )
        return [place for places in each for place in places or ()]

    def allowed(cell: Cell) -> frozenset[int] | None:
        written = ",".join(map(text, cell)) if isinstance(cell, list) else text(cell)
        if written.lower() in _ANY and fleet.called(written) is None:
            return None
        if not (places := frozenset(named(written))):
            table.notes.append(f"no machine is left for jobs on {printable(written)}")
        return places

    with unless_unfit(table, "machines") if not fleet.names else nullcontext():
        if (column := table.roles.get("machines")) is not None:
            sure = fleet.names or "machines" in table.chosen
            if not sure and JOBS.tier("machines", table.headers[column]) != 0:
                raise InputError(
                    "it may count machines, or name them; to use it, give a machines file with -m, "
                    "or --column machines=HEADER"
                )
            return table.each(column, allowed)
    return []


def merge_alternatives(jobs: JobColumns) -> None:
    """Make one job of rows that differ only in their machine and in what the job needs there."""
    table, roles = jobs.table, jobs.table.roles
    joined = table.lookup is not None and len(set(table.rows)) < len(table.rows)
    if not joined and not (
        roles.keys() >= {"id", "machines", "duration"}
        and jobs.fleet.names
        and not (jobs.own or jobs.options.unique)
        and table.header(roles["machines"]).key not in WORK_CENTRES.split()  # These list a route.
    ):
        return
    groups = grouped(table.rows if joined else table.texts(roles["id"]))
    if len(groups) == len(table.rows):
        return
    allowed, alternatives = _eligible(table, jobs.fleet), {}
    for records in groups:
        found = alternatives[table.rows[records[0]]] = dict[int, int]()
        for record in records:
            for machine in range(jobs.fleet.count) if (m := allowed[record]) is None else m:
                if found.setdefault(machine, record) != record:
                    if not joined:
                        return
                    raise table.cell_error(
                        record, roles["machines"], "names a machine of another row with its key"
                    )
    varying = {roles.get(role) for role in ("machines", "duration", "cost", "setup")}
    varying |= {
        c
        for c, use in table.uses
        if use in ("in the formula for duration", "unit", "left out")
        and c != quantity_column(table)
    }
    for column, (_, record) in differing(table, groups).items():
        if joined and column in set(roles.values()) - varying:
            raise table.cell_error(record, column, "differs from another row with its key")
        if not joined and column not in varying:
            if not table.header(column).has(STEPS):
                table.notes.append(
                    f"rows with one id differ in {table.shown(column)}, so each is a job; "
                    f"to merge them, give {table.leaving_out(column)}"
                )
            return
    if not joined:
        table.notes.append(
            f"{len(table.rows):,} rows make {len(groups):,} jobs, each with a choice of machines; "
            "if every row must run, give --column id=none"
        )
    jobs.all_rows, jobs.alternatives = replace(table), alternatives
    table.keep([records[0] for records in groups])


def read_durations(jobs: JobColumns) -> object:
    """Return a column of durations, or a row of them for each job. This also sets `jobs.unit`."""
    table, fleet, own, given = jobs.all_rows, jobs.fleet, jobs.own, jobs.options.unit
    general = table.roles.get("duration")
    limits = [] if jobs.alternatives else [_eligible(table, fleet)]
    marks = (cell for column in set(own.values()) for cell in table.texts(column))
    if own and general is not None and all(is_flag(cell) or not cell for cell in marks):
        table.details.append("the machines' columns say where a job can run, not how long it takes")
        marked = {column: flags(table, column) for column in set(own.values())}
        every = range(fleet.count)
        limits.append(
            [
                frozenset(m for m in every if m not in own or marked[own[m]][r])
                for r in table.records
            ]
        )
        own = {}
    durations: Column | Sequence[object]
    if own:
        sources = [own.get(machine, general or 0) for machine in range(fleet.count)]
        filled = {
            c: table.records if c == general else table.filled(c, _CANNOT)
            for c in sorted({*sources})
        }
        jobs.unit = smallest_unit(table, filled, given)
        bare, each = given or (None if general is None else table.header(general).unit), {}
        for column, records in filled.items():
            times = dict(zip(records, _stepped(jobs, column, records, bare).values(), strict=True))
            each[column] = [times.get(record, math.inf) for record in table.records]
        durations = list(zip(*(each[column] for column in sources), strict=True))
        if fleet.machines and any(fleet.machines[machine].speed != 1 for machine in own):
            table.notes.append("a duration in a machine's own column is divided by its speed too")
        if general is not None and general not in sources:
            note_unused(table, table.roles.pop("duration"), "every machine has a column of its own")
    elif lists := jobs.lists("duration"):
        durations, jobs.unit = lists, jobs.header.unit or given
        if given not in (None, jobs.unit) or jobs.options.resolution is not None:
            raise table.error(
                "lists of times stay in their own unit; leave out --unit and --resolution"
            )
    else:
        if given and (remark := jobs.header.remark) and ":" not in remark:
            table.notes.append(
                f"'{printable(remark)}' is no known unit, so durations are taken to be in {given}"
            )
        jobs.unit = given
        durations = _stepped(jobs, table.roles["duration"], table.records, given)
        question_footers(table, durations)
    if jobs.alternatives:
        if not isinstance(durations, Column):
            raise table.error(
                "both its columns and the rows of --lookup give durations by machine; keep one"
            )
        return jobs.by_machine(durations.values(), math.inf)
    for limit in (limit for limit in limits if set(limit) - {None}):
        rows = durations.values() if isinstance(durations, Column) else durations
        durations = [_barred(*pair, fleet.count) for pair in zip(rows, limit, strict=True)]
    return durations


def _barred(times: object, allowed: frozenset[int] | None, machines: int) -> list[object]:
    row = times if isinstance(times, list | tuple) else [times] * machines
    return [time if allowed is None or m in allowed else math.inf for m, time in enumerate(row)]


def _stepped(
    jobs: JobColumns, column: int, records: Sequence[int], bare_unit: str | None
) -> Column:
    """Read durations, rounded up to --resolution, or to the second if quotients need that."""
    table, resolution, step = jobs.all_rows, jobs.options.resolution, None
    values, jobs.unit = time_values(table, column, records, jobs.unit, bare_unit)
    if resolution is not None:
        step = jobs.step()
    elif column in table.formulas and _are_too_fine(values):
        if jobs.unit is None:
            raise table.error(
                f"the values of {table.shown(column)} have too many digits to be kept exact; give "
                "--unit to round them up to the second, or a step such as --resolution 0.01"
            )
        step = 1 / Fraction(SECONDS[jobs.unit])
    if step:
        exact = {k: Fraction(*pair) for k, pair in enumerate(map(quotient, values)) if pair[1]}
        rounded = {k: math.ceil(time / step) * step for k, time in exact.items() if time % step}
        values = [rounded.get(k, value) for k, value in enumerate(values)]
        if rounded:
            how = printable(resolution or "the second; --resolution sets another step")
            table.notes.append(
                f"{len(rounded):,} durations in {table.shown(column)} are rounded up to {how}"
            )
    return time_column(table, column, records, values, endless=column in jobs.own.values())


def _are_too_fine(values: list[Cell]) -> bool:
    """Return whether the values need more digits than a `Column` takes."""
    common = 1
    for bottom in {quotient(value)[1] for value in values}:
        common = math.lcm(common, bottom)
        if bottom > 10**MAX_DIGITS or common > 10 ** (2 * MAX_DIGITS):
            return True
    return False
