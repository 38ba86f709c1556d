"""How a table is described, as a list of roles, and how well a header fits a role."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum
from functools import cached_property, lru_cache

_UNIT_NAMES = {
    "ms": "ms msec millisecond milliseconds",
    "s": "s sec secs second seconds secondes sekunden segundos",
    "min": "m min mins mn minute minutes minuten minutos",
    "h": "h hr hrs hour hours heures std stunden horas",
    "d": "d day days jours tage dias",
    "w": "w wk week weeks",
}
UNITS = {name: unit for unit, names in _UNIT_NAMES.items() for name in names.split()}
_BRACKETS = re.compile(r"[(\[{]([^)\]}]*)[)\]}]")
_SACCT_UNITS = {"elapsedraw": "s", "cputimeraw": "s", "timelimitraw": "min"}

# A header that is none of a role's names may still fit it, in one of these last two tiers.
LOOSE, VAGUE = 20, 21
CellKind = Enum(
    "CellKind", "ID LABEL MACHINES LENGTH MOMENT MONEY RATE FACTOR COUNT FLAG DAYS CLOCK HOURS"
)


@dataclass(frozen=True)
class Header:
    """A column's header, without regard to letter case, accents and punctuation."""

    words: tuple[str, ...]  # The words outside brackets, without a unit at their end.
    unit: str | None  # The unit of time that it names, as a key of SECONDS.
    remark: str  # The text in brackets, unless that is a known unit.
    name: str  # All the words outside brackets, joined: "Working hours" gives "workinghours".
    stem: str  # The words before "per" or a slash, joined: "Cost per hour" gives "cost".

    @staticmethod
    @lru_cache(maxsize=4096)
    def of(header: str) -> "Header":
        plain = "".join(
            c for c in unicodedata.normalize("NFKD", header[:200]) if not unicodedata.combining(c)
        )
        remark = " ".join(_BRACKETS.findall(plain)).lower().strip(" .").removeprefix("in ")
        spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", _BRACKETS.sub(" ", plain)).lower()
        words = re.findall(r"[^\W_]+", spaced)
        name = "".join(words)
        unit = UNITS.get(remark) or {"hh:mm": "h", "h:mm": "h", "mm:ss": "min"}.get(remark)
        if not unit and not re.search(r"\d|\bper\b|/", remark):  # as in (hours, estimated)
            named = {UNITS[w] for w in re.findall(r"\w{3,}", remark) if w in UNITS}
            unit = named.pop() if len(named) == 1 else None
        if not unit and words and words[-1] in UNITS and (len(words) > 1 or len(words[0]) > 3):
            unit = UNITS[words.pop()]
            words = (words[:-1] if words[-1:] == ["in"] else words) or ["time"]
        unit = _SACCT_UNITS.get("".join(words), unit)
        before, *per = re.split(r"/|[\s_]per[\s_]", spaced)
        stem = re.sub(r"[\W_]", "", before) if per else "".join(words)
        return Header(tuple(words), unit, "" if unit else remark, name, stem)

    @property
    def key(self) -> str:
        return "".join(self.words)

    def has(self, words: str) -> bool:
        """Return whether the header has any of these words."""
        return not set(self.words).isdisjoint(words.split())


@dataclass(frozen=True)
class Role:
    """What a column can mean: its names, its kind of cell, its unit, and where its values go."""

    name: str
    cells: CellKind
    # The headers, without their spaces. A bar ends a tier, and an earlier tier wins.
    headers: str = ""
    # What its values measure, such as "money/time". Only then may a header end in a unit.
    unit: str | None = None
    # The argument of the problem, or of `Machine`, that takes the column as it stands.
    argument: str | None = None
    problems: str = ""  # For a job list, the kinds of problem that have this role.
    loosely: Callable[[Header], int | None] | None = None  # Gives the tier of any other header.
    by_content: bool = False  # Whether a header counts only if some cell is of the right kind.
    first_wins: bool = False  # Whether the first of several equally good headers is taken.
    in_logs: bool = True  # Whether it is looked for in a log of jobs that have already run.
    # A pattern for the headers of unused columns that may have this role, and what it would mean.
    hint: tuple[str, str] | None = None

    @property
    def numeric(self) -> bool:
        return self.unit is not None or self.cells is CellKind.FACTOR

    @cached_property
    def _tiers(self) -> dict[str, int]:
        tiers = enumerate(self.headers.split("|"))
        return {name: tier for tier, names in tiers for name in names.split()}

    def tier(self, header: Header) -> int | None:
        """Return how well a header fits: 0 is best, and None is not at all."""
        if header.remark == "input":  # Our own plans mark the columns that they only carry along.
            return None
        key = header.name if not self.unit else header.stem if "/" in self.unit else header.key
        return self._tiers.get(key, self.loosely(header) if self.loosely else None)


class TableSpec:
    """A kind of table. `name` is the X of the options --X-column, --X-sheet and --X-where."""

    def __init__(self, name: str, *roles: Role) -> None:
        self.name, self.roles = name, {role.name: role for role in roles}

    def flag(self, option: str) -> str:
        return f"--{self.name}-{option}" if self.name else f"--{option}"

    def tier(self, role: str, header: str) -> int | None:
        return self.roles[role].tier(Header.of(header))


@dataclass(frozen=True)
class HeaderFit:
    """Counts the roles that a row would fill as the header, so that the header row can be found."""

    spec: TableSpec
    names: frozenset[Header] = frozenset()  # Further headers that are expected.
    positions: tuple[int, ...] = ()  # The columns, from 0, that the user says hold numbers.

    def __call__(self, cells: Sequence[object]) -> int:
        headers = [Header.of(cell) for cell in cells if isinstance(cell, str)]
        roles = self.spec.roles.values()
        count = sum(any(role.tier(header) is not None for header in headers) for role in roles)
        return count + len(self.names.intersection(headers))

    def has_words_for_numbers(self, cells: Sequence[str]) -> bool:
        """Return whether a row has words wherever the user expects numbers, as a header does."""
        found = [cells[column] if column < len(cells) else "" for column in self.positions]
        worded = all(re.fullmatch(r"(?!inf)[^\W\d]\D+", cell) for cell in found)
        return worded and bool(found) and len(found) + self(cells) > 1
