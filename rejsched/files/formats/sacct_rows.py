"""One line of sacct's output as fields, though a value may overrun its width or hold a pipe."""

import re
from collections import Counter
from collections.abc import Iterator
from functools import cache
from itertools import combinations_with_replacement
from math import comb

# The fields whose text users or administrators choose, so that it may hold pipes.
_FREE = (
    "JobName Constraints Comment AdminComment SystemComment Extra SubmitLine WorkDir Container "
    "StdIn StdOut StdErr WCKey Licenses Reservation"
)
_SHAPES = {
    "JobID JobIDRaw": r"\d\S*",
    "Elapsed CPUTime TotalCPU UserCPU SystemCPU Suspended": r"(\d+-)?[\d:]+:\d\d(\.\d+)?|INVALID",
    "ElapsedRaw CPUTimeRAW": r"\d+",
    "NCPUS AllocCPUS ReqCPUS NNodes NTasks UID GID Priority": r"[\d.]*[KM]?",
    "Submit Eligible Start End": r".*\d.*|Unknown|None",
    "ExitCode DerivedExitCode": r"(\d+:\d+)?",
    "State": r"[A-Z_]+( by \d*)?\+?",
}
_MAX_READINGS = 5000  # of one line; more would take seconds


def fixed(line: str, names: list[str], widths: list[int]) -> list[str]:
    """C's printf pads by bytes, though an editor may have padded by characters since."""
    by_bytes = by_widths(line.encode().decode("latin-1"), widths)
    cells = [cell.encode("latin-1").decode(errors="replace") for cell in by_bytes]
    return cells if line.isascii() or _is_plausible(cells, names) else by_widths(line, widths)


def parsable(line: str, names: list[str], delimiter: str) -> list[str] | None:
    """None unless every plausible reading gives the same ids, times and numbers."""
    cells = line.split(delimiter)
    if len(cells) == len(names):
        return cells
    readings = [r for r in _readings(cells, names, delimiter) if _is_plausible(r, names)]
    shaped = [column for column, name in enumerate(names) if _shape(name)]
    agreed = len({tuple(reading[column] for column in shaped) for reading in readings}) == 1
    return readings[0] if agreed else None


def by_widths(line: str, widths: list[int]) -> list[str]:
    """sacct cuts long text short, but lets a long time or number push the rest of the line on."""
    cells, start = [], 0
    for width in widths:
        end = line.find(" ", start + width)
        end = len(line) if end < 0 else end
        cells.append(line[start:end].strip(" "))
        start = end + 1
    return cells


def _readings(cells: list[str], names: list[str], delimiter: str) -> Iterator[list[str]]:
    """Each way to share the surplus pipes among the fields of free text."""
    free = [column for column, name in enumerate(names) if name in _FREE.split()]
    surplus = len(cells) - len(names)
    if surplus < 0 or not free or comb(len(free) + surplus - 1, surplus) > _MAX_READINGS:
        return
    for owners in combinations_with_replacement(free, surplus):
        pipes, rest = Counter(owners), iter(cells)
        yield [delimiter.join([next(rest) for _ in range(1 + pipes[c])]) for c in range(len(names))]


@cache
def _shape(name: str) -> re.Pattern[str] | None:
    return next((re.compile(s) for names, s in _SHAPES.items() if name in names.split()), None)


def _is_plausible(cells: list[str], names: list[str]) -> bool:
    shapes = zip(map(_shape, names), cells, strict=True)
    return all(shape.fullmatch(cell.strip()) for shape, cell in shapes if shape)
