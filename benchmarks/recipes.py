"""Generators for kinds of instance from the literature. Each draws its own parameters, widely.

They follow the published recipes only loosely, so they are not the public sets.
"""

import numpy as np

import rejsched as rs


def _distances(points):
    return np.rint(np.linalg.norm(points[:, None] - points, axis=2)).astype(int)


def orienteering(rng):
    """One traveller collects scores from places that are open for a while, and returns in time."""
    n, width = int(rng.integers(50, 250)), rng.uniform(0.1, 0.5)
    centres = rng.uniform(0, 10_000, (int(rng.choice([5, n])), 2))
    travel = _distances(rng.normal(centres[rng.integers(len(centres), size=n + 1)], 800))
    end, service = int(rng.uniform(40_000, 90_000)), 100 * rng.integers(1, 26, n)
    opens = rng.uniform(0, (1 - width) * end, n).astype(int)
    closes = np.minimum(opens + service + int(width * end), end - travel[1:, 0])
    setups = rs.Setups(travel[1:, 1:], first=travel[0, 1:])
    scores = rng.integers(1, 26, n)
    problem = rs.DeadlineProblem(service, closes, 1, scores, releases=opens, setups=setups)
    return f"n={n} windows={width:.2f}", problem


def tour(rng):
    """An asymmetric round trip. Job 0 is the return, and a long setup from it makes it the last."""
    n, skew = int(rng.integers(30, 101)), rng.uniform(0.1, 1)
    travel = _distances(rng.uniform(0, 1000, (n, 2))) * (1 + skew * rng.random((n, n)))
    travel = np.rint(travel).astype(int)
    first, never = travel[0].copy(), int(travel.max(axis=1).sum())
    travel[0, 1:] = first[0] = never
    return f"n={n} skew={skew:.2f}", rs.MakespanProblem(
        [1] * n, 1, setups=rs.Setups(travel, first=first)
    )


def _due_dates(rng, n, makespan):
    tightness, spread = rng.uniform(0.2, 0.9), rng.uniform(0.2, 1)
    shares = rng.uniform(1 - tightness - spread / 2, 1 - tightness + spread / 2, n)
    return f"tightness={tightness:.2f}", np.maximum(shares * makespan, 0).astype(int)


def tardiness_with_setups(rng):
    n, longest = 60, int(rng.choice([50, 150]))
    lengths, table = rng.integers(50, 151, n), rng.integers(0, longest + 1, (n + 1, n))
    label, due = _due_dates(rng, n, lengths.sum() + 0.15 * n * longest)
    setups = rs.Setups(table[1:], first=table[0])
    problem = rs.OrderProblem(lengths, 1, due=due, late_costs=rng.integers(0, 10, n), setups=setups)
    return f"setups={longest} {label}", problem


def parallel_tardiness(rng):
    n, m = 100, int(rng.choice([2, 4]))
    lengths = rng.integers(1, 101, n)
    label, due = _due_dates(rng, n, lengths.sum() / m)
    return f"m={m} {label}", rs.OrderProblem(lengths, m, due=due, late_costs=rng.integers(1, 11, n))


def changeovers(rng):
    """Unrelated machines with setups, and ten or more jobs on each."""
    m, longest = int(rng.integers(5, 16)), int(rng.choice([9, 49, 99, 124]))
    n = int(m * rng.uniform(10, 16))
    setups = [rs.Setups(rng.integers(1, longest + 1, (n, n))) for _ in range(m)]
    problem = rs.MakespanProblem(rng.integers(1, 100, (n, m)), m, setups=setups)
    return f"n={n} m={m} setups={longest}", problem


def unrelated(rng):
    n, m = int(rng.choice([100, 200, 500, 1000])), int(rng.choice([10, 20, 30, 40, 50]))
    low, high = [(1, 100), (10, 100), (100, 120), (100, 200), (1000, 1100), (1, 20)][
        rng.integers(6)
    ]
    lengths = rng.integers(low, high + 1, (n, m))
    if high == 20:  # each job, or else each machine, has a base time of its own
        lengths = lengths + rng.integers(1, 101, [(n, 1), (1, m)][rng.integers(2)])
    return f"n={n} m={m} times={low}-{high}", rs.MakespanProblem(lengths, m)


def assignment(rng):
    """Generalised assignment, with costs that are independent of the lengths or fall with them."""
    n, m = int(rng.choice([100, 200, 400])), int(rng.choice([5, 10, 20]))
    kind, noise = rng.choice(list("CDE")), rng.random((n, m))
    if kind == "C":
        lengths, costs = rng.integers(5, 26, (n, m)), rng.integers(10, 51, (n, m))
    elif kind == "D":
        lengths = rng.integers(1, 101, (n, m))
        costs = 101 - lengths + (21 * noise).astype(int)
    else:
        lengths = (1 - 10 * np.log(1 - rng.random((n, m)))).astype(int)
        costs = np.maximum(1, 1000 / lengths - 10 * noise).astype(int)
    fleet = [rs.Machine(hours=[(0, int(0.8 * total / m))]) for total in lengths.sum(axis=0)]
    return f"{kind} n={n} m={m}", rs.OrderProblem(lengths, fleet, costs=costs)


def factory(rng, fewest, most):
    n = int(rng.integers(fewest, most + 1))
    m = int(rng.integers(2, 4) if n < 100 else rng.integers(4, 7) if n < 300 else 8)
    families, pause = int(rng.integers(m + 1, 2 * m + 3)), bool(rng.integers(2))
    seed = int(rng.integers(10**6))
    problem = rs.generate("factory", n, m, families=families, pause=pause, seed=seed)
    return f"n={n} m={m} families={families} pause={pause}", problem


def lines(rng):
    """A factory of 3 to 8 lines with two machines each. Each family belongs to one line."""
    count = int(rng.integers(3, 9))
    n, seed = count * int(rng.integers(12, 25)), int(rng.integers(10**6))
    whole = rs.generate("factory", n, 2 * count, families=4 * count, seed=seed)
    sizes = [next(filter(None, (whole.length(j, i) for i in range(2 * count)))) for j in range(n)]
    rows = [
        [size if int(family) % count == i // 2 else None for i in range(2 * count)]
        for size, family in zip(sizes, whole.family_labels, strict=True)
    ]
    return f"n={n} lines={count}", whole.replace(durations=rows)
