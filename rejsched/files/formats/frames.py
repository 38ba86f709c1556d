"""DataFrames, whose cells already have types; and Parquet files, which pandas reads."""

import io
from typing import Any

from rejsched.files.formats.sources import Source
from rejsched.files.formats.spreadsheet import as_length
from rejsched.files.table import InputTable
from rejsched.problems import InputError
from rejsched.problems.errors import printable
from rejsched.problems.numbers import listed


def read_frame(frame: Any, name: str) -> InputTable:
    if any(level is not None for level in frame.index.names) or frame.index.dtype.kind == "O":
        frame = frame.reset_index(allow_duplicates=True)
    columns = []
    for _, series in frame.items():
        cells = zip(listed(series, "a column"), series.isna(), strict=True)
        columns.append([None if missing else _plain(cell) for cell, missing in cells])
    return InputTable(name, list(map(str, frame.columns)), columns, range(1, len(frame) + 1))


def is_parquet(source: Source) -> bool:
    return source.content.startswith(b"PAR1") and b"\0" in source.content


def read_parquet(source: Source) -> InputTable:
    import pandas as pd

    try:
        return read_frame(pd.read_parquet(io.BytesIO(source.content)), source.name)
    except ImportError:
        raise InputError(f"{source.name}: to read Parquet, pip install pyarrow") from None
    except Exception as error:  # each engine has errors of its own
        raise InputError(
            f"{source.name}: it cannot be read as Parquet ({printable(error, 150)})"
        ) from None


def _plain(cell: Any) -> object:
    """A list arrives from Parquet as a NumPy array. It is read like a list in JSON."""
    return cell.tolist() if getattr(cell, "ndim", 0) else as_length(cell)
