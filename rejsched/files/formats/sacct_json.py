"""Slurm's accounting, as `sacct --json` writes it."""

import datetime as dt
from typing import Any

from rejsched.files.formats import sacct
from rejsched.files.formats.sources import Source
from rejsched.files.table import InputTable
from rejsched.problems import InputError

_LAST_SECOND = 2**33  # since 1970; far beyond any log


def recognises(source: Source) -> bool:
    jobs = _field(source.json, "jobs") if source.is_json else None
    return isinstance(jobs, list) and any(
        _field(job, "job_id") is not None and _field(job, "time", "elapsed") is not None
        for job in jobs[:100]
    )


def read(source: Source) -> InputTable:
    """Steps are nested within their jobs here, so none is met."""
    if not isinstance(jobs := _field(source.json, "jobs"), list):
        raise InputError(f"{source.name}: it has no list of `jobs`, as sacct --json writes")
    columns = {
        "JobID": list(map(_job_id, jobs)),
        "ElapsedRaw": [_field(job, "time", "elapsed") for job in jobs],
        "JobName": [_field(job, "name") for job in jobs],
        "State": list(map(_state, jobs)),
        "Submit": [_date(_field(job, "time", "submission")) for job in jobs],
    }
    rows = range(1, len(jobs) + 1)
    return sacct.jobs(InputTable(source.name, list(columns), list(columns.values()), rows))


def _field(value: Any, *keys: str) -> Any:
    """From Slurm 23.02 on, a number may be wrapped as {"set": true, "number": 5}."""
    for key in keys:
        value = value.get(key) if isinstance(value, dict) else None
    if isinstance(value, dict) and "set" in value:
        return value.get("number") if value["set"] and not value.get("infinite") else None
    return value


def _job_id(job: Any) -> Any:
    """A task of an array is named as in sacct's text."""
    array, task = _field(job, "array", "job_id"), _field(job, "array", "task_id")
    return f"{array}_{task}" if array and task is not None else _field(job, "job_id")


def _state(job: Any) -> Any:
    state = _field(job, "state", "current")
    return state[0] if isinstance(state, list) and state else state


def _date(seconds: Any) -> dt.datetime | None:
    """In UTC, since the file does not give the cluster's time zone."""
    if type(seconds) is not int or not 0 < seconds < _LAST_SECOND:
        return None
    return dt.datetime(1970, 1, 1) + dt.timedelta(seconds=seconds)
