"""A Suffix that awaits a solver's values is filled or refused, never left empty."""

from typing import Any

import pyomo.core as pyo

from rejsched.models.solving.translation import Translation
from rejsched.problems import InputError, SolverError
from rejsched.problems.errors import printable
from rejsched.solver import highs


def _awaiting(model: Any) -> list[Any]:
    return [s for s in model.component_objects(pyo.Suffix, active=True) if s.import_enabled()]


def refuse_suffixes(model: Any, but: str | None = None) -> None:
    for suffix in _awaiting(model):
        if suffix.name != but:
            raise InputError(
                f"the Suffix {printable(suffix.name)} would stay empty: only `dual` is filled, by "
                "rs.models.optimal_value, for a model without integer variables. Delete it, or "
                'first call TransformationFactory("core.relax_integer_vars").apply_to(model)'
            )


def fill_duals(model: Any, translation: Translation) -> None:
    """Fill the `dual` Suffix of a linear program.

    A row's dual is the change in the objective when its binding side rises by 1.
    """
    for suffix in _awaiting(model):
        duals = [0.0] * len(translation.constraints)
        if translation.variables:
            if (found := highs.vertex(translation.program)) is None:
                raise SolverError("HiGHS returned no duals")
            duals = found.duals.tolist()
        objective = next(model.component_data_objects(pyo.Objective, active=True))
        suffix.clear()
        for row, dual in zip(translation.constraints, duals, strict=True):
            suffix[row] = dual if objective.is_minimizing() else 0 - dual
