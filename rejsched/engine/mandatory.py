"""Tests whether all mandatory jobs can be scheduled. If not, finds a small infeasible subset."""

from contextlib import suppress

import numpy as np

from rejsched.algorithms.outcome import Conflict
from rejsched.bounds.segments import segment_duals
from rejsched.engine import parameters
from rejsched.engine.state import SearchState
from rejsched.runtime.clock import OutOfTime
from rejsched.runtime.effort import Effort

NAME = "mandatory jobs"


def place_mandatory(state: SearchState) -> None:
    shop = state.shop
    unschedulable = sorted(shop.mandatory.intersection(shop.unschedulable))
    jobs = unschedulable[:1] or sorted(shop.mandatory)
    answer = _try(state, jobs, state.effort.limit - state.effort.spent)
    if answer.has_schedule:
        state.offer(answer.best.sequences)
    elif answer.settled:
        state.rule_out(_conflict(answer))
        with suppress(OutOfTime):
            _narrow(state, jobs)


def _try(state: SearchState, jobs: list[int], seconds: float) -> SearchState:
    """Search for a schedule of all `jobs`, ignoring weights. Returns that search's final state."""
    effort, steps = Effort(state.clock, seconds), state.steps.without(NAME)
    answer = SearchState(state.shop.requiring(jobs), steps, effort, state.rng)
    answer.first_plan_clock = state.clock
    steps.run(answer)
    state.effort.spend(effort.spent)
    return answer


def _conflict(answer: SearchState) -> Conflict:
    return Conflict(tuple(sorted(answer.shop.mandatory)), answer.bounds()[-1].certificate)


def _narrow(state: SearchState, jobs: list[int]) -> None:
    """Shrink a set of jobs that cannot all run, by removing jobs in ever smaller batches.

    Jobs with the lowest dual values are removed first, as they are least likely to be the cause.
    """
    shop, effort = state.shop, state.effort
    claims = segment_duals(shop.requiring(jobs), shop.horizon, state.clock).job_duals
    jobs = sorted(jobs, key=np.nan_to_num(claims).__getitem__)
    batch, until = len(jobs), effort.spent + parameters.CONFLICT_TOTAL
    while batch > 1:
        batch, kept = (batch + 1) // 2, 0
        while kept < len(jobs) > 1 and effort.spent < until:
            state.clock.check()
            rest = jobs[:kept] + jobs[kept + batch :]
            answer = _try(state, rest, parameters.CONFLICT_TRY)
            if answer.settled and not answer.has_schedule:
                state.rule_out(_conflict(answer))
                jobs = rest
            else:
                kept += batch
