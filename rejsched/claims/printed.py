"""Algorithms word for word as the papers print them, each beside its correction.

They are slow, and exist only so that claims can run them.
"""

from collections.abc import Sequence
from fractions import Fraction
from itertools import product

from rejsched.algorithms.max_area import LIMITS, PAIRS, SINGLES, TRIPLES, Combination
from rejsched.kernels.listing import Machines, load, longest_first, lpt
from rejsched.problems import DeadlineProblem, MakespanProblem


def _assign_from(
    combinations: Sequence[Combination], count: int, sets: Machines, mended: bool
) -> Machines:
    result: Machines = []
    while len(result) < count or (len(result) == count and not mended):
        usable = [
            c for c in combinations if all(len(sets[k]) >= (c.count(k) if mended else 1) for k in c)
        ]
        if not usable:
            break
        result.append([sets[k].pop(0) for k in usable[0] if sets[k]])
    return result


def fill_max_area(sizes: Sequence[int], m: int, target: Fraction, *, mended: bool) -> Machines:
    """Algorithms 1 and 2 of Beaumont et al. As printed, AssignFrom fills one machine too many."""
    order = longest_first(range(len(sizes)), sizes)
    best: Machines = []
    for counts in product(range(m + 1), repeat=3):
        if sum(counts) > m or counts[0] + 2 * counts[1] + 3 * counts[2] > len(sizes):
            continue
        sets = [
            [j for j in order if LIMITS[k + 1] * target < sizes[j] <= LIMITS[k] * target]
            for k in range(4)
        ]
        rows: Machines = []
        for combinations, count in zip((SINGLES, PAIRS, TRIPLES), counts, strict=True):
            rows += _assign_from(combinations, count, sets, mended)
        if len(rows) < sum(counts):
            continue
        rows += [[] for _ in range(m - len(rows))]
        for job in (j for j in order if sizes[j] <= target / 4):
            lightest = min(rows, key=lambda row: load(row, sizes))
            lightest += [job] * (load(lightest, sizes) + sizes[job] <= 5 * target / 4)
        best = max(best, rows, key=lambda rows: sum(load(row, sizes) for row in rows))
    return best


def recurrence(problem: DeadlineProblem, *, mended: bool) -> int:
    """Equation (6) of Beaumont et al., on whole numbers: W(n, T), or mended, the best over t."""
    jobs = sorted(zip(problem.deadlines, map(int, problem.durations), strict=True))
    table = [0] * (jobs[-1][0] + 1)
    for d, p in jobs:
        table = [max(w, table[t - p] + p) if p <= t <= d else w for t, w in enumerate(table)]
    return max(table) if mended else table[-1]


def approx1(problem: MakespanProblem, *, g1: bool = False, g2: bool = False) -> Machines:
    """Algorithm 1 of Gong and Mumey, with the corrections that are switched on.

    The paper returns nothing if no guess is valid; here that rejects every job.
    """
    data = problem.integers
    p, e, m, jobs = data.sizes, data.penalties, data.machines, range(len(problem))
    budget = data.work + 1 if problem.budget is None else problem.budget / data.tick
    candidates = []
    for longest, dearest in product(sorted({*p, *[0] * g2}), sorted(set(e))):
        accepted = [j for j in jobs if e[j] > dearest]
        if load(accepted, p) > budget or (load(accepted, p) == budget and not g1):
            continue
        x = [
            j for j in jobs if e[j] <= dearest and p[j] <= longest and data.rate * p[j] <= m * e[j]
        ]
        for job in sorted(x, key=lambda j: (p[j] > 0, -Fraction(e[j], p[j] or 1))):
            if load(accepted, p) + p[job] > budget:
                break
            accepted.append(job)
        candidates.append(lpt(accepted, p, m))
    return min(candidates, key=data.cost, default=[])
