"""The most that one machine can collect at given prices, by dynamic programming.

A job is (deadline, size, price). Some best order is by deadline, so a table that takes the
jobs in that order meets every set that can be on time.
"""

import math
from typing import Any

import numpy as np

from rejsched.checker.fields import Unsound
from rejsched.problems.errors import TooLarge
from rejsched.shop.arrays import SLOW_CELL

Job = tuple[int, int, int]

MAX_WORK = 2 * 10**10  # cell updates for a whole certificate: about a minute
_MAX_WIDTH = 5 * 10**7  # cells in one row: 400 MB of machine words
_ROW_OVERHEAD = 2000  # starting a row takes as long as so many cells


def table(width: int, fill: int, largest: int) -> Any:
    """Exact either way: machine words where `largest` fits in one, else Python's integers."""
    return np.full(width, fill, dtype=np.int64 if largest < 2**63 else object)


def table_work(rows: int, width: int, largest: int) -> float:
    """The effort of filling a table, in cell updates of one machine word."""
    slow = 1 if largest < 2**63 else SLOW_CELL
    return (rows + 1) * (width + _ROW_OVERHEAD) * slow if width * slow <= _MAX_WIDTH else math.inf


def _table_works(jobs: list[Job], most: int) -> tuple[float, float]:
    """For a table by time, and for one by value."""
    horizon = max((deadline for deadline, _, _ in jobs), default=0)
    prices = [price for _, _, price in jobs]
    return (
        table_work(len(jobs), horizon + 1, sum(prices)),
        table_work(len(jobs), most + 1, 2 * horizon + 1),
    )


def work(jobs: list[Job], most: int) -> float:
    return min(_table_works(jobs, most))


def collected(jobs: list[Job], most: int) -> list[tuple[int, int]]:
    """Steps (t, v): from t until the next step, a machine done by then collects at most v.

    The certificate says that v unreached passes `most`; that sizes the table, and is confirmed.
    """
    by_time, by_value = _table_works(jobs, most)
    steps = _by_time(sorted(jobs)) if by_time <= by_value else _by_value(sorted(jobs), most)
    if steps[-1][1] > most:
        raise Unsound("one machine can collect more than `most`")
    return steps


def _by_time(jobs: list[Job]) -> list[tuple[int, int]]:
    best = table(jobs[-1][0] + 1 if jobs else 1, 0, sum(price for _, _, price in jobs))
    for deadline, size, price in jobs:
        ends = best[size : deadline + 1]
        np.maximum(ends, best[: deadline + 1 - size] + price, out=ends)
    best = np.maximum.accumulate(best)
    times = np.flatnonzero(best[1:] > best[:-1]) + 1
    return [(0, 0), *zip(times.tolist(), best[times].tolist(), strict=True)]


def _by_value(jobs: list[Job], most: int) -> list[tuple[int, int]]:
    unreached = jobs[-1][0] + 1 if jobs else 1
    earliest = table(most + 2, unreached, 2 * unreached)  # to collect at least this much
    earliest[0] = 0
    for deadline, size, price in jobs:
        ends = np.full_like(earliest, size)
        if price < len(ends):
            ends[price:] += earliest[: len(ends) - price]
        np.minimum(earliest, ends, out=earliest, where=ends <= deadline)
    values = np.flatnonzero(earliest < np.append(earliest[1:], unreached))
    return list(zip(earliest[values].tolist(), values.tolist(), strict=True))


def require_affordable(effort: float) -> None:
    if effort > MAX_WORK:
        raise TooLarge("the certificate would need a table too large to build; not checked")
