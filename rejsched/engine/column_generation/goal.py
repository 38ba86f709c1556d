"""How column generation talks to the strategy that runs it."""

from collections.abc import Callable
from dataclasses import dataclass

from rejsched.problems.schedule import Assignment


@dataclass(frozen=True)
class Goal:
    # This returns the least weight that is still of interest, which rises with each better
    # schedule.
    target: Callable[[], int]
    # This takes a candidate schedule, which may leave out mandatory jobs or not quite fit.
    offer: Callable[[Assignment], None]
    prove: Callable[[int], None]  # This takes a proven upper bound on the weight.
    # This tries to schedule exactly the given jobs, with the given number of tries.
    pack: Callable[[list[int], int], None]
