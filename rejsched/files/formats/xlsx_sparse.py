"""Sheets that are nearly all empty, as when a stray cell lies in the last row.

calamine allocates the whole rectangle around a sheet's cells, up to 17 billion of them. So it is
given a copy in which such a sheet's cells are packed together, and their places are kept here.
"""

import io
import re
from xml.etree.ElementTree import SubElement, tostring
from zipfile import ZipFile, is_zipfile

from rejsched.files.formats.xlsx_parts import cells_of, column_of, row_number, workbook_of
from rejsched.files.table import text

Places = list[tuple[int, int]]  # the row and column, from 0, of each packed cell in reading order

_COLUMN = re.compile(rb"""r=["']([A-Z]{1,3})\d""")
_LAST_ROW_NUMBER = re.compile(rb""".*\sr=["'][A-Z]*(\d+)["']""", re.DOTALL)
_SMALL_AREA = 10_000  # so many empty cells cost nothing to speak of
_AREA_PER_CELL = 20  # packing a cell costs about as much as reading this many empty ones
_PACKED_COLUMNS = "ABCDEFGHIJKLMNOPQRSTUVWXYZ"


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
