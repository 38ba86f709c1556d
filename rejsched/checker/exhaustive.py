"""The argument `exhaustive`: for a few jobs, try every subset on every machine.

It has nothing to cite, so checking is solving again. `exact` takes its schedule from here too.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from rejsched.problems.errors import TooLarge
from rejsched.problems.shop import MachineType, Shop

MAX_STEPS = 3 * 10**7  # under a minute

Order = tuple[int, ...]


class Optimum(NamedTuple):
    cost: int  # the weight lost, plus the cost of the makespan
    machines: list[list[int]]


def candidates(shop: Shop) -> list[int]:
    """The jobs that matter."""
    return [j for j, weight in enumerate(shop.weights) if weight or j in shop.mandatory]


def steps(shop: Shop) -> float:
    """Each machine pairs every set of jobs with every set that it has nothing in common with."""
    count = len(candidates(shop))
    machines = sum(min(len(kind.machines), count) for kind in shop.types)
    return float(3 ** min(count, 50) * machines)


def optimum(shop: Shop, makespan: int | None, poll: Callable[[], Any] = bool) -> Optimum | None:
    """The least cost or, with a `makespan` to end by, the least weight lost; None if infeasible."""
    if steps(shop) > MAX_STEPS:
        raise TooLarge("there are too many jobs to try every subset; not checked")
    jobs, rate = candidates(shop), (shop.rate or 0) * (makespan is None)
    # For each set of jobs placed so far, the ways that no other beats in both cost and energy.
    ways: dict[int, list[tuple[int, int, Any]]] = {0: [(0, 0, None)]}
    for kind in shop.types:
        sets = _one_machine(kind, jobs, shop, kind.horizon if makespan is None else makespan)
        for machine in kind.machines[: len(jobs)]:
            grown = {placed: list(options) for placed, options in ways.items()}
            for placed, options in ways.items():
                poll()
                added = rest = 2 ** len(jobs) - 1 - placed
                while added:
                    if added in sets:
                        end, energy, order = sets[added]
                        for cost, used, trail in options:
                            way = max(cost, rate * end), used + energy, (machine, order, trail)
                            if way[1] <= (shop.budget or 0):
                                _keep(grown.setdefault(placed | added, []), way)
                    added = (added - 1) & rest
            ways = grown
    best = None
    for placed, options in ways.items():
        rejected = [job for bit, job in enumerate(jobs) if not placed >> bit & 1]
        if shop.mandatory.isdisjoint(rejected):
            cost, _, trail = min(options, key=lambda way: way[0])
            cost += sum(shop.weights[job] for job in rejected)
            best = (cost, trail) if best is None or cost < best[0] else best
    if best is None:
        return None
    rows, trail = [list[int]() for _ in shop.type_of], best[1]
    while trail:
        machine, order, trail = trail
        rows[machine] = list(order)
    return Optimum(best[0], rows)


def _keep(ways: list[tuple[int, int, Any]], new: tuple[int, int, Any]) -> None:
    for cost, used, _ in ways:
        if cost <= new[0] and used <= new[1]:
            return
    ways[:] = [*(way for way in ways if way[0] < new[0] or way[1] < new[1]), new]


def _one_machine(
    kind: MachineType, jobs: list[int], shop: Shop, makespan: int
) -> dict[int, tuple[int, int, Order]]:
    """For each set that fits: its earliest end, its energy, and the order that ends then."""
    rows = [[int(c[j]) for c in (kind.lengths, kind.releases, kind.deadlines)] for j in jobs]
    rate = 0 if shop.budget is None else kind.rate
    sets: dict[int, tuple[int, int, Order]] = {0: (0, 0, ())}
    for done in range(2 ** len(jobs)):
        for bit, (length, release, deadline) in enumerate(rows if done in sets else ()):
            end, energy, order = sets[done]
            if length < 0 or (more := done | 1 << bit) == done:
                continue
            run = kind.calendar.earliest(max(end, release), length, shop.pause)
            fits = run and run[1] <= min(deadline, makespan)
            if run and fits and (more not in sets or run[1] < sets[more][0]):
                sets[more] = run[1], energy + rate * length, (*order, jobs[bit])
    return sets
