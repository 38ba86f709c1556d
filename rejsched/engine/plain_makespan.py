"""The cheap steps for a makespan on identical machines. They settle most such problems."""

from rejsched.bounds.knapsack import knapsack_curve, knapsack_jobs
from rejsched.bounds.volume import Volume
from rejsched.engine import parameters
from rejsched.engine.construction.packing import Packer
from rejsched.engine.few_jobs import try_machine_loads
from rejsched.engine.state import MakespanState
from rejsched.problems import MakespanData
from rejsched.subroutines.list_scheduling import longest_first
from rejsched.subroutines.load_vectors import Task


class PlainMakespan:
    def __init__(self, state: MakespanState, data: MakespanData) -> None:
        self._state, self._data, self._clock = state, data, state.effort.clock
        self.volume = Volume(data)

    def lowest(self) -> int:
        """The most promising makespan, once the volume bound has had its say there."""
        while True:
            self._clock.check()
            makespan = self._state.lowest()
            self._state.add(curve := self.volume.curve(makespan))
            if not curve:
                return makespan

    def selection(self, makespan: int) -> list[int]:
        """The optional jobs that the knapsack bound would accept."""
        optional = self.volume.densest_first(makespan)
        return knapsack_jobs(
            self._data, optional, makespan, parameters.SELECTION_CELLS, self._clock
        )

    def packer(self, makespan: int) -> Packer:
        state, optional = self._state, self.volume.densest_first(makespan)
        chosen = knapsack_jobs(
            self._data, optional, makespan, parameters.SELECTION_CELLS, self._clock
        )
        return Packer(
            self._data,
            makespan,
            chosen,
            optional,
            state.best.offer,
            state.offer,
            state.rng,
            self._clock,
        )

    def cheap_steps(self) -> None:
        """A first schedule narrows the makespans that the knapsack table must cover."""
        state, data = self._state, self._data
        packer = self.packer(self.lowest())
        if data.total_penalty:
            for _ in range(parameters.VOLUME_CURVES):
                state.add(self.volume.curve(state.window()[0]))
            state.add(knapsack_curve(data, *state.window(), parameters.KNAPSACK_CELLS, self._clock))
        if self.lowest() != packer.makespan:
            packer = self.packer(self.lowest())
        packer.squeeze(parameters.RESPLIT_PATIENCE)

    def construct(self) -> None:
        """Each call draws other schedules."""
        self.packer(self.lowest()).squeeze(parameters.RESPLIT_PATIENCE)

    def machine_loads(self, *, last: bool) -> None:
        data = self._data
        if len(data.sizes) <= parameters.FEW_JOBS:
            task = Task(
                data.sizes,
                data.prohibitive_penalties(),
                data.machines,
                rate=data.rate,
                budget=data.budget,
            )
            try_machine_loads(
                self._state, task, longest_first(range(len(data.sizes)), data.sizes), last=last
            )
