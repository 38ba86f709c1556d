"""Brute force on the numbers as given, and small awkward instances."""

import math
from fractions import Fraction
from itertools import permutations

from hypothesis import strategies as st

import rejsched as rs


def assignments(jobs, machines):
    """Every way to put jobs on interchangeable machines, or leave them out."""
    if not jobs:
        yield []
        return
    for rows in assignments(jobs[:-1], machines):
        yield rows
        for i in range(len(rows)):
            yield [*rows[:i], [*rows[i], jobs[-1]], *rows[i + 1 :]]
        if len(rows) < machines:
            yield [*rows, [jobs[-1]]]


def value(problem, rows):
    """The objective of running each row in order, or None if that is infeasible."""
    p, ends = problem.durations, {}
    for row in rows:
        for place, job in enumerate(row):
            ends[job] = sum(p[j] for j in row[: place + 1])
    if problem.kind == "deadline":
        late = any(end > problem.deadlines[job] for job, end in ends.items())
        return None if late else sum(problem.weights[job] for job in ends)
    penalty = sum(e for job, e in enumerate(problem.penalties) if job not in ends)
    if penalty == math.inf:
        return None
    if problem.kind == "completion":
        return sum(ends.values()) + penalty
    if problem.budget is not None and sum(p[job] for job in ends) > problem.budget:
        return None
    return problem.makespan_cost * max(ends.values(), default=0) + penalty


def optimum(problem):
    """None if the problem is infeasible."""
    jobs = list(range(len(problem)))
    if problem.kind == "deadline":
        jobs.sort(key=lambda job: problem.deadlines[job])
    values = (value(problem, rows) for rows in assignments(jobs, problem.machines))
    best = min if problem.sense == "min" else max
    return best((v for v in values if v is not None), default=None)


def best_in_any_order(problem):
    """For one machine, without assuming that deadline order is best."""
    orders = (o for k in range(len(problem) + 1) for o in permutations(range(len(problem)), k))
    return max(v for order in orders if (v := value(problem, [order])) is not None)


def crosses(problem, bound, best):
    return bound > best if problem.sense == "min" else bound < best


def within_guarantee(result, best):
    """Up to the rounding of the guarantee to a float."""
    limit = Fraction(result.guarantee) * best
    if result.problem.sense == "min":
        return result.exact_objective <= limit * (1 + Fraction(1, 10**14))
    return result.exact_objective >= limit * (1 - Fraction(1, 10**14))


WHOLE = st.integers(0, 12)
CLOSE = st.integers(8, 20)
TENTHS = st.integers(0, 40).map(lambda k: k / 10)
HUNDREDTHS = st.integers(0, 999).map(lambda k: k / 100)
LONG = st.integers(1, 10**17).map(lambda k: k / 10**16)
WIDE = st.sampled_from([0, 1, 3, 10**9, 10**9 + 1, 2 * 10**9 + 1, 10**19 + 7, 1e-9])
SHORT_NUMBERS = (WHOLE, CLOSE, TENTHS, HUNDREDTHS)
ALL_NUMBERS = (*SHORT_NUMBERS, LONG, WIDE)
MACHINES = st.sampled_from([1, 2, 2, 3, 3, 4, 9])


@st.composite
def columns(draw, count, numbers, most=7):
    jobs = draw(st.sampled_from([*range(most + 1), most, most - 1]))
    kinds = [draw(st.sampled_from(numbers)) for _ in range(count)]
    return [draw(st.lists(kind, min_size=jobs, max_size=jobs)) for kind in kinds]


@st.composite
def proportional_problems(draw, numbers=ALL_NUMBERS):
    [durations] = draw(columns(1, numbers))
    rho = draw(st.sampled_from([0, 0.5, 1, 1.1, 1.25, 1.5, 1.5, 2, 4, 4]))
    return rs.MakespanProblem.proportional(durations, draw(MACHINES), rho)


@st.composite
def penalty_problems(draw, numbers=ALL_NUMBERS, budgets=True):
    durations, penalties = draw(columns(2, numbers))
    forced = draw(st.sampled_from([0, 0, 1, 3, 9]))
    penalties = [math.inf if job < forced else e for job, e in enumerate(penalties)]
    some = sum(Fraction(str(p)) for p in durations[: draw(st.integers(0, 7))])
    budget = draw(st.sampled_from([None, None, some, some / 2])) if budgets else None
    cost = draw(st.sampled_from([1, 1, 1, 2, 0.5, 0]))
    return rs.MakespanProblem(
        durations, draw(MACHINES), penalties, makespan_cost=cost, budget=budget
    )


@st.composite
def deadline_problems(draw, numbers=ALL_NUMBERS, machines=MACHINES):
    durations, weights = draw(columns(2, numbers))
    exact = [Fraction(str(p)) for p in durations]
    deadlines = [
        draw(st.sampled_from([p, p / 2, 2 * p, 3 * p, p + other, p + other, math.inf]))
        for p, other in zip(exact, exact[::-1], strict=True)
    ]
    weights = draw(st.sampled_from([None, weights, [1] * len(weights)]))
    return rs.DeadlineProblem(durations, deadlines, draw(machines), weights)


@st.composite
def completion_problems(draw, numbers=ALL_NUMBERS):
    [penalties] = draw(columns(1, numbers))
    penalties[: draw(st.integers(0, 1))] = [math.inf] * draw(st.integers(0, 1))
    return rs.CompletionProblem(penalties[:7], draw(MACHINES))


def makespan_problems(numbers=ALL_NUMBERS):
    return proportional_problems(numbers) | penalty_problems(numbers)


def problems(numbers=ALL_NUMBERS, kinds=("makespan", "deadline", "completion")):
    by_kind = {
        "makespan": makespan_problems,
        "deadline": deadline_problems,
        "completion": completion_problems,
    }
    return st.one_of([by_kind[kind](numbers) for kind in kinds if kind in by_kind])
