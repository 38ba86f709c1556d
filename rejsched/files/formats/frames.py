"""DataFrames, whose cells already have types."""

from typing import Any

from rejsched.files.formats.spreadsheet import as_length
from rejsched.files.table import Table
from rejsched.problems.numbers import listed


def read_frame(frame: Any, name: str) -> Table:
    if any(level is not None for level in frame.index.names) or frame.index.dtype.kind == "O":
        frame = frame.reset_index(allow_duplicates=True)
    columns = []
    for _, series in frame.items():
        cells = zip(listed(series, "a column"), series.isna(), strict=True)
        columns.append([None if missing else _plain(cell) for cell, missing in cells])
    return Table(name, list(map(str, frame.columns)), columns, range(1, len(frame) + 1))


def _plain(cell: Any) -> Any:
    """A list arrives from Parquet as a NumPy array. It is read like a list in JSON."""
    return cell.tolist() if getattr(cell, "ndim", 0) else as_length(cell)
