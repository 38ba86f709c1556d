"""The methods `ilp` and `time-indexed`: the problem's Pyomo model, solved by HiGHS."""

from typing import Any

from rejsched import checker, models
from rejsched.algorithms.outcome import Conflict, Outcome
from rejsched.bounds.quick import quick_bound
from rejsched.methods.optimal import fallback
from rejsched.problems import CompletionProblem, DeadlineProblem, OrderProblem, Problem, Schedule
from rejsched.runtime.clock import NEVER, Clock, OutOfTime

ON_HIGHS_WORD = "this rests on the word of HiGHS, which works in floating point"


def plain_model(problem: Problem, clock: Clock = NEVER) -> Any:
    """The Pyomo model that `ilp` and `time-indexed` solve, and `export` writes."""
    if isinstance(problem, DeadlineProblem):
        return models.time_indexed_model(problem, clock, compact=True)
    if isinstance(problem, CompletionProblem):
        return models.completion_model(problem, clock)
    assert not isinstance(problem, OrderProblem)
    return models.makespan_model(problem, clock)


def by_model(problem: Problem, clock: Clock) -> Outcome:
    from rejsched.methods.model_answer import answer_model  # loads Pyomo

    quick, rows = quick_bound(problem, clock), fallback(problem)
    easy = Schedule(rows).completed(len(problem), problem.machines)
    known = None if checker.violations(problem, easy) else easy
    try:
        answer = answer_model(plain_model(problem, clock), clock, known=known)
    except OutOfTime:
        return Outcome(rows, bounds=(quick,))
    if answer.infeasible:
        misfits = sorted(problem.mandatory.intersection(problem.shop.misfits))
        notes = () if misfits else (ON_HIGHS_WORD,)
        return Outcome([], conflict=Conflict(tuple(misfits[:1])), notes=notes)
    rows = list(map(list, answer.schedule.machines)) if answer.schedule else []
    return Outcome(rows, bounds=(quick, *answer.bounds), notes=answer.notes)
