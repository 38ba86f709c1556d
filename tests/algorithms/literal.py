"""Slow, literal readings of the algorithms, which share no step with the shipped ones."""

import math
from fractions import Fraction
from functools import partial
from itertools import product

from rejsched.algorithms import approx2
from rejsched.shop.identical import identical_data
from tests.support import value


def listed(jobs, p, m):
    rows = [[] for _ in range(m)]
    for job in jobs:
        min(rows, key=lambda row: sum(p[j] for j in row)).append(job)
    return rows


def lpt(jobs, p, m):
    return listed(sorted(jobs, key=lambda j: (-p[j], j)), p, m)


def bartal_online(problem, alpha, rule):
    p, e, m = problem.durations, problem.penalties, problem.machines
    accepted, paid = [], 0
    for j in range(len(p)):
        if rule == "rp":
            accepted += [j] * (e[j] > alpha * p[j])
        elif m * e[j] > p[j] and paid + e[j] <= alpha * p[j]:
            paid += e[j]
        elif m * e[j] > p[j]:
            accepted.append(j)
    return listed(accepted, p, m)


def ou(problem, first, epsilon):
    """`first` is the schedule of Bartal et al."""
    p, e, m, jobs = problem.durations, problem.penalties, problem.machines, range(len(problem))
    by_length = sorted(jobs, key=lambda j: -p[j])
    dear = sorted((j for j in by_length if m * e[j] > p[j]), key=lambda j: p[j] - m * e[j])
    cheap = sorted((j for j in by_length if j not in dear), key=lambda j: -Fraction(e[j], p[j]))
    steps, sets = math.ceil(3 / epsilon), []
    for t in (Fraction(i * value(problem, first), steps) for i in range(1, steps + 1)):
        chosen = [j for j in dear if p[j] <= t / 2] + [j for j in dear if t / 2 < p[j] <= t][:m]
        for j in cheap:
            chosen += [j] * (p[j] <= t and sum(p[k] for k in chosen) < m * t / 2)
        sets.append(chosen)
    second = lpt(min(sets, key=partial(estimate, problem)), p, m)
    return first if m == 1 else min(first, second, key=lambda rows: value(problem, rows))


def greedy(problem):
    m, accepted = problem.machines, []
    for job, penalty in enumerate(problem.penalties):
        accepted += [job] * (penalty > (1 + math.sqrt(3)) / 2 * (len(accepted) // m + 1))
    return [accepted[i::m] for i in range(m)]


def restricted(problem, z, epsilon):
    """I' of Gong and Mumey, in the whole units of `identical_data(problem)`."""
    data, jobs = identical_data(problem), range(len(problem))
    big, small = epsilon / (4 * data.machines + 12), epsilon**2 / (8 * data.machines + 24)
    e = [x if x < big * z else math.ceil(x / (small * z)) * small * z for x in data.penalties]
    jobs = sorted(jobs, key=lambda j: -data.sizes[j])
    groups = [[j for j in jobs if e[j] == x] for x in set(e) if big * z <= x <= z]
    safe, forced = [j for j in jobs if e[j] < big * z], [j for j in jobs if e[j] > z]
    return approx2.Restricted(data, big * z, int(1 / big), e, safe, groups, forced)


def estimate(problem, chosen):
    """An upper bound on the cost of running these jobs by LPT."""
    m, rejected = problem.machines, set(range(len(problem))).difference(chosen)
    lengths = sorted((problem.durations[j] for j in chosen), reverse=True) + [0] * (m + 1)
    makespan = max(lengths[0], Fraction(sum(lengths) + (m - 1) * lengths[m], m))
    return makespan + sum(problem.penalties[j] for j in rejected)


def liu_lu(problem, fast=False):
    p, e, m = problem.durations, problem.penalties, problem.machines
    order = sorted(range(len(p)), key=lambda j: (-p[j], j))
    candidates = [set()]
    for place, h in enumerate(order):
        pool = order[place + 1 :]
        dear = [j for j in pool if m * e[j] > p[j]]
        grown, trimmed, held = {h, *dear}, {h, *dear}, []
        family = [set(grown)]
        for job in sorted((j for j in pool if j not in dear), key=lambda j: -Fraction(e[j], p[j])):
            grown.add(job)
            family.append(set(grown))
        for job in dear:
            held.append(job)
            if len(held) == m:
                least = min(reversed(held), key=lambda j: m * e[j] - p[j])
                held.remove(least)
                trimmed.remove(least)
                family.append(set(trimmed))
        candidates += [min(family, key=partial(estimate, problem))] if fast else family
    return min((lpt(jobs, p, m) for jobs in candidates), key=identical_data(problem).cost)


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
