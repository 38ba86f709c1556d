"""The knapsack bound for a makespan C on m machines.

The relaxation requires only that each accepted job has length <= C, and that their total work is
at most min(m * C, budget). The checker verifies the bound with a knapsack table of its own.
"""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from rejsched.bounds.curve import Curve
from rejsched.bounds.volume import Volume, quick_envelope
from rejsched.problems import InputError, MakespanProblem
from rejsched.problems.base import require_kind
from rejsched.problems.errors import TooLarge
from rejsched.problems.numbers import Exact, tidy
from rejsched.runtime.clock import NEVER, Clock
from rejsched.shop.arrays import (
    MACHINE_WORD,
    SLOW_CELL,
    Array,
    bundles,
    ceil_div,
    integers,
    table_dtype,
)
from rejsched.shop.identical import MakespanData, makespan_data
from rejsched.subroutines.lawler_moore import packed_bit
from rejsched.subroutines.list_scheduling import lpt

# The most makespans that one knapsack curve covers, as each takes time to compute and check.
_MAX_MAKESPANS = 200_000
_ROW_OVERHEAD = 1000  # adding a job to the table has the overhead of this many cell updates
# The most cell updates for finding a first schedule, whose cost rules out some makespans.
_SCHEDULE_CELLS = 10**8
_BOUND_CELLS = 10**10  # the most cell updates for the bound itself; the checker can afford as many
_MAX_REACH = 10**7  # the most cells in the knapsack table, which limits its memory
# If a knapsack table for all jobs is too large, it covers only this many jobs on each side of the
# break job (the first that a greedy fill cannot fit). The values are tried in turn.
_CORE_RADII = 100, 25


class CoverTable:
    """`least[x]` is the least total penalty of a set of jobs with total work at least x.

    A cell holds `infinite_cost` if there is no such set. Near an optimum little work is rejected,
    so this table of rejected work is far smaller than one of accepted work.
    """

    def __init__(self, reach: int, infinite_cost: int, *, trace: bool = False) -> None:
        self.least: Array = np.full(reach + 1, infinite_cost, table_dtype(2 * infinite_cost))
        self._scratch = np.empty_like(self.least)
        self.least[0] = 0
        self._rows: list[tuple[int, int, int, bytes]] | None = [] if trace else None
        self._groups = 0

    def add(self, size: int, penalty: int, count: int, clock: Clock) -> None:
        """Add `count` equal jobs."""
        least, new = self.least, self._scratch
        for copies in bundles(min(count, ceil_div(len(least) - 1, size))):
            clock.check()
            step = min(copies * size, len(least))
            new[:step] = copies * penalty
            np.add(least[: len(least) - step], copies * penalty, out=new[step:])
            if self._rows is not None:
                self._rows.append((self._groups, copies, step, np.packbits(new < least).tobytes()))
            np.minimum(least, new, out=least)
        self._groups += 1

    def shed(self) -> list[int]:
        """Return, for each `add` call, how many of its jobs the solution for `least[-1]` rejects.

        Needs `trace=True`.
        """
        counts = [0] * self._groups
        need = len(self.least) - 1
        for group, copies, step, take in reversed(self._rows or []):
            if packed_bit(take, need):
                counts[group] += copies
                need = max(0, need - step)
        return counts


def cover_cells(sizes: Sequence[int], counts: Sequence[int], reach: int) -> int:
    """Return the number of cell updates for a table that covers work up to `reach`."""
    pairs = zip(sizes, counts, strict=True)
    return (reach + _ROW_OVERHEAD) * sum(min(c, ceil_div(reach, p)).bit_length() for p, c in pairs)


def _affordable(
    data: MakespanData, groups: Counter[tuple[int, int]], reach: int, cells: float
) -> bool:
    slow = SLOW_CELL if 2 * data.infinite_cost >= MACHINE_WORD else 1
    work = cover_cells([size for size, _ in groups], list(groups.values()), reach)
    return reach * slow <= _MAX_REACH and work * slow <= cells


def knapsack_curve(
    data: MakespanData, first: int, last: int, cells: float, clock: Clock
) -> Curve | None:
    """The bound for makespans from `first` to `last`; None if the table is too large."""
    if not 0 <= last - first < _MAX_MAKESPANS:
        return None
    largest = data.machines * (max(data.work, last) + 1) + 1
    makespans = integers(np.arange(last - first + 1), largest) + first
    sizes = integers(sorted(data.sizes), largest)
    fitting = np.concatenate((makespans[:1] * 0, np.cumsum(sizes)))[
        sizes.searchsorted(makespans, "right")
    ]
    room = np.minimum(data.machines * makespans, data.work if data.budget is None else data.budget)
    excess = np.maximum(fitting - room, 0)
    jobs = enumerate(zip(data.sizes, data.penalties, strict=True))
    groups = Counter(job for j, job in jobs if 0 < job[0] <= last and j not in data.mandatory)
    reach = int(excess.max())
    if not _affordable(data, groups, reach, cells):
        return None
    table = CoverTable(reach, data.infinite_cost)
    too_long = sum(e for p, e in zip(data.sizes, data.penalties, strict=True) if p)
    losses = np.zeros(len(makespans), object)
    done = 0
    for (size, penalty), count in [*sorted(groups.items()), ((last + 1, 0), 0)]:
        if size - first > done:  # the table has every job short enough for the makespans in `part`
            part = slice(done, size - first)
            losses[part] = too_long + table.least[excess[part].astype(int)].astype(object)
            done = size - first
        table.add(size, penalty, count, clock)
        too_long -= count * penalty
    starts, levels = [*range(first, last + 2)], [*losses.tolist(), 0]
    if first:
        starts, levels = [0, *starts], [0, *levels]
    return Curve.of(data, starts, levels, {"kind": "knapsack", "from": first, "to": last})


def knapsack_jobs(
    data: MakespanData, densest_first: list[int], makespan: int, cells: float, clock: Clock
) -> list[int]:
    """Return the optional jobs to accept, within the total work that this makespan allows.

    The choice is optimal if the knapsack table fits in `cells`. Otherwise it is greedy, except that
    a smaller table may decide the jobs near the break job (the first that does not fit).
    """
    sizes, penalties = data.sizes, data.penalties
    room = data.room(makespan) - data.mandatory_work
    work = np.cumsum(integers([sizes[j] for j in densest_first], data.work + 1))
    edge = int(work.searchsorted(min(room, data.work), side="right"))
    if edge == len(densest_first):
        return densest_first
    for radius in (len(work), *_CORE_RADII):
        first, last = max(0, edge - radius), min(len(work), edge + radius)
        core, excess = densest_first[first:last], int(work[last - 1]) - room
        groups = Counter((sizes[j], penalties[j]) for j in core)
        if _affordable(data, groups, excess, cells):
            table = CoverTable(excess, data.infinite_cost, trace=True)
            for (size, penalty), count in groups.items():
                table.add(size, penalty, count, clock)
            shed = dict(zip(groups, table.shed(), strict=True))
            kept = densest_first[:first]
            for job in core:
                shed[sizes[job], penalties[job]] -= 1
                if shed[sizes[job], penalties[job]] < 0:
                    kept.append(job)
            return kept
    kept = []
    for job in densest_first:
        if sizes[job] <= room:
            kept.append(job)
            room -= sizes[job]
    return kept


def knapsack_bound(problem: MakespanProblem) -> Exact:
    """The least cost if accepted jobs need only fit in the total capacity of the m machines.

    Makespans too short for the longest mandatory jobs are left out.

    Args:
        problem: A `MakespanProblem` on identical machines.

    Returns:
        A lower bound on the optimum, as an exact number.

    >>> rs.bounds.knapsack_bound(rs.MakespanProblem([4, 4, 4], machines=2))
    8
    """
    require_kind(problem, MakespanProblem)
    if reason := problem.infeasibility():
        raise InputError(f"there is no optimum to bound: {reason}")
    data = makespan_data(problem)
    volume = Volume(data)
    envelope = quick_envelope(data, volume, NEVER)
    makespan = envelope.lowest()[1]
    chosen = knapsack_jobs(data, volume.densest_first(makespan), makespan, _SCHEDULE_CELLS, NEVER)
    ceiling = data.cost(lpt([*data.mandatory, *chosen], data.sizes, data.machines))
    curve = knapsack_curve(data, *envelope.window(ceiling + 1), _BOUND_CELLS, NEVER)
    if curve is None:
        raise TooLarge("the knapsack table would be too large; round the durations")
    envelope.add(curve)
    return tidy(envelope.lowest()[0] * data.unit)
