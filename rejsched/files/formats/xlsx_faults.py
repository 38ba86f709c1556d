"""What calamine does not tell of an xlsx sheet: its cells without a value, and its hidden rows."""

import io
import posixpath
import re
import zipfile
from functools import reduce
from typing import Any

from rejsched.files.formats.sources import Source
from rejsched.files.table import BROKEN, UNCALCULATED
from rejsched.problems import InputError
from rejsched.problems.errors import printable

Cells = dict[tuple[int, int], str]  # by row and column, from 0

_TELLING = re.compile(rb"""\bt=["']e["']|[<:]f[ />]|\bhidden=["'][1t]""")
_REFERENCE = re.compile(r"([A-Z]{1,3})\d+")
_TRUE = ("1", "true")
_LAST_ROW = 2**20


def faults_of(source: Source, title: str) -> tuple[Cells, set[int]]:
    """Each broken cell with its key in `BROKEN`, and the hidden rows, counted from 1."""
    from defusedxml.ElementTree import fromstring

    if not zipfile.is_zipfile(stream := io.BytesIO(source.content)):
        return {}, set()
    try:
        with zipfile.ZipFile(stream) as archive:
            parts = {part.lower().replace("\\", "/"): part for part in archive.namelist()}
            if "xl/workbook.xml" not in parts:
                return {}, set()
            book = fromstring(archive.read(parts["xl/workbook.xml"]))
            links = fromstring(archive.read(parts["xl/_rels/workbook.xml.rels"]))
            sheet = next(s for s in book.iterfind(".//{*}sheet") if s.get("name") == title)
            link = next(value for key, value in sheet.items() if key.endswith("}id"))
            target = next(each.get("Target") for each in links if each.get("Id") == link)
            path = posixpath.normpath(posixpath.join("/xl", target)).lower()
            content = archive.read(parts[path[1:].replace("xl/xl/", "xl/")])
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
        number, column = int(row.get("r", number + 1)), -1
        if not 0 < number <= _LAST_ROW:
            raise ValueError(f"it has a row {number}")
        if row.get("hidden") in _TRUE:
            hidden.add(number)
        for cell in row.iterfind("{*}c"):
            column, value = _column(cell, column + 1), cell.findtext("{*}v")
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


def _column(cell: Any, default: int) -> int:
    if not (reference := _REFERENCE.fullmatch(cell.get("r", ""))):
        return default
    return reduce(lambda number, letter: 26 * number + ord(letter) - 64, reference[1], 0) - 1
