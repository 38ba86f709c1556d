"""Workbooks: xlsx, and whatever else calamine opens."""

import datetime as dt
import io
from bisect import bisect_left, bisect_right
from typing import Any

from rejsched.files.formats.grid import tabulate, width
from rejsched.files.formats.sources import Source
from rejsched.files.formats.xlsx_faults import faults_of
from rejsched.files.headers import recognised
from rejsched.files.table import Table
from rejsched.problems import InputError
from rejsched.problems.errors import printable

Grid = list[list[Any]]
Merged = list[tuple[tuple[int, int], tuple[int, int]]]  # opposite corners: (row, column), from 0

_PLAN_SHEETS = ["schedule", "summary"]  # of a plan that `save` wrote


def recognises(source: Source) -> bool:
    return source.content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def read(source: Source) -> Table:
    """The sheet named; else the only visible one with content, or with known headers."""
    name = source.name
    grids, merged, titles, hidden = _grids(source)
    filled = [title for title, grid in grids.items() if any(map(width, grid))]
    if filled == _PLAN_SHEETS:
        filled = filled[:1]
    elif source.topic:
        filled = [title for title in filled if source.topic in title.lower()] or filled
    elif len(filled) > 1:
        filled = [title for title in filled if title.lower() not in ("machines", "setups")]
    if len(filled) > 1:
        filled = [t for t in filled if any(recognised(r, source.chosen) > 1 for r in grids[t][:50])]
    elif not filled and (source.sheet is not None or not hidden):
        filled = list(grids)[:1]
    if len(filled) != 1:
        advice = (
            f"call one sheet {source.topic}s" if source.topic else "choose a sheet with --sheet"
        )
        raise InputError(f"{name}: {advice}; there are: {_list(titles, hidden)}")
    title, grid = filled[0], grids[filled[0]]
    if len(titles) > 1:
        name = f"{name}, sheet {printable(title)}"
    broken, unseen = faults_of(source, title)
    for (row, column), code in broken.items():
        grid.extend([] for _ in range(len(grid), row + 1))
        grid[row].extend([""] * (column + 1 - len(grid[row])))
        grid[row][column] = code
    rows = ([as_length(cell) for cell in cells] for cells in grid)
    table = tabulate(name, enumerate(rows, 1), source.chosen, None)
    _fill_merged(table, merged[title])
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


def _grids(source: Source) -> tuple[dict[str, Grid], dict[str, Merged], list[str], list[str]]:
    """Of the sheets that may be meant, the cells and merged ranges; all titles; the hidden ones."""
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(source.content))
        titles = book.sheet_names
        hidden = [s.name for s in book.sheets_metadata if s.visible != SheetVisibleEnum.Visible]
        meant = [title for title in titles if title not in hidden]
        if (sheet := source.sheet) is not None:
            meant = [title for title in titles if title.lower() == str(sheet).lower()]
            meant = meant or [t for place, t in enumerate(titles, 1) if str(place) == str(sheet)]
        sheets = {title: book.get_sheet_by_name(title) for title in meant}
        grids = {title: s.to_python(skip_empty_area=False) for title, s in sheets.items()}
        merged = {title: s.merged_cell_ranges or [] for title, s in sheets.items()}
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in calamine's Rust is no `Exception`
        raise InputError(
            f"{source.name}: it cannot be read as a spreadsheet ({printable(error)})"
        ) from None
    if sheet is not None and not grids:
        raise InputError(
            f"{source.name}: there is no sheet {printable(sheet)}; "
            f"there are: {_list(titles, hidden)}"
        )
    return grids, merged, titles, hidden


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
