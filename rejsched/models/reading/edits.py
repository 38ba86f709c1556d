"""A model's own components as they were built, and how a user has changed them since.

A change that only rules out schedules is honoured. Any other would make the model's solutions, or
its objective, differ from those of the problem, so it is refused.
"""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import NamedTuple, NoReturn, TypeVar

import pyomo.core as pyo

from rejsched.models.pyomo_types import Component, Constraint, Expression, Model, Variable
from rejsched.models.reading.components import is_integer, limits
from rejsched.problems import InputError
from rejsched.problems.errors import printable
from rejsched.runtime.clock import Clock

T = TypeVar("T")

TIMING_ROWS = ("machine_load", "waiting", "sequencing")  # they define the makespan and other times
# These variables only serve the TIMING_ROWS, and their values need not describe the schedule.
AUXILIARY = (
    *("time_used", "time_reached", "time_spare", "in_period"),
    *("first", "follows", "starts_in", "ends_in", "open_start", "open_end"),
    *("rank", "work_due", "lateness"),
)
TIME_VARIABLES = ("start_step", "end_step")  # behind the sequence model's start_time and end_time
_ADVICE = "change the problem instead, or add a constraint under another name"


class _VariableState(NamedTuple):
    variable: Variable
    lower: float
    upper: float
    integer: bool


@dataclass(frozen=True)
class Original:
    """A snapshot of a model's components as they were built.

    Pyomo's expressions are immutable, so an edit shows as a different object in the same place.
    """

    components: dict[str, Component]
    rows: dict[str, dict[Hashable, Expression]]  # component -> index -> expression
    expressions: dict[str, dict[Hashable, Expression]]  # component -> index -> expression
    variables: dict[str, dict[Hashable, _VariableState]]


@dataclass(frozen=True)
class Edits:
    rows: list[Constraint]  # every active row that the user added or rewrote
    # The model's own rows that the user rewrote, each with its original expression.
    rewritten: list[tuple[Constraint, Expression]]
    narrowed: list[Variable]  # the model's own variables that were fixed, or given tighter bounds


def record(model: Model, clock: Clock, unguarded: tuple[str, ...]) -> Original:
    """Take a snapshot of the model.

    Components named in `unguarded` are left out: only a user's own terms read them, so the user may
    change them.
    """

    def parts(kind: type, describe: Callable[[Component], T]) -> dict[str, dict[Hashable, T]]:
        return {
            component.name: {key: describe(part) for key, part in clock.watch(component.items())}
            for component in model.component_objects(kind)
            if component.name not in unguarded
        }

    rows = parts(pyo.Constraint, lambda row: row.expr)
    expressions = parts(pyo.Expression, lambda named: named.expr)
    variables = parts(pyo.Var, _state)
    components = {name: model.component(name) for name in (*rows, *expressions, *variables)}
    return Original(components, rows, expressions, variables)


def find_edits(model: Model, original: Original) -> Edits:
    """Compare the model with its snapshot, and return what the user has changed.

    Raises `InputError` for a change that cannot be honoured.
    """
    for name, component in original.components.items():
        if model.component(name) is not component:
            kind = "constraint " if name in original.rows else ""
            _refuse(f"the model's own {kind}{name} was removed or replaced")
    for name, built in original.expressions.items():
        now = dict(model.component(name).items())
        if any(key not in now or now[key].expr is not built[key] for key in built):
            _refuse(f"the model's own expression {name} was changed")
    rewritten = [
        pair for name, built in original.rows.items() for pair in _rewritten(model, name, built)
    ]
    narrowed = [
        variable
        for name, built in original.variables.items()
        for variable in _narrowed(model.component(name), built)
    ]
    added = [
        row
        for row in model.component_data_objects(pyo.Constraint, active=True)
        if original.components.get(row.parent_component().local_name) is not row.parent_component()
    ]
    return Edits(added + [row for row, _ in rewritten], rewritten, narrowed)


def loosened_row(edits: Edits) -> Constraint | None:
    """Return a rewritten row whose original form is violated by the variables' present values, or
    None if there is none.
    """
    return next((row for row, before in edits.rewritten if not pyo.value(before)), None)


def refuse_loosened(row: Constraint) -> NoReturn:
    _refuse(f"{printable(row.name)} was edited to allow what the problem does not")


def _refuse(reason: str) -> NoReturn:
    raise InputError(f"{reason}; {_ADVICE}")


def _state(variable: Variable) -> _VariableState:
    lower, upper = limits(variable)
    return _VariableState(variable, lower, upper, is_integer(variable))


def _rewritten(
    model: Model, name: str, built: dict[Hashable, Expression]
) -> list[tuple[Constraint, Expression]]:
    now = {key: row for key, row in model.component(name).items() if row.active}
    if now.keys() != built.keys():
        _refuse(f"the model's own constraint {name} was removed, deactivated or extended")
    found = [(row, built[key]) for key, row in now.items() if row.expr is not built[key]]
    if found and name in TIMING_ROWS:
        _refuse(f"{printable(found[0][0].name)} was edited, but it defines the model's times")
    return found


def _narrowed(component: Component, built: dict[Hashable, _VariableState]) -> list[Variable]:
    present, found = dict(component.items()), []
    for key, before in built.items():
        variable = before.variable
        if key not in present or present[key] is not variable:
            _refuse(f"a variable of the model's own {component.name} was removed or replaced")
        now = _state(variable)
        if now[1:] == before[1:] and not variable.fixed:
            continue
        name = printable(variable.name)
        if now.lower < before.lower or now.upper > before.upper or now.integer != before.integer:
            _refuse(f"the domain of {name} was changed, or its bounds were widened")
        if component.name in AUXILIARY:
            _refuse(f"{name} was fixed or bounded, but it only serves to define the model's times")
        if component.name in TIME_VARIABLES:
            raise InputError(f"{name} was fixed or bounded; constrain start_time or end_time")
        if component.name == "steps" and (variable.fixed or now.lower > 0):
            raise InputError(
                "steps was fixed or bounded from below; the model can bound the makespan from "
                "above only"
            )
        found.append(variable)
    return found
