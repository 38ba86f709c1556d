"""`exact`: bounds, heuristics and models, cheapest first, until schedule and bound meet.

docs/architecture.md describes the five steps.
"""

import random
from fractions import Fraction
from functools import partial

from rejsched.algorithms.outcome import Outcome
from rejsched.exact.deadline import DeadlineSearch
from rejsched.exact.incumbent import Settled
from rejsched.exact.makespan import search_makespan
from rejsched.exact.state import MakespanState
from rejsched.problems import DeadlineData, MakespanData
from rejsched.runtime.clock import Clock, OutOfTime


def search(
    data: MakespanData | DeadlineData, clock: Clock, gap: Fraction = Fraction(0), seed: int = 0
) -> Outcome:
    """Stop once the relative gap is at most `gap`."""
    state: MakespanState | DeadlineSearch
    if isinstance(data, MakespanData):
        state = MakespanState(data, gap, clock)
        run = partial(search_makespan, state)
    else:
        state = DeadlineSearch(data, gap, clock)
        run = partial(state.run)
    notes: tuple[str, ...] = ()
    try:
        run(random.Random(seed))
        notes = ("the search ended early: its remaining steps do not fit this many jobs or digits",)
    except (Settled, OutOfTime):
        pass
    except KeyboardInterrupt:
        clock.interrupted = True
    machines, bounds = state.outcome()
    return Outcome(machines, None, bounds, notes)
