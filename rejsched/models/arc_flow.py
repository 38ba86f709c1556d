"""The time-indexed model, written as a flow of machines through time.

start[k, t]   how many jobs of kind k start at t
rejected[k]   how many are rejected

sum_t start[k, t] + rejected[k] = count_k                  for each kind k
machines leaving t <= machines arriving at t (m at t = 0)   for each time t
"""

import heapq
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import pyomo.core as pyo

from rejsched.runtime.clock import Clock


def arc_flow_model(
    arcs: list[tuple[int, int]],
    sizes: Sequence[int],
    counts: Sequence[int],
    machines: int,
    clock: Clock,
    *,
    idle: bool = False,
) -> Any:
    """The constraints over `arcs`, each a (kind, start); the caller adds an objective."""
    model = pyo.ConcreteModel("time_indexed")
    kinds = range(len(sizes))
    model.rejected = pyo.Var(kinds, domain=pyo.NonNegativeIntegers, dense=False)
    model.start = pyo.Var(arcs, domain=pyo.NonNegativeIntegers, dense=False)
    runs, leaving, arriving = (defaultdict[int, list[Any]](list) for _ in range(3))
    for kind, time in clock.watch(arcs):
        variable = model.start[kind, time]
        variable.setub(counts[kind])
        runs[kind].append(variable)
        if sizes[kind]:
            leaving[time].append(variable)
            arriving[time + sizes[kind]].append(variable)
    if idle:
        times = sorted({0, *leaving, *arriving})
        model.idle = pyo.Var(times[:-1], domain=pyo.NonNegativeReals)
        for time, later in pairwise(times):
            leaving[time].append(model.idle[time])
            arriving[later].append(model.idle[time])
    model.flow = pyo.Constraint(sorted(leaving))
    for time in clock.watch(sorted(leaving)):
        supply = pyo.quicksum(arriving[time]) if time else machines
        model.flow[time] = pyo.quicksum(leaving[time]) <= supply
    model.once = pyo.Constraint(kinds)
    for kind in clock.watch(kinds):
        model.rejected[kind].setub(counts[kind])
        model.once[kind] = pyo.quicksum(runs[kind]) + model.rejected[kind] == counts[kind]
    return model


def placements(model: Any, sizes: Sequence[int], machines: int) -> Iterator[tuple[int, int, int]]:
    """(machine, kind, start) for each job that a solved model runs, in order of time."""
    chosen = ((t, sizes[k], k, round(v.value or 0)) for (k, t), v in model.start.items())
    free = [(0, machine) for machine in range(machines)]
    for time, size, kind, copies in sorted(arc for arc in chosen if arc[-1]):
        for _ in range(copies):
            yield free[0][1], kind, time
            heapq.heapreplace(free, (max(time, free[0][0]) + size, free[0][1]))
