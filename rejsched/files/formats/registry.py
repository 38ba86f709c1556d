"""The formats that a job list may have, and how a file is matched to one."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from rejsched.files.formats import (
    counted,
    delimited,
    frames,
    json_lists,
    junit,
    nextflow,
    pcmax,
    sacct,
    sacct_json,
    spreadsheet,
    swf,
    timings,
)
from rejsched.files.formats.sources import Source, read_bytes
from rejsched.files.headers import HeaderFit
from rejsched.files.table import InputTable
from rejsched.problems import InputError
from rejsched.problems.errors import printable


@dataclass(frozen=True)
class Format:
    about: str
    recognises: Callable[[Source], bool]
    read: Callable[[Source], InputTable]
    binary: bool = False
    generic: bool = False  # it holds any table, so perhaps a log that was saved again


# The first that recognises a file reads it, so the particular come before the general.
FORMATS = {
    "xlsx": Format("a workbook", spreadsheet.recognises, spreadsheet.read, True, generic=True),
    "parquet": Format("Apache Parquet", frames.is_parquet, frames.read_parquet, True, generic=True),
    "junit": Format("a JUnit XML test report", junit.recognises, junit.read),
    "sacct-json": Format("Slurm's sacct --json", sacct_json.recognises, sacct_json.read),
    "timings": Format("a JSON object of names and seconds", timings.recognises, timings.read),
    "json": Format("JSON jobs or columns", json_lists.recognises, json_lists.read, generic=True),
    "swf": Format("the Standard Workload Format", swf.recognises, swf.read),
    "pcmax": Format("a benchmark that begins 'p p_cmax'", pcmax.recognises, pcmax.read),
    "counted": Format("numbers that begin with their count", counted.recognises, counted.read),
    "nextflow": Format("a Nextflow trace", nextflow.recognises, nextflow.read),
    "sacct": Format("Slurm's sacct, as text", sacct.recognises, sacct.read),
    "csv": Format(
        "a text table, by any separator", delimited.recognises, delimited.read, generic=True
    ),
}
_NOT_TEXT = bytes(
    [*range(1, 9), *range(14, 26)]
)  # control codes that no text in any encoding needs


def open_table(
    path: object,
    fit: HeaderFit,
    sheet: str | int | None = None,
    encoding: str | None = None,
    format: str | None = None,
) -> InputTable:
    """Read a file or a DataFrame. `fit` tells its header from its other rows."""
    if hasattr(path, "iloc") and hasattr(path, "columns"):
        return _as_log(frames.read_frame(path, "the DataFrame"))
    source = Source(*read_bytes(path), fit, sheet, encoding)
    name = _guess(source) if format is None else str(format).lower()
    if name not in FORMATS:
        raise InputError(f"there is no format {printable(name)}. {_listing()}")
    if sheet is not None and name != "xlsx":
        raise InputError(
            f"{source.name}: {fit.spec.flag('sheet')} is for spreadsheets, and this is not one"
        )
    table = replace(FORMATS[name].read(source), format=name)
    table.notes.extend(() if FORMATS[name].binary else source.decoded[1])
    if format is None and name == "csv":
        table.notes.extend(counted.warnings(source))
    return _as_log(table) if format is None and FORMATS[name].generic else table


def _guess(source: Source) -> str:
    for name, format in FORMATS.items():
        if (format.binary or _is_text(source)) and format.recognises(source):
            return name
    raise InputError(f"{source.name}: this file is of no known format. {_listing()}")


def _is_text(source: Source) -> bool:
    """Text with a fault counts, so that the fault is reported with its row."""
    start = source.content[:1000]
    if start.startswith(b"%PDF"):
        return False
    try:
        start = source.text[:1000].encode(errors="replace")
    except InputError:
        if source.encoding:
            raise
    return len(start) - len(start.translate(None, _NOT_TEXT)) <= 1 + len(start) // 100


def _as_log(table: InputTable) -> InputTable:
    """A log's rules hold in a workbook or a DataFrame too."""
    if nextflow.is_header(table.headers):
        return replace(nextflow.tasks(table), format="nextflow")
    return replace(sacct.jobs(table), format="sacct") if sacct.wrote(table) else table


def _listing() -> str:
    rows = (f"\n  {name:<11} {format.about}" for name, format in FORMATS.items())
    return f"The formats that rejsched reads, by their names for --format:{''.join(rows)}"
