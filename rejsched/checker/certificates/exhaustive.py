"""The kind `exhaustive`: for a few jobs, try every subset on every machine.

The certificate holds no data, so the checker solves the problem again. The search calls this code
too.
"""

import operator
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from rejsched.checker.certificates.instance import Instance, MachineType
from rejsched.problems.errors import TooLarge
from rejsched.problems.json_types import JsonRecord

MAX_STEPS = 3 * 10**7  # this many steps take under a minute
_EXTENSION_STEPS = 10  # the work of adding a job to a sequence, with setups or costs
# With this many jobs the work is far above MAX_STEPS, so `steps` ignores any more.
_FAR_TOO_MANY = 50

# A partial schedule: two quantities to minimise, such as cost and energy, and its job sequences.
Way = tuple[int, int, Any]


class CheapestSchedule(NamedTuple):
    cost: int  # the weight lost, plus all costs
    sequences: list[list[int]]  # the order of the jobs on each machine


def steps(jobs: int, machines_by_type: Sequence[int], order_matters: bool) -> int:
    """Estimate the steps of `optimum`, in which each machine tries all pairs of disjoint sets."""
    jobs = min(jobs, _FAR_TOO_MANY)
    machines = sum(min(count, jobs) for count in machines_by_type)
    if not order_matters:
        return int(3**jobs * machines)
    sequences = len(machines_by_type) * 2**jobs * jobs**2 * _EXTENSION_STEPS // 4
    return int(3**jobs * (machines - 1) + sequences)


def upper_bound(instance: Instance, _: JsonRecord, makespan: int) -> int:
    best = optimum(instance, makespan)
    return instance.infeasible_weight if best is None else instance.total_weight - best.cost


def optimum(
    instance: Instance, makespan: int | None, poll: Callable[[], object] = bool
) -> CheapestSchedule | None:
    """The cheapest schedule, or None if there is none. `poll` may raise to stop the search.

    If `makespan` is given, all jobs must end by then, and the cost has no makespan term.
    """
    jobs = [
        job
        for job, weight in enumerate(instance.weights)
        if weight or job in instance.mandatory or instance.has_setups  # it may shorten a setup
    ]
    order_matters = any(each.setups or each.costs for each in instance.types)
    if steps(len(jobs), [len(each.machines) for each in instance.types], order_matters) > MAX_STEPS:
        raise TooLarge("there are too many jobs to try every subset; not checked")
    makespan_cost = (instance.makespan_cost or 0) if makespan is None else 0
    # For each set of scheduled jobs, as a bit mask, the undominated (cost, energy, sequences).
    ways: dict[int, list[Way]] = {0: [(0, 0, None)]}
    for machine_type in instance.types:
        end_by = machine_type.horizon if makespan is None else makespan
        sets = _one_machine(instance, machine_type, jobs, end_by, makespan_cost, poll)
        for machine in machine_type.machines[: len(jobs)]:
            join = max if makespan_cost else operator.add
            ways = _with_machine(ways, machine, sets, join, instance.budget or 0, poll)
    best = None
    for placed, options in ways.items():
        rejected = [job for bit, job in enumerate(jobs) if not placed >> bit & 1]
        if instance.mandatory.isdisjoint(rejected):
            cost, _, trail = min(options, key=lambda way: way[0])
            cost += sum(instance.weights[job] for job in rejected)
            if best is None or cost < best[0]:
                best = cost, trail
    if best is None:
        return None
    sequences, trail = [list[int]() for _ in range(instance.machines)], best[1]
    while trail:
        machine, order, trail = trail
        sequences[machine] = list(order)
    return CheapestSchedule(best[0], sequences)


def _with_machine(
    ways: dict[int, list[Way]],
    machine: int,
    sets: list[list[Way]],
    join: Callable[[int, int], int],
    budget: int,
    poll: Callable[[], object],
) -> dict[int, list[Way]]:
    """Extend each partial schedule by one machine, which may run any set of the remaining jobs."""
    grown = {placed: list(options) for placed, options in ways.items()}
    for placed, options in ways.items():
        poll()
        added = rest = len(sets) - 1 - placed
        while added:  # goes through every subset of `rest`
            for more_cost, more_energy, order in sets[added]:
                for cost, energy, trail in options:
                    if energy + more_energy <= budget:
                        way = join(cost, more_cost), energy + more_energy, (machine, order, trail)
                        _keep(grown.setdefault(placed | added, []), way)
            added = (added - 1) & rest
    return grown


def _keep(ways: list[Way], new: Way) -> None:
    """Add `new` unless it is dominated in its first two values, and drop what it dominates."""
    for first, second, _ in ways:
        if first <= new[0] and second <= new[1]:
            return
    ways[:] = [*(way for way in ways if way[0] < new[0] or way[1] < new[1]), new]


def _one_machine(
    instance: Instance,
    machine_type: MachineType,
    jobs: list[int],
    end_by: int,
    makespan_cost: int,
    poll: Callable[[], object],
) -> list[list[Way]]:
    """For each set of jobs, the best ways for one machine to run it: (cost, energy, order).

    Sequences grow one job at a time, as (end, spent, order). No problem has both costs and a
    budget, so `spent` is whichever of the two it has. With setups, only sequences that end in the
    same family are compared.
    """
    costs, setups, allowed = machine_type.costs, machine_type.setups, set(machine_type.jobs)
    per_tick = 0 if instance.budget is None else machine_type.energy_rate
    per_tick = costs.per_tick if costs else per_tick
    sequences: list[dict[int | None, list[Way]]] = [{} for _ in range(2 ** len(jobs))]
    sequences[0][None] = [(0, costs.fixed if costs else 0, ())]
    found: list[list[Way]] = [[] for _ in sequences]
    for done, by_family in enumerate(sequences):
        poll()
        for last_family, ways in by_family.items():
            for end, spent, order in ways:
                way = (spent, 0, order) if costs else (makespan_cost * end, spent, order)
                _keep(found[done], way)
            for bit, job in enumerate(jobs):
                if done >> bit & 1 or job not in allowed:
                    continue
                family = setups.family[job] if setups else None
                setup = setups.between(last_family, setups.family[job]) if setups else 0
                for free, spent, order in ways:
                    ends_at = _end_after(machine_type, free, setup, job, instance.pause)
                    if ends_at is not None and ends_at <= min(machine_type.deadlines[job], end_by):
                        spent += per_tick * (setup + machine_type.lengths[job])
                        if costs:
                            lateness = max(0, ends_at - costs.due[job])
                            spent += costs.own[job] + costs.late[job] * lateness
                        longer = sequences[done | 1 << bit].setdefault(family, [])
                        _keep(longer, (ends_at, spent, (*order, job)))
        by_family.clear()
    return found


def _end_after(
    machine_type: MachineType, free: int, setup: int, job: int, pause: bool
) -> int | None:
    """Return the job's end on a machine that is free from `free`, or None if it never fits."""
    hours, release = machine_type.hours, machine_type.releases[job]
    if setup and machine_type.setups:
        begin = free if machine_type.setups.early else max(free, release)
        if (run := hours.earliest_run(begin, setup, pause=True)) is None:
            return None
        free = run[1]
    run = hours.earliest_run(max(free, release), machine_type.lengths[job], pause)
    return None if run is None else run[1]
