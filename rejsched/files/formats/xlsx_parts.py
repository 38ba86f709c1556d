"""The XML inside an xlsx workbook: where each sheet is kept, and where each cell lies."""

import posixpath
import re
from collections.abc import Iterator
from functools import reduce
from typing import Any
from zipfile import ZipFile

_REFERENCE = re.compile(r"([A-Z]{1,3})\d+")
_LAST_ROW = 2**20


def workbook_of(archive: ZipFile) -> tuple[Any, dict[str, str]]:
    """The workbook's XML and each sheet's part by title; None and no parts for other formats."""
    from defusedxml.ElementTree import fromstring

    parts = {part.lower().replace("\\", "/"): part for part in archive.namelist()}
    if "xl/workbook.xml" not in parts:
        return None, {}
    book = fromstring(archive.read(parts["xl/workbook.xml"]))
    links = fromstring(archive.read(parts["xl/_rels/workbook.xml.rels"]))
    targets = {link.get("Id"): link.get("Target") for link in links}
    sheets = {}
    for sheet in book.iterfind(".//{*}sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        path = posixpath.normpath(posixpath.join("/xl", targets.get(link, ""))).lower()
        if part := parts.get(path[1:].replace("xl/xl/", "xl/")):
            sheets[sheet.get("name")] = part
    return book, sheets


def row_number(row: Any, previous: int) -> int:
    """Counted from 1. A row that does not state it follows the previous one."""
    number = int(row.get("r", previous + 1))
    if not 0 < number <= _LAST_ROW:
        raise ValueError(f"it has a row {number}")
    return number


def cells_of(row: Any) -> Iterator[tuple[int, Any]]:
    """Each cell with its column, from 0."""
    column = -1
    for cell in row.iterfind("{*}c"):
        reference = _REFERENCE.fullmatch(cell.get("r", ""))
        column = column_of(reference[1]) if reference else column + 1
        yield column, cell


def column_of(letters: str) -> int:
    """A is 0, and AA is 26."""
    return reduce(lambda number, letter: 26 * number + ord(letter) - 64, letters, 0) - 1
