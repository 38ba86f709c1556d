"""Spreadsheets and DataFrames, whose cells already have types."""

import io
from collections.abc import Iterable
from typing import Any

from rejsched.files.grid import tabulate, width
from rejsched.files.headers import recognised
from rejsched.files.table import Table
from rejsched.problems import InputError
from rejsched.problems.errors import printable
from rejsched.problems.numbers import listed


def read_sheet(
    name: str, content: bytes, sheet: str | int | None, chosen: Iterable[object]
) -> Table:
    """The sheet named; else the only one with content, or the only one with known headers."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        titles = book.sheet_names
        every = ", ".join(map(printable, titles))
        if sheet is not None:
            by_name = [title for title in titles if title.lower() == str(sheet).lower()]
            titles = by_name or [t for place, t in enumerate(titles, 1) if str(place) == str(sheet)]
            if not titles:
                raise InputError(
                    f"{name}: there is no sheet {printable(sheet)}; there are: {every}"
                )
        grids = {
            title: book.get_sheet_by_name(title).to_python(skip_empty_area=False)
            for title in titles
        }
    except CalamineError as error:
        raise InputError(
            f"{name}: it cannot be read as a spreadsheet ({printable(error)})"
        ) from None
    filled = [title for title in titles if any(map(width, grids[title]))] or titles[:1]
    if len(filled) > 1:
        filled = [t for t in filled if any(recognised(row, chosen) > 1 for row in grids[t][:50])]
    if len(filled) != 1:
        raise InputError(f"{name}: choose a sheet with --sheet; there are: {every}")
    if len(book.sheet_names) > 1:
        name = f"{name}, sheet {printable(filled[0])}"
    table = tabulate(name, enumerate(grids[filled[0]], 1), chosen, None)
    if sheet is None and len(titles) > 1:
        table.notes.append(f"the sheet {printable(filled[0])} was read; --sheet chooses another")
    return table


def read_frame(frame: Any) -> Table:
    if any(name is not None for name in frame.index.names) or frame.index.dtype.kind == "O":
        frame = frame.reset_index(allow_duplicates=True)
    columns = []
    for _, series in frame.items():
        cells = zip(listed(series, "a column"), series.isna(), strict=True)
        columns.append([None if missing else cell for cell, missing in cells])
    return Table("the DataFrame", list(map(str, frame.columns)), columns, range(1, len(frame) + 1))
