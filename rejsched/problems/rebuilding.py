"""A problem that was read, with one thing changed."""

from collections.abc import Sequence
from typing import Any

from rejsched.problems import DeadlineProblem, Machine, MakespanProblem, Problem


def on_machines(problem: Problem, fleet: Sequence[Machine], *, releases: bool = True) -> Problem:
    """On other machines, and perhaps without the release dates."""

    def times(name: str) -> Any:
        return getattr(problem, f"{name}s") if name in problem.tables else problem.columns.get(name)

    shared: dict[str, Any] = {"pause": problem.pause, "ids": problem.ids}
    shared["releases"] = times("release") if releases else None
    built: Problem
    if isinstance(problem, DeadlineProblem):
        weights, marked = problem.columns["weight"], problem.mandatory
        built = DeadlineProblem(
            times("duration"), times("deadline"), fleet, weights, mandatory=marked, **shared
        )
    else:
        assert isinstance(problem, MakespanProblem)
        built = MakespanProblem(
            times("duration"),
            fleet,
            problem.columns["penalty"],
            makespan_cost=problem.makespan_cost,
            budget=problem.budget,
            **shared,
        )
        built.rho = problem.rho
    built.origin = problem.origin
    return built
