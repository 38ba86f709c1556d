"""The argument `exhaustive`: for a few jobs, try every subset on every machine.

It has nothing to cite, so checking is solving again. `exact` takes its schedule from here too.
"""

import operator
from collections.abc import Callable
from typing import Any, NamedTuple

from rejsched.problems.errors import TooLarge
from rejsched.shop.shop import MachineType, Shop

MAX_STEPS = 3 * 10**7  # under a minute

# One way to run a set of jobs: (its cost, its energy, how it is made up). For a makespan problem
# the cost is that of the latest end. `_one_machine` also keeps unfinished sequences in this form,
# as (end, amount spent, order).
Way = tuple[int, int, Any]
_EXTENSION = 10  # with setups or costs, adding a job to a sequence is as much work as so many steps


class Optimum(NamedTuple):
    cost: int  # the weight lost, plus all costs
    machines: list[list[int]]


def candidates(shop: Shop) -> list[int]:
    """The jobs that matter. With setups, even one without weight may be a useful bridge."""
    pairs = enumerate(shop.weights)
    return [job for job, weight in pairs if weight or job in shop.mandatory or shop.has_setups]


def steps(shop: Shop) -> float:
    """Each machine pairs every set of jobs with every set that it has nothing in common with."""
    count = min(len(candidates(shop)), 50)
    machines = sum(min(len(kind.machines), count) for kind in shop.types)
    if not (shop.has_setups or shop.has_costs):
        return float(3**count * machines)
    sequences = len(shop.types) * 2**count * count**2 * _EXTENSION // 4
    return float(3**count * (machines - 1) + sequences)


def optimum(shop: Shop, makespan: int | None, poll: Callable[[], Any] = bool) -> Optimum | None:
    """The least cost or, with a `makespan` to end by, the least weight lost; None if infeasible."""
    if steps(shop) > MAX_STEPS:
        raise TooLarge("there are too many jobs to try every subset; not checked")
    jobs, rate = candidates(shop), (shop.rate or 0) if makespan is None else 0
    join: Callable[[int, int], int] = max if rate else operator.add
    budget = shop.budget or 0
    # For each set of jobs placed so far, the ways that no other beats in both cost and energy.
    ways: dict[int, list[Way]] = {0: [(0, 0, None)]}
    for kind in shop.types:
        end_by = kind.horizon if makespan is None else makespan
        sets = _one_machine(kind, jobs, shop, end_by, rate, poll)
        for machine in kind.machines[: len(jobs)]:
            grown = {placed: list(options) for placed, options in ways.items()}
            for placed, options in ways.items():
                poll()
                added = rest = 2 ** len(jobs) - 1 - placed
                while added:
                    for more, energy, order in sets[added]:
                        for cost, used, trail in options:
                            if used + energy <= budget:
                                way = join(cost, more), used + energy, (machine, order, trail)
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


def _keep(ways: list[Way], new: Way) -> None:
    """Unless another is as good in both of the first two numbers."""
    for first, second, _ in ways:
        if first <= new[0] and second <= new[1]:
            return
    ways[:] = [*(way for way in ways if way[0] < new[0] or way[1] < new[1]), new]


def _one_machine(
    kind: MachineType, jobs: list[int], shop: Shop, end_by: int, rate: int, poll: Callable[[], Any]
) -> list[list[Way]]:
    """For each set, as a bit mask: the best orders in which one machine can run it.

    No problem has both costs and a budget, so a sequence is judged by its end and by one amount
    that it has spent. With setups, only sequences with the same last job are compared.
    """
    rows = [[int(c[j]) for c in (kind.lengths, kind.releases, kind.deadlines)] for j in jobs]
    costs, setups = kind.costs, kind.setups
    per_tick = costs.per_tick if costs else 0 if shop.budget is None else kind.rate
    prices = (
        [[int(c[j]) for c in (costs.jobs, costs.due, costs.late)] for j in jobs] if costs else []
    )
    sequences: list[dict[int | None, list[Way]]] = [{} for _ in range(2 ** len(jobs))]
    sequences[0][None] = [(0, costs.fixed if costs else 0, ())]
    found: list[list[Way]] = [[] for _ in sequences]
    for done, by_last in enumerate(sequences):
        poll()
        for last, ways in by_last.items():
            for end, spent, order in ways:
                _keep(found[done], (spent, 0, order) if costs else (rate * end, spent, order))
            for bit, (length, release, deadline) in enumerate(rows):
                if length < 0 or done >> bit & 1:
                    continue
                job, early = jobs[bit], not setups or setups.early
                setup = setups.before(last, job) if setups else 0
                for end, spent, order in ways:
                    run = kind.calendar.run_after_setup(
                        end, setup, early, release, length, shop.pause
                    )
                    if run and run[1] <= min(deadline, end_by):
                        more = per_tick * (setup + length)
                        if costs:
                            own, due, late = prices[bit]
                            more += own + late * max(0, run[1] - due)
                        after = sequences[done | 1 << bit].setdefault(job if setups else None, [])
                        _keep(after, (run[1], spent + more, (*order, job)))
        by_last.clear()
    return found
