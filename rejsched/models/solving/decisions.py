"""The values of a model's binary variables that a given schedule stands for."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise
from typing import Any

from rejsched.problems import Schedule
from rejsched.shop.scaling import shop_of


def decisions(model: Any, schedule: Schedule) -> list[tuple[Any, int]] | None:
    """Return the (variable, value) pairs that encode a feasible schedule, or None if the model
    lacks a variable that the schedule needs.
    """
    found = []
    for name, ones in _ones(model, schedule):
        variables = model.component(name)
        if not ones.issubset(variables.keys()):
            return None
        found += [(variable, int(key in ones)) for key, variable in variables.items()]
    return found


def _ones(model: Any, schedule: Schedule) -> Iterator[tuple[str, set[Any]]]:
    """Yield the name of each binary variable that encodes the schedule, with the indices at which
    it is 1.
    """
    form, rows = model.formulation, list(enumerate(schedule.machines))
    own, problem = form.original.variables, form.problem
    yield "rejected", set(schedule.rejected)
    if "assign" in own:
        yield "assign", {(job, i) for i, row in rows for job in row}
    if "follows" in own:
        yield "first", {(row[0], i) for i, row in rows if row}
        yield "follows", {(a, b, i) for i, row in rows for a, b in pairwise(row)}
    if "end" in own:
        yield "end", {(job, end) for job, _, _, end in schedule.runs(problem)}
    elif form.grid:
        starts = [(j, i, Fraction(t) / form.grid.step) for j, i, t, _ in schedule.runs(problem)]
        if "start" in own:
            yield "start", {(job, step) for job, _, step in starts}
        if "start_on" in own:
            kinds = shop_of(problem).type_of
            yield "start_on", {(job, kinds[i].machines[0], step) for job, i, step in starts}
