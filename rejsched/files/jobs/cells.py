"""Numbers and flags as people type them."""

import re
from collections.abc import Callable, Iterable
from typing import Any

from rejsched.files.table import ONE_COLUMN, Table, text
from rejsched.problems.errors import TooLarge, printable
from rejsched.problems.numbers import PLAIN_DECIMALS, Column, NotANumber, quotient

_DIGITS = re.compile(r"\d[\d.,]*\d|[.,]\d+")
_AMBIGUOUS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_SPACED = re.compile(r"(?<![\d.,:])[1-9]\d{0,2}( \d{3})+(?!\d)")
_CURRENCY = re.compile(r"^[$€£¥]\s*|(?<!\s)\s*+[$€£¥]$")
_YES = {
    "1",
    "true",
    "t",
    "yes",
    "y",
    "x",
    "mandatory",
    "required",
    "ja",
    "oui",
    "si",
    "sí",
    "wahr",
    "vrai",
}
_NO = {"0", "false", "f", "no", "n", "optional", "nein", "non", "falsch", "faux"}


def _marks(cells: Iterable[Any]) -> set[str]:
    """The decimal marks that cells reveal; "?." and "?," stand for 1.234 and 1,234."""
    marks = set()
    for cell in cells:
        for digits in _DIGITS.findall(cell) if isinstance(cell, str) and ":" not in cell else ():
            found = [c for c in digits if c in ".,"]
            if _AMBIGUOUS.fullmatch(digits) and not re.search(
                r"\d[\s'’]" + re.escape(digits) + "|\\d[eE]", cell
            ):
                marks.add(f"?{found[0]}")
            elif len(set(found)) == 1 < len(found):  # only a thousands separator repeats
                marks.update(
                    {".", ","} - {found[0]} if re.fullmatch(r"\d{1,3}([.,]\d{3})+", digits) else ()
                )
            elif found:
                marks.add(found[-1])
    return marks


class Numbers:
    """Reads the numbers of one table, whose columns tell on each other's decimal mark."""

    def __init__(self, table: Table, columns: Iterable[int], decimal: str | None) -> None:
        if decimal not in (None, ".", ","):
            raise table.error("--decimal must be . or ,")
        self.table, self._columns, self._decimal = table, list(columns), decimal

    def of(self, table: Table) -> "Numbers":
        """For a copy of the table in which some cells have changed."""
        return Numbers(table, self._columns, self._decimal)

    def mark(self, column: int) -> str:
        """The decimal mark of a column."""
        table, cells = self.table, self.table.columns[column]
        if self._decimal:
            return self._decimal
        if table.separator in (",", None) and "," not in "".join(
            c for c in cells if isinstance(c, str)
        ):
            return "."
        marks = _marks(set(map(_hashable, cells)))
        if {".", ","} <= marks:
            record = next(i for i, cell in enumerate(cells) if "," in _marks([cell]))
            raise table.cell_error(record, column, "has a decimal comma, but other cells a point")
        if marks and not marks & {".", ","}:
            marks |= _marks(_hashable(c) for other in self._columns for c in table.columns[other])
        if len(sure := marks & {".", ","}) == 1 or not marks:
            return sure.pop() if sure else "."
        record = next(i for i, cell in enumerate(cells) if _marks([cell]))
        raise table.cell_error(
            record, column, "could have decimals or thousands; give --decimal . or --decimal ,"
        )

    def is_plain(self, column: int) -> bool:
        """Whether every cell is just digits, with perhaps a decimal point."""
        cells = self.table.columns[column]
        if set(map(type, cells)) != {str} or not all(map(PLAIN_DECIMALS.fullmatch, set(cells))):
            return False
        return "." not in "".join(cells) or self.mark(column) == "."

    def convert(
        self, column: int, cell_value: Callable[[Any, str], Any], records: Iterable[int]
    ) -> list[Any]:
        """Apply `cell_value(cell, mark)`; its ValueError becomes an error with row and column."""
        cells, mark = self.table.columns[column], self.mark(column)
        records = list(records)
        self._question_spaces(column, records)
        known: dict[Any, Any] = {}
        values = []
        for record in records:
            key = type(cells[record]), _hashable(cells[record])
            if key not in known:
                try:
                    known[key] = cell_value(cells[record], mark)
                except ValueError as error:
                    raise self.table.cell_error(record, column, str(error)) from None
            values.append(known[key])
        return values

    def _question_spaces(self, column: int, records: list[int]) -> None:
        """100 200 300 may be one number, or three that were typed into one cell."""
        table, cells = self.table, self.table.columns[column]
        spaced = [r for r in records if isinstance(cells[r], str) and _SPACED.search(cells[r])]
        if not spaced or self._decimal:
            return
        digits = {r: len(re.sub(r"[.,].*|\D", "", text(cells[r]))) for r in records}
        longest = max(spaced, key=digits.__getitem__)
        rest = max((count for r, count in digits.items() if r != longest), default=0)
        if table.separator == ONE_COLUMN or digits[longest] > max(6, rest + 3):
            cause = "could be several numbers; if it is one, remove the spaces or give --decimal"
            raise table.cell_error(longest, column, cause)
        note = f"row {table.rows[longest]}: '{printable(cells[longest])}' was read as one number"
        if note not in table.notes:
            table.notes.append(note)

    def column(self, column: int, values: list[Any], *, finite: bool = True) -> Column:
        return Column.of(
            values, lambda record: f"{self.table.place(record, column)}:", finite=finite
        )

    def amounts(self, column: int, *, infinite: frozenset[int] | None = None) -> Column:
        """Penalties or weights. The records in `infinite`, if it is given, are not read."""
        cells = self.table.columns[column]
        if not infinite and self.is_plain(column):
            return self.column(column, cells)
        records = [record for record in range(len(cells)) if record not in (infinite or ())]
        self.require_one_currency(column, records)
        values = dict(zip(records, self.convert(column, money, records), strict=True))
        return self.column(
            column, [values.get(i, "inf") for i in range(len(cells))], finite=infinite is None
        )

    def require_one_currency(self, column: int, records: Iterable[int]) -> None:
        cells = self.table.columns[column]
        if len({c for record in records for c in text(cells[record]) if c in "$€£¥"}) > 1:
            raise self.table.error(f"the column {self.table.title(column)} mixes currencies")


def _hashable(cell: Any) -> Any:
    return str(cell) if isinstance(cell, list | dict) else cell


def money(cell: Any, mark: str) -> Any:
    return number(_CURRENCY.sub("", cell.strip()) if isinstance(cell, str) else cell, mark)


def number(cell: Any, mark: str) -> Any:
    """A cell in a form that `Column` takes; a ValueError says why it is not a number >= 0."""
    if isinstance(cell, str):
        cell = cell.strip().replace("\N{MINUS SIGN}", "-").replace("∞", "inf")
        other = "," if mark == "." else "."
        thousands = rf"[1-9]\d{{0,2}}([{other}\s'’])\d{{3}}(\2\d{{3}})*"
        lakhs = rf"[1-9]\d?([{other}]\d\d)+[{other}]\d{{3}}"
        grouped = rf"[-+]?({thousands}|{lakhs})([{mark}]\d*)?"
        if re.fullmatch(grouped, cell):
            cell = re.sub(rf"[{other}\s'’]", "", cell)
        elif other in cell:
            raise NotANumber
        cell = cell.replace(",", ".")
    quotient(cell)
    return cell


def is_flag(cell: Any) -> bool:
    return text(cell).lower() in _YES or text(cell).lower() in _NO


def flags(table: Table, column: int, *, blanks: bool = False) -> list[bool]:
    """With `blanks`, an empty cell is a no."""
    words = [text(cell).lower() for cell in table.columns[column]]
    for record, word in enumerate(words):
        if not is_flag(word) and (word or not blanks):
            raise table.cell_error(record, column, "is neither yes nor no")
    return [word in _YES for word in words]


def counts(table: Table, column: int, most: int) -> list[int]:
    """How many of each row there are. An empty cell is 1."""
    found, total = [], 0
    for record, cell in enumerate(table.columns[column]):
        if not (whole := re.fullmatch(r"(\d{1,12})([.,]0{1,2})?", text(cell) or "1")):
            raise table.cell_error(record, column, "is not a whole number")
        found.append(int(whole[1]))
        if (total := total + found[-1]) > most:
            raise TooLarge(
                *table.cell_error(record, column, f"makes more than the limit of {most:,}").args
            )
    return found
