"""Recover the exact start times that a table had to round, such as 31/6."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction

from rejsched.problems import Problem
from rejsched.problems.numbers import SPREADSHEET_DIGITS, Exact, is_decimal, last_place, to_digits
from rejsched.shop.scaling import shop_of

# A few units in a float's last place: pandas does not always read to the nearest float.
_FLOAT_ERROR = Fraction(1, 10**15)
_FLOAT_DIGITS = 17  # no float is written with more


@dataclass(frozen=True)
class Precision:
    """How finely a column is written: to a `step`, as dates are, or else in floating point."""

    step: Fraction | None = None

    def error(self, time: Exact) -> Exact:
        """How far a written time can be from the one that it stands for."""
        if self.step:
            return self.step
        return last_place(time, SPREADSHEET_DIGITS) / 2 + time * _FLOAT_ERROR if time else 0

    def may_round(self, exact: Exact, written: Exact) -> bool:
        """Whether `exact` is too long for the column, and `written` is what would stand for it."""
        if exact == written or abs(Fraction(exact - written)) > self.error(written):
            return False
        if self.step:
            return bool(exact % self.step)
        spelled_out = is_decimal(written) and to_digits(written, _FLOAT_DIGITS) != written
        return to_digits(exact, SPREADSHEET_DIGITS) != exact and not spelled_out


def exact_starts(
    problem: Problem, machine: int, jobs: Sequence[tuple[int, Exact]], precision: Precision
) -> list[tuple[int, Exact]]:
    """One machine's (job, written start) pairs, in the order of running and with exact starts."""

    def length(job: int) -> Exact:
        return problem.length(job, machine) or 0

    by_start = sorted(jobs, key=lambda run: (run[1], length(run[0])))
    found, overlap = _restored(problem, machine, by_start, precision)
    if overlap:  # a job that is shorter than the rounding can seem to start after the next one
        by_start.sort(key=lambda run: (to_digits(run[1], SPREADSHEET_DIGITS), length(run[0])))
        other, overlap = _restored(problem, machine, by_start, precision)
        return found if overlap else other
    return found


def _restored(
    problem: Problem, machine: int, jobs: Iterable[tuple[int, Exact]], precision: Precision
) -> tuple[list[tuple[int, Exact]], bool]:
    """The exact starts in this order, and whether any job then starts on a busy machine.

    A time stands for the job's earliest start if it is a rounding of that. A job that waits longer
    may start on a multiple of the problem's time step. Any other time stays as it was written.
    """
    calendar = problem.fleet[machine].calendar
    tick = problem.columns["duration"].unit if problem.plain else shop_of(problem).tick
    free: Exact = 0
    previous = None
    found: list[tuple[int, Exact]] = []
    overlap, setups = False, problem.setups_on(machine)
    for job, written in jobs:
        length, start = problem.length(job, machine) or 0, written
        release, run = problem.window(job, machine)[0], None
        if release < math.inf and problem.length(job, machine) is not None:
            setup = problem.setup_time(machine, previous, job)
            early = setups is None or setups.early
            run = calendar.run_after_setup(free, setup, early, release, length, problem.pause)
            previous = job
        if run and (run[0] == written or precision.may_round(run[0], written)):
            start = run[0]
        else:
            on_tick = round(written / tick) * tick
            if tick > 2 * precision.error(written) and precision.may_round(on_tick, written):
                start = on_tick
            run = calendar.earliest(start, length, problem.pause)
        found.append((job, start))
        overlap |= start < free
        free = max(free, run[1] if run else start + length)
    return found, overlap
