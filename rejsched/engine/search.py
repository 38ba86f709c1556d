"""The entry point of `exact`, which returns the best schedule and bound that the steps reach."""

import random
from fractions import Fraction

from rejsched.algorithms.outcome import Outcome
from rejsched.engine.driver import Steps
from rejsched.engine.state import SearchState
from rejsched.engine.steps import STEPS
from rejsched.problems.schedule import Assignment
from rejsched.runtime import compiler
from rejsched.runtime.effort import Effort
from rejsched.shop.shop import Shop

ENDED_EARLY = "the search ended early: with this many digits or jobs, no step can close the gap"


def search(
    shop: Shop,
    effort: Effort,
    gap: Fraction = Fraction(0),
    seed: int = 0,
    start: Assignment | None = None,
    steps: Steps = STEPS,
) -> Outcome:
    """Search until the relative gap is at most `gap`, or the time or effort runs out.

    The jobs of `start` that fit the shop form the first schedule.
    """
    state, clock, notes = (
        SearchState(shop, steps, effort, random.Random(seed), gap),
        effort.clock,
        [],
    )
    if start:
        with state.recorder.step("given schedule"):
            state.offer(start)
    try:
        if steps.run(state):
            notes.append(ENDED_EARLY)
    except KeyboardInterrupt:
        clock.interrupted = True
    if clock.expired and not state.settled and (note := compiler.note()):
        notes.append(note)
    sequences = state.best.sequences if state.has_schedule else []
    # Without a schedule, return no bounds. A bound might imply infeasibility, which is reported
    # only by naming mandatory jobs that cannot all run.
    bounds = tuple(state.bounds()) if state.has_schedule else ()
    return Outcome(sequences, None, bounds, tuple(notes), state.conflict, state.recorder.trace())
