"""The preemptive bound: a job may be paused, moved or partly run, on one machine at a time."""

import math
from fractions import Fraction
from itertools import pairwise
from typing import Any

import networkx as nx

from rejsched.bounds.beaumont import exact_times
from rejsched.problems import DeadlineProblem
from rejsched.problems.base import require_kind
from rejsched.problems.errors import TooLarge
from rejsched.problems.numbers import Exact, tidy
from rejsched.shop.identical import deadline_data

_MAX_EDGES = 10**6  # limits the flow network, as networkx needs much memory per edge


def preemptive_bound(problem: DeadlineProblem) -> Exact:
    """The most weight of on-time jobs, if jobs could be interrupted, moved and done in part.

    A job still runs on one machine at a time, so this is never weaker than `beaumont_upper_bound`.
    It is a minimum-cost flow of work from the jobs through the intervals between deadlines.

    Args:
        problem: A deadline problem on identical machines that are always open, without release
            dates or mandatory jobs. The limit on jobs * distinct deadlines is a million.

    Returns:
        An int or a Fraction. In no schedule do the on-time jobs weigh more.

    >>> problem = rs.DeadlineProblem([1, 1, 4, 4], [1, 1, 4, 4], machines=2, weights=[9, 9, 4, 4])
    >>> rs.bounds.preemptive_bound(problem), rs.solve(problem).objective
    (24, 18)
    """
    require_kind(problem, DeadlineProblem)
    data, (sizes, deadlines) = deadline_data(problem), exact_times(problem)
    jobs = data.candidates
    intervals = list(pairwise(sorted({0, *(deadlines[j] for j in jobs)})))
    if len(jobs) * len(intervals) > _MAX_EDGES:
        raise TooLarge(f"the flow network would have more than {_MAX_EDGES:,} edges")
    density = {j: Fraction(data.weights[j], sizes[j]) for j in jobs}
    scale = math.lcm(*(value.denominator for value in density.values()))
    work = sum(sizes[j] for j in jobs)
    graph: Any = nx.DiGraph()
    graph.add_node("source", demand=-work)
    graph.add_node("sink", demand=work)
    graph.add_edge("source", "sink")  # work left undone
    for start, end in intervals:
        graph.add_edge((start, end), "sink", capacity=data.machines * (end - start))
    for j in jobs:
        graph.add_edge("source", j, capacity=sizes[j], weight=-int(density[j] * scale))
        graph.add_edges_from(
            (j, (a, b), {"capacity": b - a}) for a, b in intervals if b <= deadlines[j]
        )
    cost, _ = nx.network_simplex(graph)
    return tidy((Fraction(-cost, scale) + data.weight([data.instant])) * data.unit)
