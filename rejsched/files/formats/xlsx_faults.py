"""What calamine does not tell of an xlsx sheet: its cells without a value, and its hidden rows."""

import io
import re
import zipfile

from rejsched.files.formats.sources import Source
from rejsched.files.formats.xlsx_parts import cells_of, row_number, workbook_of
from rejsched.files.table import BROKEN, UNCALCULATED
from rejsched.problems import InputError
from rejsched.problems.errors import printable

Cells = dict[tuple[int, int], str]  # by row and column, from 0

_TELLING = re.compile(rb"""\bt=["']e["']|[<:]f[ />]|\bhidden=["'][1t]""")
_TRUE = ("1", "true")


def faults_of(source: Source, title: str) -> tuple[Cells, set[int]]:
    """Each broken cell with its key in `BROKEN`, and the hidden rows, counted from 1."""
    if not zipfile.is_zipfile(stream := io.BytesIO(source.content)):
        return {}, set()
    try:
        with zipfile.ZipFile(stream) as archive:
            book, parts = workbook_of(archive)
            if book is None:
                return {}, set()
            content = archive.read(parts[title])
        stale = any(c.get("fullCalcOnLoad") in _TRUE for c in book.iterfind("{*}calcPr"))
        return _scan(content, stale) if _TELLING.search(content) else ({}, set())
    except Exception as error:  # of the archive, its compression, its XML or a missing part
        raise InputError(
            f"{source.name}: it cannot be read as a spreadsheet ({printable(error)})"
        ) from None


def _scan(content: bytes, stale: bool) -> tuple[Cells, set[int]]:
    """`stale` says that the workbook asks to be calculated when it is opened."""
    from defusedxml.ElementTree import iterparse

    broken: Cells = {}
    hidden, results, number = set(), {}, 0
    for _, row in iterparse(io.BytesIO(content)):
        if row.tag.rpartition("}")[2] != "row":
            continue
        number = row_number(row, number)
        if row.get("hidden") in _TRUE:
            hidden.add(number)
        for column, cell in cells_of(row):
            value = cell.findtext("{*}v")
            if cell.get("t") == "e":
                broken[number - 1, column] = value if value in BROKEN else "#ERROR!"
            elif cell.find("{*}f") is None:
                continue
            elif value or (value == "" and cell.get("t") == "str"):
                results[number - 1, column] = value
            elif cell.find("{*}is") is None:
                broken[number - 1, column] = UNCALCULATED
        row.clear()
    if stale and set(results.values()) == {"0"}:  # what XlsxWriter stores for every formula
        broken |= dict.fromkeys(results, UNCALCULATED)
    return broken, hidden
