"""Read a certificate's fields without trusting them."""

from fractions import Fraction
from itertools import pairwise
from typing import Any

from rejsched.problems.json_types import JsonRecord
from rejsched.problems.numbers import quotient

LARGEST = 10**390  # no number in a certificate may reach this, which keeps its arithmetic quick


class Unsound(Exception):
    """The certificate does not prove what it says, or is not a certificate."""


def whole(value: object, name: str) -> int:
    if type(value) is not int or not 0 <= value < LARGEST:
        raise Unsound(f"`{name}` must hold whole numbers that are not negative")
    return value


def field(record: JsonRecord, name: str) -> int:
    return whole(record.get(name), name)


def items(record: JsonRecord, name: str, kind: type) -> list[Any]:
    values = record.get(name)
    if not isinstance(values, list) or not all(isinstance(value, kind) for value in values):
        raise Unsound(f"`{name}` is missing or is not a list of the right form")
    return values


def pairs(record: JsonRecord, name: str) -> list[tuple[int, int]]:
    """Read a list of pairs of whole numbers, whose first members must rise."""
    rows = items(record, name, list)
    if any(len(row) != 2 for row in rows):
        raise Unsound(f"`{name}` must hold pairs")
    found = [(whole(a, name), whole(b, name)) for a, b in rows]
    if any(a[0] >= b[0] for a, b in pairwise(found)):
        raise Unsound(f"the times in `{name}` must rise")
    return found


def prices(record: JsonRecord, jobs: int) -> list[int]:
    if len(found := numbers(record.get("prices"), "prices")) != jobs:
        raise Unsound(f"there are {len(found)} prices for {jobs} jobs")
    return found


def unit(record: JsonRecord) -> tuple[int, int]:
    """Read the value of one unit of the certificate's duals, as (numerator, denominator)."""
    try:
        return Fraction(*quotient(record.get("unit"))).as_integer_ratio()
    except (ValueError, ZeroDivisionError):
        raise Unsound("`unit` must be a finite number that is not negative") from None


def numbers(values: object, name: str, count: int | None = None) -> list[int]:
    """Check that `values` is a list of whole numbers from 0 up, of length `count` if given."""
    if not isinstance(values, list) or count not in (None, len(values)):
        raise Unsound(f"`{name}` is missing, or is not a list of the right length")
    if values and not (set(map(type, values)) == {int} and min(values) >= 0):
        raise Unsound(f"`{name}` must hold whole numbers that are not negative")
    whole(max(values, default=0), name)
    return values


def rising(record: JsonRecord, name: str) -> list[int]:
    found = numbers(record.get(name), name)
    if not found or any(a >= b for a, b in pairwise(found)):
        raise Unsound(f"the times in `{name}` must rise")
    return found


def inner(record: JsonRecord) -> JsonRecord:
    """Read the proof that this record wraps, which is saved under the key `argument`."""
    if not isinstance(found := record.get("argument"), dict):
        raise Unsound("`argument` is missing")
    return found
