"""Random order acceptance problems: the benchmark of Cesaret et al., and a two-shift factory."""

import math
from fractions import Fraction

import numpy as np

from rejsched.analysis.generators.shop_kinds import DAY, SHIFT, lognormal
from rejsched.problems import Machine, OrderProblem, Setups
from rejsched.problems.numbers import Exact

# The size of a table of setups grows with the square of the number of families.
MAX_FAMILIES = 2000

_WORKDAY = 2 * SHIFT
# In `factory`, total work is about _OVERLOAD * the machines' capacity up to the last due date.
_OVERLOAD = 1.2
_SPARE_DAYS = 5  # working days after the last due date, in which late orders can still run


def acceptance(
    rng: np.random.Generator, n: int, m: int, tardiness: Exact, due_range: Exact
) -> OrderProblem:
    """Generate orders as Cesaret, Oguz and Salman do, with the work shared by m machines.

    An order's revenue falls linearly after its due date, reaching 0 at its deadline.
    """
    p, revenues = rng.integers(1, 21, n), rng.integers(1, 21, n)
    first, times = rng.integers(1, 11, n), rng.integers(1, 11, (n, n))
    np.fill_diagonal(times, 0)
    work = Fraction(int(p.sum()), m)
    releases = rng.integers(0, math.floor(tardiness * work) + 1, n)
    least, most = (
        math.floor(work * (1 - tardiness + side * Fraction(due_range, 2))) for side in (-1, 1)
    )
    longest_setup = np.maximum(first, times.max(axis=0, initial=0))
    due = releases + longest_setup + np.maximum(rng.integers(least, most + 1, n), p)
    grace = [max(1, math.ceil(due_range * size)) for size in p.tolist()]
    return OrderProblem(
        p,
        m,
        revenues,
        due=due,
        late_costs=list(map(Fraction, revenues.tolist(), grace)),
        deadlines=due + np.array(grace, np.int64),
        releases=releases,
        setups=Setups(times, first=first, early=False),
    )


def factory(rng: np.random.Generator, n: int, m: int, families: int, pause: bool) -> OrderProblem:
    """Generate a factory that works two shifts on weekdays, starting on a Monday.

    Times are in minutes, and orders are due at closing time.
    """
    p = np.minimum(5 * lognormal(rng, 100 / 5, 0.6, n), SHIFT)
    days = max(1, math.ceil(int(p.sum()) / _OVERLOAD / m / _WORKDAY))
    opens = np.array([(day // 5 * 7 + day % 5) * DAY for day in range(days + _SPARE_DAYS)])
    hours = [(start, start + _WORKDAY) for start in opens.tolist()]
    fleet = [
        Machine(f"M{i}", hours=hours, cost=Fraction(halves, 2))
        for i, halves in enumerate(rng.integers(0, 3, m).tolist(), 1)
    ]
    able = [
        set(rng.choice(m, math.ceil(m * share), replace=False).tolist())
        for share in rng.uniform(0.4, 1, families)
    ]
    family = rng.integers(0, families, n).tolist()
    rows = [
        [size if i in able[own] else None for i in range(m)]
        for size, own in zip(p.tolist(), family, strict=True)
    ]
    changeovers = 5 * rng.integers(10 // 5, 90 // 5 + 1, (families, families))
    np.fill_diagonal(changeovers, 0)
    due_day = rng.integers(0, days, n)
    release_day = np.maximum(0, due_day - rng.integers(1, 8, n))
    overdue = rng.random(n) < 0.08
    revenues = np.rint(p * rng.uniform(2, 5, n)).astype(np.int64)
    lost_a_minute = revenues * rng.uniform(0.1, 0.4, n) / DAY
    return OrderProblem(
        rows,
        fleet,
        revenues,
        due=np.where(overdue, -DAY, opens[due_day]) + _WORKDAY,
        late_costs=[Fraction(max(1, round(1000 * rate)), 1000) for rate in lost_a_minute.tolist()],
        releases=np.where(overdue, 0, opens[release_day]),
        mandatory=np.flatnonzero(rng.random(n) < 0.1).tolist(),
        families=family,
        setups=Setups(changeovers),
        pause=pause,
    )
