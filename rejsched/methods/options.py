"""The options that methods take: a default, and how a given value is checked."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from rejsched.problems import InputError
from rejsched.problems.errors import printable
from rejsched.problems.numbers import exact, whole


@dataclass(frozen=True)
class Option:
    default: object
    check: Callable[[object, str], Any]  # (value, name) -> the value to use

    def value(self, given: object, name: str) -> Any:
        given = self.default if given is None else given
        return None if given is None else self.check(given, name)


def number(default: float | None, *, positive: bool = True) -> Option:
    def check(value: object, name: str) -> Fraction:
        if not (checked := Fraction(exact(value, name))) and positive:
            raise InputError(f"{name} must be above 0")
        return checked

    return Option(default, check)


def count(default: int, least: int) -> Option:
    return Option(default, lambda value, name: whole(value, name, least, 2**63))


def choice(*names: str) -> Option:
    """Make an option whose value is one of `names`. The first name is the default."""

    def check(value: object, name: str) -> str:
        if value not in names:
            raise InputError(f"{name} must be {' or '.join(names)}, not {printable(value)}")
        return str(value)

    return Option(names[0], check)
