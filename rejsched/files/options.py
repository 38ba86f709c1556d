"""The arguments of `read`, with their types."""

import datetime as dt
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import TYPE_CHECKING, Any, TypeAlias, Union

from rejsched.files.headers import UNITS, TableSpec
from rejsched.files.roles import CALENDAR, CLOSED, LOOKUP, MACHINES, SETUPS
from rejsched.problems import InputError
from rejsched.problems.errors import printable
from rejsched.problems.numbers import Number
from rejsched.problems.origin import SECONDS

if TYPE_CHECKING:
    from pandas import DataFrame

TableSource: TypeAlias = Union[str, os.PathLike[str], "DataFrame"]
Choices = Mapping[str, str | int]  # Maps a role to a header, a position, a formula or "none".
Texts = str | Iterable[str]

# Maps each argument of `read` that gives a further table to the description of that table.
FURTHER_TABLES = {
    "machines": MACHINES,
    "calendar": CALENDAR,
    "closed": CLOSED,
    "setups": SETUPS,
    "lookup": LOOKUP,
}
# A JSON file may state these options itself.
STATED = ("rho", "budget", "makespan_cost", "unit", "start", "pause")


@dataclass(frozen=True)
class TableOptions:
    """Where one table is, and which of its columns and rows to use."""

    source: object = None
    columns: Choices = field(default_factory=dict)
    sheet: str | int | None = None
    where: Texts | None = None
    format: str | None = None


@dataclass(frozen=True)
class ReadOptions:
    """`read` documents the fields. `tables` is keyed by the name of each `TableSpec`."""

    tables: Mapping[str, TableOptions]
    problem: str | None = None
    rho: Number | str | None = None
    budget: Number | str | None = None
    makespan_cost: Number | str | None = None
    unit_weights: bool = False
    late_cost: Number | str | None = None
    hours: str | Iterable[tuple[Number, Number]] | None = None
    pause: bool = False
    unit: str | None = None
    resolution: Number | str | None = None
    start: str | dt.date | None = None
    due_at: str | None = None
    unique: Texts | None = None
    date_order: str | None = None
    decimal: str | None = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise InputError("--decimal must be . or ,")
        if self.date_order not in (None, "dmy", "mdy"):
            raise InputError("--date-order must be dmy or mdy")

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> "ReadOptions":
        """Sort the arguments of `read` by the table that they are for."""
        jobs = given["source"], role_choices(given["columns"]), given["sheet"], given["where"]
        tables = {"": TableOptions(*jobs, given["format"])}
        for argument, spec in FURTHER_TABLES.items():
            columns, sheet, where = (
                given[f"{spec.name}_{k}"] for k in ("columns", "sheet", "where")
            )
            tables[spec.name] = TableOptions(given[argument], role_choices(columns), sheet, where)
        return cls(tables, **{each.name: given[each.name] for each in fields(cls)[1:]})

    def source(self, spec: TableSpec) -> object:
        return self.tables[spec.name].source

    def given(self, *names: str) -> list[str]:
        """Return the flags of those of these options that have a value."""
        values = ((name, getattr(self, name)) for name in names)
        return [f"--{n.replace('_', '-')}" for n, v in values if v is not None and v is not False]

    def with_stated(self, stated: Mapping[str, Any]) -> "ReadOptions":
        """Fill in what the job list itself states, and put the unit in its usual spelling."""
        filled = replace(
            self, **{k: stated[k] for k in STATED if k in stated and not self.given(k)}
        )
        if filled.unit is not None and str(filled.unit).lower() not in UNITS:
            units = ", ".join(SECONDS)
            raise InputError(f"--unit must be one of {units}, not {printable(filled.unit)}")
        return replace(filled, unit=UNITS.get(str(filled.unit).lower()))


def role_choices(columns: object) -> dict[str, str | int]:
    if not isinstance(columns, Mapping | None):
        raise InputError('columns must map roles to headers, as in {"duration": "Hours"}')
    return dict(columns or {})
