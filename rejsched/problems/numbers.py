"""Exact numbers. A float means its shortest decimal spelling, so 0.1 is one tenth."""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence, Set, Sized
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Rational, Real
from typing import Any

from rejsched.problems.errors import MAX_DIGITS, MAX_JOBS, InputError, printable

Exact = int | Fraction
ExactOrInf = Exact | float  # The only floats allowed are `math.inf` and `-math.inf`.
Number = int | float | Fraction | Decimal

Rounding = Callable[[Fraction], int]  # `round`, `math.floor` or `math.ceil`

SPREADSHEET_DIGITS = 15  # significant digits that a spreadsheet keeps, and every float holds

_LIMIT: int = 10**MAX_DIGITS
_TOO_LONG = f"has more than {MAX_DIGITS} digits before or after the decimal point"
PLAIN_DECIMALS = re.compile(r"\d{1,40}(\.\d{1,40})?", re.ASCII)
_DECIMAL = re.compile(r"([+-]?)(?=\.?\d)(\d*+)\.?(\d*+)(?:[eE]([+-]?\d{1,6}))?", re.ASCII)
_QUOTIENT = re.compile(r"([+-]?\d{1,400})/(0*[1-9]\d{0,400})", re.ASCII)
_INFINITE = (1, 0)  # as (numerator, denominator)
# The limit on a number's length in characters and on its exponent. It is checked before parsing, so
# that no huge integer is built.
_LONGEST_TEXT = 400


class NotANumber(ValueError):
    def __init__(self, cause: str = "is not a number") -> None:
        super().__init__(cause)


def _parse(text: str) -> tuple[int, int]:
    if match := _DECIMAL.fullmatch(text):
        sign, whole, part, exponent = match.groups()
        shift = int(exponent or 0) - len(part)
        if len(text) > _LONGEST_TEXT or abs(shift) > _LONGEST_TEXT:
            raise ValueError(_TOO_LONG)
        digits = int(sign + whole + part)
        return (digits * 10**shift, 1) if shift >= 0 else (digits, 10**-shift)
    if match := _QUOTIENT.fullmatch(text):
        return int(match[1]), int(match[2])
    if text.lower() in ("inf", "infinity"):
        return _INFINITE
    raise ValueError("is negative") if text.lower().startswith("-inf") else NotANumber()


def quotient(value: object) -> tuple[int, int]:
    """Return a number >= 0 as (numerator, denominator). Infinity is (1, 0)."""
    if isinstance(value, str | float | Decimal):
        top, bottom = _parse(str(value).strip())
    elif isinstance(value, bool):
        raise NotANumber
    elif isinstance(value, Rational):
        top, bottom = int(value.numerator), int(value.denominator)
    elif isinstance(value, Real):
        top, bottom = _parse(str(value))
    else:
        raise NotANumber
    if top < 0:
        raise ValueError("is negative")
    return top, bottom


def _within_limits(top: int, bottom: int) -> bool:
    return top < _LIMIT * bottom and bottom <= _LIMIT * math.gcd(top, bottom)


def _shown(value: object) -> str:
    if (
        isinstance(value, Rational)
        and abs(int(value.numerator)) + int(value.denominator) > _LIMIT**4
    ):
        return "given"  # Python refuses to print the very longest integers
    return repr(printable(value)) if isinstance(value, str) else printable(value)


def exact(value: object, name: str) -> Exact:
    """Return a finite number >= 0 as an int or a Fraction. `name` labels error messages."""
    try:
        top, bottom = quotient(value)
        if not bottom:
            raise ValueError("must be finite")
        if not _within_limits(top, bottom):
            raise ValueError(_TOO_LONG)
    except ValueError as error:
        raise InputError(f"{name} {_shown(value)} {error}") from None
    return tidy(Fraction(top, bottom))


def whole(value: object, name: str, least: int, most: int) -> int:
    """Return the value as an int, or raise an error unless it is whole and within the range."""
    integral = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    if isinstance(value, bool) or not integral or not least <= int(value) <= most:  # type: ignore[call-overload]
        raise InputError(
            f"{name} must be a whole number from {least} to {most:,}, not {_shown(value)}"
        )
    return int(value)  # type: ignore[call-overload,no-any-return]


def tidy(value: Exact) -> Exact:
    """The same number, as an int when it is whole."""
    return value.numerator if value.denominator == 1 else value


def rounded(value: Exact) -> int | float:
    """An int when whole, else the nearest float. For display: nothing is computed from it."""
    return value.numerator if value.denominator == 1 else float(value)


def float_toward(value: Exact, side: float) -> float:
    """Round `value` to a float in the direction of `side`, which is `inf` or `-inf`.

    A float whose shortest decimal spelling equals `value` is returned as it is. Otherwise both
    the result's decimal spelling and its binary value are at `value` or beyond it, toward `side`.
    """
    near = float(value)
    if Fraction(repr(near)) == value:
        return near
    while any(x != value and (x < value) == (side > 0) for x in (near, Fraction(repr(near)))):
        near = math.nextafter(near, side)
    return near


def last_place(value: Exact, digits: int) -> Fraction:
    """Return the place value of a positive number's n-th significant digit, for n = `digits`."""
    exponent = len(str(value.numerator)) - len(str(value.denominator))
    if value < Fraction(10) ** exponent:
        exponent -= 1
    return Fraction(10) ** (exponent + 1 - digits)


def to_digits(value: Exact, digits: int, rounding: Rounding = round) -> Exact:
    """Round a number >= 0 to `digits` significant digits."""
    place = last_place(value, digits) if value else Fraction(1)
    return tidy(rounding(value / place) * place)


def is_decimal(value: Exact) -> bool:
    """Return whether the number has a finite decimal expansion."""
    return not 10 ** value.denominator.bit_length() % value.denominator


def spell(value: Exact | float) -> str:
    """Return the exact value as text, such as `0.25`, `1/3` or `inf`."""
    if isinstance(value, float):
        return repr(value)
    if value.denominator == 1:
        return str(value.numerator)
    if not is_decimal(value):
        return f"{value.numerator}/{value.denominator}"
    places = value.denominator.bit_length()
    digits = abs(value.numerator) * 10**places // value.denominator
    text = str(digits).rjust(places + 1, "0")
    sign = "-" if value < 0 else ""
    return f"{sign}{text[:-places]}.{text[-places:].rstrip('0')}"


def common_unit(*values: Exact) -> Fraction:
    """The largest number of which every value is a whole multiple; 1 if all are zero."""
    top = math.gcd(*(value.numerator for value in values))
    return Fraction(top or 1, math.lcm(*(value.denominator for value in values)))


def listed(values: Any, name: str) -> list[Any]:
    """The items of a sequence, array or column, in order."""
    unordered = isinstance(values, str | bytes | Mapping | Set)
    if unordered or not isinstance(values, Iterable) or getattr(values, "ndim", 1) != 1:
        raise InputError(f"{name} must be a sequence with one item for each job")
    if isinstance(values, Sized) and len(values) > MAX_JOBS:
        raise InputError(f"{name}: more than the limit of {MAX_JOBS:,} jobs")
    if str(getattr(values, "dtype", "")).lower() in ("float32", "float16"):
        # Widening to a Python float would turn 0.1 into 0.10000000149.
        return [str(value) for value in getattr(values, "array", values)]
    if hasattr(values, "tolist") and getattr(getattr(values, "dtype", 0), "kind", "") not in "mM":
        return list(values.tolist())
    return list(values)


@dataclass(frozen=True)
class Column:
    """One exact number for each job, stored as `counts[job] * unit` with integer counts.

    Positions in `infinite` hold infinity, and are 0 in `counts`.
    """

    counts: list[int]
    unit: Fraction
    infinite: frozenset[int] = frozenset()

    @classmethod
    def of(cls, values: list[Any], name: Callable[[int], str], *, finite: bool = True) -> "Column":
        """Convert numbers or numeric text. `name(j)` starts the error message about `values[j]`."""
        types = set(map(type, values))
        if types == {int} and min(values) >= 0 and max(values) < _LIMIT:
            return cls.reduced(values, Fraction(1))
        if types in ({str}, {float}) and (column := cls._of_plain_decimals(values)):
            return column
        pairs = []
        for job, value in enumerate(values):
            try:
                top, bottom = quotient(value)
                if not bottom and finite:
                    raise ValueError("must be finite")
                if bottom and max(top, bottom) >= _LIMIT and not _within_limits(top, bottom):
                    raise ValueError(_TOO_LONG)
            except ValueError as error:
                raise InputError(f"{name(job)} {_shown(value)} {error}") from None
            pairs.append((top, bottom))
        bottoms = {bottom for _, bottom in pairs}
        scale = 1
        for bottom in bottoms - {0}:
            scale = math.lcm(scale, bottom)
            if scale > _LIMIT**2:
                job = next(j for j, pair in enumerate(pairs) if pair[1] == bottom)
                raise InputError(f"{name(job)}, on a denominator shared by all jobs, {_TOO_LONG}")
        factor = {bottom: bottom and scale // bottom for bottom in bottoms}
        infinite = frozenset(j for j, pair in enumerate(pairs) if not pair[1])
        return cls.reduced([t * factor[b] for t, b in pairs], Fraction(1, scale), infinite)

    @classmethod
    def of_signed(cls, values: list[Any], name: Callable[[int], str]) -> "Column":
        """Convert numbers as `of` does, but allow negative numbers and positive infinity."""
        negative = [str(value).lstrip().startswith("-") for value in values]
        sizes = [
            (value.lstrip()[1:] if isinstance(value, str) else -value) if minus else value
            for value, minus in zip(values, negative, strict=True)
        ]
        column = cls.of(sizes, name, finite=False)
        for job in column.infinite:
            if negative[job]:
                raise InputError(f"{name(job)} cannot be minus infinity")
        pairs = zip(column.counts, negative, strict=True)
        return cls(
            [-count if minus else count for count, minus in pairs], column.unit, column.infinite
        )

    @classmethod
    def _of_plain_decimals(cls, values: list[Any]) -> "Column | None":
        """Convert plain decimals quickly, by parsing each distinct value once.

        Returns None if some value needs the general conversion.
        """
        parts: dict[Any, tuple[int, int]] = {}
        for value in set(values):
            if PLAIN_DECIMALS.fullmatch(text := str(value)):
                whole, _, part = text.partition(".")
                parts[value] = int(whole + part), len(part)
            elif isinstance(value, float) and 1e-30 < value < 1e-4:  # spelled with an exponent
                top, bottom = _parse(text)
                parts[value] = top, len(str(bottom)) - 1
            else:
                return None
        places = max(count for _, count in parts.values())
        factors = [10 ** (places - count) for count in range(places + 1)]
        scaled = {value: digits * factors[count] for value, (digits, count) in parts.items()}
        return cls.reduced(list(map(scaled.__getitem__, values)), Fraction(1, 10**places))

    @classmethod
    def reduced(
        cls, counts: list[int], unit: Fraction, infinite: frozenset[int] = frozenset()
    ) -> "Column":
        """The column `counts` times `unit`, with the unit made as large as it can be."""
        divisor = math.gcd(*counts) if unit else 0
        if divisor == 0:
            return cls([0] * len(counts), Fraction(1), infinite)
        counts = counts if divisor == 1 else [count // divisor for count in counts]
        return cls(counts, unit * divisor, infinite)

    def __len__(self) -> int:
        return len(self.counts)

    def values(self) -> tuple[Any, ...]:
        """Each number as an int, a Fraction or `math.inf`."""
        unit = tidy(self.unit)
        distinct = {count: tidy(count * unit) for count in set(self.counts)}
        values: list[Exact | float] = [distinct[count] for count in self.counts]
        for job in self.infinite:
            values[job] = math.inf
        return tuple(values)

    def at(self, job: int) -> ExactOrInf:
        """Return one job's number, without building all of `values`."""
        if job in self.infinite:
            return math.inf
        top, bottom = self.unit.numerator, self.unit.denominator
        return self.counts[job] * top if bottom == 1 else tidy(self.counts[job] * self.unit)

    def take(self, jobs: Sequence[int]) -> "Column":
        """The numbers of some jobs, in the order given."""
        infinite = frozenset(place for place, job in enumerate(jobs) if job in self.infinite)
        return Column.reduced([self.counts[job] for job in jobs], self.unit, infinite)

    def total(self, jobs: Iterable[int]) -> Exact:
        """The sum of some jobs' finite numbers."""
        return tidy(sum(map(self.counts.__getitem__, jobs)) * self.unit)

    def floors(self, unit: Fraction) -> list[int]:
        """Return each number divided by `unit`, rounded down."""
        top, bottom = (self.unit / unit).as_integer_ratio()
        return self.counts if top == bottom else [c * top // bottom for c in self.counts]
