"""Polishes a finished schedule without raising its cost.

It adds rejected jobs where the cost does not rise, uses empty machines, and evens out the loads.
"""

import math
from bisect import bisect_right, insort
from collections.abc import Iterable, Iterator
from itertools import chain

from rejsched.problems import Problem
from rejsched.problems.schedule import Assignment
from rejsched.runtime.clock import Clock
from rejsched.shop.evaluator import Usage, usage
from rejsched.shop.scaling import shop_of
from rejsched.shop.shop import Shop
from rejsched.subroutines.list_scheduling import list_schedule, lpt

# The work limit for evening out machine loads, counted in jobs examined.
_LEVEL_STEPS = 400
# _LEVEL_STEPS grows by this much per job, if machines differ or one is empty.
_LEVEL_STEPS_PER_JOB = 10
# The work limit for adding rejected jobs, counted in jobs examined.
_FILL_STEPS = 10**6
_CALL_STEPS = 10  # Each evaluation of a job sequence counts as examining this many extra jobs.
_SHORT = 8  # A job is tried at every position of a sequence of at most this many jobs.
_FEW = 30  # With at most this many jobs, evening out loads also tries swapping two jobs.

Change = dict[int, Usage]  # The new job sequence of each machine that a move alters.


def tidied(problem: Problem, sequences: Assignment, clock: Clock) -> Assignment:
    """Returns the schedule with rejected jobs added and loads evened out, at no higher cost."""
    plan = _Plan(problem, sequences, clock)
    if not clock.expired:
        plan.fill()
        before = list(plan.machines)
        plan.level()
        if plan.machines != before:
            plan.fill()
    return [machine.jobs for machine in plan.machines]


class _Plan:
    def __init__(self, problem: Problem, sequences: Assignment, clock: Clock) -> None:
        self._shop: Shop = shop_of(problem)
        self._clock, self._steps, shop = clock, 0, self._shop
        self._identical = len(shop.types) == 1 and shop.types[0].never_waits and not shop.has_costs
        self._due = None if problem.tables else problem.columns.get("deadline")
        sequences = [*sequences, *[[]] * (len(shop.type_of) - len(sequences))]
        if self._identical and self._due:
            sequences = [sorted(sequence, key=self._urgency) for sequence in sequences]
        self.machines = [
            usage(shop, machine, sequence) for machine, sequence in enumerate(sequences)
        ]
        self._makespan = max(machine.end for machine in self.machines)
        pairs = zip(shop.type_of, self.machines, strict=True)
        self._energy = sum(
            machine_type.energy_rate * machine.busy for machine_type, machine in pairs
        )

    def _urgency(self, job: int) -> float:
        """Returns a sort key: the job's original deadline, or 0 for a job of length 0."""
        if not self._due or not self._shop.types[0].lengths.item(job):
            return 0
        return math.inf if job in self._due.infinite else self._due.counts[job]

    @property
    def _must_stop(self) -> bool:
        return self._steps < 0 or self._clock.expired

    def _running(self, machine: int, sequence: list[int]) -> Usage | None:
        """Returns the machine's end time, busy time and cost, or None if a job does not fit."""
        self._steps -= len(sequence) + _CALL_STEPS
        found = usage(self._shop, machine, sequence)
        return found if len(found.jobs) == len(sequence) else None

    def _with(self, machine: int, sequence: list[int], job: int) -> Usage | None:
        """Returns the usage with `job` at the cheapest position tried; None if no position fits."""
        machine_type, positions = self._shop.type_of[machine], {len(sequence)}
        if self._identical and self._due:
            positions = {bisect_right(sequence, self._urgency(job), key=self._urgency)}
        elif len(sequence) <= _SHORT and not (
            self._identical and self._shop.makespan_cost is not None
        ):
            positions = set(range(len(sequence) + 1))
        elif not self._identical:
            for times in (machine_type.releases, machine_type.deadlines):
                positions.add(bisect_right(sequence, times[job], key=times.__getitem__))
        sequences = (
            [*sequence[:position], job, *sequence[position:]]
            for position in sorted(positions, reverse=True)
        )
        options = filter(None, (self._running(machine, new) for new in sequences))
        return min(options, key=lambda option: (option.cost, option.end), default=None)

    def _take(self, change: Change, saved: int = 0) -> bool:
        """Apply `change` if it keeps to the energy budget and adds at most `saved` to the cost.

        Returns whether it was applied.
        """
        shop, old = self._shop, self.machines
        more = (shop.type_of[i].energy_rate * (new.busy - old[i].busy) for i, new in change.items())
        energy = self._energy + sum(more)
        makespan = max(self._makespan, *(new.end for new in change.values()))
        extra_cost = sum(new.cost - old[i].cost for i, new in change.items())
        if extra_cost + (shop.makespan_cost or 0) * (makespan - self._makespan) > saved:
            return False
        if shop.budget is not None and energy > shop.budget:
            return False
        self._energy, self._makespan = energy, makespan
        for machine, new in change.items():
            self.machines[machine] = new
        return True

    def fill(self) -> None:
        """Add each rejected job that costs no more than it saves.

        Repeats while the makespan grows, since a longer makespan makes room on the other machines.
        """
        self._steps, self._makespan = _FILL_STEPS, max(machine.end for machine in self.machines)
        while True:
            before = self._makespan
            self._fill_once()
            if not self._shop.makespan_cost or self._makespan == before:
                return

    def _fill_once(self) -> None:
        lightest = sorted((machine.busy, i) for i, machine in enumerate(self.machines))
        any_will_do = self._identical and self._shop.makespan_cost is not None
        for job in self._worth_trying():
            for position, (_, machine) in enumerate(lightest[:1] if any_will_do else lightest):
                if self._must_stop:
                    return
                new = self._with(machine, self.machines[machine].jobs, job)
                if new and self._take({machine: new}, self._shop.weights[job]):
                    del lightest[position]
                    insort(lightest, (new.busy, machine))
                    break

    def _worth_trying(self) -> Iterable[int]:
        """Returns rejected jobs that might be added without raising the cost."""
        shop, weights = self._shop, self._shop.weights
        if shop.makespan_cost is None and not shop.has_costs and all(weights):
            return ()
        placed = set(chain.from_iterable(machine.jobs for machine in self.machines))
        rejected = (job for job in range(len(shop)) if job not in placed)
        if (makespan_cost := shop.makespan_cost) is None or not self._identical:
            return (job for job in rejected if not weights[job] or len(shop) <= _FEW)
        machine_type, room = (
            shop.types[0],
            self._makespan - min(machine.end for machine in self.machines),
        )
        lengths, spare = machine_type.lengths.tolist(), (shop.budget or 0) - self._energy
        return (
            job
            for job in rejected
            if makespan_cost * (lengths[job] - room) <= weights[job]
            and (shop.budget is None or lengths[job] * machine_type.energy_rate <= spare)
        )

    def level(self) -> None:
        """Even out the loads, by a list schedule on identical machines and then by single moves."""
        jobs, all_used = len(self._shop), all(machine.jobs for machine in self.machines)
        if self._identical and self._relist(all_used) and jobs > _FEW:
            return
        self._steps = _LEVEL_STEPS
        if not (self._identical and all_used):
            self._steps += _LEVEL_STEPS_PER_JOB * jobs
        if jobs <= _FEW:
            self._steps += _FILL_STEPS
        moved = True
        while moved:
            moved = False
            for heavy, light in self._pairs():
                if self._must_stop:
                    return
                moved |= self._relieve(heavy, light)

    def _relist(self, all_used: bool) -> bool:
        """Switch to a list schedule if its loads are more even.

        Returns True if this was skipped, because there are many jobs and the loads are even.
        """
        lengths, count = self._shop.types[0].lengths.tolist(), len(self.machines)
        jobs = list(chain.from_iterable(machine.jobs for machine in self.machines))
        ends = sorted((machine.end for machine in self.machines), reverse=True)
        level = all_used and ends[0] - ends[-1] <= min(map(lengths.__getitem__, jobs))
        if level and len(jobs) > _FEW:
            return True
        if self._due:
            sequences = list_schedule(sorted(jobs, key=self._urgency), lengths, count)
        else:
            sequences = lpt(jobs, lengths, count)
        change = {
            i: new for i, sequence in enumerate(sequences) if (new := self._running(i, sequence))
        }
        if len(change) == count and sorted((n.end for n in change.values()), reverse=True) < ends:
            self._take(change)
        return False

    def _pairs(self) -> Iterator[tuple[int, int]]:
        """Yield (from, to) pairs of machines for moving a job, with empty destinations first."""
        machines = self.machines
        order = sorted(
            range(len(machines)), key=lambda i: (bool(machines[i].jobs), machines[i].end)
        )
        for light in order:
            for heavy in reversed(order):
                giver, taker = machines[heavy], machines[light]
                if heavy == light or not giver.jobs:
                    break
                if self._identical and taker.jobs and giver.end <= taker.end:
                    break
                self._steps -= 1
                if len(giver.jobs) > 1 or not self._identical:
                    yield heavy, light

    def _relieve(self, heavy: int, light: int) -> bool:
        """Move or swap a job from machine `heavy` to `light`, to even out their loads.

        Returns whether the schedule changed.
        """
        giver, taker = self.machines[heavy], self.machines[light]
        length = self._shop.type_of[light].lengths.item
        crowded = not taker.jobs and len(giver.jobs) > 1
        swaps = taker.jobs if len(self._shop) <= _FEW else []
        for job in reversed(giver.jobs):
            for other in (None, *swaps):
                self._steps -= 1
                if self._steps < 0:
                    return False
                busy = taker.busy + length(job) - (0 if other is None else length(other))
                if length(job) < 0 or (other is None and taker.jobs and len(giver.jobs) == 1):
                    continue
                if not crowded and busy >= giver.end:
                    continue
                change = self._swapped(heavy, job, light, other)
                better = change and (crowded or _rank(*change.values()) < _rank(giver, taker))
                if change and better and self._take(change):
                    return True
        return False

    def _swapped(self, heavy: int, job: int, light: int, other: int | None) -> Change | None:
        taken = self._with(light, [j for j in self.machines[light].jobs if j != other], job)
        if taken is None:
            return None
        rest = [j for j in self.machines[heavy].jobs if j != job]
        given = self._running(heavy, rest) if other is None else self._with(heavy, rest, other)
        return given and {heavy: given, light: taken}


def _rank(*machines: Usage) -> tuple[list[int], int]:
    """Returns a sort key that is lower when the machines are more evenly loaded."""
    ends = sorted((machine.end for machine in machines), reverse=True)
    return ends, max(machine.busy for machine in machines)
