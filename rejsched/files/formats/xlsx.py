"""The XML of an xlsx workbook, and sheets that a stray cell makes nearly all empty.

calamine allocates the whole rectangle around a sheet's cells, up to 17 billion of them. So it is
given a copy in which such a sheet's cells are packed together, and their places are kept here.
"""

import io
import posixpath
import re
from collections.abc import Iterator
from functools import reduce
from xml.etree.ElementTree import Element, SubElement, tostring
from zipfile import ZipFile, is_zipfile

from rejsched.files.table import text

Places = list[tuple[int, int]]  # the row and column, from 0, of each packed cell in reading order

_COLUMN = re.compile(rb"""r=["']([A-Z]{1,3})\d""")
_LAST_ROW_NUMBER = re.compile(rb""".*\sr=["'][A-Z]*(\d+)["']""", re.DOTALL)
_SMALL_AREA = 10_000  # so many empty cells cost nothing to speak of
_AREA_PER_CELL = 20  # packing a cell costs about as much as reading this many empty ones
_PACKED_COLUMNS = "ABCDEFGHIJKLMNOPQRSTUVWXYZ"
_REFERENCE = re.compile(r"([A-Z]{1,3})\d+")
LAST_ROW = 2**20


def workbook_of(archive: ZipFile) -> tuple[Element | None, dict[str, str]]:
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


def row_number(row: Element, previous: int) -> int:
    """Counted from 1. A row that does not state it follows the previous one."""
    number = int(row.get("r", previous + 1))
    if not 0 < number <= LAST_ROW:
        raise ValueError(f"it has a row {number}")
    return number


def cells_of(row: Element) -> Iterator[tuple[int, Element]]:
    """Each cell with its column, from 0."""
    column = -1
    for cell in row.iterfind("{*}c"):
        reference = _REFERENCE.fullmatch(cell.get("r", ""))
        column = column_of(reference[1]) if reference else column + 1
        yield column, cell


def column_of(letters: str) -> int:
    """A is 0, and AA is 26."""
    return reduce(lambda number, letter: 26 * number + ord(letter) - 64, letters, 0) - 1


def pack_sparse_sheets(content: bytes, titles: list[str]) -> tuple[bytes, dict[str, Places]]:
    """The workbook with those of `titles` packed that are sparse, and their cells' places."""
    if not is_zipfile(stream := io.BytesIO(content)):
        return content, {}
    packed, places = {}, {}
    with ZipFile(stream) as archive:
        for title, part in workbook_of(archive)[1].items():
            if title in titles and _is_sparse(sheet := archive.read(part)):
                packed[part], places[title] = _pack(sheet)
        if not packed:
            return content, {}
        with ZipFile(copy := io.BytesIO(), "w") as target:
            for part in archive.namelist():
                target.writestr(part, packed.get(part) or archive.read(part))
    return copy.getvalue(), places


def _is_sparse(sheet: bytes) -> bool:
    """Judged by the cells' references, as the dimension that a sheet declares is often wrong."""
    end = sheet.rfind(b"sheetData>")
    if not (last_row := _LAST_ROW_NUMBER.match(sheet, 0, end)):
        return False
    columns = _COLUMN.findall(sheet, 0, end)
    width = 1 + max((column_of(letters.decode()) for letters in set(columns)), default=0)
    return int(last_row[1]) * width > _SMALL_AREA + _AREA_PER_CELL * len(columns)


def _pack(sheet: bytes) -> tuple[bytes, Places]:
    from defusedxml.ElementTree import fromstring

    root = fromstring(sheet)
    data = root.find("{*}sheetData")
    rows = data.findall("{*}row")
    data.clear()
    places: Places = []
    number = 0
    for row in rows:
        number = row_number(row, number)
        for column, cell in cells_of(row):
            packed_row, packed_column = divmod(len(places), len(_PACKED_COLUMNS))
            if packed_column == 0:
                SubElement(data, row.tag, r=str(packed_row + 1))
            cell.set("r", f"{_PACKED_COLUMNS[packed_column]}{packed_row + 1}")
            data[-1].append(cell)
            places.append((number - 1, column))
    return tostring(root), places


def unpack(packed: list[list[object]], places: Places) -> dict[tuple[int, int], object]:
    """The values that calamine read from a packed sheet, by their true places."""
    return {
        places[row * len(_PACKED_COLUMNS) + column]: value
        for row, values in enumerate(packed)
        for column, value in enumerate(values)
        if text(value)
    }
