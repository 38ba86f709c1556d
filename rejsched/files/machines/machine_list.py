"""The machines that the user gave, and the names by which other tables refer to them."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property

from rejsched.files.cells import LARGEST_FACTOR, Spellings, counts, factors, label_key, labels
from rejsched.files.headers import CellKind
from rejsched.files.jobs.doubts import note_states, refuse_total_row
from rejsched.files.matching import match, require
from rejsched.files.quantities import MoneyRate, is_rate_header, read_rates
from rejsched.files.reader import TableReader
from rejsched.files.roles import JOBS, MACHINES
from rejsched.files.selection import differing, grouped
from rejsched.files.table import Cell, InputTable, text
from rejsched.problems import InputError, Machine
from rejsched.problems.errors import MAX_MACHINES, printable
from rejsched.problems.machine import count_and_fleet

SEPARATORS = re.compile(r"[,;|/\n]|\sor\s")
_SHIFT_ROLES = ("hours", "days", "from", "to", "break", "break_from", "break_to")
_MANY = 10_000  # Up to this many alike machines are listed in well under a second.


def name_key(name: str) -> str:
    return re.sub(r"[_-]", "", label_key(name))


@dataclass(frozen=True)
class MachineList:
    count: int
    machines: tuple[Machine, ...] | None = None  # It is None for a bare count.
    groups: dict[str, list[int]] = field(default_factory=dict)  # The machines of each type or id.
    table: InputTable | None = None
    rows: Sequence[tuple[list[int], Sequence[int]]] = ()  # Records of `table`, and their machines.
    spare: int = 0  # How many machines were left out, as no plan could use them.

    @cached_property
    def names(self) -> dict[str, list[int]]:
        """Map each name that another table may use to the machines that it stands for."""
        named = ((m.name, place) for place, m in enumerate(self.machines or ()))
        return self.groups | {name: [place] for name, place in named if name is not None}

    @cached_property
    def _by_key(self) -> dict[str, list[str]]:
        names = list(self.names)
        return {name_key(names[g[0]]): [names[k] for k in g] for g in grouped(map(name_key, names))}

    def called(self, name: str, table: InputTable | None = None) -> list[int] | None:
        """Find machines by name, or by number if unnamed. Another spelling is noted in `table`."""
        if name in self.names:
            return self.names[name]
        alike = self._by_key.get(name_key(name), [])
        if alike and all(self.names[other] == self.names[alike[0]] for other in alike):
            if table:
                table.notes.append(f"'{printable(name)}' was read as '{printable(alike[0])}'")
            return self.names[alike[0]]
        if re.fullmatch(r"[1-9]\d{0,6}", name) and (place := int(name) - 1) < self.count:
            return [place] if not self.machines or self.machines[place].name is None else None
        return None

    def listing(self) -> str:
        return printable(", ".join(self.names), 200) or f"1 to {self.count}"

    def is_named_in(self, cell: str) -> bool:
        """Return whether a cell names a machine or a type, other than by a small number."""
        parts = (part.strip() for part in (cell, *SEPARATORS.split(cell)))
        return any(name_key(p) in self._by_key for p in parts if not re.fullmatch(r"\d{0,2}", p))

    def of_rows(self, table: InputTable) -> list[tuple[int, ...] | None]:
        """Read the role `machine`. A record that is for every machine gets None."""

        def places(cell: Cell) -> tuple[int, ...] | None:
            if (found := self.called(text(cell), table)) is None and text(cell):
                raise ValueError(f"is not one of the machines: {self.listing()}")
            return None if found is None else tuple(found)

        column = table.roles.get("machine")
        return [None] * len(table.rows) if column is None else table.each(column, places)

    def repeats_machine(self, table: InputTable, column: int) -> bool:
        """Return whether a column only gives another name or the type of each row's machine."""
        pairs = zip(table.texts(column), self.of_rows(table), strict=True)
        return all(not c or (m is not None and {*m} <= {*(self.called(c) or ())}) for c, m in pairs)

    @cached_property
    def _costs(self) -> dict[str, dict[int, MoneyRate]]:
        if (table := self.table) is None:
            return {}
        if "fixed_cost" in table.roles and is_rate_header(table.headers[table.roles["fixed_cost"]]):
            raise table.error(
                f"the column {table.shown(table.roles['fixed_cost'])} is a rate, but a fixed cost "
                "is paid once for the whole plan; give --machine-column fixed_cost=none"
            )
        money = (CellKind.RATE, CellKind.MONEY)
        return {
            r: read_rates(table, c)
            for r, c in table.roles.items()
            if MACHINES.roles[r].cells in money
        }

    @property
    def priced(self) -> bool:
        """Whether any machine costs anything."""
        used = {records[0] for records, places in self.rows if places}
        listed = any(
            r.amount for each in self._costs.values() for k, r in each.items() if k in used
        )
        return listed or any(machine.cost or machine.fixed_cost for machine in self.machines or ())

    def with_costs(self, unit: str | None) -> list[Machine]:
        """Return the machines, with their costs for one `unit` of time."""
        machines = list(self.machines or [Machine()] * self.count)
        for records, places in self.rows if self.priced else ():
            costs = {r: self._cost(r, records[0], unit) for r in self._costs}
            for place in places:
                machines[place] = replace(machines[place], **costs)  # type: ignore[arg-type]
        return machines

    def _cost(self, role: str, record: int, unit: str | None) -> Fraction:
        assert self.table is not None
        rate, column = self._costs[role].get(record, MoneyRate(Fraction(0))), self.table.roles[role]
        once = MACHINES.roles[role].cells is CellKind.MONEY
        formula = f'give --machine-column {role}="[{self.table.shown(column)}] / 1 h"'
        try:
            if rate.percent or (once and rate.period):
                raise ValueError("is not an amount of money")
            return rate.amount if once else rate.per(unit, f"if it is per hour, {formula}")
        except ValueError as error:
            raise self.table.cell_error(record, column, str(error)) from None


def open_machines(reader: TableReader) -> InputTable | MachineList | None:
    """Return the machines file with its roles, or else the machines that were given directly."""
    given = reader.options.source(MACHINES)
    if isinstance(given, str | os.PathLike) and str(given) != "-" and not os.path.exists(given):
        raise InputError(
            f"machines must be a whole number or a file, and there is no file "
            f"{printable(given, 300)}"
        )
    if not (isinstance(given, str | os.PathLike | InputTable) or hasattr(given, "iloc")):
        return None if given is None else MachineList(*count_and_fleet(given))
    table = reader.read(MACHINES)
    refuse_total_row(table)
    roles = table.roles
    match(
        table,
        *(
            role
            for role in MACHINES.roles
            if role != "hours" or "from" not in roles or "from" not in table.chosen
        ),
    )
    _drop_unfit_times(table)
    jobs = any(JOBS.tier(role, h) == 0 for h in table.headers for role in ("duration", "deadline"))
    telling = roles.keys() & {"machine", "count", "speed", "hours", "rate", "closed"}
    if not roles or (jobs and len(telling) < 2):
        raise table.error(
            "a machines file needs a header with some of: machine, count, speed, hours, rate, "
            "cost, fixed cost, setup; or give --machine-column ROLE=HEADER, or --machine-sheet",
            listing=True,
        )
    if roles.keys() >= {"machine", "id"} and "machine" not in table.chosen:
        ids, names = (list(filter(None, table.texts(roles[role]))) for role in ("id", "machine"))
        if (
            len(set(names)) < min(len(names), len(set(ids)))
            and "name" not in table.header(roles["id"]).key
        ):
            table.notes.append(f"names repeat, so machines go by {table.shown(roles['id'])}")
            roles["machine"], roles["id"] = roles["id"], roles["machine"]
    if others := [c for c in table.unused() if not note_states(table, c)]:
        table.notes.append(f"not used: {printable(', '.join(map(table.title, others)), 150)}")
    return table


def _drop_unfit_times(table: InputTable) -> None:
    """Drop roles that fit by header only, such as Shift beside From and To, or a lone date."""
    roles = table.roles

    def drop(*names: str) -> None:
        for name in set(names) - table.chosen:
            roles.pop(name, None)

    for pair in ("from", "to"), ("break_from", "break_to"):
        if not roles.keys() >= {*pair}:
            drop(*pair)
        if roles.keys() & pair:
            require(table, *pair)
    if roles.keys() >= {"from", "hours"}:
        ranges = any(re.search(r"\d\s*-|/7", cell) for cell in table.texts(roles["hours"]))
        drop(*(("from", "to") if ranges else ("hours",)))
    if "days" in roles and "from" not in roles and "date" in table.header(roles["days"]).name:
        drop("days")


def needed(alike: int, jobs: int | None) -> int:
    """Of a great many alike machines, a plan uses at most one for each job."""
    return alike if jobs is None or alike <= _MANY else min(alike, max(jobs, 2))


def machines_of(table: InputTable, jobs: int | None) -> MachineList:
    """If `jobs` is given, machines that far outnumber the jobs are left out."""
    roles, names = table.roles, labels(table, table.roles.get("machine"))
    values = {
        role.argument: factors(table, roles[name])
        for name, role in MACHINES.roles.items()
        if name in roles and role.argument and role.cells is CellKind.FACTOR
    }
    if "speed" in roles:
        _check_speeds(table, roles["speed"], values["speed"])
    stated = counts(table, roles["count"], MAX_MACHINES) if "count" in roles else [1] * len(names)
    machines, rows = list[Machine](), list[tuple[list[int], Sequence[int]]]()
    for records in _rows_by_machine(table, names):
        name, copies = names[records[0]], needed(stated[records[0]], jobs)
        rows.append((records, range(len(machines), len(machines) + copies)))
        own = {argument: column[records[0]] for argument, column in values.items()}
        numbered = [name] if copies == 1 else [name and f"{name} {k + 1}" for k in range(copies)]
        machines += [Machine(label or None, hours=None, **own) for label in numbered]
    try:
        count, listed = count_and_fleet(machines)
    except InputError as error:
        raise table.error(str(error)) from None
    spare = sum(stated[records[0]] for records, _ in rows) - count
    return MachineList(count, listed, _groups(table, rows), table, rows, spare)


def _check_speeds(table: InputTable, column: int, speeds: list[Fraction]) -> None:
    title, remark = table.shown(column), table.header(column).remark
    large = min(speeds, default=0) > LARGEST_FACTOR
    formula = f'If they are times at a speed of 100, give --machine-column speed="[{title}] / 100"'
    if "speed" not in table.chosen and (is_rate_header(title) or (remark and large)):
        raise table.error(
            f"the column {title} is no factor, and each duration would be divided by it. If the "
            f"durations are quantities, give {table.option('speed', column)}. {formula}"
        )
    if large and not remark and column not in table.formulas:
        table.notes.append(f"durations are divided by {title}. {formula}")
    if 0 in speeds:
        cause = "is no speed: it must be above 0; to leave a machine out, give it count 0"
        raise table.cell_error(speeds.index(Fraction(0)), column, cause)


def _rows_by_machine(table: InputTable, names: list[str]) -> list[list[int]]:
    """A machine may have a row for each of its shifts, if these agree in all else."""
    groups = grouped(name or record for record, name in enumerate(names))
    timed = [table.columns[c] for role, c in table.roles.items() if role in _SHIFT_ROLES]
    for record in (record for records in groups for record in records[1:]):
        if not any(text(cells[record]) for cells in timed):
            raise table.cell_error(
                record, table.roles["machine"], "is the name of an earlier row too"
            )
    conflicts = differing(table, groups)
    for role, column in table.roles.items():
        if role not in (*_SHIFT_ROLES, "id") and column in conflicts:
            first, record = conflicts[column]
            cause = f"differs from row {table.rows[first]}, of the same machine"
            raise table.cell_error(record, column, cause)
    return groups


def _groups(table: InputTable, rows: list[tuple[list[int], Sequence[int]]]) -> dict[str, list[int]]:
    """Map each id, type and name to its machines. One that was filtered out stands for none."""
    whole, found = table.unfiltered or table, dict[str, list[int]]()
    for role in ("id", "type", "machine"):
        if (column := table.roles.get(role)) is None:
            continue
        every = whole.texts(column) if column < len(whole.headers) else []
        kept = labels(table, column)
        pairs = [(kept[records[0]], places) for records, places in rows] + [(c, ()) for c in every]
        if role == "type":  # A cell may list several types.
            pairs = [
                (part.strip(), places)
                for cell, places in pairs
                for part in dict.fromkeys([*re.split(r"[,;|\n]", cell), cell])
            ]
            unified = Spellings().unify(table, [label for label, _ in pairs])
            pairs = list(zip(unified, (places for _, places in pairs), strict=True))
        own: dict[str, list[int]] = {}
        for label, places in pairs:
            own.setdefault(label, []).extend(places)
        own.pop("", None)
        for name in own if role == "machine" and "type" in table.roles else ():
            if found.get(name, own[name]) != own[name]:
                table.notes.append(
                    f"{printable(name)} is a type too, but stands for that machine alone"
                )
        found |= own
    return found
