"""P||Cmax benchmarks: a line `p p_cmax JOBS MACHINES`, the durations, and a closing 0."""

import re

from rejsched.files.formats.sources import Source, lines
from rejsched.files.table import InputTable
from rejsched.problems import InputError

_COMMENT = re.compile(r"\s*(c(\s.*)?|#.*)?")


def recognises(source: Source) -> bool:
    first = next((line for line in source.head if not _COMMENT.fullmatch(line)), "")
    return first.split()[:2] == ["p", "p_cmax"]


def read(source: Source) -> InputTable:
    filled = [pair for pair in enumerate(lines(source.text), 1) if not _COMMENT.fullmatch(pair[1])]
    row, first = filled[0] if filled else (1, "")
    if not (sizes := re.fullmatch(r"\s*p\s+p_cmax\s+(\d{1,9})\s+(\d{1,9})\s*", first)):
        raise InputError(f"{source.name}, row {row}: expected 'p p_cmax JOBS MACHINES'")
    jobs, machines = map(int, sizes.groups())
    cells = [(number, word) for number, line in filled[1:] for word in line.split()]
    if cells and cells[-1][1] == "0":
        cells = cells[:-1]
    if len(cells) != jobs:
        raise InputError(
            f"{source.name}, row {row}: it announces {jobs:,} jobs, but {len(cells):,} follow"
        )
    rows, durations = [number for number, _ in cells], [word for _, word in cells]
    return InputTable(source.name, ["duration"], [durations], rows, stated={"machines": machines})
