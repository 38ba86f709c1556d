"""Quick steps that treat the shop as identical machines. They solve most published instances.

Their bounds hold for any shop. The slower steps run only if the first schedule, built for identical
machines, is just as good in the real shop.
"""

from contextlib import suppress
from functools import cached_property
from itertools import chain, compress
from operator import le

import numpy as np

from rejsched.bounds.knapsack import knapsack_curve, knapsack_jobs
from rejsched.bounds.one_machine import one_machine_bound
from rejsched.bounds.quick import Bound, best_time_prices, deadline_bound
from rejsched.bounds.slices import from_slices
from rejsched.bounds.time_prices import TimePrices
from rejsched.bounds.volume import Volume
from rejsched.engine import parameters
from rejsched.engine.construction.backward import densest_first, greedy_schedules, promising
from rejsched.engine.construction.packing import Packer
from rejsched.engine.progress import Progress
from rejsched.problems.errors import TooLarge
from rejsched.problems.schedule import Assignment
from rejsched.runtime.clock import Clock, OutOfTime
from rejsched.shop.arrays import Array
from rejsched.shop.evaluator import evaluate
from rejsched.shop.identical import DeadlineData, MakespanData
from rejsched.solver.errors import LpStalled
from rejsched.subroutines.lawler_moore import MAX_CELLS
from rejsched.subroutines.list_scheduling import list_schedule, load, longest_first, lpt
from rejsched.subroutines.load_vectors import LoadProblem

# The one-machine dynamic program first tries a table _ROUGH_TABLE times smaller than MAX_CELLS.
_ROUGH_TABLE = 20


class IdenticalDeadlines:
    def __init__(self, state: Progress, data: DeadlineData) -> None:
        self._state, self.data = state, data
        # Whether the first schedule, built for identical machines, costs the same in the real shop.
        self.fits = False
        # The jobs that greedy schedules choose from, in deadline order.
        self._jobs: list[int] = []
        self._prices = TimePrices([])

    def first_plan(self) -> None:
        state, data = self._state, self.data
        fitting = compress(data.weights, map(le, data.sizes, data.deadlines))
        state.prove_weight(sum(fitting), self._prices.certificate())
        if self.is_weighted and len(data.sizes) > parameters.MANY_WEIGHTED_JOBS:
            if all(machine_type.never_waits for machine_type in state.shop.types):
                with suppress(OutOfTime, LpStalled):
                    self.price_slices()
            self._jobs = promising(data, self._prices)
        else:
            self._jobs = [job for job in data.candidates if data.weights[job]]
        sequences = self._with_instant(densest_first(data, self._jobs, state.first_plan_clock))
        plan = state.offer(sequences) or evaluate(state.shop, sequences)
        self.fits = plan.cost == state.shop.total_weight - data.weight(sequences)

    @cached_property
    def is_weighted(self) -> bool:
        """Whether weights differ from sizes and there are several machines.

        Only then can the LP over time intervals (`from_slices`) beat the bound of
        `best_time_prices`.
        """
        return self.data.weights != self.data.sizes and self.data.machines > 1

    @property
    def needs_slices(self) -> bool:
        return self.is_weighted and len(self.data.sizes) <= parameters.MANY_WEIGHTED_JOBS

    def simple_bounds(self) -> None:
        if self.needs_slices or not self.is_weighted:
            self._prices = best_time_prices(self.data)
            self._state.clock.check()
            self._prove(deadline_bound(self.data, self._prices, self._state.clock))

    def price_slices(self) -> None:
        self._prices = from_slices(self.data, self._state.clock)
        self._prove(Bound(self._prices.bound(self.data), self._prices.certificate()))

    def construct(self) -> None:
        """Offer greedy schedules. They are randomised, so each call offers different ones."""
        state = self._state
        for sequences in greedy_schedules(
            self.data, self._jobs, self._timed_sequences(), self._prices, state.rng, state.clock
        ):
            state.offer(self._with_instant(sequences))
            state.effort.checkpoint()

    def one_machine_table(self) -> None:
        state = self._state
        with suppress(TooLarge):
            for cells in (MAX_CELLS / _ROUGH_TABLE, MAX_CELLS):
                likely = set(self._timed_sequences()[0])
                jobs, bound = one_machine_bound(self.data, likely, cells, state.clock)
                self._prove(bound)
                state.offer(self._with_instant([jobs]))
                state.effort.checkpoint()

    def job_duals(self) -> Array:
        """Returns, for each job, the dual price of the machine time just before its deadline."""
        data, duals = self.data, np.zeros(len(self.data.sizes))
        sizes, deadlines, _ = data.columns(data.candidates)
        costs = self._prices.time_costs(sizes, deadlines)
        duals[data.candidates] = costs.astype(float) / self._prices.scale
        return duals

    def load_task(self) -> tuple[LoadProblem, list[int]]:
        """Returns the input and the job order for the dynamic program over machine loads."""
        data = self.data
        task = LoadProblem(data.sizes, data.weights, data.machines, data.deadlines)
        return task, data.instant + data.candidates + self._too_late()

    def _too_late(self) -> list[int]:
        pairs = enumerate(zip(self.data.sizes, self.data.deadlines, strict=True))
        return [job for job, (size, deadline) in pairs if size > deadline]

    def _prove(self, bound: Bound) -> None:
        self._state.prove_weight(bound.value, bound.certificate or {})

    def _with_instant(self, sequences: Assignment) -> Assignment:
        return [self.data.instant + sequences[0], *sequences[1:]]

    def _timed_sequences(self) -> Assignment:
        """Returns the best schedule without the jobs that take no time."""
        return [
            [job for job in sequence if self.data.sizes[job]]
            for sequence in self._state.best.sequences
        ]


class IdenticalMakespan:
    def __init__(self, state: Progress, data: MakespanData) -> None:
        self._state, self.data = state, data
        # Whether the first schedules, built for identical machines, hold in the real shop too.
        self.fits = False
        self._packer: Packer | None = None

    @cached_property
    def _volume(self) -> Volume:
        return Volume(self.data)

    def first_plan(self) -> None:
        """Offer a schedule of the mandatory jobs, then one with optional jobs added."""
        state, data = self._state, self.data
        state.prove_curve(None)
        self.fits = True
        self._offer(lpt(data.forced, data.sizes, data.machines))
        if not state.settled:
            clock = state.first_plan_clock
            self._packer = self._new_packer(self.lowest_makespan(clock), clock)

    def simple_bounds(self) -> None:
        """Bound the cost by total machine capacity, at the shortest makespans not yet ruled out."""
        for _ in range(parameters.VOLUME_CURVES if self.data.total_penalty else 0):
            self._state.prove_curve(self._volume.curve(self._state.open_makespans()[0]))
            self._state.effort.checkpoint()

    def knapsack_bound(self) -> None:
        state, cells = self._state, parameters.KNAPSACK_CELLS
        state.prove_curve(knapsack_curve(self.data, *state.open_makespans(), cells, state.clock))

    def construct(self) -> None:
        """Offer greedy schedules. They are randomised, so each call offers different ones."""
        state, packer = self._state, self._packer
        makespan, self._packer = self.lowest_makespan(state.clock), None
        state.effort.checkpoint()
        if packer is None or packer.makespan != makespan:
            packer = self._new_packer(makespan, state.clock)
        for sequences in packer.squeezed(parameters.RESPLIT_PATIENCE, state.clock):
            state.offer(self.completed(sequences))
            state.effort.checkpoint()

    def lowest_makespan(self, clock: Clock) -> int:
        """Returns the makespan whose cost bound is lowest, after tightening the bound there."""
        while True:
            clock.check()
            makespan = self._state.lowest_makespan()
            self._state.prove_curve(curve := self._volume.curve(makespan))
            if not curve:
                return makespan

    def selection(self, makespan: int, clock: Clock) -> list[int]:
        """Returns the optional jobs that the knapsack bound accepts at this makespan."""
        optional = self._volume.densest_first(makespan)
        return knapsack_jobs(self.data, optional, makespan, parameters.SELECTION_CELLS, clock)

    def completed(self, sequences: Assignment) -> Assignment:
        """Returns the schedule plus any missing mandatory jobs, added by the LPT rule."""
        data, placed = self.data, set(chain.from_iterable(sequences))
        missing = longest_first((job for job in data.forced if job not in placed), data.sizes)
        return (
            list_schedule(missing, data.sizes, data.machines, sequences) if missing else sequences
        )

    def load_task(self) -> tuple[LoadProblem, list[int]]:
        """Returns the input and the job order for the dynamic program over machine loads."""
        data = self.data
        penalties = data.prohibitive_penalties()
        task = LoadProblem(
            data.sizes,
            penalties,
            data.machines,
            makespan_cost=data.makespan_cost,
            budget=data.budget,
        )
        return task, longest_first(range(len(data.sizes)), data.sizes)

    def _new_packer(self, makespan: int, clock: Clock) -> Packer:
        chosen, optional = self.selection(makespan, clock), self._volume.densest_first(makespan)
        packer = Packer(self.data, makespan, chosen, optional, self._state.rng)
        self._offer(packer.sequences)
        if self.fits and not self._state.settled:
            packer.balance(0, clock)
            self._offer(packer.sequences)
        return packer

    def _offer(self, sequences: Assignment) -> None:
        if plan := self._state.offer(sequences):
            longest = max(load(sequence, self.data.sizes) for sequence in sequences)
            self.fits = self.fits and plan.sequences == sequences and plan.makespan == longest
