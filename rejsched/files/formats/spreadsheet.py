"""Workbooks: xlsx, and whatever else calamine opens."""

import datetime as dt
import io
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from rejsched.files.formats.grid import HEADER_ROWS, tabulate, width
from rejsched.files.formats.sources import Source
from rejsched.files.formats.workbook_cells import (
    SheetMarks,
    ods_and_xls_marks,
    stray_error,
    xlsx_marks,
)
from rejsched.files.formats.xlsx import pack_sparse_sheets, unpack
from rejsched.files.headers import Header
from rejsched.files.options import FURTHER_TABLES
from rejsched.files.table import InputTable
from rejsched.problems import InputError
from rejsched.problems.errors import printable

Merged = list[tuple[tuple[int, int], tuple[int, int]]]  # opposite corners: (row, column), from 0

_PLAN_SHEETS = ["schedule", "summary"]  # the sheets of a plan that `save` wrote
_WIDEST_GAP = 256  # a cell beyond so many empty columns is no part of the table


@dataclass
class Sheet:
    rows: dict[int, list[object]]  # by number, from 0; empty ones may be missing
    merged: Merged
    strays: list[tuple[int, int]] = field(default_factory=list)  # far to the right of the rest
    marks: SheetMarks | None = None

    def put(self, cells: Mapping[tuple[int, int], object]) -> None:
        """Sets cells by row and column. Strays are only listed, as they would widen every row."""
        columns = max(map(len, self.rows.values()), default=0)
        for row, column in sorted(cells, key=lambda place: place[1]):
            if columns and column >= columns + _WIDEST_GAP:
                self.strays.append((row, column))
                continue
            columns = max(columns, column + 1)
            values = self.rows.setdefault(row, [])
            values.extend([""] * (column + 1 - len(values)))
            values[column] = cells[row, column]
        self.rows = dict(sorted(self.rows.items()))

    def has_known_headers(self, source: Source) -> bool:
        top = islice(self.rows.values(), HEADER_ROWS)
        return any(source.fit(cells) > 1 for cells in top)


def recognises(source: Source) -> bool:
    return source.content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def read(source: Source) -> InputTable:
    """Read the sheet named; else the only visible one with content, or with known headers."""
    name, spec = source.name, source.fit.spec
    sheets, titles, hidden = _sheets(source)
    filled = [title for title, sheet in sheets.items() if any(map(width, sheet.rows.values()))]
    others = [] if filled == _PLAN_SHEETS else [t for t in filled if len(sheets[t].rows) > 1]
    if source.sheet is not None:
        filled = [title for title in titles if title.lower() == str(source.sheet).lower()]
        filled = filled or [
            t for place, t in enumerate(titles, 1) if str(place) == str(source.sheet)
        ]
    elif filled == _PLAN_SHEETS:
        filled = filled[:1]
    elif spec in FURTHER_TABLES.values():
        filled = [t for t in filled if spec.name.removesuffix("s") in t.lower()] or filled
    elif len(filled) > 1:
        filled = [title for title in filled if Header.of(title).name not in FURTHER_TABLES]
    if len(filled) > 1:
        filled = [title for title in filled if sheets[title].has_known_headers(source)]
    elif not filled and source.sheet is None and not hidden:
        filled = list(sheets)[:1]
    if len(filled) != 1:
        fault = "" if source.sheet is None else f"there is no sheet {printable(source.sheet)}; "
        advice = f"choose a sheet with {spec.flag('sheet')}"
        raise InputError(f"{name}: {fault}{advice}; there are: {_list(titles, hidden)}")
    title, sheet = filled[0], sheets[filled[0]]
    if len(titles) > 1:
        name = f"{name}, sheet {printable(title)}"
    with _as_spreadsheet(source):
        marks = sheet.marks or xlsx_marks(source.content, title)
    shown = marks.cells
    for (row, column), days in marks.days.items():
        if isinstance([*sheet.rows.get(row, ())[column:], None][0], dt.time):
            shown[row, column] = dt.timedelta(milliseconds=round(days * 86_400_000))
    sheet.put(shown)
    if sheet.strays:
        raise stray_error(name, *min(sheet.strays))
    rows = ((row + 1, list(map(as_length, cells))) for row, cells in sheet.rows.items())
    table = tabulate(name, rows, source.fit, None)
    _fill_merged(table, sheet.merged)
    table.sheet, table.other_sheets = title, [other for other in others if other != title]
    if read_unseen := sorted(marks.hidden.intersection(table.rows)):
        table.notes.append(
            f"hidden or filtered rows were read too: {len(read_unseen):,}, "
            f"the first at row {read_unseen[0]}"
        )
    return table


def _fill_merged(table: InputTable, merged: Merged) -> None:
    """A workbook keeps a merged cell's value in its first row and column alone."""
    rows, filled = table.rows, []
    table.columns = cells = list(map(list, table.columns))
    for (top, left), (bottom, right) in merged:
        records = range(bisect_left(rows, top + 1), bisect_right(rows, bottom + 1))
        if not records or rows[records[0]] != top + 1 or left >= len(table.columns):
            continue
        value, others = table.columns[left][records[0]], range(left + 1, len(table.columns))
        columns = [left, *(c for c in others if c <= right and table.headers[c])]
        for column in columns:
            cells[column][records.start : records.stop] = [value] * len(records)
        if len(records) > 1 or len(columns) > 1:
            filled.append(top + 1)
    if filled:
        table.notes.append(
            f"merged cells each have their range's whole value, the first at row {min(filled)}"
        )


@contextmanager
def _as_spreadsheet(source: Source) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{source.name}, {error}") from None
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in calamine's Rust code is no `Exception`.
        raise InputError(
            f"{source.name}: it cannot be read as a spreadsheet ({printable(error)}); save it again"
        ) from None


def _sheets(source: Source) -> tuple[dict[str, Sheet], list[str], list[str]]:
    """Return the visible sheets and the one asked for, all titles, and the hidden ones."""
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    with _as_spreadsheet(source):
        marks = ods_and_xls_marks(source.content)
        book = CalamineWorkbook.from_filelike(io.BytesIO(source.content))
        titles = book.sheet_names
        hidden = [s.name for s in book.sheets_metadata if s.visible != SheetVisibleEnum.Visible]
        asked = str(source.sheet).lower()
        meant = [
            t for k, t in enumerate(titles, 1) if t not in hidden or asked in (t.lower(), str(k))
        ]
        content, places = pack_sparse_sheets(source.content, meant)
        if places:
            book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = {}
        for title in meant:
            found = book.get_sheet_by_name(title)
            grid: list[list[Any]] = found.to_python(skip_empty_area=False)
            merged = found.merged_cell_ranges or []
            if title in places:
                sheets[title] = Sheet({}, merged)
                sheets[title].put(unpack(grid, places[title]))
            else:
                sheets[title] = Sheet(dict(enumerate(grid)), merged)
            sheets[title].marks = marks.get(titles.index(title))
    return sheets, titles, hidden


def _list(titles: list[str], hidden: list[str]) -> str:
    return ", ".join(
        printable(title) + (" (hidden)" if title in hidden else "") for title in titles
    )


def as_length(cell: object) -> object:
    """In the format h:mm, 24 hours or more arrive as a date just after the workbook's day 0."""
    if not isinstance(cell, dt.date) or cell.year not in (1900, 1904):
        return cell
    moment = cell if isinstance(cell, dt.datetime) else dt.datetime.combine(cell, dt.time())
    if cell.year == 1904:
        return moment.replace(tzinfo=None) - dt.datetime(1904, 1, 1)
    if (cell.month, cell.day) == (2, 28):  # day 59, or day 60: Excel has a 29 February 1900
        return cell
    return moment.replace(tzinfo=None) - dt.datetime(1899, 12, 30 if cell.month > 2 else 31)
