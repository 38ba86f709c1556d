"""A column that is a formula of others, such as Qty * [Cycle time]. It is never run as code.

Values are exact and keep their unit: pieces times minutes is minutes, and pieces divided by
pieces per hour is hours.
"""

import operator
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction

from rejsched.files.cells import each_number, finite
from rejsched.files.headers import UNITS, Header
from rejsched.files.matching import column_named
from rejsched.files.quantities import Length, length_or_number
from rejsched.files.roles import JOBS
from rejsched.files.table import InputTable
from rejsched.problems import InputError
from rejsched.problems.errors import printable
from rejsched.problems.numbers import NotANumber
from rejsched.problems.origin import SECONDS

_FORM = "write it as in 15 min + Qty * [Cycle time], or give one header"
_LONGEST = 300  # characters; this also limits how deep brackets nest
_OPERATORS: dict[str, Callable[[Fraction, Fraction], Fraction]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
}
_UNIT = "|".join(name for name in UNITS if name != "m")  # beside a quantity, m may be metres
_PER_TIME = re.compile(rf"(?:/|\bper\s)\s*({_UNIT})\b")
_TIME_PER = re.compile(rf"\b({_UNIT})\s*(?:/|per\b)")
_CONSTANT = re.compile(rf"(\d{{1,30}}(?:\.\d{{1,30}})?)\s*({_UNIT})?")
_TOKEN = re.compile(r"[-+*/()]|\[[^\]]*\]|[^-+*/()\[\]]+")
# What a formula has taken in must not count a second time, under the role of its own header.
_ABSORBED = {"duration": ("count", "setup"), "weight": ("cost",)}


@dataclass(frozen=True)
class _Term:
    values: list[Fraction]  # one for each record, with times in seconds
    power: int  # of time: 1 for a length of time, -1 for a rate, 0 for a plain number


def add_formula(table: InputTable, written: str, role: str) -> int:
    """Add a column with the formula's values, and return its position."""
    formula = _Formula(table, written, f"{table.spec.flag('column')} {role}")
    unit, cells = formula.column()
    added = table.add_column(f"formula{table.derived}{unit}", cells)
    table.formulas[added] = written
    for column in formula.operands:
        table.uses.append((column, f"in the formula for {role}"))
        absorbed = _ABSORBED.get(role, ())
        table.chosen.update(r for r in absorbed if JOBS.tier(r, table.headers[column]) is not None)
    return added


def names_in(choice: str | int) -> list[str]:
    """Return a choice of column, and each part of it that may be a header."""
    parts = (part.strip(" []") for part in _TOKEN.findall(str(choice)))
    return [str(choice), *(part for part in parts if re.search(r"[^\W\d]", part))]


def is_formula(table: InputTable, written: str) -> bool:
    """Run-time and Cost (€/h) are headers, however loosely they are typed."""

    def letters(header: str) -> str:
        return re.sub(r"[\s_-]", "", header.casefold())

    headers = {*table.headers, *(h.partition("(")[0] for h in table.headers)}
    return letters(written) not in map(letters, headers) and bool(re.search(r"[-+*/]|^\[", written))


def _dimension(header: str) -> tuple[str | None, int]:
    """The unit of time that a header names, and its power."""
    spaced = header.lower().replace("_", " ")
    if match := _PER_TIME.search(spaced):
        return UNITS[match[1]], -1
    if match := _TIME_PER.search(spaced):
        return UNITS[match[1]], 1
    unit = None if re.search(r"\bm\W*$", spaced) else Header.of(header).unit
    return unit, 1 if unit else 0


class _Formula:
    """Works a formula out for all rows at once, by recursive descent."""

    def __init__(self, table: InputTable, written: str, option: str) -> None:
        self.table, self.written, self.option = table, written, option
        self.operands: list[int] = []
        self._units: set[str] = set()
        if len(written) > _LONGEST:
            raise self._error(f"is longer than {_LONGEST} characters")
        self._tokens = list(self._split())[::-1]

    def column(self) -> tuple[str, list[Fraction]]:
        """What its header must say of the unit, and its cells in the smallest unit that it used."""
        term = self._sum()
        if self._tokens:
            raise self._error(f"needs one of + - * / before '{printable(self._tokens[-1])}'")
        if abs(term.power) > 1:
            raise self._error("multiplies one time by another")
        for record, value in enumerate(term.values):
            if value < 0:
                raise self._row_error("is negative", record)
        if not term.power:
            return "", term.values
        unit = min(self._units, key=SECONDS.__getitem__)
        size = Fraction(SECONDS[unit]) ** term.power
        return f" ({unit})" if term.power > 0 else f" (per {unit})", [v / size for v in term.values]

    def _error(self, cause: str, advice: str = _FORM) -> InputError:
        return self.table.error(f"{self.option}={printable(self.written)} {cause}; {advice}")

    def _row_error(self, cause: str, record: int) -> InputError:
        advice = f"correct the row, or leave it out with {self.table.spec.flag('where')}"
        return self._error(f"{cause} in row {self.table.rows[record]}", advice)

    def _split(self) -> Iterator[str]:
        """A header that is written in full needs no square brackets, whatever it holds."""
        headers = sorted((h for h in self.table.headers if h and not h.isdigit()), key=len)[::-1]
        spellings = "|".join(rf"\[{re.escape(h)}\]|{re.escape(h)}" for h in headers)
        whole = re.compile(rf"(?:{spellings})(?=\s*(?:[-+*/)]|$))") if headers else _TOKEN
        rest = self.written
        while rest := rest.strip():
            if not (match := whole.match(rest) or _TOKEN.match(rest)):
                raise self._error("has a square bracket without its partner")
            yield match[0].strip()
            rest = rest[match.end() :]

    def _sum(self) -> _Term:
        term = self._product()
        while self._tokens and self._tokens[-1] in ("+", "-"):
            sign, other = self._tokens.pop(), self._product()
            if term.power != other.power:
                raise self._error(
                    "adds a time and a number without a unit",
                    "write it as in 15 min, or Setup * 1 min",
                )
            term = _Term(list(map(_OPERATORS[sign], term.values, other.values)), term.power)
        return term

    def _product(self) -> _Term:
        term = self._factor()
        while self._tokens and self._tokens[-1] in ("*", "/"):
            sign, other = self._tokens.pop(), self._factor()
            if sign == "/" and 0 in other.values:
                raise self._row_error("divides by 0", other.values.index(Fraction(0)))
            power = term.power + (other.power if sign == "*" else -other.power)
            term = _Term(list(map(_OPERATORS[sign], term.values, other.values)), power)
        return term

    def _factor(self) -> _Term:
        if not self._tokens or self._tokens[-1] in (*_OPERATORS, ")"):
            raise self._error("lacks a column or a number beside an operator")
        token = self._tokens.pop()
        if token == "(":
            term = self._sum()
            if not self._tokens or self._tokens.pop() != ")":
                raise self._error("has a bracket that is not closed")
            return term
        if constant := _CONSTANT.fullmatch(token.lower()):
            unit = UNITS.get(constant[2])
            value = Fraction(constant[1]) * self._seconds(unit)
            return _Term([value] * len(self.table.rows), 1 if unit else 0)
        name = token[1:-1] if token.startswith("[") else token
        return self._operand(column_named(self.table, name, self.option))

    def _seconds(self, unit: str | None) -> Fraction:
        if unit is None:
            return Fraction(1)
        self._units.add(unit)
        return Fraction(SECONDS[unit])

    def _operand(self, column: int) -> _Term:
        table = self.table
        self.operands.append(column)
        unit, power = _dimension(table.headers[column])

        def value(cell: object, mark: str) -> Length | Fraction:
            try:
                return finite(cell, mark)
            except NotANumber:
                length = length_or_number(cell, mark, unit, table.slurm)
                assert isinstance(length, Length)
                return length

        cells = each_number(table, column, value, table.records)
        if spans := {cell.unit for cell in cells if isinstance(cell, Length)}:
            bare = [r for r, cell in enumerate(cells) if cell and not isinstance(cell, Length)]
            if bare and power != 1:
                raise table.cell_error(bare[0], column, "has no unit, but other times do")
            self._units |= spans
            power = 1
        size = self._seconds(unit) ** power
        return _Term(
            [Fraction(c.seconds) if isinstance(c, Length) else c * size for c in cells], power
        )
