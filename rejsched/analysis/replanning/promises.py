"""Choose which previously accepted ("promised") jobs to keep, maximising their total weight."""

import math
from collections.abc import Collection
from dataclasses import replace
from typing import Any, NamedTuple

from rejsched import checker
from rejsched.methods.solving import run
from rejsched.problems import DeadlineProblem, Problem
from rejsched.problems.attributes import JOB_ATTRIBUTES
from rejsched.problems.schedule import Assignment, sequences_of
from rejsched.report.result import Status
from rejsched.runtime.clock import Clock

_WORTH = ("weights", "revenues", "penalties")


class Kept(NamedTuple):
    jobs: frozenset[int]
    sequences: Assignment  # a plan that runs `jobs`, if one was found
    proved: bool  # whether it is proved that no plan keeps a greater weight of promised jobs


def keep_most(
    problem: Problem, promised: Collection[int], sequences: Assignment, clock: Clock
) -> Kept:
    """Choose the heaviest feasible set of previously accepted (`promised`) jobs.

    Ties are broken by the plan's objective. The search starts from `sequences`.
    """
    optional = frozenset(promised) - problem.mandatory
    if not optional:
        return Kept(optional, sequences, True)
    argument = next(name for name in _WORTH if JOB_ATTRIBUTES[name].column in problem.columns)
    worth = problem.columns[JOB_ATTRIBUTES[argument].column]
    # Zero-weight jobs get priority 1. Positive weights are multiplied by `factor`, so that each
    # exceeds the total priority of the zero-weight jobs.
    factor = 1 + sum(not worth.counts[job] for job in optional)
    priorities = [
        (worth.counts[job] * factor or 1) if job in optional else 0 for job in range(len(problem))
    ]
    first = run(
        _on_time(problem, priorities), "exact", clock.part(clock.remaining / 2), {}, sequences
    )
    # No plan with all mandatory jobs was found. The final solve in `replan` reports that.
    if first.schedule is None:
        return Kept(frozenset(), sequences, False)
    best = first.schedule
    if optional.intersection(best.rejected):
        # Break ties by the real objective. `bonus` is a big M, so keeping promised jobs comes
        # first.
        values: tuple[Any, ...] = worth.values()
        total: Any = sum(value for value in values if value != math.inf)
        bonus = 1 + math.ceil(2 * total + abs(checker.objective(problem, best)))
        raised = [value + bonus * rank for value, rank in zip(values, priorities, strict=True)]
        second = run(problem.rebuilt({argument: raised}), "exact", clock, {}, sequences_of(best))
        best = second.schedule or best
    return Kept(
        optional.difference(best.rejected), sequences_of(best), first.status is Status.OPTIMAL
    )


def _on_time(problem: Problem, weights: list[int]) -> DeadlineProblem:
    """Return a problem with the same feasible plans that maximises the total accepted weight."""
    given = problem.arguments()
    same = ("durations", "machines", "releases", "pause", "ids", "families", "setups")
    arguments = {name: given[name] for name in same}
    arguments["machines"] = [replace(machine, cost=0, fixed_cost=0) for machine in problem.fleet]
    deadlines = given["deadlines"] or [math.inf] * len(problem)
    return DeadlineProblem(
        deadlines=deadlines, weights=weights, mandatory=problem.mandatory, **arguments
    )
