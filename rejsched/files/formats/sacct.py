"""Slurm's accounting, as sacct prints it: in fixed widths, or between pipes and never quoted."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import pairwise

from rejsched.files.formats import delimited, sacct_rows
from rejsched.files.formats.grid import Row, tabulate
from rejsched.files.formats.sources import Source, lines
from rejsched.files.table import InputTable, text
from rejsched.problems import InputError

ONE_MACHINE = "each job is taken to occupy one machine, however many processors it used"

_JOB = r"\d+(_\d+|_\[[^\]]*\]?|\+\d+)?"  # plain, of an array, or part of a heterogeneous job
_STEP = re.compile(r"\d[\d_+\[\]%,-]*\.\S*")
_OWN_STEP = re.compile(rf"{_JOB}\.(batch|extern|interactive|(ba?t?c?|ex?t?e?r?)\+)")
_ID = re.compile(rf"{_JOB}(\.\S*)?")
_CLOCK = re.compile(r"(\d+-)?\d\d:\d\d:\d\d")
_STATE = re.compile(
    r"COMPLETED|FAILED|CANCELLED.*|TIMEOUT|RUNNING|PENDING|NODE_FAIL|OUT_OF_ME.*|PREEMPTED|REQUEUED"
)
_TIMES = {"elapsed", "elapsedraw", "cputime", "cputimeraw", "totalcpu", "timelimit", "timelimitraw"}
_UNFINISHED = ("RUNNING", "PENDING", "SUSPENDED")


def _is_header(line: str) -> bool:
    names = set(re.split(r"[|,;\s]+", line.lower()))
    timed = names & _TIMES or {"start", "end", "state"} <= names
    return bool(timed and names & {"jobid", "jobidraw", "jobname"})


def _header(source: Source) -> tuple[str, str | None]:
    """Its line, which may follow a prompt or a warning; and its delimiter, if it has one."""
    header = next(filter(_is_header, source.head[:5]), "")
    return header, next((mark for mark in "|\t;," if mark in header), None)


def recognises(source: Source) -> bool:
    """A table that was padded, or saved again with quotes, is for the general reader."""
    header, delimiter = _header(source)
    if header and delimiter == "|":
        return not re.search(r"\s\||\|\s+\S", header)
    if header and delimiter:  # from --delimiter, which differs from CSV only by a lone quote
        every = list(filter(str.strip, lines(source.text)))
        return _has_lone_quote(every) and len({line.count(delimiter) for line in every}) == 1
    if header:
        return delimited.rule_of(source) is not None
    rows = [line.split("|") for line in source.head[:50]]
    if not rows or not all(len(cells) > 1 and _ID.fullmatch(cells[0]) for cells in rows):
        return False
    cells = [cell for row in rows for cell in row]
    stray = any(map(_CLOCK.fullmatch, cells)) and _has_lone_quote(lines(source.text))
    return stray or any(map(_STATE.fullmatch, cells)) or _shows_steps([row[0] for row in rows])


def _has_lone_quote(every: Iterable[str]) -> bool:
    return any(line.count('"') % 2 for line in every)


def read(source: Source) -> InputTable:
    (header, delimiter), rule = _header(source), delimited.rule_of(source)
    if header and delimiter:
        rows = _under_header(source, header, None, delimiter)
    elif header and rule:
        rows = _under_header(source, header, rule, "")
    elif source.head and "|" in source.head[0]:
        rows = _without_header(source)
    else:
        return jobs(delimited.read(source))
    return jobs(tabulate(source.name, rows, source.fit, None))


def _under_header(source: Source, header: str, rule: str | None, delimiter: str) -> Iterator[Row]:
    widths = [len(dashes) for dashes in (rule or "").split()]
    names = sacct_rows.by_widths(header, widths) if rule else header.strip(" ").split(delimiter)
    begun = False
    for number, line in enumerate(lines(source.text), 1):
        if line == header and not begun:
            begun = True
            yield number, names
        elif not line.strip() or line in (header, rule):  # they recur where logs were joined
            continue
        elif not begun or line.startswith(("#", "```")):
            yield number, [line]
        elif rule:
            yield number, sacct_rows.fixed(line, names, widths)
        elif cells := sacct_rows.parsable(line, names, delimiter):
            yield number, cells
        else:
            raise InputError(
                f"{source.name}, row {number}: {line.count(delimiter) + 1} fields for {len(names)} "
                "columns, as when a value holds a pipe or a line break; leave free text out of "
                "sacct's --format, or use sacct --json"
            )


def _without_header(source: Source) -> Iterator[Row]:
    count = source.head[0].count("|")
    for number, line in enumerate(lines(source.text), 1):
        if line.strip() and line.count("|") != count:
            raise InputError(
                f"{source.name}, row {number}: {line.count('|') + 1} fields, but the first row "
                f"has {count + 1}; run sacct without --noheader, so that they can be told apart"
            )
        yield number, line.split("|")


def _shows_steps(ids: list[str]) -> bool:
    """By a step that Slurm adds, or by step 0 right after its job."""
    return any(map(_OWN_STEP.fullmatch, ids)) or any(
        step == f"{job}.0" and _ID.fullmatch(step) for job, step in pairwise(ids)
    )


def _named(table: InputTable) -> dict[str, list[str]]:
    keys = (re.sub(r"[\s_]", "", header.lower()) for header in table.headers)
    wanted = {"jobid", "jobidraw", "jobname", "state", "start", "end"}
    return {
        key: list(map(text, cells)) if key in wanted else []
        for key, cells in zip(keys, table.columns, strict=True)
    }


def _column_with_steps(table: InputTable, *, sure: bool) -> list[str] | None:
    """Unless it is `sure` that sacct wrote it, 1 and 1.0 are a job and a step only beside times."""
    clocked = any(_CLOCK.fullmatch(text(cells[0])) for cells in table.columns if cells)
    for header, cells in zip(table.headers, table.columns, strict=True):
        ids = list(map(text, cells[:1000]))
        nameless = not header or "job" in header.lower()
        numbered = (sure or clocked) and nameless and all(map(_ID.fullmatch, ids))
        if any(map(_OWN_STEP.fullmatch, ids)) or (numbered and _shows_steps(ids)):
            return list(map(text, cells))
    return None


def wrote(table: InputTable) -> bool:
    """Whether a table in some other format came from sacct."""
    names = {header.lower() for header in table.headers}
    if names & _TIMES and (
        names & {"jobid", "jobidraw"} or {"batch", "extern"} & {*_named(table).get("jobname", ())}
    ):
        return True
    return _column_with_steps(table, sure=False) is not None


def _refuse_ids_as_numbers(table: InputTable) -> None:
    for header, cells in zip(table.headers, table.columns, strict=True):
        for record, (job, following) in enumerate(pairwise(cells if header == "JobID" else ()), 1):
            if type(job) is float and job == following:
                cause = f"repeats, and may be the step {job}; import the column as text"
                raise table.cell_error(record, table.headers.index(header), cause)


def jobs(table: InputTable) -> InputTable:
    """The jobs alone: a job's steps run within it."""
    columns, blank = _named(table), [""] * len(table.rows)
    names, states = columns.get("jobname", blank), columns.get("state", blank)
    ids = columns.get("jobid") or columns.get("jobidraw") or _column_with_steps(table, sure=True)
    if ids is None and {"batch", "extern"} & set(names):
        raise table.error("jobs cannot be told from their steps; add JobID to sacct's --format")
    if ids and all(re.fullmatch(r"\d+\.0", job) for job in ids):  # as pandas writes whole numbers
        ids = None
    _refuse_ids_as_numbers(table)
    kept = []
    for record, job in enumerate(ids or blank):
        cut = job.endswith("+")
        if _STEP.fullmatch(job) or (cut and names[record] in ("batch", "extern")):
            continue
        if cut:
            raise InputError(
                f"{table.name}, row {table.rows[record]}: the JobID is cut short, so jobs cannot "
                "be told from steps; run sacct with --parsable2"
            )
        kept.append(record)
    notes = list(table.notes)
    if steps := len(blank) - len(kept):
        notes.append(f"{steps:,} job steps are not jobs and are left out")
    if {"start", "end"} <= columns.keys() and not _TIMES & columns.keys():
        spans = list(zip(columns["start"], columns["end"], strict=True))
        ended = [record for record in kept if not {"Unknown", "None"} & set(spans[record])]
        if untimed := len(kept) - len(ended):
            notes.append(f"{untimed:,} jobs have no start or no end, and are left out")
        kept = ended
    if unfinished := sum(states[record] in _UNFINISHED for record in kept):
        notes.append(f"{unfinished:,} jobs had not finished; their time so far is used")
    return replace(table.only(kept), slurm=True, log=True, notes=[*notes, ONE_MACHINE])
