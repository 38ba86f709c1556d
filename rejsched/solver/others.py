"""Solve a program with any solver that Pyomo knows, such as Gurobi, CPLEX, SCIP or CBC."""

import logging
import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pyomo.environ as pyo
from pyomo.opt import SolverResults

from rejsched.problems import InputError
from rejsched.problems.errors import printable
from rejsched.runtime.clock import Clock
from rejsched.shop.arrays import Array
from rejsched.solver import highs
from rejsched.solver.conditioning import conditioned, without_big_m
from rejsched.solver.program import Answer, Program
from rejsched.solver.rounding import polished, rounded
from rejsched.solver.settings import OptionValue, Settings

# Maps a substring of a solver's name to (gap option, time limit option, other options to set).
_DIALECTS: dict[str, tuple[str, str, dict[str, OptionValue]]] = {
    "cbc": ("ratioGap", "sec", {"timeMode": "elapsed"}),
    "cplex": ("mip_tolerances_mipgap", "timelimit", {}),
    "glpk": ("mipgap", "tmlim", {}),
    "gurobi": ("MIPGap", "TimeLimit", {}),
    "highs": ("mip_rel_gap", "time_limit", {"presolve": "off"}),
    "scip": ("limits/gap", "limits/time", {}),
}
# Pyomo may read a bound from a solver's log, where it is printed with this relative error.
_PRINTED = 1e-5
_ERROR_LENGTH = 200  # A solver's error may hold its whole log, so we cut it to this length.
_End = pyo.TerminationCondition


class PyomoSolver:
    """A solver that is called like `highs.solve`. It gets a fresh model, never the user's own."""

    def __init__(self, settings: Settings) -> None:
        name, self._settings = settings.name, settings
        # A solver installed only as a Python package has a Pyomo name such as "cplex_direct".
        names = (name, f"{name}_direct") if isinstance(name, str) else ()
        with _silenced():
            found = next((n for n in names if pyo.SolverFactory(n).available(False)), None)
        if found is None:
            raise InputError(
                f"Pyomo finds no solver called {printable(name)}: is it installed, and on the PATH?"
            )
        self.name = found
        self._dialect = next((d for part, d in _DIALECTS.items() if part in found), None)
        if settings.gap and self._dialect is None:
            raise InputError(f"a gap can be given only to {', '.join(_DIALECTS)}")

    def __call__(self, program: Program, clock: Clock) -> Answer:
        relaxed = without_big_m(conditioned(program))
        if not len(relaxed.values):  # Pyomo cannot write a model without constraints
            return highs.solve(program, clock)
        model = _as_model(_with_constant(relaxed) if self._settings.gap else relaxed, clock)
        if model is None:
            return Answer(None, math.inf, True)
        try:
            with _silenced():
                report = self._run(model, clock)
                end = report.solver.termination_condition
                if end in (_End.infeasible, _End.infeasibleOrUnbounded) and not clock.expired:
                    return Answer(None, math.inf, True)
                # Clear the starting point, so that it is not mistaken for an answer.
                for variable in model.x.values():
                    variable.set_value(None)
                if len(report.solution) and end != _End.intermediateNonInteger:
                    # Pyomo refuses to load the point if the solver stopped at a limit unknown to
                    # Pyomo. Overriding the status is safe, as the caller checks every point.
                    report.solver.status = pyo.SolverStatus.ok
                    model.solutions.load_from(report)
        except Exception as error:  # Each solver's interface raises errors of its own.
            return Answer(failure=f"{type(error).__name__}: {printable(error, _ERROR_LENGTH)}")
        values = [variable.value for variable in model.x.values()][: len(relaxed.cost)]
        if all(value is None for value in values):
            return Answer(failure="" if clock.expired else f"it ended with the status {end}")
        x = rounded(relaxed, np.array([value or 0 for value in values], float))
        x = polished(program, x)  # Some solvers print only 8 digits.
        value, gap = float(relaxed.cost @ x) + relaxed.offset, self._settings.gap
        if end == _End.optimal and self._dialect:
            # Derive the bound from the gap: some interfaces report the objective as the bound.
            return Answer(x, value - gap * abs(value), True)
        if end == _End.error:  # The solver may have crashed, so its bound is not trusted.
            return Answer(x)
        bound = min(value, _reported_bound(report) + (0 if gap else relaxed.offset))
        return Answer(x, min(bound, value - gap * abs(value)), end == _End.optimal)

    def _run(self, model: pyo.ConcreteModel, clock: Clock) -> SolverResults:
        solver, settings = pyo.SolverFactory(self.name), self._settings
        gap_name, limit_name, defaults = self._dialect or ("", "", {})
        options = {**defaults, **settings.options}
        arguments: dict[str, OptionValue] = {"tee": settings.tee}
        # A solver's relative gap may be relative to the objective or the bound. Either way, this
        # setting ensures |objective - bound| <= gap * |objective|.
        if gap_name:
            options[gap_name] = settings.gap / (1 + settings.gap)
        if math.isfinite(clock.remaining):
            seconds = math.ceil(clock.remaining) or 1  # Some solvers take whole seconds only.
            (options if limit_name else arguments)[limit_name or "timelimit"] = seconds
        if model.x[0].value is not None and getattr(solver, "warm_start_capable", bool)():
            arguments["warmstart"] = True
        for name, value in options.items():
            solver.options[name] = value
        if hasattr(solver, "set_instance"):  # A persistent interface must be given the model first.
            solver.set_instance(model)
        return solver.solve(model, load_solutions=False, **arguments)


def _with_constant(program: Program) -> Program:
    """Add the objective's constant as a last, fixed variable, so that a relative gap counts it."""
    return replace(
        program,
        cost=np.append(program.cost, program.offset),
        lower=np.append(program.lower, 1),
        upper=np.append(program.upper, 1),
        integer=np.append(program.integer, 0),
        start=None if program.start is None else np.append(program.start, 1),
    )


@contextmanager
def _silenced() -> Iterator[None]:
    """Silence Pyomo's log, which has a traceback for a missing solver and warns of time-outs."""
    logger = logging.getLogger("pyomo")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        logger.setLevel(level)


def _as_model(program: Program, clock: Clock) -> "pyo.ConcreteModel | None":
    """Return the program as a Pyomo model, or None if a row without variables is violated."""

    def finite(*sides: float | Array) -> list[float | None]:
        return [float(side) if math.isfinite(side) else None for side in sides]

    model = pyo.ConcreteModel("program")
    model.x = x = pyo.Var(
        range(len(program.cost)),
        domain=lambda _, k: pyo.Integers if program.integer[k] else pyo.Reals,
        bounds=lambda _, k: tuple(finite(program.lower[k], program.upper[k])),
    )
    for k, value in enumerate(() if program.start is None else program.start.tolist()):
        x[k].set_value(value, skip_validation=True)
    model.rows = pyo.ConstraintList()
    entries = list(zip(program.values.tolist(), program.columns.tolist(), strict=True))
    for row, (first, last) in enumerate(clock.watch(pairwise(program.starts))):
        lower, upper = program.row_lower[row], program.row_upper[row]
        if first < last:
            body = pyo.quicksum(value * x[k] for value, k in entries[first:last])
            low, high = finite(lower, upper)
            model.rows.add(body == low if low == high else (low, body, high))
        elif not lower <= 0 <= upper:
            return None
    costs = enumerate(program.cost.tolist())
    model.objective = pyo.Objective(expr=pyo.quicksum(cost * x[k] for k, cost in costs))
    return model


def _reported_bound(report: SolverResults) -> float:
    bound = report.problem.lower_bound
    if not isinstance(bound, int | float) or not math.isfinite(bound):
        return -math.inf
    return bound - _PRINTED * abs(bound)
