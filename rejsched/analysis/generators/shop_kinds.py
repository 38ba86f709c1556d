"""Random deadline problems that resemble real production planning. Times are in minutes."""

import math
from fractions import Fraction

import numpy as np

from rejsched.problems import DeadlineProblem, Machine

DAY = 1440
SHIFT = 480
# The machines of `workshop` cycle through these (speed, shifts a day).
_WORKSHOP = ((1, 1), (1, 2), (Fraction(3, 2), 1), (2, 1))


def lognormal(rng: np.random.Generator, median: float, sigma: float, n: int) -> np.ndarray:
    return np.maximum(1, np.rint(rng.lognormal(math.log(median), sigma, n))).astype(np.int64)


def book(rng: np.random.Generator, n: int, m: int, weights: str, scale: int) -> DeadlineProblem:
    """Generate an order book whose work is 1.4 times what fits in its horizon.

    Due dates are uniform over the last 90% of the horizon.
    """
    p = lognormal(rng, 90 * scale, 0.8, n)
    horizon = p.sum() / 1.4 / m
    due = np.maximum(p, rng.uniform(0.1 * horizon, horizon, n).astype(np.int64))
    worth = {
        "random": rng.integers(50, 5001, n),
        "priced": 2000 + np.rint(p / scale * rng.uniform(135, 165, n)).astype(np.int64),
        "unit": np.ones(n, np.int64),
    }
    return DeadlineProblem(p, due, m, worth[weights])


def windows(rng: np.random.Generator, n: int, m: int, slack: float, scale: int) -> DeadlineProblem:
    """Generate jobs with release dates, whose work is 1.5 times the machines' capacity.

    Each job may wait up to `slack` hours after its release.
    """
    p = lognormal(rng, 45 * scale, 0.7, n)
    releases = rng.integers(0, int(p.sum() / 1.5 / m) + 1, n)
    due = releases + p + rng.integers(0, int(60 * slack * scale) + 1, n)
    weights = np.maximum(1, np.rint(p / scale * rng.uniform(0.5, 3, n))).astype(np.int64)
    return DeadlineProblem(p, due, m, weights, releases=releases)


def workshop(rng: np.random.Generator, n: int, m: int, pause: bool) -> DeadlineProblem:
    """Generate jobs released daily and due in 1 to 4 days. Work is up to 1.3 times capacity."""
    kinds = [_WORKSHOP[i % len(_WORKSHOP)] for i in range(m)]
    p = np.minimum(6 * lognormal(rng, 100 / 6, 0.7, n), 420)  # every job fits in a shift
    days = max(1, math.ceil(int(p.sum()) / 1.3 / sum(s * k * SHIFT for s, k in kinds)))
    fleet = [
        Machine(f"M{i}", speed=s, hours=[(d * DAY, d * DAY + k * SHIFT) for d in range(days)])
        for i, (s, k) in enumerate(kinds, 1)
    ]
    first = rng.integers(0, days, n)
    due = np.minimum(first + rng.integers(0, 4, n), days - 1) * DAY + SHIFT
    rows: list[list[int | None]] = [[size] * m for size in p.tolist()]
    restricted = 0.3 if m > 2 else 0  # the share of jobs that only two machines can run
    for job in np.flatnonzero(rng.random(n) < restricted).tolist():
        able = rng.choice(m, 2, replace=False).tolist()
        rows[job] = [size if i in able else None for i, size in enumerate(rows[job])]
    weights = np.rint(p * rng.uniform(1, 4, n)).astype(np.int64)
    mandatory = np.flatnonzero(rng.random(n) < 0.04).tolist()
    return DeadlineProblem(
        rows, due, fleet, weights, releases=first * DAY, mandatory=mandatory, pause=pause
    )
