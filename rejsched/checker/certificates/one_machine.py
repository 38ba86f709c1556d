"""The most value that one machine can run on time: the program of Lawler and Moore.

A job is (deadline, length, value), and fits on its own. Without release dates some best order is
by deadline, so the dynamic program takes the jobs in that order.
"""

from collections.abc import Iterator

import numpy as np

from rejsched.checker.certificates import tables
from rejsched.checker.certificates.fields import Unsound

Job = tuple[int, int, int]


def value_steps(jobs: list[Job], most: int) -> list[tuple[int, int]]:
    """Return the breakpoints (t, v) of the most on-time value v that can be done by time t.

    The certificate claims that v never exceeds `most`. That claim sets the table's size, and is
    checked.
    """
    by_time, by_value = _table_works(jobs, most)
    tables.require_affordable(min(by_time, by_value))
    steps = _steps_by_time(jobs) if by_time <= by_value else _steps_by_value(jobs, most)
    if steps[-1][1] > most:
        raise Unsound("one machine can collect more than `most`")
    return steps


def work(jobs: list[Job], most: int) -> int:
    """Return the cell updates that `value_steps` takes."""
    return min(_table_works(jobs, most))


def best_by_time(jobs: list[Job]) -> tables.Array:
    """For each time up to the last deadline, the most value that can be done by then."""
    width = max((deadline for deadline, _, _ in jobs), default=0) + 1
    total = sum(value for _, _, value in jobs)
    tables.require_affordable(tables.work(len(jobs), width, total))
    best = tables.filled(width, 0, total)
    for deadline, length, value in sorted(jobs):
        ends = best[length : deadline + 1]
        np.maximum(ends, best[: len(ends)] + value, out=ends)
    return np.maximum.accumulate(best)


def bundles(count: int) -> Iterator[int]:
    """Yield 1, 2, 4, ... and a remainder. Every number up to `count` is a sum of some of them."""
    copies = 1
    while count > 0:
        yield min(copies, count)
        count, copies = count - copies, 2 * copies


def _table_works(jobs: list[Job], most: int) -> tuple[int, int]:
    """Return the cell updates of a table indexed by time, and of one indexed by value."""
    horizon = max((deadline for deadline, _, _ in jobs), default=0)
    return (
        tables.work(len(jobs), horizon + 1, sum(value for _, _, value in jobs)),
        tables.work(len(jobs), most + 1, 2 * horizon + 1),
    )


def _steps_by_time(jobs: list[Job]) -> list[tuple[int, int]]:
    best = best_by_time(jobs)
    times = np.flatnonzero(best[1:] > best[:-1]) + 1
    return [(0, 0), *zip(times.tolist(), best[times].tolist(), strict=True)]


def _steps_by_value(jobs: list[Job], most: int) -> list[tuple[int, int]]:
    """Return the result of `value_steps`, from a table of the earliest end for each value."""
    never = max((deadline for deadline, _, _ in jobs), default=0) + 1
    earliest = tables.filled(most + 2, never, 2 * never)
    earliest[0] = 0
    for deadline, length, value in sorted(jobs):
        ends = np.full_like(earliest, length)
        if value < len(ends):
            ends[value:] += earliest[: len(ends) - value]
        np.minimum(earliest, ends, out=earliest, where=ends <= deadline)
    values = np.flatnonzero(earliest < np.append(earliest[1:], never))
    return list(zip(earliest[values].tolist(), values.tolist(), strict=True))
