"""Apache Parquet, where pandas has an engine for it."""

import io

from rejsched.files.formats.frames import read_frame
from rejsched.files.formats.sources import Source
from rejsched.files.table import Table
from rejsched.problems import InputError
from rejsched.problems.errors import printable


def recognises(source: Source) -> bool:
    return source.content.startswith(b"PAR1") and b"\0" in source.content


def read(source: Source) -> Table:
    import pandas as pd

    try:
        return read_frame(pd.read_parquet(io.BytesIO(source.content)), source.name)
    except ImportError:
        raise InputError(f"{source.name}: to read Parquet, pip install pyarrow") from None
    except Exception as error:  # each engine has errors of its own
        raise InputError(
            f"{source.name}: it cannot be read as Parquet ({printable(error, 150)})"
        ) from None
