"""The dynamic program over the machines' loads: exact for any numbers, but only for few jobs.

It is the kappa-machine program of Beaumont et al. and the core of Bartal et al.'s FPTAS.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate

from rejsched.problems.errors import TooLarge
from rejsched.problems.schedule import Assignment
from rejsched.runtime.clock import Clock

# The estimate of the states counts no more than these, which keeps its own arithmetic quick.
_MOST_JOBS, _MOST_MACHINES = 200, 50
_LOADS_PER_STATE = 8  # this many machine loads take as much memory as the rest of a state
_TRAILS_PER_STATE = 4  # this many trails take as much memory as one state

# A trail is the last job placed, the load that it was put on, and the trail before that.
_Trail = tuple[int, int, "_Trail"] | None


@dataclass(frozen=True)
class LoadProblem:
    """Minimise makespan_cost * makespan + the penalties of the jobs left out."""

    sizes: Sequence[int]
    penalties: Sequence[int]
    machines: int
    deadlines: Sequence[int] | None = None
    makespan_cost: int = 0
    budget: int | None = None

    def cost(self, sequences: Assignment) -> int:
        makespan = max(sum(self.sizes[job] for job in sequence) for sequence in sequences)
        saved = sum(self.penalties[job] for sequence in sequences for job in sequence)
        return self.makespan_cost * makespan + sum(self.penalties) - saved


def state_estimate(jobs: int, machines: int, longest_load: int) -> int:
    """Estimate the most load vectors that can occur at one step, before pruning."""
    jobs, machines = min(jobs, _MOST_JOBS), min(machines, jobs, _MOST_MACHINES)
    by_jobs = (machines + 1) ** jobs // math.factorial(machines)
    return int(min(by_jobs, math.comb(longest_load + machines, machines)))


def cheapest(
    task: LoadProblem, order: Sequence[int], cutoff: int, max_states: int, clock: Clock
) -> Assignment | None:
    """The best schedule of the jobs in `order`, if one costs less than `cutoff`.

    With deadlines, `order` must follow them. Raises `TooLarge` past `max_states` states in all.
    """
    m, makespan_cost = min(task.machines, max(1, len(order))), task.makespan_cost
    cheaper = [min(makespan_cost * task.sizes[j], m * task.penalties[j]) for j in order]
    # After each step, the jobs still to come add at least to_come[step] / m to the cost.
    to_come = [*accumulate(reversed(cheaper), initial=0)][::-1]
    # A state maps sorted loads to the least penalty paid, and the trail of moves that led there.
    states: dict[tuple[int, ...], tuple[int, _Trail]] = {(0,) * m: (0, None)}
    for step, job in enumerate(order, 1):
        size, following = task.sizes[job], dict[tuple[int, ...], tuple[int, _Trail]]()
        for loads, (paid, trail) in states.items():
            clock.check()
            total = sum(loads)
            moves = [(loads, total, paid + task.penalties[job], trail)]
            if task.budget is None or total + size <= task.budget:
                for i, load in enumerate(loads):
                    if task.deadlines is not None and load + size > task.deadlines[job]:
                        break
                    if not i or load != loads[i - 1]:
                        new = tuple(sorted((*loads[:i], load + size, *loads[i + 1 :])))
                        moves.append((new, total + size, paid, (job, load, trail)))
            for new, work, penalty, way in moves:
                least = (
                    max(m * makespan_cost * new[-1], makespan_cost * work + to_come[step])
                    + m * penalty
                )
                if least <= m * (cutoff - 1) and (
                    new not in following or penalty < following[new][0]
                ):
                    following[new] = penalty, way
            if len(following) * (1 + m // _LOADS_PER_STATE) > max_states:
                raise TooLarge("the table of machine loads has too many states")
        states = following
        max_states -= len(states) // _TRAILS_PER_STATE  # earlier trails stay in memory
    if not states:
        return None
    best = min(states, key=lambda loads: makespan_cost * loads[-1] + states[loads][0])
    return _replay(states[best][1], task)


def _replay(trail: _Trail, task: LoadProblem) -> Assignment:
    moves = []
    while trail:
        job, load, trail = trail
        moves.append((job, load))
    sequences: Assignment = [[] for _ in range(task.machines)]
    loads = [0] * task.machines
    for job, load in reversed(moves):
        machine = loads.index(load)
        sequences[machine].append(job)
        loads[machine] += task.sizes[job]
    return sequences
