"""The methods `ilp` and `time-indexed`: the problem's Pyomo model, solved by HiGHS."""

from collections.abc import Callable
from functools import partial
from typing import Any

from rejsched import checker, models
from rejsched.algorithms.outcome import Conflict, Outcome
from rejsched.bounds.quick import quick_bound
from rejsched.methods.optimal import fallback
from rejsched.models.placements import sufficient_horizon
from rejsched.problems import CompletionProblem, DeadlineProblem, MakespanProblem, Problem, Schedule
from rejsched.runtime.clock import NEVER, Clock, OutOfTime

ON_HIGHS_WORD = "this rests on the word of HiGHS, which works in floating point"


def ilp(problem: Problem, clock: Clock) -> Outcome:
    return _by_model(problem, clock, _ilp_model)


def time_indexed(problem: DeadlineProblem, clock: Clock) -> Outcome:
    return _by_model(problem, clock, partial(models.time_indexed_model, compact=True))


def model_to_export(problem: Problem) -> Any:
    """The model of `time-indexed` where that applies, as its LP is tighter; else that of `ilp`."""
    if isinstance(problem, DeadlineProblem) and "setups" not in problem.features:
        return models.time_indexed_model(problem, compact=True)
    return _ilp_model(problem, NEVER)


def _ilp_model(problem: Problem, clock: Clock) -> Any:
    if isinstance(problem, CompletionProblem):
        return models.completion_model(problem, clock)
    if isinstance(problem, MakespanProblem) and "setups" not in problem.features:
        return models.makespan_model(problem, clock)
    # No constraint of a user's makes a job wait, so distant deadlines need not widen the big M.
    return models.sequence_model(problem, clock, horizon=sufficient_horizon(problem, clock))


def _by_model(problem: Problem, clock: Clock, build: Callable[..., Any]) -> Outcome:
    from rejsched.methods.model_answer import answer_model  # loads Pyomo

    quick, rows = quick_bound(problem, clock), fallback(problem)
    easy = Schedule(rows).completed(len(problem), problem.machines)
    known = None if checker.violations(problem, easy) else easy
    try:
        answer = answer_model(build(problem, clock), clock, known=known)
    except OutOfTime:
        return Outcome(rows, bounds=(quick,))
    if answer.infeasible:
        misfits = sorted(problem.mandatory.intersection(problem.shop.misfits))
        notes = () if misfits else (ON_HIGHS_WORD,)
        return Outcome([], conflict=Conflict(tuple(misfits[:1])), notes=notes)
    rows = list(map(list, answer.schedule.machines)) if answer.schedule else []
    return Outcome(rows, bounds=(quick, *answer.bounds), notes=answer.notes)
