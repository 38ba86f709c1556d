"""Workbooks: xlsx, and whatever else calamine opens."""

import datetime as dt
import io
from bisect import bisect_left, bisect_right
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from rejsched.files.formats.grid import tabulate, width
from rejsched.files.formats.sources import Source
from rejsched.files.formats.xlsx_faults import faults_of
from rejsched.files.formats.xlsx_sparse import pack_sparse_sheets, unpack
from rejsched.files.headers import recognised
from rejsched.files.table import Table
from rejsched.problems import InputError
from rejsched.problems.errors import printable

Merged = list[tuple[tuple[int, int], tuple[int, int]]]  # opposite corners: (row, column), from 0

_PLAN_SHEETS = ["schedule", "summary"]  # of a plan that `save` wrote
_HEADER_ROWS = 50  # a sheet's header is looked for this far down
_WIDEST_GAP = 256  # a cell beyond so many empty columns is no part of the table


@dataclass
class Sheet:
    rows: dict[int, list[Any]]  # by number, from 0; empty ones may be missing
    merged: Merged
    strays: list[tuple[int, int]] = field(default_factory=list)  # far to the right of the rest

    def put(self, cells: Mapping[tuple[int, int], Any]) -> None:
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
        top = islice(self.rows.values(), _HEADER_ROWS)
        return any(recognised(cells, source.chosen) > 1 for cells in top)


def recognises(source: Source) -> bool:
    return source.content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def read(source: Source) -> Table:
    """The sheet named; else the only visible one with content, or with known headers."""
    name = source.name
    sheets, titles, hidden = _sheets(source)
    filled = [title for title, sheet in sheets.items() if any(map(width, sheet.rows.values()))]
    if filled == _PLAN_SHEETS:
        filled = filled[:1]
    elif source.topic:
        filled = [title for title in filled if source.topic in title.lower()] or filled
    elif len(filled) > 1:
        filled = [title for title in filled if title.lower() not in ("machines", "setups")]
    if len(filled) > 1:
        filled = [title for title in filled if sheets[title].has_known_headers(source)]
    elif not filled and (source.sheet is not None or not hidden):
        filled = list(sheets)[:1]
    if len(filled) != 1:
        advice = (
            f"call one sheet {source.topic}s" if source.topic else "choose a sheet with --sheet"
        )
        raise InputError(f"{name}: {advice}; there are: {_list(titles, hidden)}")
    title, sheet = filled[0], sheets[filled[0]]
    if len(titles) > 1:
        name = f"{name}, sheet {printable(title)}"
    broken, unseen = faults_of(source, title)
    if broken:
        sheet.put(broken)
    if sheet.strays:
        from xlsxwriter.utility import xl_rowcol_to_cell

        row, column = min(sheet.strays)
        raise InputError(
            f"{name}, row {row + 1}: cell {xl_rowcol_to_cell(row, column)} lies far from the "
            "table; clear it"
        )
    rows = ((row + 1, list(map(as_length, cells))) for row, cells in sheet.rows.items())
    table = tabulate(name, rows, source.chosen, None)
    _fill_merged(table, sheet.merged)
    if source.sheet is None and len(titles) > 1:
        other = "; --sheet chooses another"
        table.notes.append(f"the sheet {printable(title)} was read{'' if source.topic else other}")
    if read_unseen := sorted(unseen.intersection(table.rows)):
        table.notes.append(
            f"hidden or filtered rows were read too: {len(read_unseen):,}, "
            f"the first at row {read_unseen[0]}"
        )
    return table


def _fill_merged(table: Table, merged: Merged) -> None:
    """A workbook keeps a merged cell's value in its first row and column alone."""
    rows, filled = table.rows, []
    for (top, left), (bottom, right) in merged:
        records = range(bisect_left(rows, top + 1), bisect_right(rows, bottom + 1))
        if not records or rows[records[0]] != top + 1 or left >= len(table.columns):
            continue
        value, others = table.columns[left][records[0]], range(left + 1, len(table.columns))
        columns = [left, *(c for c in others if c <= right and table.headers[c])]
        for column in columns:
            table.columns[column][records.start : records.stop] = [value] * len(records)
        if len(records) > 1 or len(columns) > 1:
            filled.append(top + 1)
    if filled:
        table.notes.append(
            f"merged cells each have their range's whole value, the first at row {min(filled)}"
        )


def _sheets(source: Source) -> tuple[dict[str, Sheet], list[str], list[str]]:
    """The sheets that may be meant, all titles, and the hidden ones."""
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(source.content))
        titles = book.sheet_names
        hidden = [s.name for s in book.sheets_metadata if s.visible != SheetVisibleEnum.Visible]
        meant = [title for title in titles if title not in hidden]
        if (sheet := source.sheet) is not None:
            meant = [title for title in titles if title.lower() == str(sheet).lower()]
            meant = meant or [t for place, t in enumerate(titles, 1) if str(place) == str(sheet)]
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
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in calamine's Rust is no `Exception`
        raise InputError(
            f"{source.name}: it cannot be read as a spreadsheet ({printable(error)})"
        ) from None
    if sheet is not None and not sheets:
        raise InputError(
            f"{source.name}: there is no sheet {printable(sheet)}; "
            f"there are: {_list(titles, hidden)}"
        )
    return sheets, titles, hidden


def _list(titles: list[str], hidden: list[str]) -> str:
    return ", ".join(
        printable(title) + (" (hidden)" if title in hidden else "") for title in titles
    )


def as_length(cell: Any) -> Any:
    """In the format h:mm, 24 hours or more arrive as a date just after the workbook's day 0."""
    if not isinstance(cell, dt.date) or cell.year not in (1900, 1904):
        return cell
    moment = cell if isinstance(cell, dt.datetime) else dt.datetime.combine(cell, dt.time())
    if cell.year == 1904:
        return moment.replace(tzinfo=None) - dt.datetime(1904, 1, 1)
    if (cell.month, cell.day) == (2, 28):  # day 59, or day 60: Excel has a 29 February 1900
        return cell
    return moment.replace(tzinfo=None) - dt.datetime(1899, 12, 30 if cell.month > 2 else 31)
