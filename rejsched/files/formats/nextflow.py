"""Nextflow's trace file. A task ran for its `realtime`; its `duration` includes the queue."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace

from rejsched.files.formats import delimited
from rejsched.files.formats.sacct import ONE_MACHINE
from rejsched.files.formats.sources import Source
from rejsched.files.table import InputTable, text

_OWN_FIELDS = {"native_id", "%cpu", "peak_rss", "peak_vmem", "rchar", "wchar", "workdir"}
_COMMON_FIELDS = {"task_id", "hash", "process", "tag", "name", "status", "exit", "submit"}
_RAW_UNITS = ("realtime", "duration", "submit", "start", "complete")  # with trace.raw, in ms


def is_header(names: Collection[str]) -> bool:
    names = {name.lower() for name in names}
    common = _COMMON_FIELDS.intersection(names)
    own = bool(_OWN_FIELDS.intersection(names)) or {"task_id", "hash"} <= common
    if "realtime" in names:
        return own or len(common) > ("duration" in names and common == {"name"})
    return own and bool(common) and ("duration" in names or "complete" in names)


def recognises(source: Source) -> bool:
    return bool(source.head) and is_header(re.split(r"[\t,;]", source.head[0].strip()))


def read(source: Source) -> InputTable:
    return tasks(delimited.read(source))


def tasks(table: InputTable) -> InputTable:
    """The tasks that have a run time, with the columns that give it."""
    at = {header.lower(): column for column, header in enumerate(table.headers)}
    notes = [*table.notes, ONE_MACHINE]
    if "realtime" in at:
        roles = {"duration": at["realtime"]}
    elif "start" in at and "complete" in at:
        roles = {"start": at["start"], "end": at["complete"]}
    elif "duration" in at:
        roles = {"duration": at["duration"]}
        notes.append("the trace has no realtime, and its duration includes the wait in the queue")
    else:
        raise table.error("a Nextflow trace needs the field realtime; add it to trace.fields")
    times = [table.columns[column] for column in roles.values()]
    timed = [r for r in range(len(table.rows)) if all(text(c[r]) not in ("-", "") for c in times)]
    if untimed := len(table.rows) - len(timed):
        notes.append(f"{untimed:,} of {len(table.rows):,} tasks had no run time and are left out")
    table = table.only(timed)
    headers = [
        f"{header} (ms)" if header.lower() in _RAW_UNITS and _is_raw(cells) else header
        for header, cells in zip(table.headers, table.columns, strict=True)
    ]
    return replace(table, headers=headers, notes=notes, roles=roles, log=True)


def _is_raw(cells: Sequence[object]) -> bool:
    return all(text(cell).isdecimal() or text(cell) == "-" for cell in cells)
