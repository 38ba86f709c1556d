"""Cluster logs: the Standard Workload Format, and Slurm's accounting output."""

import re
from dataclasses import replace

from rejsched.files.delimited import lines
from rejsched.files.table import Table, text
from rejsched.problems import InputError

_ONE_MACHINE = "each job is taken to occupy one machine, however many processors it used"
_STEP = re.compile(r"\d[\d_+\[\]%,-]*\.\S*")
_OWN_STEP = re.compile(r"\d[\d_+]*\.(batch|extern)")  # which Slurm adds to every job


def looks_like_swf(content: str) -> bool:
    records = (line.split() for line in lines(content[:100_000]) if line.strip()[:1] not in ";")
    first = next(records, [])
    return len(first) == 18 and all(re.fullmatch(r"-?[\d.]+", field) for field in first)


def read_swf(name: str, content: str) -> Table:
    """Field 1 is the job's number, and field 4 its run time in seconds, or -1 if unknown."""
    ids, times, rows, unknown, fields_seen = [], [], [], 0, 4
    for number, line in enumerate(lines(content), 1):
        fields = line.split()
        if not fields or fields[0].startswith(";"):
            continue
        if len(fields) < fields_seen:
            raise InputError(f"{name}, row {number}: the record stops after {len(fields)} fields")
        fields_seen = min(len(fields), 18)
        if re.fullmatch(r"-1(\.0*)?", fields[3]):
            unknown += 1
        else:
            ids.append(fields[0])
            times.append(fields[3])
            rows.append(number)
    notes = [
        f"{unknown:,} of {unknown + len(ids):,} records had no run time and are left out",
        _ONE_MACHINE,
    ]
    return Table(name, ["job number", "run time (s)"], [ids, times], rows, notes=notes)


def without_job_steps(table: Table) -> Table:
    """If the table came from sacct: its jobs alone."""
    columns = {
        header.lower(): cells for header, cells in zip(table.headers, table.columns, strict=True)
    }
    telling = (c for c in table.columns if any(_OWN_STEP.fullmatch(text(i)) for i in c[:1000]))
    timed = {"elapsed", "elapsedraw"} & set(columns)
    ids = columns.get("jobid", columns.get("jobidraw")) if timed else None
    if (ids := ids or next(telling, None)) is None:
        if timed and {"batch", "extern"} & set(map(text, columns.get("jobname", ()))):
            raise table.error("jobs cannot be told from their steps; add JobID to sacct's --format")
        return table
    ids, names = list(map(text, ids)), columns.get("jobname", [""] * len(ids))
    jobs = []
    for record, job in enumerate(ids):
        cut = job.endswith("+")
        if _STEP.fullmatch(job) or (cut and text(names[record]) in ("batch", "extern")):
            continue
        if cut:
            raise InputError(
                f"{table.name}, row {table.rows[record]}: the JobID is cut short, so jobs cannot "
                "be told from steps; run sacct with --parsable2"
            )
        jobs.append(record)
    notes = [f"{len(ids) - len(jobs):,} job steps are not jobs and are left out"] * (
        len(jobs) < len(ids)
    )
    states = columns.get("state", [""] * len(ids))
    if unfinished := sum(text(states[record]) in ("RUNNING", "PENDING") for record in jobs):
        notes.append(f"{unfinished:,} jobs had not finished; their time so far is used")
    return replace(table.only(jobs), slurm=True, notes=[*table.notes, *notes, _ONE_MACHINE])
