"""Open whatever the user names, and hand it to the reader for its format."""

import codecs
import gzip
import io
import os
import sys
import zlib
from collections.abc import Iterable
from typing import Any

from rejsched.files.delimited import read_text
from rejsched.files.records import read_json
from rejsched.files.sheets import read_frame, read_sheet
from rejsched.files.table import Table
from rejsched.files.traces import looks_like_swf, read_swf, without_job_steps
from rejsched.problems import InputError
from rejsched.problems.errors import printable

_MAX_BYTES = 2**30
_MARKS = (
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Any) -> tuple[str, bytes]:
    """The name to use in messages, and the content, unzipped. "-" is standard input."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected a path or a DataFrame, not {type(path).__name__}")
    name = "standard input" if str(path) == "-" else printable(os.fspath(path), 300)
    try:
        if str(path) == "-":
            content = sys.stdin.buffer.read(_MAX_BYTES + 1)
        else:
            with open(path, "rb") as file:
                content = file.read(_MAX_BYTES + 1)
        if content.startswith(b"\x1f\x8b"):
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(_MAX_BYTES + 1)
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise InputError(f"{name}: the gzip data is damaged or cut short") from None
    except OSError as error:
        raise InputError(f"{name}: {error.strerror}") from None
    if len(content) > _MAX_BYTES:
        raise InputError(f"{name}: it is larger than the limit of 1 GiB")
    return name, content


def decode(name: str, content: bytes, encoding: str | None = None) -> tuple[str, list[str]]:
    """The text, and a note if its encoding had to be assumed."""
    known = next((codec for mark, codec in _MARKS if content.startswith(mark)), encoding)
    if known is None and 5 * content[:100].count(0) > len(content[:100]):
        known = "utf-16-le" if content[1:100:2].count(0) > content[:100:2].count(0) else "utf-16-be"
    failure: Exception | None = None
    for codec in [known] if known else ["utf-8", "cp1252"]:
        try:
            decoded = content.decode(codec).lstrip("\ufeff").rstrip("\x1a")
        except LookupError:
            raise InputError(f"there is no encoding {printable(codec)}") from None
        except UnicodeError as error:
            failure = failure or error
            if codec == "utf-8" and not content.decode(codec, "ignore").isascii():
                break  # UTF-8 with a damaged byte, which a code page would garble throughout
            continue
        if "\0" in decoded:
            row = decoded.count("\n", 0, decoded.index("\0")) + 1
            raise InputError(f"{name}, row {row}: it holds a NUL character, so it is not text")
        note = (
            "it is not UTF-8 and was read as Windows-1252; if letters look wrong, give --encoding"
        )
        return decoded, [note] * (codec == "cp1252" and not known)
    row = content[: getattr(failure, "start", 0)].count(b"\n") + 1
    raise InputError(f"{name}, row {row}: it is not {known or 'UTF-8'} text; give its --encoding")


def open_table(
    source: Any,
    chosen: Iterable[object] = (),
    sheet: str | int | None = None,
    encoding: str | None = None,
) -> Table:
    """`chosen` are the headers that the user asked for, which help to find the header row."""
    if hasattr(source, "iloc") and hasattr(source, "columns"):
        return without_job_steps(read_frame(source))
    name, content = read_bytes(source)
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return without_job_steps(read_sheet(name, content, sheet, chosen))
    if sheet is not None:
        raise InputError(f"{name}: --sheet is for spreadsheets, and this is not one")
    decoded, notes = decode(name, content, encoding)
    suffix, start = name.lower().removesuffix(".gz"), "".join(decoded[:200].split())
    if suffix.endswith((".json", ".jsonl")) or start.startswith(('{"', "[{")):
        table = read_json(name, decoded)
    elif suffix.endswith(".swf") or looks_like_swf(decoded):
        table = read_swf(name, decoded)
    else:
        table = read_text(name, decoded, chosen)
    table.notes.extend(notes)
    return without_job_steps(table)
