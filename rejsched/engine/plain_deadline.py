"""The cheap steps for deadlines on identical machines. They settle most such problems."""

from contextlib import suppress
from itertools import compress
from operator import le

import numpy as np

from rejsched.bounds.one_machine import one_machine_bound
from rejsched.bounds.quick import best_time_prices, deadline_bound
from rejsched.bounds.time_prices import TimePrices
from rejsched.engine import parameters
from rejsched.engine.construction.backward import densest_first, greedy_schedules, promising
from rejsched.engine.few_jobs import try_machine_loads
from rejsched.engine.state import DeadlineState
from rejsched.problems import DeadlineData
from rejsched.problems.arrays import Array
from rejsched.problems.errors import TooLarge
from rejsched.problems.schedule import Assignment
from rejsched.runtime.clock import Clock
from rejsched.subroutines.lawler_moore import MAX_CELLS
from rejsched.subroutines.load_vectors import Task


class PlainDeadline:
    def __init__(self, state: DeadlineState, data: DeadlineData) -> None:
        self._state, self._data, self._clock = state, data, state.effort.clock
        self._jobs: list[int] = []  # to choose from, by deadline
        self._prices = TimePrices([])

    def _offer(self, rows: Assignment) -> None:
        self._state.best.offer([self._data.instant + rows[0], *rows[1:]])

    def _timed(self) -> Assignment:
        """The best schedule, without the jobs of no length."""
        sizes, rows = self._data.sizes, self._state.best.machines
        return [[job for job in row if sizes[job]] for row in rows] or [
            [] for _ in range(self._data.machines)
        ]

    def cheap_steps(self) -> None:
        state, data, clock = self._state, self._data, self._clock
        self._offer([[] for _ in range(data.machines)])
        fitting = compress(data.weights, map(le, data.sizes, data.deadlines))
        state.bound_weight(sum(fitting), self._prices.certificate())
        weighted = data.weights != data.sizes and data.machines > 1
        if (
            weighted and len(data.sizes) > parameters.CORE_JOBS
        ):  # the sorts below would take seconds
            self._price_slices()
            self._jobs = promising(data, self._prices)
            self._offer(densest_first(data, self._jobs, clock))
        else:
            self._jobs = [job for job in data.candidates if data.weights[job]]
            grace = Clock(max(clock.remaining, parameters.FIRST_PLAN_SECONDS))
            self._offer(densest_first(data, self._jobs, grace))
            clock.check()
            self._prices = best_time_prices(data)
            clock.check()
            quick = deadline_bound(data, self._prices, clock)
            state.bound_weight(quick.value, quick.certificate or {})
            if weighted:
                self._price_slices()
        self.construct()
        if data.machines == 1:  # one table is the whole problem: roughly first, and then finely
            with suppress(TooLarge):
                for cells in (MAX_CELLS / 20, MAX_CELLS):
                    jobs, bound = one_machine_bound(data, set(self._timed()[0]), cells, clock)
                    state.bound_weight(bound.value, bound.certificate or {})
                    self._offer([jobs])

    def _price_slices(self) -> None:
        from rejsched.bounds.slices import from_slices  # loads HiGHS
        from rejsched.solver.incremental import LpStalled

        with suppress(LpStalled):
            self._prices = from_slices(self._data, self._clock)
            self._state.bound_weight(self._prices.bound(self._data), self._prices.certificate())

    def construct(self) -> None:
        """Each call draws other schedules."""
        state = self._state
        for rows in greedy_schedules(
            self._data, self._jobs, self._timed(), self._prices, state.rng, self._clock
        ):
            self._offer(rows)

    def pays(self) -> Array:
        """What each job's time is worth in the best of those bounds."""
        data, pays = self._data, np.zeros(len(self._data.sizes))
        sizes, deadlines, _ = data.columns(data.candidates)
        pays[data.candidates] = (
            self._prices.time_costs(sizes, deadlines).astype(float) / self._prices.scale
        )
        return pays

    def machine_loads(self, *, last: bool) -> None:
        data = self._data
        if len(data.sizes) <= parameters.FEW_JOBS:
            task = Task(data.sizes, data.weights, data.machines, data.deadlines)
            order = sorted(
                range(len(data.sizes)), key=lambda job: data.sizes[job] and data.deadlines[job]
            )
            try_machine_loads(self._state, task, order, last=last)
