"""The callbacks through which column generation reports to the strategy that runs it."""

from collections.abc import Callable
from dataclasses import dataclass

from rejsched.problems.schedule import Assignment


@dataclass(frozen=True)
class Goal:
    # This returns the least weight (of accepted jobs, minus costs) that a schedule needs to be of
    # use. The value rises whenever a better schedule is found.
    target: Callable[[], int]
    # This takes a candidate schedule, which may leave out mandatory jobs or miss deadlines.
    offer: Callable[[Assignment], None]
    prove: Callable[[int], None]  # This takes a proven upper bound on any schedule's weight.
    # `pack(jobs, tries)` tries to assign exactly these jobs to machines so that all are on time.
    pack: Callable[[list[int], int], None]
