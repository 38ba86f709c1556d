"""The Standard Workload Format of the Parallel Workloads Archive."""

import re
from decimal import Decimal

from rejsched.files.formats.sacct import ONE_MACHINE
from rejsched.files.formats.sources import Source, lines
from rejsched.files.table import InputTable
from rejsched.problems import InputError
from rejsched.problems.errors import printable

_FIELDS = 18
_JOB, _SUBMIT, _RUN_TIME, _STATUS = 0, 1, 3, 10
_PART = ("2", "3", "4")  # the statuses of one stretch of a job that was swapped out
_NUMBER = re.compile(r"-?\d{1,20}(\.\d{0,6})?", re.ASCII)


def recognises(source: Source) -> bool:
    records = [line.split() for line in source.head if not line.lstrip().startswith(";")]
    commented = len(records) < len(source.head) and source.head[0].lstrip().startswith(";")
    if source.named(".swf") or not records:
        return source.named(".swf") or (commented and "version:" in source.text[:9999].lower())
    header = [] if _is_record(records[0]) else records.pop(0)
    if not records or len(records[0]) < _FIELDS or not _is_record(records[0], _FIELDS):
        return False
    if header:  # any wide table of numbers has come this far
        return len(header) >= _FIELDS and "run" in header[_RUN_TIME].lower()
    return len(records[0]) == _FIELDS or commented or "-1" in records[0]


def _is_record(fields: list[str], count: int = 1) -> bool:
    return all(re.fullmatch(r"-?[\d.]+", field) for field in fields[:count])


def read(source: Source) -> InputTable:
    records = _records(source)
    whole = {fields[_JOB] for _, fields in records if not _is_part(fields)}
    jobs: list[tuple[int, list[str]]] = []
    pieced: dict[str, list[str]] = {}  # the jobs that are listed only in parts
    for number, fields in records:
        if not _is_part(fields):
            jobs.append((number, fields))
        elif fields[_JOB] not in whole:
            if not _NUMBER.fullmatch(time := fields[_RUN_TIME]):
                raise InputError(f"{source.name}, row {number}: {printable(time)} is no run time")
            if (first := pieced.setdefault(fields[_JOB], fields)) is fields:
                jobs.append((number, fields))
            else:
                times = Decimal(first[_RUN_TIME]), Decimal(time)
                first[_RUN_TIME] = str(sum(times) if min(times) >= 0 else -1)
    timed = [job for job in jobs if not re.fullmatch(r"-[\d.]+", job[1][_RUN_TIME])]
    notes = [ONE_MACHINE]
    if parts := len(records) - len(jobs):
        notes.append(f"{parts:,} records are parts of other jobs, not jobs of their own")
    if unknown := len(jobs) - len(timed):
        notes.append(f"{unknown:,} of {len(jobs):,} records had no run time and are left out")
    headers = ["job number", "run time (s)", "submit time (s)"]
    columns = [[fields[field] for _, fields in timed] for field in (_JOB, _RUN_TIME, _SUBMIT)]
    return InputTable(
        source.name, headers, columns, [row for row, _ in timed], notes=notes, log=True
    )


def _is_part(fields: list[str]) -> bool:
    return len(fields) > _STATUS and fields[_STATUS] in _PART


def _records(source: Source) -> list[tuple[int, list[str]]]:
    """(row, fields) of each line but the comments and a header."""
    records: list[tuple[int, list[str]]] = []
    least = _RUN_TIME + 1
    for number, line in enumerate(lines(source.text), 1):
        fields = line.split()
        if not fields or fields[0].startswith(";"):
            continue
        if len(fields) < least:
            raise InputError(
                f"{source.name}, row {number}: the record stops after {len(fields)} fields"
            )
        if records or _is_record(fields) or _is_record(fields[_RUN_TIME:]):
            records.append((number, fields[: _STATUS + 1]))
            least = min(len(fields), _FIELDS)
    if not records and not any(line.lstrip().startswith(";") for line in source.head):
        raise InputError(f"{source.name}: it has no records of the Standard Workload Format")
    return records
