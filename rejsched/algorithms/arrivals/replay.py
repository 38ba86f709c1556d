"""Show a policy the jobs in the order of their releases, and carry out its decisions."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from rejsched.algorithms.arrivals.placement import Floor
from rejsched.algorithms.arrivals.queues import Offer, Queue
from rejsched.algorithms.outcome import CUT_SHORT, Outcome
from rejsched.problems import InputError, Machine, Problem
from rejsched.problems.attributes import worth_column
from rejsched.problems.errors import printable
from rejsched.problems.numbers import Exact, ExactOrInf
from rejsched.problems.setups import Label
from rejsched.runtime.clock import Clock


class Arrival(NamedTuple):
    """A job as a policy sees it. A time that differs between machines is given at its best."""

    id: str
    release: ExactOrInf
    duration: ExactOrInf  # at speed 1
    deadline: ExactOrInf
    due: ExactOrInf
    late_cost: ExactOrInf
    weight: ExactOrInf  # The job's weight, revenue or penalty, whichever the problem has.
    family: Label | None
    mandatory: bool
    # The remaining fields describe where the job would run. They are None if it fits nowhere.
    machine: int | None
    end: Exact | None
    setup: Exact | None  # The increase in the total setup time.
    gain: float | None  # its weight, less what the plan's cost rises by


@dataclass(frozen=True)
class State:
    """What is known when a job arrives. A policy must not change the lists."""

    now: ExactOrInf
    fleet: tuple[Machine, ...]
    free: tuple[ExactOrInf, ...]  # when each machine will have done the jobs accepted so far
    past: Sequence[Arrival]  # every earlier job
    accepted: Sequence[bool]  # Whether each job in `past` was accepted.


Policy = Callable[[Arrival, State], bool]


def replay(problem: Problem, policy: Policy, clock: Clock) -> Outcome:
    """Play the arrivals in order, and ask the policy about each optional job that fits."""
    floor = Floor(problem)
    queues = floor.queues
    releases = problem.columns.get("release")
    order = sorted(range(len(problem)), key=releases.counts.__getitem__ if releases else None)
    past: list[Arrival] = []
    accepted: list[bool] = []
    notes = []
    for job in order:
        if clock.expired:
            notes.append(CUT_SHORT)
            break
        now: Any = releases.at(job) if releases else 0
        offer = floor.offer(job, now)
        arrival, wanted = _arrival(problem, job, offer), False
        if offer is None:
            if arrival.mandatory and not notes:
                notes.append(f"{problem.job_name(job)} is mandatory, but had no place on arrival")
        else:
            free = tuple([queue.end if queue.end > now else now for queue in queues])
            state = State(now, problem.fleet, free, past, accepted)
            wanted = arrival.mandatory or _decision(policy, arrival, state)
            if wanted:
                for queue, waiting in offer.waiting.items():
                    queue.take(waiting)
            else:
                _credit_missed_gain(offer.queue, arrival.gain or 0)
        past.append(arrival)
        accepted.append(wanted)
    sequences = [queue.settled + queue.waiting for queue in queues]
    starts = {slot.task.job: slot.start for sequence in sequences for slot in sequence}
    machines = [[slot.task.job for slot in sequence] for sequence in sequences]
    return Outcome(machines, notes=tuple(notes), starts=None if problem.plain else starts)


def _credit_missed_gain(queue: Queue, gain: float) -> None:
    """Lower a machine's opening cost by the gain that a job missed because of that cost.

    A single job may never cover the fixed cost. As in ski rental, the machine is opened once the
    missed gains would have paid for it.
    """
    queue.opening_cost = max(0.0, min(queue.opening_cost, -gain))


def _decision(policy: Policy, arrival: Arrival, state: State) -> bool:
    answer = policy(arrival, state)
    if not isinstance(answer, bool | np.bool_):
        raise InputError(
            f"a policy must return True or False, but for job {printable(arrival.id)} "
            f"it returned {printable(repr(answer))}"
        )
    return bool(answer)


def _arrival(problem: Problem, job: int, offer: Offer | None) -> Arrival:
    columns = problem.columns

    def value(name: str, default: ExactOrInf) -> ExactOrInf:
        return columns[name].at(job) if name in columns else default

    weight = value(worth_column(columns), 0)
    return Arrival(
        id=problem.job_id(job),
        release=value("release", 0),
        duration=value("duration", 0),
        deadline=value("deadline", math.inf),
        due=value("due", math.inf),
        late_cost=value("late_cost", 0),
        weight=weight,
        family=problem.families[job] if problem.families else None,
        mandatory=job in problem.mandatory,
        machine=offer.queue.index if offer else None,
        end=offer.slot.end if offer else None,
        setup=offer.setup if offer else None,
        gain=weight - offer.cost if offer else None,
    )
