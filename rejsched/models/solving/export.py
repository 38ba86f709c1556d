"""Write a problem's integer program as a file that other solvers read."""

from pathlib import Path

from rejsched.models.pyomo_types import Model
from rejsched.models.solving.integer_program import model_to_export
from rejsched.problems import InputError, Problem
from rejsched.problems.errors import printable
from rejsched.shop.scaling import shop_of

SUFFIXES = (".lp", ".mps")
NEGATED = (
    "the objective is negated, because solvers agree only on MPS files that minimise: "
    "the best weight is minus the optimum of this file"
)
WIDE = (
    "the model's numbers span more than six digits, which a solver's usual tolerances cannot tell "
    "apart: check its answer, for example with rejsched certify"
)


def write_model(problem: Problem, path: str | Path) -> list[str]:
    """Write CPLEX LP or free MPS format, as the suffix says. Returns notes for the user."""
    import pyomo.environ as pyo  # registers the writers
    from pyomo.opt import ProblemFormat

    path = Path(path)
    suffix = path.suffix.lower()
    if suffix not in SUFFIXES:
        raise InputError(f"{printable(path, 300)}: the name must end in {' or '.join(SUFFIXES)}")
    if not len(problem):
        raise InputError("there are no jobs, so there is no model to write")
    model, notes = model_to_export(problem), []
    if _is_wide(model):
        notes.append(WIDE)
    negated = suffix == ".mps" and not model.objective.is_minimizing()
    options = {"symbolic_solver_labels": True}
    if suffix == ".mps":
        # CBC ignores the section OBJSENSE, and GLPK refuses it.
        options["skip_objective_sense"] = True
        if negated:
            model.objective.set_value(-model.objective.expr)
            model.objective.set_sense(pyo.minimize)
            notes.append(NEGATED)
    written_as = ProblemFormat.mps if suffix == ".mps" else ProblemFormat.cpxlp
    model.write(str(path), format=written_as, io_options=options)
    if negated:
        path.write_text(f"* The objective is negated.\n{path.read_text('utf-8')}", "utf-8")
    return notes


def _is_wide(model: Model) -> bool:
    from rejsched.models.reading.translation import objective_unit  # loads Pyomo

    shop = shop_of(model.formulation.problem) if model.formulation.step else None
    sizes = [model.formulation.largest_cost, *([shop.horizon, shop.budget or 0] if shop else [])]
    if scale := model.formulation.timescale:
        sizes.append(scale.horizon // scale.tick)
    return objective_unit(max(sizes)) > 1
