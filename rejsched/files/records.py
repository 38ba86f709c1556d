"""JSON job lists: a list of jobs, an object of columns, a saved result, or one job a line."""

import json
from decimal import Decimal
from typing import Any

from rejsched.files.delimited import lines
from rejsched.files.table import Table
from rejsched.problems import InputError
from rejsched.problems.errors import printable

FORMAT = 1
_SETTINGS = ("kind", "machines", "rho", "budget", "makespan_cost", "unit", "start")


def parse_json(name: str, content: str, number: type = Decimal, line: int = 0) -> Any:
    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(record := dict(pairs)) < len(pairs):
            keys = [key for key, _ in pairs]
            raise ValueError(f"the key {next(k for k in record if keys.count(k) > 1)} is repeated")
        return record

    try:
        return json.loads(content, parse_float=number, object_pairs_hook=unique)
    except json.JSONDecodeError as error:
        where = f"row {line + error.lineno}, character {error.colno}"
        raise InputError(
            f"{name}, {where}: the JSON is malformed or cut short ({error.msg})"
        ) from None
    except (ValueError, RecursionError, ArithmeticError) as error:
        raise InputError(f"{name}: the JSON cannot be used: {printable(error)}") from None


def require_known_format(name: str, record: dict[str, Any], newest: int = FORMAT) -> None:
    version = record.get("format")
    if type(version) is not int or version < 1:
        raise InputError(f"{name}: rejsched did not save this, as it has no format number")
    if version > newest:
        raise InputError(
            f"{name}: it has format {version}, newer than this rejsched reads; upgrade rejsched"
        )


def read_json(name: str, content: str) -> Table:
    filled = [(number, line) for number, line in enumerate(lines(content)) if line.strip()]
    if len(filled) > 1 and all(line.startswith("{") for _, line in filled):
        value = [parse_json(name, line, line=number) for number, line in filled]
    else:
        value = parse_json(name, content)
    if isinstance(value, dict) and "format" in value and isinstance(value.get("instance"), dict):
        require_known_format(name, value)
        value = value["instance"]
    settings: dict[str, Any] = {}
    if isinstance(value, dict):
        settings = {
            k: value[k] for k in _SETTINGS if not isinstance(value.get(k), list | dict | None)
        }
        lists = {key: cells for key, cells in value.items() if isinstance(cells, list)}
        nested = [cells for cells in lists.values() if cells and isinstance(cells[0], dict)]
        if ("jobs" in lists and len(lists) == 1) or len(nested) == 1:
            value = nested[0] if nested else lists["jobs"]
        elif lists and not nested:
            return _from_columns(name, lists, settings)
    if isinstance(value, dict) and value and all(isinstance(c, dict) for c in value.values()):
        rows = dict.fromkeys(row for cells in value.values() for row in cells)  # as pandas writes
        return _from_columns(name, {k: list(map(c.get, rows)) for k, c in value.items()}, {})
    if not isinstance(value, list):
        raise InputError(
            f"{name}: expected a list of jobs, or an object with one list for each column"
        )
    jobs = [job if isinstance(job, dict) else {"duration": job} for job in value]
    headers = list(dict.fromkeys(key for job in jobs for key in job)) or ["duration"]
    return _from_columns(name, {key: [job.get(key) for job in jobs] for key in headers}, settings)


def _from_columns(name: str, columns: dict[str, list[Any]], settings: dict[str, Any]) -> Table:
    if len(lengths := set(map(len, columns.values()))) > 1:
        counts = ", ".join(f"{len(cells)} {printable(key)}" for key, cells in columns.items())
        raise InputError(f"{name}: the lists have unequal lengths: {counts}")
    return Table(
        name, list(columns), list(columns.values()), range(1, max(lengths) + 1), settings=settings
    )
