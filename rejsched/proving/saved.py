"""Proofs as JSON. docs/prove-a-ratio.md describes the format."""

import json
import os

from rejsched.checker.ratio_proof import FORMAT, MARK
from rejsched.files.formats.json_lists import parse_json, require_known_format
from rejsched.files.formats.sources import decode, read_bytes
from rejsched.files.output.atomic import PathLike, require_writable, write_text
from rejsched.problems.json_types import JsonRecord


def write_proof(record: JsonRecord, path: PathLike) -> None:
    """Write a proof with one key on each line, so that the statement can be read at the top."""
    require_writable(path, [".json"])
    lines = (
        f" {json.dumps(key)}: {json.dumps(value, separators=(',', ':'))}"
        for key, value in record.items()
    )
    write_text(path, "{\n" + ",\n".join(lines) + "\n}\n")


def read_proof(path: str) -> JsonRecord | None:
    """Return the proof in a file, or None if the file holds something else.

    A pipe is left unread, as it can be read only once.
    """
    if not os.path.isfile(path):
        return None
    name, content = read_bytes(path)
    if json.dumps(MARK) not in (text := decode(name, content)[0]):
        return None
    record = parse_json(name, text, float)
    if not isinstance(record, dict) or record.get("proves") != MARK:
        return None
    require_known_format(name, record, FORMAT)
    return record
