"""Changeover times between families of jobs."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence, Set
from fractions import Fraction
from functools import cached_property, lru_cache
from numbers import Integral
from typing import Any

from rejsched.problems.errors import InputError, printable
from rejsched.problems.frozen import Frozen
from rejsched.problems.numbers import Column, Exact, common_unit, exact, listed
from rejsched.problems.tables import has_rows, is_blank

Label = int | str


def label_of(value: object) -> Label:
    """Return a family label: an int for a whole number, else text. Labels are compared as text."""
    if type(value) is int:  # Plain ints are the most common labels, and this test is the fastest.
        return value
    whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    return int(value) if whole and not isinstance(value, bool) else str(value)  # type: ignore[call-overload]


class _ByFamily:
    """A setup time for each family, or one for all. `times` stores a blank as infinity."""

    def __init__(self, values: Any, name: Callable[[Label], str]) -> None:
        # The families that have a time, or None if one number applies to all families.
        self.labels: Sequence[Label] | None = None
        self.by_position = not hasattr(values, "items")
        if getattr(values, "shape", None) == ():  # a numpy scalar
            values = values[()]
        if isinstance(values, str) or not isinstance(values, Iterable):
            self.times = Column.of([exact(values, name("any family"))], str)
            return
        if isinstance(values, bytes | Set) or getattr(values, "ndim", 1) != 1:
            raise InputError(f"{name('each family')} expected one number, a list or a dict")
        cells = listed(values.values() if isinstance(values, Mapping) else values, "setup times")
        keys = range(len(cells)) if self.by_position else values.keys()  # type: ignore[attr-defined]
        labels, self._places = _index(tuple(map(label_of, keys)))
        self.labels = labels
        blank = frozenset(k for k, cell in enumerate(cells) if is_blank(cell))
        filled = [0 if k in blank else cell for k, cell in enumerate(cells)] if blank else cells
        times = Column.of(filled, lambda k: name(labels[k]))
        self.times = Column(times.counts, times.unit, blank)

    def counts(self, families: Sequence[str]) -> list[int]:
        """Return each family's time as a multiple of the unit of `times`, or 0 if it has none."""
        counts = self.times.counts
        if self.labels is None:
            return [counts[0]] * len(families)
        return [0 if k is None else counts[k] for k in map(self._places.get, families)]

    def lacking(self, families: set[str]) -> set[str]:
        """Return those of `families` that have no setup time."""
        if self.labels is None:
            return set()
        blank = {str(self.labels[place]) for place in self.times.infinite}
        return families.difference(self._places) | (families & blank)

    def at(self, family: Label) -> Exact | None:
        place = 0 if self.labels is None else self._places.get(str(family))
        time = math.inf if place is None else self.times.at(place)
        return None if isinstance(time, float) else time

    def plain(self) -> Any:
        """Return the times as a number, a list or a dict."""
        values = [None if time == math.inf else time for time in self.times.values()]
        if self.labels is None or self.by_position:
            return values[0] if self.labels is None else values
        return {k: time for k, time in zip(self.labels, values, strict=True) if time is not None}


@lru_cache(maxsize=1)
def _index(labels: tuple[Label, ...]) -> tuple[Sequence[Label], dict[str, int]]:
    """Return the labels and their positions. The cache lets a table's rows share one copy."""
    return labels, _places(labels)


def _places(labels: Sequence[Label]) -> dict[str, int]:
    places = {str(label): place for place, label in enumerate(labels)}
    if len(places) < len(labels):
        twice = next(k for place, k in enumerate(labels) if places[str(k)] != place)
        raise InputError(f"setups: family {printable(twice)} is listed twice")
    return places


class Setups(Frozen):
    """The time that a machine needs to change from one family of jobs to another.

    A setup counts as busy time, does not depend on the machine's speed, and may always pause while
    the machine is closed. A machine stays set up for its last family while idle or closed.

    Args:
        times: A square table, from row to column, whose diagonal counts too. It need not obey the
            triangle inequality. If the time depends only on the new family, give a value for each
            family or one number for all; jobs of the same family then need no setup between them.
            In lists, families count from 0. A dict (of dicts, or keyed by pairs) or a DataFrame
            may use any labels, and may leave out the diagonal, which is then 0.
        first: The setup before a machine's first job: a number, or a value for each family.
        early: Whether a setup may be done before its job is released.

    >>> setups = rs.Setups({"white": {"black": 1}, "black": {"white": 5}})
    >>> colours = ["black", "white", "black"]
    >>> rs.solve(rs.MakespanProblem([2, 2, 2], 1, families=colours, setups=setups)).objective
    7
    """

    def __init__(self, times: Any, *, first: Any = 0, early: bool = True) -> None:
        if early not in (True, False):
            raise InputError(f"setups: early must be True or False, not {printable(early)}")
        self.early = bool(early)
        self._first = _ByFamily(first, lambda to: f"the first setup for {printable(to)}:")
        self._rows: dict[str, _ByFamily] | None = None
        self._origins: list[Label] = []
        if (rows := _table_rows(times)) is None:
            self._to = _ByFamily(times, lambda to: f"the setup to {printable(to)}:")
            self.by_position = self._to.by_position
            return
        self._origins = [label_of(origin) for origin, _ in rows]
        self._rows = {
            origin: _ByFamily(row, _naming(origin))
            for origin, (_, row) in zip(_places(self._origins), rows, strict=True)
        }
        self.by_position = not hasattr(times, "items")
        for origin, row in self._rows.items():
            if row.labels is None or (row.by_position and len(row.labels) != len(rows)):
                raise InputError(
                    f"setups: the table must be square, but it has {len(rows)} rows, and row "
                    f"{printable(origin)} has {len(row.times)} values"
                )

    @property
    def times(self) -> Any:
        """The exact setup times: one number, a list, a dict, or lists or dicts of those."""
        if self._rows is None:
            return self._to.plain()
        rows = [row.plain() for row in self._rows.values()]
        return rows if self.by_position else dict(zip(self._origins, rows, strict=True))

    @property
    def first(self) -> Any:
        """The exact setup times before a machine's first job: one number, a list or a dict."""
        return self._first.plain()

    def between(self, origin: Label | None, to: Label) -> Exact:
        """Return the setup time between two families. `origin` is None for a machine's first job.

        >>> rs.Setups(5, first=2).between(None, "red"), rs.Setups(5).between("red", "red")
        (2, 0)
        """
        same = origin is not None and str(origin) == str(to)
        if origin is None:
            time = self._first.at(to)
        elif self._rows is None:
            time = 0 if same else self._to.at(to)
        else:
            row = self._rows.get(str(origin))
            time = row.at(to) if row else None
        if time is None and not same:
            raise self._missing(origin, to)
        return time or 0

    def _missing(self, origin: Label | None, to: Label) -> InputError:
        if origin is None:
            return InputError(f"setups: there is no first setup to {printable(to)}")
        for family in (to, origin) if self.is_table else (to,):
            if str(family) not in (self.labels or ()):
                return InputError(f"setups: family {printable(family)} is unknown")
        source = f" from {printable(origin)}" if self.is_table else ""
        return InputError(f"setups: there is no setup{source} to {printable(to)}")

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Setups):
            return NotImplemented
        return self is other or (
            hash(self) == hash(other)
            and ((self.early, self.first, self.times) == (other.early, other.first, other.times))
        )

    def __hash__(self) -> int:
        return hash((self.early, self.is_table, self._total))

    @cached_property
    def _total(self) -> Exact:
        """The sum of all setup times, which serves as a cheap hash."""
        return sum(sum(part.times.counts) * part.times.unit for part in self._parts())

    def __repr__(self) -> str:
        return f"<Setups: {'a table' if self.is_table else 'by the next family'}>"

    def _refusal(self, name: str) -> str:
        return f"setups cannot be changed, so `{name}` stays as it is; make new ones"

    def _parts(self) -> list[_ByFamily]:
        return [self._first, *([self._to] if self._rows is None else self._rows.values())]

    # What follows is not part of the stable interface.

    @property
    def is_table(self) -> bool:
        return self._rows is not None

    @cached_property
    def unit(self) -> Fraction | None:
        """A number of which every setup time is a whole multiple, or None if all times are 0."""
        units = {part.times.unit for part in self._parts() if any(part.times.counts)}
        return common_unit(*units) if units else None

    @cached_property
    def longest(self) -> Exact:
        return max(max(part.times.counts, default=0) * part.times.unit for part in self._parts())

    @property
    def labels(self) -> set[str] | None:
        """The families that `times` names; None if it is one number."""
        if self._rows is None:
            return None if self._to.labels is None else set(map(str, self._to.labels))
        if self.by_position:
            return set(self._rows)
        return set(self._rows).union(*(map(str, row.labels or ()) for row in self._rows.values()))

    @property
    def named_families(self) -> set[str]:
        """The families that `times` or `first` give by label, rather than by position."""
        first = () if self._first.by_position else map(str, self._first.labels or ())
        return set(first).union(() if self.by_position else self.labels or ())

    def list_lengths(self) -> dict[str, int]:
        """Return the number of families in `times` and in `first`, for those given as lists."""
        lengths = {}
        if self.by_position and (labels := self.labels) is not None:
            lengths["setup times"] = len(labels)
        if self._first.by_position and self._first.labels is not None:
            lengths["first setups"] = len(self._first.labels)
        return lengths

    def require_times(self, families: Sequence[Label]) -> None:
        """Raise an error if the time of any setup between these families is missing."""
        keys = set(map(str, families))
        parts: list[tuple[Label | None, _ByFamily | None]] = [(None, self._first)]
        if self._rows is None:
            parts.append(("another family", self._to))
        else:
            parts += [(origin, self._rows.get(str(origin))) for origin in families]
        for origin, part in parts:
            lacking = keys - {str(origin)} if self.is_table and origin is not None else keys
            if lacking := part.lacking(lacking) if part else lacking:
                raise self._missing(origin, next(to for to in families if str(to) in lacking))

    def in_ticks(self, families: Sequence[str], tick: Fraction) -> tuple[list[int], list[Any]]:
        """Return (initial setups, changeovers) as multiples of `tick`, with 0 for a missing time.

        Both lists follow `families`. If `times` is a table, changeovers[a][b] is the time from
        family a to family b. Otherwise changeovers[b] is the time to change to family b.
        """

        def scaled(part: _ByFamily | None) -> list[int]:
            if part is None:
                return [0] * len(families)
            factor = part.times.unit // tick
            return [count * factor for count in part.counts(families)]

        if self._rows is None:
            return scaled(self._first), scaled(self._to)
        return scaled(self._first), [scaled(self._rows.get(origin)) for origin in families]


def _naming(origin: Label) -> Callable[[Label], str]:
    return lambda to: f"the setup from {printable(origin)} to {printable(to)}:"


def _table_rows(times: Any) -> list[tuple[Any, Any]] | None:
    """Return a (family changed from, row) pair for each row, or None if `times` is no table."""
    if hasattr(times, "iterrows"):
        _places(list(map(label_of, times.columns)))  # refuses a header that appears twice
        columns = {name: listed(times[name], "setup times") for name in times.columns}
        return [(k, {to: c[i] for to, c in columns.items()}) for i, k in enumerate(times.index)]
    if hasattr(times, "items"):
        items = list(times.items())
        if items and all(isinstance(key, tuple) and len(key) == 2 for key, _ in items):
            rows: dict[Any, dict[Any, Any]] = {}
            for (origin, to), time in items:
                rows.setdefault(origin, {})[to] = time
            return list(rows.items())
        nested = any(isinstance(row, Mapping) for _, row in items)
        return items if nested or has_rows([row for _, row in items]) else None
    if getattr(times, "ndim", 0) == 2:
        return list(enumerate(times))
    if isinstance(times, list | tuple):
        return list(enumerate(times)) if has_rows(list(times)) else None
    return None


def one_each(given: Any, machines: int) -> tuple[Setups, ...]:
    """Return each machine's `Setups` from a list, in which None stands for no setups."""
    items = list(given) if isinstance(given, list | tuple) else [given]
    if not all(item is None or isinstance(item, Setups) for item in items):
        raise InputError("setups must be rs.Setups(...), or a list with one for each machine")
    if len(items) != machines:
        raise InputError(f"setups are given for {len(items)} machines, but there are {machines}")
    return tuple(item or Setups(0) for item in items)


def require_families(
    setups: Setups, families: Sequence[Label], implied: bool, job_name: Callable[[int], str]
) -> None:
    """Raise an error unless setup times that are given as lists cover every job's family.

    Setup times given as dicts are checked later, for each machine that uses them.
    """
    for what, count in setups.list_lengths().items():
        if implied and count != len(families):
            raise InputError(
                f"setups: the {what} are for {count} families, but there are {len(families)} jobs; "
                "without `families`, each job is a family of its own"
            )
        known = set(map(str, range(count)))
        for job, family in enumerate(families):
            if str(family) not in known:
                raise InputError(
                    f"{job_name(job)}: family {printable(family)} is unknown; the {what} are a "
                    f"list, whose families count from 0 to {count - 1}"
                )
