"""Whatever the user names, as bytes, as text or as JSON."""

import codecs
import gzip
import io
import json
import os
import sys
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from itertools import islice
from typing import IO, Any

from rejsched.files.headers import HeaderFit
from rejsched.files.roles import JOB_FIT
from rejsched.problems import InputError
from rejsched.problems.errors import printable

_MAX_BYTES = 2**30
_PIECE_BYTES = 2**20  # `read(n)` reserves n bytes, however short the file is
SAMPLE = 100_000  # characters that a format is told by
_MARKS = (
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@dataclass(frozen=True)
class Source:
    """A file's content, and what the user said about it. Each view of it is made once."""

    name: str
    content: bytes
    fit: HeaderFit = JOB_FIT  # It tells the header from the other rows.
    sheet: str | int | None = None
    encoding: str | None = None

    @cached_property
    def decoded(self) -> tuple[str, list[str]]:
        return decode(self.name, self.content, self.encoding)

    @property
    def text(self) -> str:
        return self.decoded[0]

    @cached_property
    def head(self) -> list[str]:
        """The first lines that are not blank."""
        return list(islice(filter(str.strip, lines(self.text[:SAMPLE])), 200))

    def named(self, *suffixes: str) -> bool:
        return self.name.lower().removesuffix(".gz").endswith(suffixes)

    @property
    def is_json(self) -> bool:
        start = "".join(self.text[:200].split())
        return self.named(".json", ".jsonl") or start.startswith(('{"', "[{", '[["'))

    @cached_property
    def json(self) -> Any:
        """One object a line counts as a list of them."""
        filled = [(number, line) for number, line in enumerate(lines(self.text)) if line.strip()]
        if len(filled) > 1 and all(line.startswith("{") for _, line in filled):
            return [parse_json(self.name, line, line=number) for number, line in filled]
        return parse_json(self.name, self.text)


def lines(content: str) -> Iterator[str]:
    """Split at \\n, \\r or \\r\\n only, unlike `str.splitlines`."""
    return (line.rstrip("\n") for line in io.StringIO(content, newline=None))


def read_bytes(path: object) -> tuple[str, bytes]:
    """The name to use in messages, and the content, unzipped. "-" is standard input."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected a path or a DataFrame, not {type(path).__name__}")
    name = "standard input" if str(path) == "-" else printable(os.fspath(path), 300)
    try:
        if str(path) == "-":
            content = _read_to_limit(sys.stdin.buffer)
        else:
            with open(path, "rb") as file:
                content = _read_to_limit(file)
        if content.startswith(b"\x1f\x8b"):
            content = _read_to_limit(gzip.GzipFile(fileobj=io.BytesIO(content)))
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise InputError(f"{name}: the gzip data is damaged or cut short") from None
    except OSError as error:
        raise InputError(f"{name}: {error.strerror}") from None
    except MemoryError:
        raise InputError(f"{name}: there is not enough memory to read it") from None
    if len(content) > _MAX_BYTES:
        raise InputError(f"{name}: it is larger than the limit of 1 GiB")
    return name, content


def _read_to_limit(stream: IO[bytes] | gzip.GzipFile) -> bytes:
    """All of the stream, or just enough to show that it is over the limit."""
    content = io.BytesIO()
    while content.tell() <= _MAX_BYTES:
        if content.write(stream.read(_PIECE_BYTES)) < _PIECE_BYTES:
            break
    return content.getvalue()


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
        return decoded, [note] if codec == "cp1252" and not known else []
    row = content[: getattr(failure, "start", 0)].count(b"\n") + 1
    raise InputError(f"{name}, row {row}: it is not {known or 'UTF-8'} text; give its --encoding")


def parse_json(name: str, content: str, number: type = Decimal, line: int = 0) -> Any:
    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(record := dict(pairs)) < len(pairs):
            keys = [key for key, _ in pairs]
            raise ValueError(f"the key {next(k for k in record if keys.count(k) > 1)} is repeated")
        return record

    try:
        return json.loads(content, parse_float=number, object_pairs_hook=unique)
    except json.JSONDecodeError as error:
        where = f"row {line + error.lineno}, character {error.colno}"
        raise InputError(
            f"{name}, {where}: the JSON is malformed or cut short ({error.msg})"
        ) from None
    except (ValueError, RecursionError, ArithmeticError) as error:
        raise InputError(f"{name}: the JSON cannot be used: {printable(error)}") from None
