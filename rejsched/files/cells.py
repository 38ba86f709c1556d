"""Numbers, flags and labels as people type them."""

import re
import unicodedata
from collections.abc import Callable, Collection, Iterable, Sequence
from fractions import Fraction

from rejsched.files.table import BROKEN, ONE_COLUMN, Cell, InputTable, Value, text
from rejsched.problems.errors import TooLarge, printable
from rejsched.problems.numbers import PLAIN_DECIMALS, Column, NotANumber, quotient

_DIGITS = re.compile(r"\d[\d.,]*\d|[.,]\d+")
_AMBIGUOUS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_SPACED = re.compile(r"(?<![\d.,:])[1-9]\d{0,2}( \d{3})+(?!\d)")
_CURRENCY = re.compile(r"^[$€£¥]\s*|(?<!\s)\s*+[$€£¥]$")
_NUMERIC = re.compile(r"(PT|[-+$€£¥] ?)?[.,]?\d")  # Numbers, times and dates begin like this.
_YES = re.compile("1|true|t|yes|y|x|mandatory|required|ja|oui|s[ií]|wahr|vrai")
_NO = re.compile("0|false|f|no|n|optional|nein|non|falsch|faux")
_LATIN_ACCENTS = re.compile(r"(?<=[a-z])[\u0300-\u036f]+")
LARGEST_FACTOR = 10  # A speed above this is more likely a percentage or a measurement.


def is_numeric(cell: Cell) -> bool:
    return bool(_NUMERIC.match(text(cell)))


def _marks(cells: Iterable[Cell]) -> set[str]:
    """The decimal marks that cells reveal; "?." and "?," stand for 1.234 and 1,234."""
    marks = set()
    for cell in cells:
        for digits in _DIGITS.findall(cell) if isinstance(cell, str) and ":" not in cell else ():
            found = [c for c in digits if c in ".,"]
            if _AMBIGUOUS.fullmatch(digits) and not re.search(
                r"\d[\s'’]" + re.escape(digits) + "|\\d[eE]", str(cell)
            ):
                marks.add(f"?{found[0]}")
            elif len(set(found)) == 1 < len(found):  # only a thousands separator repeats
                marks.update(
                    {".", ","} - {found[0]} if re.fullmatch(r"\d{1,3}([.,]\d{3})+", digits) else ()
                )
            elif found:
                marks.add(found[-1])
    return marks


def _decimal_mark(table: InputTable, column: int) -> str:
    """Where a column leaves its decimal mark open, the table's other numbers may show it."""
    cells, (owner, _) = table.columns[column], table.owner(column)
    if table.decimal:
        return table.decimal
    texts = {cell for cell in cells if isinstance(cell, str)}
    if owner.separator in (",", None) and "," not in "".join(texts):
        return "."
    marks = _marks(texts)
    if {".", ","} <= marks:
        record = next(i for i, cell in enumerate(cells) if "," in _marks([cell]))
        raise table.cell_error(record, column, "has a decimal comma, but other cells a point")
    if marks and not marks & {".", ","}:
        others = table.numeric | {c for r, c in table.roles.items() if table.spec.roles[r].numeric}
        marks |= _marks(x for c in others if table.owner(c)[0] is owner for x in table.columns[c])
    if len(sure := marks & {".", ","}) == 1 or not marks:
        return sure.pop() if sure else "."
    record = next(i for i, cell in enumerate(cells) if _marks([cell]))
    cause = "could have decimals or thousands; give --decimal . or --decimal ,"
    raise table.cell_error(record, column, cause)


def is_plain(table: InputTable, column: int) -> bool:
    """Return whether every cell is digits with at most a decimal point, which is quick to read."""
    cells = table.columns[column]
    if set(map(type, cells)) != {str} or not all(
        PLAIN_DECIMALS.fullmatch(str(c)) for c in {*cells}
    ):
        return False
    return "." not in "".join(map(str, cells)) or _decimal_mark(table, column) == "."


def each_number(
    table: InputTable, column: int, parse: Callable[[Cell, str], Value], records: Sequence[int]
) -> list[Value]:
    """Call `parse` with each cell and the column's decimal mark."""
    cells, mark = table.columns[column], _decimal_mark(table, column)
    texts = {r: cell for r in records if isinstance(cell := cells[r], str)}
    if len(set("".join(texts.values())) & set("$€£¥")) > 1:
        raise table.error(f"the column {table.shown(column)} mixes currencies; convert them to one")
    spaced = [record for record, cell in texts.items() if _SPACED.search(cell)]
    if spaced and not table.decimal:  # 100 200 300 may be one number, or three in one cell.
        digits = {r: len(re.sub(r"[.,].*|\D", "", text(cells[r]))) for r in records}
        longest = max(spaced, key=digits.__getitem__)
        rest = max((count for r, count in digits.items() if r != longest), default=0)
        if table.separator == ONE_COLUMN or digits[longest] > max(6, rest + 3):
            cause = "could be several numbers; if it is one, remove the spaces or give --decimal"
            raise table.cell_error(longest, column, cause)
        row, cell = table.rows[longest], printable(cells[longest])
        table.notes.append(f"row {row}: '{cell}' was read as one number")
    return table.each(column, lambda cell: parse(cell, mark), records)


def number(cell: Cell, mark: str) -> Cell:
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


def money(cell: Cell, mark: str) -> Cell:
    return number(_CURRENCY.sub("", cell.strip()) if isinstance(cell, str) else cell, mark)


def finite(cell: Cell, mark: str) -> Fraction:
    """Parse a finite number, which may be money or a percentage: 5% is 1/20."""
    percent = isinstance(cell, str) and cell.rstrip().endswith("%")
    top, bottom = quotient(money(text(cell)[:-1] if percent else cell, mark))
    if not bottom:
        raise ValueError("must be finite")
    return Fraction(top, bottom * (100 if percent else 1))


def amounts(table: InputTable, column: int, infinite: Collection[int] | None = None) -> Column:
    """Read amounts of money. If `infinite` is given, its records are not read but taken as inf."""
    values = list(table.columns[column])
    if infinite or not is_plain(table, column):
        records = [record for record in table.records if record not in (infinite or ())]
        found = dict(zip(records, each_number(table, column, money, records), strict=True))
        values = [found.get(record, "inf") for record in table.records]
    return Column.of(values, lambda r: f"{table.place(r, column)}:", finite=infinite is None)


def factors(table: InputTable, column: int) -> list[Fraction]:
    """Read factors such as 1.5, 1.5x or 150%. Under a header such as Speed (%), 150 is 1.5."""

    def factor(cell: Cell, mark: str) -> Fraction:
        cell = re.sub(r"(?<=.)x$", "", cell.strip()) if isinstance(cell, str) else cell
        return finite(cell, mark) if text(cell) else Fraction(1)

    found = each_number(table, column, factor, table.records)
    bare = [r for r, cell in enumerate(table.texts(column)) if cell and cell[-1] not in "%x"]
    if bare and re.search(r"%|per ?cent|effici|utili[sz]|oee", table.headers[column].lower()):
        whole = 100 if max(found[record] for record in bare) > LARGEST_FACTOR else 1
        table.notes.append(f"in {table.shown(column)}, {whole} is taken as 100%")
        for record in bare:
            found[record] /= whole
    return found


def is_flag(cell: Cell) -> bool:
    return any(words.fullmatch(text(cell).lower()) for words in (_YES, _NO))


def flags(table: InputTable, column: int, *, blanks: bool = True) -> list[bool]:
    """With `blanks`, an empty cell is a no."""

    def flag(cell: Cell) -> bool:
        if not is_flag(cell) and (text(cell) or not blanks):
            raise ValueError("is neither yes nor no")
        return bool(_YES.fullmatch(text(cell).lower()))

    return table.each(column, flag)


def counts(table: InputTable, column: int, most: int) -> list[int]:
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


def labels(table: InputTable, column: int | None, if_empty: str | None = None) -> list[str]:
    """Read names. An empty cell is an error if `if_empty` gives the advice for it."""
    found = [""] * len(table.rows) if column is None else table.texts(column)
    for record, label in enumerate(found):
        if column is not None and (label in BROKEN or (if_empty is not None and not label)):
            raise table.cell_error(record, column, advice="" if label else if_empty or "")
    return found


def label_key(label: str) -> str:
    """Return what is left of a label without its letter case, accents and spaces."""
    return _LATIN_ACCENTS.sub("", "".join(unicodedata.normalize("NFKD", label).casefold().split()))


class Spellings:
    """Gives labels that differ only in case, accents or spaces the spelling that it met first.

    The labels in `apart` are kept as they are, because some table tells them apart.
    """

    def __init__(self, apart: Iterable[str] = ()) -> None:
        self._apart, self._first = set(apart), dict[str, str]()

    def unify(self, table: InputTable, written: Sequence[str]) -> list[str]:
        usual = {}
        for label in dict.fromkeys(written):
            first = self._first.setdefault(label_key(label), label)
            usual[label] = label if label in self._apart else first
        if changed := [f"'{a}' as '{b}'" for a, b in usual.items() if a != b]:
            table.notes.append(f"other spellings were read: {printable(', '.join(changed), 150)}")
        return [usual[label] for label in written]
