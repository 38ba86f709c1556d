"""Algorithms word for word as the papers print them, each beside its correction.

They are slow, and exist only so that claims can run them, on numbers or on the prover's symbols.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial
from itertools import product
from typing import Any

from rejsched.algorithms.max_area import LIMITS, PAIRS, SINGLES, TRIPLES, Combination
from rejsched.problems import DeadlineProblem, MakespanProblem
from rejsched.problems.schedule import Assignment
from rejsched.proving.readings import list_schedule
from rejsched.subroutines.list_scheduling import load, longest_first

Values = Sequence[Any]  # one for each job: exact numbers, or the prover's symbols


def _assign_from(
    combinations: Sequence[Combination], count: int, sets: Assignment, mended: bool
) -> Assignment:
    result: Assignment = []
    while len(result) < count or (len(result) == count and not mended):
        usable = [
            c for c in combinations if all(len(sets[k]) >= (c.count(k) if mended else 1) for k in c)
        ]
        if not usable:
            break
        result.append([sets[k].pop(0) for k in usable[0] if sets[k]])
    return result


def fill_max_area(sizes: Values, m: int, target: Fraction, *, mended: bool) -> Assignment:
    """Algorithms 1 and 2 of Beaumont et al. As printed, AssignFrom fills one machine too many."""
    order = longest_first(range(len(sizes)), sizes)
    limits, latest = [target * limit for limit in LIMITS], target * Fraction(5, 4)
    classes = [[j for j in order if limits[k + 1] < sizes[j] <= limits[k]] for k in range(4)]
    short = [j for j in order if sizes[j] <= limits[-1]]
    best: Assignment = []
    for counts in product(range(m + 1), repeat=3):
        if sum(counts) > m or counts[0] + 2 * counts[1] + 3 * counts[2] > len(sizes):
            continue
        sets = list(map(list, classes))
        rows: Assignment = []
        for combinations, count in zip((SINGLES, PAIRS, TRIPLES), counts, strict=True):
            rows += _assign_from(combinations, count, sets, mended)
        if len(rows) < sum(counts):
            continue
        rows += [[] for _ in range(m - len(rows))]
        for job in short:
            lightest = min(rows, key=lambda row: load(row, sizes))
            if load(lightest, sizes) + sizes[job] <= latest:
                lightest.append(job)
        best = max(best, rows, key=lambda rows: sum(load(row, sizes) for row in rows))
    return best


def _cost(problem: MakespanProblem, rows: Assignment) -> Any:
    p: Values = problem.durations
    makespan = max((load(row, p) for row in rows), default=0)
    rejected = set(range(len(problem))).difference(*rows)
    return problem.makespan_cost * makespan + load(rejected, problem.penalties)


def bekp(
    problem: MakespanProblem, epsilon: Fraction, fill: Callable[[Any], Any] | None = None
) -> Assignment:
    """Algorithm 3 of Beaumont et al., for rho from 5/4 up. `fill` takes a target makespan."""
    m, rho = problem.machines, Fraction(problem.rho or 0)
    fill = fill or partial(fill_max_area, problem.durations, m, mended=True)
    upper, targets = 4 * rho / (5 * m), [rho / (5 * m * (rho - 1))]  # as shares of the work W
    while targets[-1] < upper:
        targets.append(targets[-1] * (1 + epsilon))
    schedules = [[], *(fill(target * sum(problem.durations)) for target in targets)]
    return min(schedules, key=partial(_cost, problem))


def recurrence(problem: DeadlineProblem) -> int:
    """Equation (6) of Beaumont et al., on whole numbers: W(n, T)."""
    jobs = sorted(zip(problem.deadlines, map(int, problem.durations), strict=True))
    table = [0] * (jobs[-1][0] + 1)
    for d, p in jobs:
        table = [max(w, table[t - p] + p) if p <= t <= d else w for t, w in enumerate(table)]
    return table[-1]


def approx1(problem: MakespanProblem, *, g1: bool = False, g2: bool = False) -> Assignment:
    """Algorithm 1 of Gong and Mumey, with the corrections that are switched on.

    The paper returns nothing if no guess is valid; here that rejects every job.
    """
    p: Values = problem.durations
    e, m, jobs = problem.penalties, problem.machines, range(len(problem))
    budget = sum(p) + 1 if problem.budget is None else problem.budget
    candidates = []
    for longest, dearest in product(sorted([*p, 0] if g2 else p), sorted(e)):
        accepted = [j for j in jobs if e[j] > dearest]
        if load(accepted, p) > budget or (not g1 and load(accepted, p) == budget):
            continue
        x = [
            j
            for j in jobs
            if e[j] <= dearest and p[j] <= longest and problem.makespan_cost * p[j] <= m * e[j]
        ]
        if load(accepted + x, p) > budget:  # LP(2) takes the densest first, which is not linear
            x.sort(key=lambda j: (p[j] > 0, -Fraction(e[j], p[j] or 1)))
        for job in x:
            if load(accepted, p) + p[job] > budget:
                break
            accepted.append(job)
        candidates.append(list_schedule(longest_first(accepted, p), p, m)[0])
    return min(candidates, key=partial(_cost, problem), default=[])
