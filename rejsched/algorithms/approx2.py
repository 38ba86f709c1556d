"""APPROX2 of Gong and Mumey: the EPTAS for a fixed number of machines.

The enumeration skips only what cannot change the least cost: branches whose lower bound is no
better than the best cost found, and assignments that give the machines loads already tried.
LP(11) is solved by sorting, in exact numbers; `rejsched.models.solve_lp11` solves it by HiGHS.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from itertools import accumulate

from rejsched.algorithms.approx1 import approx1
from rejsched.algorithms.outcome import Outcome
from rejsched.problems.schedule import Assignment
from rejsched.runtime.clock import Clock, OutOfTime
from rejsched.shop.identical import MakespanData
from rejsched.subroutines.list_scheduling import load, longest_first
from rejsched.subroutines.split_jobs import choose, place, whole_places

# Beyond this many stored loads, repeating some work is better than running out of memory.
_REMEMBERED_LOADS = 10**7


@dataclass(frozen=True)
class Restricted:
    """The instance I'. Nothing is divided by Z: the thresholds are multiplied by it instead."""

    data: MakespanData
    # Delta * Z. A penalty of at least this is risky, and such a length is large.
    threshold: Fraction
    most_rejected: int  # 1 / Delta
    penalties: list[Fraction]  # the penalties, with risky ones rounded up to multiples of delta * Z
    safe: list[int]
    groups: list[list[int]]  # the sets B_i that are not empty, each longest first
    forced: list[int]  # risky jobs whose penalty is too high for any B_i, and which must run

    @classmethod
    def of(cls, data: MakespanData, cost: int, epsilon: Fraction) -> "Restricted":
        """Build I' as in Sections 4.1 and 4.2, given the cost Z > 0 of APPROX1."""
        big_delta = epsilon / (4 * data.machines + 12)
        threshold, grid = big_delta * cost, epsilon * big_delta / 2 * cost
        penalties = list(map(Fraction, data.penalties))
        safe, forced, groups = [], [], dict[Fraction, list[int]]()
        for job in longest_first(range(len(penalties)), data.sizes):
            if job not in data.mandatory and penalties[job] < threshold:
                safe.append(job)
                continue
            penalties[job] = math.ceil(penalties[job] / grid) * grid
            if job in data.mandatory or penalties[job] > cost:
                forced.append(job)
            else:
                groups.setdefault(penalties[job], []).append(job)
        return cls(data, threshold, int(1 / big_delta), penalties, safe, [*groups.values()], forced)

    def is_large(self, job: int) -> bool:
        return self.data.makespan_cost * self.data.sizes[job] >= self.threshold

    def cost(self, sequences: Assignment) -> Fraction:
        makespan = max(load(sequence, self.data.sizes) for sequence in sequences)
        saved = sum(self.penalties[job] for sequence in sequences for job in sequence)
        return self.data.makespan_cost * makespan + sum(self.penalties, Fraction(0)) - saved

    def least(self, jobs: list[int]) -> Fraction:
        """The least that undecided jobs add to the average load and the penalties together."""
        data = self.data
        shares = (Fraction(data.makespan_cost * data.sizes[job], data.machines) for job in jobs)
        return sum(map(min, shares, (self.penalties[job] for job in jobs)), Fraction(0))


def approx2(data: MakespanData, clock: Clock, epsilon: Fraction) -> Outcome:
    """Run APPROX2. Epsilon is lowered until 1 / epsilon is a whole number above 1, as required."""
    epsilon = Fraction(1, max(2, math.ceil(1 / epsilon)))
    first = approx1(data, clock, "sort")
    if first.guarantee is None:
        return first
    if not data.cost(first.machines):
        return Outcome(first.machines, 1 + epsilon)
    instance = Restricted.of(data, data.cost(first.machines), epsilon)
    best: Assignment = first.machines
    cost: Fraction | float = math.inf

    def ceiling(spent: Fraction | int = 0) -> Fraction | float:
        return cost - spent

    try:
        for accepted, penalty in rejection_types(instance, ceiling, clock):
            large = longest_first(filter(instance.is_large, accepted), data.sizes)
            tiny = [job for job in accepted if not instance.is_large(job)]
            average = Fraction(data.makespan_cost * load(accepted, data.sizes), data.machines)
            floor = penalty + average + instance.least(instance.safe)
            for sequences in large_assignments(data, large, partial(ceiling, penalty), clock):
                sequences = complete(instance, sequences, tiny)
                if (new := instance.cost(sequences)) < cost:
                    best, cost = sequences, new
                if floor >= cost:
                    break
    except OutOfTime:
        return Outcome.cut_short(min(first.machines, best, key=data.cost), Fraction(2))
    return Outcome(best, 1 + epsilon)


def rejection_types(
    instance: Restricted, ceiling: Callable[[], Fraction | float], clock: Clock
) -> Iterator[tuple[list[int], Fraction]]:
    """Yield the accepted risky jobs and the others' penalty, for each type within the budget."""
    data, groups = instance.data, instance.groups
    to_come = [
        *accumulate(map(instance.least, reversed(groups)), initial=instance.least(instance.safe))
    ]

    def floor(depth: int, accepted: list[int], penalty: Fraction) -> Fraction:
        average = Fraction(data.makespan_cost * load(accepted, data.sizes), data.machines)
        longest = max((data.sizes[job] for job in accepted if instance.is_large(job)), default=0)
        return penalty + max(
            average + to_come[len(groups) - depth], Fraction(data.makespan_cost * longest)
        )

    stack = [(Fraction(0), 0, instance.forced, Fraction(0), 0)]
    while stack:
        clock.check()
        bound, depth, accepted, penalty, rejected = stack.pop()
        if bound >= ceiling() or (
            data.budget is not None and load(accepted, data.sizes) > data.budget
        ):
            continue
        if depth == len(groups):
            yield accepted, penalty
            continue
        group, branches = groups[depth], []
        for k in clock.watch(range(min(len(group), instance.most_rejected - rejected) + 1)):
            node = depth + 1, accepted + group[k:], penalty + k * instance.penalties[group[0]]
            branches.append((floor(*node), *node, rejected + k))
        stack += sorted(branches, reverse=True)


def large_assignments(
    data: MakespanData, large: list[int], ceiling: Callable[[], Fraction | float], clock: Clock
) -> Iterator[Assignment]:
    """One assignment for each set of machine loads whose makespan costs less than `ceiling()`."""
    seen: set[tuple[int, ...]] = set()
    stack: list[tuple[tuple[int, ...], tuple[int, ...]]] = [((0,) * data.machines, ())]
    while stack:
        clock.check()
        loads, machine_of = stack.pop()
        if data.makespan_cost * max(loads) >= ceiling() or (key := tuple(sorted(loads))) in seen:
            continue
        if len(seen) * data.machines < _REMEMBERED_LOADS:
            seen.add(key)
        if len(machine_of) == len(large):
            yield [
                [j for j, at in zip(large, machine_of, strict=True) if at == i]
                for i in range(len(loads))
            ]
            continue
        size = data.sizes[large[len(machine_of)]]
        for i in map(loads.index, sorted(set(loads), reverse=True)):
            stack.append(((*loads[:i], loads[i] + size, *loads[i + 1 :]), (*machine_of, i)))


def complete(instance: Restricted, large: Assignment, tiny: list[int]) -> Assignment:
    """Section 4.3: follow a basic solution of LP(11), reject S3, and append T2."""
    data, sequences = instance.data, [list(sequence) for sequence in large]
    loads = [load(sequence, data.sizes) for sequence in sequences]
    room = (data.work if data.budget is None else data.budget) - sum(loads) - load(tiny, data.sizes)
    choice = choose(data, loads, tiny, instance.safe, room)
    machine = whole_places(place(data.sizes, loads, tiny, choice))
    for job, i in machine.items():
        sequences[i].append(job)
    lightest = sorted(sequences, key=lambda sequence: load(sequence, data.sizes))
    for rank, job in enumerate(job for job in tiny if job not in machine):  # fewer than m
        lightest[rank].append(job)
    return sequences
