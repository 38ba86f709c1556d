"""Benchmarks of bare numbers that begin with their count, and perhaps a capacity."""

import re
from dataclasses import dataclass

from rejsched.files.formats.sources import Source, lines
from rejsched.files.table import InputTable
from rejsched.problems import InputError
from rejsched.problems.errors import printable

Line = tuple[int, list[str]]  # its row, and its numbers

_NUMBERS = re.compile(r"\s*+(\d{1,40}+(\.\d{1,40}+)?+(\s++|$))++", re.ASCII)
_SKIPPED = re.compile(r"\s*((#|//).*)?")
_MANY = 10  # jobs, from which a count and a capacity are unlikely to match by chance


@dataclass(frozen=True)
class _Layout:
    opening: list[Line]
    jobs: list[Line]
    closing: list[Line]  # a solution, or a capacity

    @property
    def stated(self) -> list[str]:
        return [number for _, numbers in self.opening for number in numbers]


def _layout(source: Source) -> tuple[_Layout, bool] | None:
    """Where the jobs are, if their count comes first; and whether it cannot be a plain table."""
    head = [line for line in source.head if not _SKIPPED.fullmatch(line)]
    if not all(map(_NUMBERS.fullmatch, head[:-1] or head)):
        return None
    numbered = enumerate(lines(source.text), 1)
    every = [(row, line.split()) for row, line in numbered if not _SKIPPED.fullmatch(line)]
    ragged = len({len(numbers) for _, numbers in every}) > 1
    for first in (2, 1):
        opening, rest = every[:first], every[first:]
        stated = [number for _, numbers in opening for number in numbers]
        if not rest or len(stated) > (2 if first == 2 else 4):
            continue
        singly = [(row, [number]) for row, numbers in rest for number in numbers]
        candidates: list[tuple[list[Line], list[Line]]] = [(rest, []), (singly, [])]
        if len(rest[-1][1]) != len(rest[0][1]) > 1:
            candidates.append((rest[:-1], rest[-1:]))
        for jobs, closing in candidates:
            if str(len(jobs)) in stated and len({len(numbers) for _, numbers in jobs}) == 1:
                if jobs is rest and len(rest) == 1 < len(singly) and str(len(singly)) in stated:
                    continue  # one machine, and a line of jobs
                layout = _Layout(opening, jobs, closing)
                return layout, ragged or _has_capacity(layout)
    return None


def _has_capacity(layout: _Layout) -> bool:
    numbers = [number for _, row in layout.jobs for number in row]
    if len(layout.stated) != 2 or layout.stated[0] != str(len(layout.jobs)):
        return False
    if not all(map(_NUMBERS.fullmatch, numbers)):
        return False
    capacity, largest = float(layout.stated[1]), max(map(float, numbers))
    is_round = capacity % 10 == 0 and capacity > largest and len(layout.jobs) > 2
    return capacity >= largest and (len(layout.jobs) >= _MANY or is_round)


def recognises(source: Source) -> bool:
    layout, sure = _layout(source) or (None, False)
    if layout and sure and len(layout.stated) > 2:
        raise InputError(
            f"{source.name}, row {layout.opening[0][0]}: '{printable(' '.join(layout.stated))}' "
            "looks like a count and settings, not a job; delete it, or give --format counted"
        )
    return sure


def warnings(source: Source) -> list[str]:
    """For a plain table whose first numbers could be a count all the same."""
    if not (found := _layout(source)):
        return []
    return [
        f"row {found[0].opening[0][0]} was taken as a job, but the file may begin with the count "
        f"of the {len(found[0].jobs):,} jobs after it; if so, give --format counted"
    ]


def read(source: Source) -> InputTable:
    if not (found := _layout(source)):
        raise InputError(f"{source.name}: it does not begin with the count of the numbers after it")
    layout, others = found[0], found[0].stated
    others.remove(str(len(layout.jobs)))
    note = f"the file begins with the count of its {len(layout.jobs):,} jobs"
    if others:
        note += f", and {' and '.join(others)} (a capacity, or machines?), which is not used"
    notes = [f"{note}; --format csv takes every row as a job"]
    notes += [f"row {row} comes after the jobs, and is left out" for row, _ in layout.closing]
    columns = list(map(list, zip(*(numbers for _, numbers in layout.jobs), strict=True)))
    headers = ["duration"] if len(columns) == 1 else [""] * len(columns)
    return InputTable(source.name, headers, columns, [row for row, _ in layout.jobs], notes=notes)
