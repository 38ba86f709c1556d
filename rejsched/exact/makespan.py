"""The search for the makespan problem: always work where the bound is lowest."""

import random
from contextlib import suppress

from rejsched.bounds.knapsack import knapsack_curve
from rejsched.exact.exhaust import FEW_JOBS, exhaust
from rejsched.exact.packing import Packer
from rejsched.exact.probing import Prober
from rejsched.exact.state import MakespanState
from rejsched.kernels.listing import longest_first
from rejsched.kernels.load_vectors import Task
from rejsched.models.highs import LpStalled
from rejsched.problems.errors import TooLarge


def search_makespan(state: MakespanState, rng: random.Random) -> None:
    data = state.data

    # Steps 1 and 2. A first schedule narrows the makespans that the knapsack table must cover.
    packer = Packer(state, state.lowest(), rng)
    if data.total_penalty:
        for _ in range(3):
            state.add(state.volume.curve(state.window()[0]))
        state.add(knapsack_curve(data, *state.window(), 2e9, state.clock))
    if state.lowest() != packer.makespan:
        packer = Packer(state, state.lowest(), rng)
    packer.squeeze(patience=50)

    _exhaust(state, last=False)
    with suppress(TooLarge, LpStalled):
        Prober(state, rng).run()  # steps 3 to 5
    _exhaust(state, last=True)


def _exhaust(state: MakespanState, *, last: bool) -> None:
    data = state.data
    if len(data.sizes) <= FEW_JOBS:
        penalties = data.prohibitive_penalties()
        task = Task(data.sizes, penalties, data.machines, rate=data.rate, budget=data.budget)
        order = longest_first(range(len(data.sizes)), data.sizes)
        exhaust(task, order, state.best, state.clock, last=last)
