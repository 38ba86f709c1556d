"""What a workbook shows but calamine does not tell: percentages, errors and hidden rows.

calamine also wraps a time into one day, so that 24:00 becomes 00:00 and -6:00 becomes 18:00.
"""

import datetime as dt
import io
import re
import struct
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import product
from xml.etree.ElementTree import Element
from zipfile import ZipFile, is_zipfile

from rejsched.files.formats.xlsx import LAST_ROW, cells_of, row_number, workbook_of
from rejsched.files.table import BROKEN, UNCALCULATED, Percentage
from rejsched.problems import InputError

# Finds an error, a formula, a hidden row, or a number that is negative or just below 1.
_MAY_NEED_MARKS = re.compile(
    rb"""\bt=["']e["']|[<:]f[ />]|\bhidden=["'][1t]|v>-|v>0\.99999|v>9\.9+\d*E-"""
)
_ODS_TIME = re.compile(r"(-?)P(?:0Y)?(?:0M)?(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
_XLS_ERRORS = {
    0: "#NULL!",
    7: "#DIV/0!",
    15: "#VALUE!",
    23: "#REF!",
    29: "#NAME?",
    36: "#NUM!",
    42: "#N/A",
}
_TRUE = ("1", "true")
_BUILT_IN_FORMATS = {9: "0%", 10: "0.00%", 20: "h:mm", 21: "h:mm:ss"}
_LARGEST_EMPTY_AREA = 500_000  # calamine fills this many cells in a few milliseconds.
# The record types of the xls format, which [MS-XLS] describes.
_BOF, _SHEET, _FORMAT, _STYLE, _ROW, _PASSWORD = 0x809, 0x85, 0x41E, 0xE0, 0x208, 0x2F
_NUMBER, _SHORT, _SHORTS, _FORMULA, _ERROR, _TEXTS = 0x203, 0x27E, 0xBD, 6, 0x205, (0xFD, 0x204)


@dataclass
class SheetMarks:
    """Corrections to one sheet. Cells are keyed by their row and column, from 0."""

    cells: dict[tuple[int, int], object] = field(default_factory=dict)
    # Numbers that calamine gets wrong if their cells are formatted as times.
    days: dict[tuple[int, int], float] = field(default_factory=dict)
    hidden: set[int] = field(default_factory=set)  # These rows count from 1.

    def add_number(self, place: tuple[int, int], value: float, number_format: str) -> None:
        if "%" in number_format:  # A percent sign in quotes is shown without scaling the number.
            scaled = "%" in re.sub(r'"[^"]*"|[\\_*].', "", number_format)
            self.cells[place] = Percentage(value if scaled else f"{value / 100:.15g}")
        elif 59 <= value < 61 and re.match(r"(\[\$.*?\])?h+:mm", number_format, re.IGNORECASE):
            # calamine reads both of these days as 28 February 1900.
            self.cells[place] = dt.timedelta(milliseconds=round(value * 86_400_000))
        elif -1e6 < value < 0 or 0.99999 < value < 1:
            self.days[place] = value


def xlsx_marks(content: bytes, title: str) -> SheetMarks:
    from defusedxml.ElementTree import fromstring, iterparse

    marks, formats = SheetMarks(), []
    if not is_zipfile(io.BytesIO(content)):
        return marks
    with ZipFile(io.BytesIO(content)) as archive:
        book, parts = workbook_of(archive)
        if book is None:
            return marks
        sheet = archive.read(parts[title])
        if "xl/styles.xml" in archive.namelist():
            styles = fromstring(archive.read("xl/styles.xml"))
            own = styles.iterfind("{*}numFmts/*")
            codes = _BUILT_IN_FORMATS | {int(f.get("numFmtId")): f.get("formatCode") for f in own}
            formats = [
                codes.get(int(x.get("numFmtId", 0)), "") for x in styles.iterfind("{*}cellXfs/*")
            ]
    if not _MAY_NEED_MARKS.search(sheet) and "%" not in "".join(formats):
        return marks
    results, number, by_style = {}, 0, {str(k): code for k, code in enumerate(formats)}
    for _, row in iterparse(io.BytesIO(sheet)):
        if row.tag.rpartition("}")[2] != "row":
            continue
        number = row_number(row, number)
        if row.get("hidden") in _TRUE:
            marks.hidden.add(number)
        for column, cell in cells_of(row):
            place, value, kind = (number - 1, column), cell.findtext("{*}v"), cell.get("t", "n")
            if kind == "n" and value:
                marks.add_number(place, float(value), by_style.get(cell.get("s", "0"), ""))
            if kind == "e":
                marks.cells[place] = value if value in BROKEN else "#ERROR!"
            elif cell.find("{*}f") is None:
                continue
            elif value or (value == "" and kind == "str"):
                results[place] = value
            elif cell.find("{*}is") is None:
                marks.cells[place] = UNCALCULATED
        row.clear()
    stale = any(c.get("fullCalcOnLoad") in _TRUE for c in book.iterfind("{*}calcPr"))
    if stale and set(results.values()) == {"0"}:  # XlsxWriter stores 0 for every formula.
        marks.cells |= dict.fromkeys(results, UNCALCULATED)
    return marks


def ods_and_xls_marks(content: bytes) -> dict[int, SheetMarks]:
    """Return each sheet's marks by its position, and refuse a cell far from the others.

    Call this before calamine opens the file: it would fill memory with the empty cells between.
    """
    if not is_zipfile(io.BytesIO(content)):
        return _xls_marks(_xls_stream(content))
    with ZipFile(io.BytesIO(content)) as archive:
        is_ods = "content.xml" in archive.namelist()
        return dict(enumerate(_ods_marks(archive.read("content.xml")))) if is_ods else {}


def stray_error(sheet: str, row: int, column: int) -> InputError:
    from xlsxwriter.utility import xl_rowcol_to_cell

    cell = xl_rowcol_to_cell(row, column)
    return InputError(f"{sheet}, row {row + 1}: cell {cell} lies far from the table; clear it")


def _refuse_strays(sheet: int, places: list[tuple[int, int]]) -> None:
    lowest, widest = max(places, default=(0, 0)), max(places, key=lambda p: p[1], default=(0, 0))
    if (lowest[0] + 1) * (widest[1] + 1) > _LARGEST_EMPTY_AREA + 20 * len(places):
        row, column = lowest if lowest[0] > len(places) else widest
        raise stray_error(f"sheet {sheet + 1}", row, column)


def _ods_marks(content: bytes) -> Iterator[SheetMarks]:
    from defusedxml.ElementTree import fromstring

    for index, sheet in enumerate(fromstring(content).iterfind("{*}body/{*}spreadsheet/{*}table")):
        marks, places, top = SheetMarks(), list[tuple[int, int]](), 0
        corrections: list[tuple[range, range, object]] = []
        for row in sheet.iterfind(".//{*}table-row"):
            about, filled_before = _attributes(row), len(places)
            rows, left = range(top, top := top + int(about.get("number-rows-repeated", 1))), 0
            is_hidden = about.get("visibility", "visible") != "visible"
            for cell in row:
                about = _attributes(cell)
                columns = range(left, left := left + int(about.get("number-columns-repeated", 1)))
                if (value := _ods_correction(cell, about)) is not None:
                    corrections.append((rows, columns, value))
                if value is not None or "value-type" in about:
                    places.append((rows[-1], columns[-1]))
            if is_hidden and len(places) > filled_before:
                marks.hidden.update(range(rows.start + 1, min(rows.stop, LAST_ROW) + 1))
        _refuse_strays(index, places)
        for rows, columns, value in corrections:
            marks.cells |= dict.fromkeys(product(rows, columns), value)
        yield marks


def _attributes(element: Element) -> dict[str, str]:
    return {key.rpartition("}")[2]: value for key, value in element.items()}


def _ods_correction(cell: Element, about: dict[str, str]) -> object:
    """Return what the cell shows, or None where calamine's reading will do."""
    # LibreOffice gives a cell two types, and only one of them says "error".
    kinds = {value for key, value in cell.items() if key.endswith("}value-type")}
    if "error" in kinds or "formula" in about:
        lines = ["".join(line.itertext()).strip() for line in cell.iterfind("{*}p")]
        if lines and lines[0] in BROKEN:  # The value stored with an error may be 0, or empty.
            return lines[0]
        if "error" in kinds or (lines and re.fullmatch(r"Err:\d{3}", lines[0])):
            return "#ERROR!"
        if not kinds and not lines:
            return UNCALCULATED
    if "percentage" in kinds:
        return Percentage(about["value"])
    if time := _ODS_TIME.fullmatch(about.get("time-value", "")):
        days, hours, minutes, seconds = (float(part or 0) for part in time.groups()[1:])
        length = dt.timedelta(days=days, hours=hours, minutes=minutes, seconds=round(seconds, 3))
        if time[1] or length.days:
            return -length if time[1] else length
        return (dt.datetime.min + length).time()
    return None


def _small_sector(data: bytes, k: int) -> bytes:
    return data[64 * k : 64 * k + 64]


def _xls_stream(content: bytes) -> bytes:
    """Return the workbook's records, which a compound file [MS-CFB] keeps in chains of sectors."""

    def numbers(data: bytes) -> tuple[int, ...]:
        return struct.unpack(f"<{len(data) // 4}i", data)

    def sector(k: int) -> bytes:
        return content[(k + 1) << content[30] : (k + 2) << content[30]]

    def chain(k: int, links: tuple[int, ...], read: Callable[[int], bytes] = sector) -> bytes:
        parts: dict[int, bytes] = {}
        while k >= 0 and k not in parts:
            parts[k], k = read(k), links[k]
        return b"".join(parts.values())

    directory, _, _, small_table, _, more, extra, *tables = numbers(content[48:512])
    for _ in range(min(extra, len(content) // 512)):
        *further, more = numbers(sector(more))
        tables += further
    links = numbers(b"".join(sector(k) for k in dict.fromkeys(tables) if k >= 0))
    entries = chain(directory, links)
    for at in range(0, len(entries), 128):
        if (
            entries[at : at + 18]
            .decode("utf-16-le", "replace")
            .lower()
            .startswith(("workbook\0", "book\0"))
        ):
            first, size = numbers(entries[at + 116 : at + 124])
            if size >= 4096:
                return chain(first, links)[:size]
            small = chain(numbers(entries[116:120])[0], links)
            return chain(first, numbers(chain(small_table, links)), partial(_small_sector, small))[
                :size
            ]
    return b""


def _xls_marks(stream: bytes) -> dict[int, SheetMarks]:
    codes, formats, starts, at = dict(_BUILT_IN_FORMATS), list[str](), list[int](), 0
    sheets: dict[int, tuple[SheetMarks, list[tuple[int, int]]]] = {}
    marks, places = SheetMarks(), list[tuple[int, int]]()
    while at + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, at)
        if kind == _BOF and at in starts:
            marks, places = sheets.setdefault(starts.index(at), (SheetMarks(), []))
        data, at = stream[at + 4 : at + 4 + size], at + 4 + size
        row, column, style = struct.unpack_from("<HHH", data.ljust(6, b"\0"))
        values = []
        if kind == _PASSWORD:
            break
        elif kind == _SHEET:
            starts.append(int.from_bytes(data[:4], "little"))
        elif kind == _FORMAT:  # Here `row` is the id of a number format.
            codes[row] = data[5:].replace(b"\0", b"").decode("latin-1")
        elif kind == _STYLE:  # Here `column` is the id of the style's number format.
            formats.append(codes.get(column, ""))
        elif kind == _ROW and data[12] & 0x20:
            marks.hidden.add(row + 1)
        elif kind == _ERROR and data[7]:  # The same record holds TRUE and FALSE.
            marks.cells[row, column] = _XLS_ERRORS.get(data[6], "#ERROR!")
        elif kind == _FORMULA and data[12:14] == b"\xff\xff":  # Its result is not a number.
            if data[6] == 2:
                marks.cells[row, column] = _XLS_ERRORS.get(data[8], "#ERROR!")
        elif kind in (_NUMBER, _FORMULA):
            values = [(style, struct.unpack_from("<d", data, 6)[0])]
        elif kind in (_SHORT, _SHORTS):
            for style, bits in struct.iter_unpack("<Hi", data[4 : 4 + (size - 4) // 6 * 6]):
                value = (
                    bits >> 2
                    if bits & 2
                    else struct.unpack("<d", struct.pack("<ii", 0, bits & ~3))[0]
                )
                values.append((style, value / 100 if bits & 1 else value))
        for k, (style, value) in enumerate(values):
            marks.add_number((row, column + k), value, "".join(formats[style : style + 1]))
        if kind in (_NUMBER, _SHORT, _SHORTS, _FORMULA, _ERROR, *_TEXTS):
            places += [(row, column + k) for k in range(len(values) or 1)]
    for index, (_, places) in sheets.items():
        _refuse_strays(index, places)
    return {index: marks for index, (marks, _) in sheets.items()}
