"""The times that a model offers, and whether a user's constraints can tell them apart.

The default grid holds a best schedule for every choice of jobs. Once a constraint says when a job
runs, a better schedule may lie between its steps or beyond its horizon.
"""

from collections import Counter, defaultdict
from collections.abc import Hashable
from dataclasses import dataclass

from rejsched.models.pyomo_types import Component, Model
from rejsched.models.reading.components import linear_form
from rejsched.models.reading.edits import Edits, Original
from rejsched.problems import InputError
from rejsched.problems.errors import printable
from rejsched.problems.numbers import Exact, spell

_TIMED = ("start", "start_on", "end", "idle")  # variables whose last index is a time


@dataclass(frozen=True)
class Grid:
    step: Exact
    horizon: Exact | None  # None in a compact model, which keeps only some of the steps
    arguments: str  # the builder's arguments that change the grid, as named in messages
    lossy: bool = False  # whether it may lose the optimum even without constraints on times


def grid_note(model: Model, grid: Grid | None, original: Original, edits: Edits) -> str | None:
    """Return a note for the result if its status and bound may hold only on the grid, and otherwise
    None.
    """
    if grid is None:
        return None
    for name, value in (("step", grid.step), ("horizon", grid.horizon)):
        now = getattr(model, name, None)
        if value is not None and isinstance(now, int | float) and now != float(value):
            raise InputError(f"model.{name} was changed; give {grid.arguments} to its builder")
    timed = first_with_times(model, original, edits)
    if grid.horizon is None:
        if timed is not None:
            raise InputError(
                f"{printable(timed.name)} involves times, most of which a compact model leaves "
                "out; build the model without compact=True"
            )
        return None
    if timed is None and not grid.lossy:
        return None
    return (
        f"the status and the bound hold for jobs that start at multiples of the step "
        f"{spell(grid.step)} and end by the horizon {spell(grid.horizon)}; "
        f"to allow other times, build the model with another {grid.arguments}"
    )


def first_with_times(model: Model, original: Original, edits: Edits) -> Component | None:
    """Return the first of the user's edits that depends on when a job runs, or None.

    The edit is a variable, a row or `extra_cost`. A sum that gives all of a job's start times the
    same coefficient only asks whether the job runs, so it does not count.
    """
    timed = [model.component(name) for name in _TIMED if name in original.variables]
    series = {
        id(variable): (component.name, key[:-1])
        for component in timed
        for key, variable in component.items()
    }
    if narrowed := [variable for variable in edits.narrowed if id(variable) in series]:
        return narrowed[0]
    if edits.rewritten:
        return edits.rewritten[0][0]
    sizes = Counter(series.values())
    sums = [(row, row.body) for row in edits.rows] + [(model.extra_cost, model.extra_cost.expr)]
    for row, body in sums:
        form, weights = linear_form(body, row), defaultdict[tuple[str, Hashable], list[float]](list)
        for variable, weight in zip(form.linear_vars, form.linear_coefs, strict=True):
            if id(variable) in series:
                weights[series[id(variable)]].append(weight)
        for key, found in weights.items():
            if key[0] == "idle" or len(found) < sizes[key] or len(set(found)) > 1:
                return row
    return None
