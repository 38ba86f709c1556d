"""Work that is counted and not timed, so that a seed fixes even a search on two cores."""

import math
import os
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import Protocol

from rejsched.runtime.clock import Clock, OutOfTime

CORES = "REJSCHED_CORES"  # set this variable to 1 to keep a solve on one core

# The partner's turns start short, for easy problems, and grow until a hand-over costs next to
# nothing. A hand-over goes through every job, so large problems get longer turns.
_FIRST_TURN, _GROWTH = 0.004, 1.3
_LONGEST_TURN, _TURN_PER_JOB, _LONGEST_TURN_EVER = 0.1, 1e-5, 0.5


class Finished(Exception):
    """The search has reached its goal, or its limit of effort."""


class Partner(Protocol):
    """A second search. Only `run` is on the other core, and it touches nothing that is shared."""

    def run(self, seconds: float) -> None: ...

    def exchange(self) -> None:
        """Between turns: hand in what was found, and take up what the main search has."""


class Effort:
    """`spent` is in nominal seconds: what the work so far would take on a typical core.

    A partner gets turns of a fixed amount of work, and is met at fixed amounts of `spent`.
    Whichever is ahead waits. So the result does not depend on the machine's load, or on its number
    of cores.
    """

    def __init__(self, clock: Clock, limit: float = math.inf) -> None:
        self.clock, self.limit, self.spent = clock, limit, 0.0
        self.reached_goal: Callable[[], bool] = lambda: False
        self._partner: Partner | None = None
        self._pool: ThreadPoolExecutor | None = None
        self._running: Future[None] | None = None
        self.turn, self._longest_turn = _FIRST_TURN, _LONGEST_TURN
        self._next_meeting = 0.0  # the value of `spent` at which the partner is met
        self._partners_turn, self._catches_up = self.turn, False

    def spend(self, seconds: float) -> None:
        """Count work that has been done."""
        self.spent += seconds

    def checkpoint(self) -> None:
        """Meet the partner if that is due. Raise `Finished` or `OutOfTime` if the search is over.

        Every long loop of the search calls this, at a point where it may be left for good.
        """
        self._stop_if_over()
        if self._partner and self.spent >= self._next_meeting:
            self._finish_turn(self._partner)
            self._partner.exchange()
            self._stop_if_over()
            self._start_turn(self._partner)

    def _stop_if_over(self) -> None:
        if self.reached_goal() or self.spent >= self.limit:
            raise Finished
        self.clock.check()

    @contextmanager
    def beside(self, partner: Partner, jobs: int, *, catch_up: bool = False) -> Iterator[None]:
        """Run the partner for as long as the block spends effort.

        Work comes in lumps, so the main search passes each meeting a little. With `catch_up`, the
        partner gets that much more. That suits a partner that finds most of the good schedules.
        """
        self._catches_up = catch_up
        with ThreadPoolExecutor(1) as pool:
            self._pool = None if os.environ.get(CORES) == "1" else pool
            self.turn, self._next_meeting = _FIRST_TURN, self.spent
            self._longest_turn = max(_LONGEST_TURN, min(jobs * _TURN_PER_JOB, _LONGEST_TURN_EVER))
            partner.exchange()
            self._partner = partner
            self._start_turn(partner)
            try:
                yield
            except OutOfTime:
                if self._running:
                    self._running.result()
                partner.exchange()
                raise
            finally:
                self._partner = None

    def _start_turn(self, partner: Partner) -> None:
        self.turn = min(self._longest_turn, _GROWTH * self.turn)
        behind = min(self.turn, self.spent - self._next_meeting) if self._catches_up else 0
        self._partners_turn = self.turn + behind
        self._next_meeting = self.spent + self.turn
        self._running = self._pool.submit(partner.run, self._partners_turn) if self._pool else None

    def _finish_turn(self, partner: Partner) -> None:
        if self._running:
            self._running.result()
        else:
            partner.run(self._partners_turn)
