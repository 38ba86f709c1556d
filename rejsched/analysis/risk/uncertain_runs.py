"""Simulates one machine's job sequence with random durations, vectorised over the runs.

Each array has an entry for each simulation run. Run 0 uses the nominal durations.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from rejsched.problems import Schedule
from rejsched.problems.calendar import Calendar
from rejsched.problems.timing import Timing
from rejsched.shop.arrays import Array

# A time meets a limit if time <= limit * LEEWAY. This absorbs the float rounding error of 100,000
# additions.
LEEWAY = 1 + 1e-11


class Hours:
    """A `Calendar` for arrays of floats. An infinite time means never."""

    def __init__(self, calendar: Calendar) -> None:
        # A sentinel period that opens at infinity takes any work that fits in no real period.
        self._opens = np.array([*calendar.opens, math.inf], float)
        self._closes = np.array([*calendar.closes, math.inf], float)
        self._before = np.array(calendar.before, float)
        self._spans = np.append(self._closes[:-1] - self._opens[:-1], math.inf)
        self.last_close = float(calendar.closes[-1]) if calendar.closes else 0.0

    def start(self, ready: Array, room: float, instant: bool = False) -> Array:
        """Return the first open moment from `ready` on that is at least `room` before closing."""
        # Only a job of no length (`instant`) can start at closing time.
        latest = ready / LEEWAY if instant else ready * LEEWAY
        period = np.searchsorted(self._closes[:-1], latest, "left" if instant else "right")
        start = np.maximum(ready, self._opens[period])
        if (short := start + room > self._closes[period] * LEEWAY).any():
            roomy = np.flatnonzero(self._spans * LEEWAY >= room)
            start[short] = self._opens[roomy[np.searchsorted(roomy, period[short], "right")]]
        return np.asarray(start)

    def end(self, start: Array, work: Array | float) -> tuple[Array, Array]:
        """Return (end time, work done before the final closing). Work pauses while closed."""
        period = np.searchsorted(self._opens, start, "right") - 1
        end, done = start + work, np.where(start < math.inf, work, 0.0)
        if (over := end > self._closes[period] * LEEWAY).any():
            begun = self._before[period[over]] + start[over] - self._opens[period[over]]
            total = begun + done[over]
            last = np.searchsorted(self._before * LEEWAY, total, "left") - 1
            end[over] = self._opens[last] + total - self._before[last]
            done[over] = np.minimum(total, self._before[-1]) - begun
        return end, done


class Runs(NamedTuple):
    job: int
    end: Array
    busy: Array  # The machine time that the job and its setup take.


def factors(job: int, spread: float, runs: int, seed: int) -> Array:
    """Return a job's duration multiplier in each simulation run: lognormal with mean 1.

    Run 0 gets exactly 1. Each job has its own random stream, so all plans get the same durations.
    """
    variance = math.log1p(spread**2)
    rng = np.random.default_rng([seed, job])
    return np.append(1.0, rng.lognormal(-variance / 2, math.sqrt(variance), runs))


def machine_runs(
    timing: Timing,
    schedule: Schedule,
    spreads: Sequence[float],
    runs: int,
    seed: int,
) -> Iterator[Runs]:
    """Yield each job's simulated end times and busy times, in sequence order.

    Nobody knows a duration before the job ends. So a job that may not pause starts if its listed
    duration fits before closing time. If it then overruns, it goes on when the machine next opens.
    """
    hours = Hours(timing.calendar)
    free, previous = np.zeros(runs + 1), None
    for job in schedule.machines[timing.machine]:
        release, length = float(timing.release(job)), timing.length(job) or 0
        setting_up: Array | float = 0
        if setup := float(timing.setup_time(previous, job)):
            ready = timing.setup_ready(free, release, np.maximum)
            free, setting_up = hours.end(hours.start(ready, 0), setup)
        fit = 0 if timing.problem.pause else float(length), not length
        start = hours.start(np.maximum(free, release), *fit)
        if schedule.starts and (planned := float(schedule.starts[job])) > start[0] * LEEWAY:
            # the plan delays this job on purpose
            start = hours.start(np.maximum(start, planned), *fit)
        free, working = hours.end(start, float(length) * factors(job, spreads[job], runs, seed))
        previous = job
        yield Runs(job, free, setting_up + working)
