"""Results and tables as CSV, xlsx, JSON or a web page. Users' text stays text."""

import csv
import datetime as dt
import io
import json
import logging
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from types import SimpleNamespace
from typing import Any

from rejsched.files.output.atomic import PathLike, replacing, require_writable, write_text
from rejsched.files.output.instance import instance_record
from rejsched.files.output.saved import result_record
from rejsched.problems import InputError, Problem
from rejsched.problems.errors import encodable, printable
from rejsched.problems.numbers import SPREADSHEET_DIGITS, is_decimal, spell, to_digits
from rejsched.report.result import Result
from rejsched.report.text.summary import job_table, summary

logger = logging.getLogger("rejsched")

SUFFIXES = (".csv", ".xlsx", ".json")
PLAN_SUFFIXES = (*SUFFIXES, ".html")
Columns = Mapping[str, Sequence[Any]]

_NUMBER = re.compile(r"-?(0|[1-9]\d{0,14})(\.\d{0,14}[1-9])?", re.ASCII)


def save(result: Result, path: PathLike) -> None:
    """Write a result to a file, which appears whole or not at all.

    Args:
        result: From `solve`, `load` or `solve_model`.
        path: Its ending chooses the form. ".csv" has a row for each job, with its machine, start
            and end, and the job list's other columns. ".xlsx" adds a summary sheet. ".html" is a
            page with a chart, to open offline or send on. ".json" holds everything exactly, for
            `load` and `check`.

    It raises an `InputError` rather than replace a read-only file, or one that the problem was
    read from.

    >>> from pathlib import Path
    >>> rs.save(rs.solve(rs.MakespanProblem([5], machines=1, ids=["A"])), "plan.csv")
    >>> print(Path("plan.csv").read_text())
    id,accepted,machine,start,end,...
    A,True,1,0,5,...
    """
    origin = result.problem.origin
    inputs = [origin.path, *getattr(origin, "inputs", ())]
    suffix = require_writable(path, PLAN_SUFFIXES, inputs)
    if suffix == ".json":
        write_text(path, to_json(result_record(result, whole=True)))
    elif suffix == ".html":
        from rejsched.report.page.writer import page

        write_text(path, page(result))
    elif suffix == ".csv":
        write_text(path, to_csv(_plan(result, path)))
    else:
        labels, lines = zip(*summary(result), strict=True)
        _write_xlsx(
            path, {"schedule": _plan(result, path), "summary": {"what": labels, "text": lines}}
        )


def _plan(result: Result, path: PathLike) -> Columns:
    """With decimals throughout, since a spreadsheet takes 31/6 for text or a date."""
    table = job_table(result)
    endless = {
        cell: to_digits(cell, SPREADSHEET_DIGITS)
        for cells in table.values()
        for cell in cells
        if type(cell) is Fraction and not is_decimal(cell)
    }
    if not endless:
        return table
    logger.warning(
        "%s: numbers such as %s are rounded to 15 digits; a .json file keeps them exact",
        printable(path, 300),
        next(iter(endless)),
    )
    return {
        name: [endless.get(cell, cell) if type(cell) is Fraction else cell for cell in cells]
        for name, cells in table.items()
    }


def save_problem(problem: Problem, path: PathLike) -> None:
    """As JSON that `read` takes with no further options."""
    require_writable(path, [".json"])
    write_text(path, to_json(instance_record(problem)))


def save_table(columns: Columns, path: PathLike) -> None:
    suffix = require_writable(path, SUFFIXES)
    if suffix == ".xlsx":
        _write_xlsx(path, {"table": columns})
    else:
        write_text(
            path, to_csv(columns) if suffix == ".csv" else json.dumps(records(columns)) + "\n"
        )


def records(columns: Columns) -> list[dict[str, Any]]:
    """One object a row, for JSON."""
    rows = zip(*columns.values(), strict=True)
    return [
        {name: None if _missing(c) else c for name, c in zip(columns, row, strict=True)}
        for row in rows
    ]


def to_json(record: Mapping[str, Any]) -> str:
    """One key a line, which keeps a million jobs both compact and easy to skim."""
    lines = (
        f" {json.dumps(key)}: {json.dumps(value, allow_nan=False)}" for key, value in record.items()
    )
    return "{\n" + ",\n".join(lines) + "\n}\n"


def to_csv(columns: Columns) -> str:
    lines: list[str] = []
    # Python 3.11 quotes a cell with a carriage return only if the line ending has one too.
    writer = csv.writer(SimpleNamespace(write=lines.append), lineterminator="\r\n")
    writer.writerow(map(_csv_cell, columns))
    writer.writerows(zip(*(map(_csv_cell, cells) for cells in columns.values()), strict=True))
    return "".join(line.removesuffix("\r\n") + "\n" for line in lines)


def _missing(cell: object) -> bool:
    return cell is None or (isinstance(cell, float) and math.isnan(cell))


def _csv_cell(cell: object) -> object:
    if isinstance(cell, str):
        formula = cell.lstrip()[:1] in ("=", "+", "-", "@") or cell[:1] in ("\t", "\r")
        return f"'{cell}" if formula and not _NUMBER.fullmatch(cell) else cell
    return spell(cell) if isinstance(cell, Fraction) else None if _missing(cell) else cell


def _write_xlsx(path: PathLike, sheets: Mapping[str, Columns]) -> None:
    import xlsxwriter

    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True, "remove_timezone": True}) as book:
        bold = book.add_format({"bold": True})
        styles = {
            dt.datetime: book.add_format({"num_format": "yyyy-mm-dd hh:mm:ss"}),
            dt.date: book.add_format({"num_format": "yyyy-mm-dd"}),
            dt.time: book.add_format({"num_format": "hh:mm:ss"}),
            dt.timedelta: book.add_format({"num_format": "[h]:mm:ss"}),
        }
        for title, columns in sheets.items():
            sheet = book.add_worksheet(title)
            sheet.freeze_panes(1, 0)
            for column, (header, cells) in enumerate(columns.items()):
                sheet.write_string(0, column, encodable(header), bold)
                sheet.set_column(column, column, min(100, _widest([header, *cells[:200]]) + 2))
                for row, cell in enumerate(cells, 1):
                    if _write_cell(sheet, row, column, cell, header == "id", styles):
                        raise InputError(
                            f"{path}: row {row + 1} is beyond what xlsx holds; use .csv"
                        )
    with replacing(path) as draft:
        draft.write_bytes(stream.getvalue())


def _widest(cells: Iterable[object]) -> int:
    return max(len(str(_csv_cell(cell) or "")) for cell in cells)


def _write_cell(
    sheet: Any, row: int, column: int, cell: object, is_id: bool, styles: dict[Any, Any]
) -> Any:
    """Returns XlsxWriter's error code. A number that a spreadsheet would round is kept as text."""
    if _missing(cell) or cell == "":
        return 0
    if isinstance(cell, bool):
        return sheet.write_boolean(row, column, cell)
    if style := next((style for kind, style in styles.items() if isinstance(cell, kind)), None):
        return sheet.write_datetime(row, column, cell, style)
    spelled = spell(cell) if isinstance(cell, Fraction) else str(cell)
    fits = (
        _NUMBER.fullmatch(spelled) and len(Decimal(spelled).as_tuple().digits) <= SPREADSHEET_DIGITS
    )
    if not is_id and (fits or (isinstance(cell, float) and math.isfinite(cell))):
        return sheet.write_number(row, column, float(spelled))
    return sheet.write_string(row, column, encodable(spelled))
