"""Slow, literal readings of the algorithms whose own modules take short cuts."""

import math
from fractions import Fraction
from itertools import product

from rejsched.algorithms import approx2
from rejsched.kernels.listing import lpt


def liu_lu(problem):
    p, e, m = problem.durations, problem.penalties, problem.machines
    order = sorted(range(len(p)), key=lambda j: (-p[j], j))
    candidates = [set()]
    for place, h in enumerate(order):
        pool = order[place + 1 :]
        dear = [j for j in pool if m * e[j] > p[j]]
        grown, trimmed, held = {h, *dear}, {h, *dear}, []
        candidates.append(set(grown))
        for job in sorted((j for j in pool if j not in dear), key=lambda j: -Fraction(e[j], p[j])):
            grown.add(job)
            candidates.append(set(grown))
        for job in dear:
            held.append(job)
            if len(held) == m:
                least = min(reversed(held), key=lambda j: m * e[j] - p[j])
                held.remove(least)
                trimmed.remove(least)
                candidates.append(set(trimmed))
    return min((lpt(jobs, p, m) for jobs in candidates), key=problem.integers.cost)


def berman(problem):
    p, d, w = problem.durations, problem.deadlines, problem.weights
    left, rows = set(range(len(p))), []
    for _ in range(problem.machines):
        stack = []
        for end, job in sorted((s + p[j], j) for j in left for s in range(d[j] - p[j] + 1)):
            start = end - p[job]
            value = w[job] - sum(v for j, _, f, v in stack if j == job or f > start)
            if value > 0:
                stack.append((job, start, end, value))
        row, limit = [], math.inf
        for job, start, end, _ in reversed(stack):
            if job not in row and end <= limit:
                row, limit = [job, *row], start
        rows.append(row)
        left -= set(row)
    return rows


def approx2_costs(instance):
    """The cost in I' for every rejection type and every assignment of the large jobs."""
    data, groups = instance.data, instance.groups
    for counts in product(*(range(len(group) + 1) for group in groups)):
        accepted = instance.forced + [j for g, k in zip(groups, counts, strict=True) for j in g[k:]]
        if data.budget is not None and sum(data.sizes[j] for j in accepted) > data.budget:
            continue
        large = [j for j in accepted if instance.is_large(j)]
        tiny = [j for j in accepted if j not in large]
        for places in product(range(data.machines), repeat=len(large)):
            rows = [
                [j for j, at in zip(large, places, strict=True) if at == i]
                for i in range(data.machines)
            ]
            yield instance.cost(approx2.complete(instance, rows, tiny))
