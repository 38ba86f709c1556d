"""The methods `ilp` and `time-indexed`: the problem's Pyomo model, on HiGHS or another solver."""

from collections.abc import Callable
from functools import partial
from typing import Any

from rejsched import checker, models
from rejsched.algorithms.outcome import Conflict, Outcome
from rejsched.bounds.quick import quick_bound
from rejsched.methods.optimal import fallback
from rejsched.models.formulations.placements import sufficient_horizon
from rejsched.models.pyomo_types import Model
from rejsched.models.solving.choice import chosen_solver, solver_settings
from rejsched.problems import CompletionProblem, DeadlineProblem, MakespanProblem, Problem, Schedule
from rejsched.problems.features import Feature
from rejsched.problems.schedule import Assignment, sequences_of
from rejsched.runtime.clock import NEVER, Clock, OutOfTime
from rejsched.shop.scaling import shop_of


def ilp(problem: Problem, clock: Clock, **options: Any) -> Outcome:
    return _by_model(problem, clock, _ilp_model, **options)


def time_indexed(problem: DeadlineProblem, clock: Clock, **options: Any) -> Outcome:
    return _by_model(problem, clock, partial(models.time_indexed_model, compact=True), **options)


def model_to_export(problem: Problem) -> Model:
    """Build the model of `time-indexed` where that applies, as its LP is tighter, and otherwise the
    model of `ilp`.
    """
    if isinstance(problem, DeadlineProblem) and Feature.SETUPS not in problem.features:
        return models.time_indexed_model(problem, compact=True)
    return _ilp_model(problem, NEVER)


def _ilp_model(problem: Problem, clock: Clock) -> Model:
    if isinstance(problem, CompletionProblem):
        return models.completion_model(problem, clock)
    if isinstance(problem, MakespanProblem) and Feature.SETUPS not in problem.features:
        return models.makespan_model(problem, clock)
    # There are no user constraints here to make a job wait, so a short horizon is enough. It keeps
    # the big M small even if deadlines are distant.
    return models.sequence_model(problem, clock, horizon=sufficient_horizon(problem, clock))


def _by_model(
    problem: Problem,
    clock: Clock,
    build: Callable[..., Model],
    start: Assignment | None = None,
    **options: object,
) -> Outcome:
    """Build a model and solve it.

    The search of `exact` is not used, so the answer is an independent second opinion.
    """
    from rejsched.models.solving.answer import ModelProgram  # loads Pyomo
    from rejsched.models.solving.judge import JudgedSchedule

    solver = chosen_solver(settings := solver_settings(**options))
    quick = quick_bound(problem, clock)
    given = [fallback(problem), *([] if start is None else [start])]
    schedules = (
        Schedule(sequences).completed(len(problem), problem.machines) for sequences in given
    )
    plans = [JudgedSchedule.of(problem, s) for s in schedules if not checker.violations(problem, s)]
    known = min(plans, key=lambda plan: plan.cost, default=None)
    try:
        program = ModelProgram(build(problem, clock), clock)
        point = program.point(known.schedule, clock) if known and start is not None else None
        complete = not (settings.gap or settings.options)
        answer = program.answer(clock, solver, point, known, complete=complete)
    except OutOfTime:
        return Outcome(sequences_of(known.schedule) if known else [], bounds=(quick,))
    if answer.infeasible:
        unschedulable = sorted(problem.mandatory.intersection(shop_of(problem).unschedulable))
        name = settings.name or "HiGHS"
        word = f"this rests on the word of {name}, which works in floating point"
        return Outcome(
            [], conflict=Conflict(tuple(unschedulable[:1])), notes=() if unschedulable else (word,)
        )
    sequences = sequences_of(answer.plan.schedule) if answer.plan else []
    return Outcome(sequences, bounds=(quick, *answer.bounds), notes=answer.notes)
