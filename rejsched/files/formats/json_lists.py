"""JSON job lists: a list of jobs, an object of columns, a saved result, or one job a line."""

import datetime as dt
from contextlib import suppress
from dataclasses import replace
from typing import Any

from rejsched.files.dates import in_zone
from rejsched.files.formats.sources import Source
from rejsched.files.formats.sources import parse_json as parse_json
from rejsched.files.roles import JOB_FIT
from rejsched.files.table import InputTable
from rejsched.problems import InputError
from rejsched.problems.errors import printable

FORMAT = 4  # the newest of saved results
SETTINGS = ("kind", "machines", "rho", "budget", "makespan_cost", "unit", "start", "pause")


def require_known_format(name: str, record: dict[str, Any], newest: int = FORMAT) -> None:
    version = record.get("format")
    if type(version) is not int or version < 1:
        raise InputError(f"{name}: rejsched did not save this, as it has no format number")
    if version > newest:
        raise InputError(
            f"{name}: it has format {version}, newer than this rejsched reads; upgrade rejsched"
        )


def recognises(source: Source) -> bool:
    return source.is_json


def read(source: Source) -> InputTable:
    name, value = source.name, source.json
    if isinstance(value, dict) and "format" in value and isinstance(value.get("instance"), dict):
        require_known_format(name, value)
        value = value["instance"]
    if not isinstance(value, dict):
        return _from_jobs(name, value, {})
    if value.get("kind") == "orders" or ("kind" in value and value.keys() & {"setups", "families"}):
        return InputTable(name, [], [], [], stated={"instance": value})  # no table can hold it
    settings = {k: value[k] for k in SETTINGS if not isinstance(value.get(k), list | dict | None)}
    with suppress(KeyError, TypeError, ValueError):  # A start that is wrong is reported later.
        settings["start"] = in_zone(dt.datetime.fromisoformat(value["start"]), value["zone"])
    lists = {key: cells for key, cells in value.items() if isinstance(cells, list)}
    for key in ("machines", "fleet"):
        if lists.get(key) and all(isinstance(machine, dict) for machine in lists[key]):
            settings["fleet"] = _from_jobs(f"{name}, `{key}`", lists.pop(key), {})
    nested = [cells for cells in lists.values() if cells and isinstance(cells[0], dict)]
    if ("jobs" in lists and len(lists) == 1) or len(nested) == 1:
        return _from_jobs(name, nested[0] if nested else lists["jobs"], settings)
    if "durations" in lists and not nested:
        return _from_arguments(name, lists, settings)
    if lists and not nested:
        return _from_columns(name, lists, settings)
    if value and all(isinstance(c, dict) for c in value.values()):
        rows = dict.fromkeys(row for cells in value.values() for row in cells)  # as pandas writes
        return _from_columns(name, {k: list(map(c.get, rows)) for k, c in value.items()}, {})
    return _from_jobs(name, value, settings)


def _from_arguments(name: str, lists: dict[str, list[Any]], settings: dict[str, Any]) -> InputTable:
    """A problem's own arguments, among which `mandatory` lists positions."""
    jobs, listed = len(lists["durations"]), lists.get("mandatory", [None])
    distinct = set(map(type, listed)) <= {int} and len(set(listed)) == len(listed)
    if distinct and ("kind" in settings or len(listed) != jobs or jobs > 2):
        if wrong := [job for job in listed if not 0 <= job < jobs]:
            raise InputError(f"{name}: `mandatory` takes positions from 0; {wrong[0]} is no job's")
        positions = set(lists.pop("mandatory"))
        lists |= {"mandatory": [job in positions for job in range(jobs)]} if positions else {}
    others = [k for k in lists if "kind" in settings and len(lists[k]) != jobs and not JOB_FIT([k])]
    table = _from_columns(name, {k: v for k, v in lists.items() if k not in others}, settings)
    return replace(table, notes=[f"the list {printable(key)} was not used" for key in others])


def _from_jobs(name: str, value: Any, settings: dict[str, Any]) -> InputTable:
    if not isinstance(value, list):
        raise InputError(
            f"{name}: expected a list of jobs, or an object with one list for each column"
        )
    jobs = [job if isinstance(job, dict) else {"duration": job} for job in value]
    headers = list(dict.fromkeys(key for job in jobs for key in job)) or ["duration"]
    return _from_columns(name, {key: [job.get(key) for job in jobs] for key in headers}, settings)


def _from_columns(name: str, columns: dict[str, list[Any]], settings: dict[str, Any]) -> InputTable:
    if len(lengths := set(map(len, columns.values()))) > 1:
        counts = ", ".join(f"{len(cells)} {printable(key)}" for key, cells in columns.items())
        raise InputError(f"{name}: the lists have unequal lengths: {counts}")
    return InputTable(
        name, list(columns), list(columns.values()), range(1, max(lengths) + 1), stated=settings
    )
