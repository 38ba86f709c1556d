"""The options that `solve_model` and the model methods share, and the solver that they choose."""

from functools import partial
from typing import TYPE_CHECKING

from rejsched.methods.options import Option, number
from rejsched.problems import InputError
from rejsched.problems.errors import printable
from rejsched.solver.settings import Settings, checked_options

if TYPE_CHECKING:
    from rejsched.solver.verified import Solver


def _switch(value: object, name: str) -> bool:
    if (word := str(value).lower()) not in ("true", "false", "1", "0"):
        raise InputError(f"{name} must be True or False, not {printable(value)}")
    return word in ("true", "1")


SOLVER_OPTIONS = {
    "solver": Option(None, lambda value, _: value),  # Pyomo knows which names there are
    "solver_options": Option(None, checked_options),
    "gap": number(0, positive=False),
    "tee": Option(False, _switch),
}


def solver_settings(**given: object) -> Settings:
    values = {name: option.value(given.get(name), name) for name, option in SOLVER_OPTIONS.items()}
    options = values["solver_options"] or {}
    return Settings(values["solver"], options, float(values["gap"]), values["tee"])


def chosen_solver(settings: Settings) -> "Solver":
    """Return the solver that the settings ask for.

    Raises `InputError` if it is not installed, or if HiGHS lacks one of the options.
    """
    from rejsched.solver import highs

    if settings.name is not None:
        from rejsched.solver.others import PyomoSolver  # loads all of Pyomo's plugins

        return PyomoSolver(settings)
    highs.require_options(settings.options)
    return highs.solve if settings == Settings() else partial(highs.solve, settings=settings)
