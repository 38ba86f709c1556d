"""Two policies: first come, first served; and a price for machine time, learned from the past.

Neither has a guarantee: a job that has started can always keep out a far better one.
"""

import math
from collections.abc import Sequence
from statistics import fmean

from rejsched.algorithms.arrivals.replay import Arrival, State, replay
from rejsched.algorithms.outcome import Outcome
from rejsched.problems import Problem
from rejsched.problems.numbers import ExactOrInf
from rejsched.runtime.clock import Clock

# The price is learned from this number of recent arrivals, so that it follows changes in demand.
_MEMORY = 500
# The price is learned again once this share of those arrivals is new. More often is no better.
_RELEARN_AFTER = 1 / 20
# The rest were tuned on the `windows` set of benchmarks/sets.py, with seeds 1 to 3 and 20 to 36.
# The usual window is the mean of `_window` over recent jobs. When that much work is waiting, a job
# must earn this share of the going rate.
_BACKLOG_SHARE = 0.9
# The share falls by this for each usual window that the job could still wait, as it can make way.
_PATIENCE_SHARE = 0.1
_UNDERLOAD_POWER = 4  # the rate falls quickly with a load below 1, where nearly every job fits
# The load is measured over a time that may be 0, so this share of a usual window is added.
_BURST_WINDOWS = 0.4


def first_come(problem: Problem, clock: Clock) -> Outcome:
    return replay(problem, _is_profitable, clock)


def prices(problem: Problem, clock: Clock) -> Outcome:
    return replay(problem, _Prices(), clock)


def _is_profitable(job: Arrival, state: State) -> bool:
    return (job.gain or 0) > 0


class _Prices:
    """Accept a job whose gain pays for its time, at a price that rises with the backlog.

    The going rate is the recent jobs' gain per unit of work. It is lowered if their load is below
    1: that is their work, over what the machines could do meanwhile.
    """

    def __init__(self) -> None:
        self._going_rate = 0.0
        self._usual_window = 0.0
        self._window_capacity = 0.0  # the work that all machines can do in the usual window
        self._relearn_at = 0.0

    def __call__(self, job: Arrival, state: State) -> bool:
        if (seen := len(state.past)) >= self._relearn_at:
            self._learn([*state.past[-_MEMORY:], job], state)
            self._relearn_at = seen + min(seen, _MEMORY) * _RELEARN_AFTER
        if not self._going_rate or _window(job) == math.inf:  # it can wait for a quiet time
            return _is_profitable(job, state)
        work = _work(job)
        waiting = _capacity(state, state.now, state.free) + work / 2  # midway through adding it
        backlog = min(1, waiting / self._window_capacity)
        assert job.end is not None  # a policy is asked only about jobs that fit
        patience = max(0, float(min(job.due, job.deadline) - job.end)) / self._usual_window
        share = max(0, _BACKLOG_SHARE * math.sqrt(backlog) - _PATIENCE_SHARE * patience)
        return (job.gain or 0) > share * self._going_rate * work

    def _learn(self, recent: list[Arrival], state: State) -> None:
        self._going_rate = 0.0
        jobs = [job for job in recent if 0 < job.duration < math.inf and _window(job) < math.inf]
        if not jobs:
            return
        window, machines = fmean(map(_window, jobs)), len(state.fleet)
        self._usual_window = window
        self._window_capacity = _capacity(state, state.now, [state.now + window] * machines)
        if self._window_capacity <= 0:
            return
        room = _capacity(state, recent[0].release, [state.now] * machines)
        work = sum(map(_work, jobs))
        load = min(1, work / (room + _BURST_WINDOWS * self._window_capacity))
        gains = (job.weight if job.gain is None else job.gain for job in jobs)
        gain = sum(gain for gain in gains if 0 < gain < math.inf)
        self._going_rate = gain / work * load**_UNDERLOAD_POWER


def _window(job: Arrival) -> float:
    """Return the time from the job's release until its deadline, or until it is worthless."""
    worthless = float(job.due) + float(job.weight) / job.late_cost if job.late_cost else math.inf
    return max(0.0, float(min(job.deadline, worthless) - job.release))


def _work(job: Arrival) -> float:
    return float(job.duration + max(0, job.setup or 0))


def _capacity(state: State, begin: ExactOrInf, ends: Sequence[ExactOrInf]) -> float:
    """The work that the machines can do from `begin`, each until its own end."""
    total = 0.0
    for machine, end in zip(state.fleet, ends, strict=True):
        total += float(machine.speed) * float(machine.calendar.open_time(begin, end))
    return total
