"""How column generation talks to the strategy that runs it."""

from collections.abc import Callable
from dataclasses import dataclass

from rejsched.problems.schedule import Assignment


@dataclass(frozen=True)
class Goal:
    target: Callable[[], int]  # the least weight that is of interest; it rises with each success
    offer: Callable[[Assignment], None]  # it may leave out mandatory jobs, or not quite fit
    prove: Callable[[int], None]  # no schedule has more weight
    pack: Callable[[list[int], int], None]  # try to fit just these jobs, in so many tries
