"""Solve a program with any solver that Pyomo knows, such as Gurobi, CPLEX, SCIP or CBC."""

import logging
import math
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise
from typing import Any

import numpy as np
import pyomo.environ as pyo

from rejsched.problems import InputError
from rejsched.problems.errors import printable
from rejsched.runtime.clock import Clock
from rejsched.solver import highs
from rejsched.solver.conditioning import conditioned, without_big_m
from rejsched.solver.program import Answer, Program
from rejsched.solver.rounding import polished, rounded

# What closes the gap in each solver, found by a part of its name; and its own time limit.
_SETTINGS: dict[str, tuple[dict[str, Any], str]] = {
    "cbc": ({"ratioGap": 0, "timeMode": "elapsed"}, "sec"),
    "cplex": ({"mip_tolerances_mipgap": 0}, "timelimit"),
    "glpk": ({"mipgap": 0}, "tmlim"),
    "gurobi": ({"MIPGap": 0}, "TimeLimit"),
    "highs": ({"mip_rel_gap": 0.0, "presolve": "off"}, "time_limit"),
    "scip": ({"limits/gap": 0}, "limits/time"),
}
_PRINTED = 1e-5  # the relative error of a bound that Pyomo may have read from a solver's log
_End = pyo.TerminationCondition


class PyomoSolver:
    """Called as `highs.solve` is. The solver gets a fresh model, never the user's own."""

    def __init__(self, name: object) -> None:
        self.name = printable(name)
        with _silenced():
            known = isinstance(name, str) and pyo.SolverFactory(name).available(False)
        if not known:
            raise InputError(
                f"Pyomo finds no solver called {self.name}: is it installed, and on the PATH?"
            )
        self._settings = next((s for part, s in _SETTINGS.items() if part in self.name), None)

    def __call__(self, program: Program, clock: Clock) -> Answer:
        relaxed = without_big_m(conditioned(program))
        if not len(relaxed.values):  # Pyomo cannot write a model without constraints
            return highs.solve(program, clock)
        model = _as_model(relaxed, clock)
        if model is None:
            return Answer(None, math.inf, True)
        try:
            with _silenced():
                report = self._run(model, clock)
                end = report.solver.termination_condition
                if end in (_End.infeasible, _End.infeasibleOrUnbounded) and not clock.expired:
                    return Answer(None, math.inf, True)
                if len(report.solution) and end != _End.intermediateNonInteger:
                    model.solutions.load_from(report)
        except Exception as error:  # each solver's interface has errors of its own
            return Answer(failure=f"{type(error).__name__}: {printable(error, 200)}")
        values = [variable.value for variable in model.x.values()]
        if all(value is None for value in values):
            return Answer(failure="" if clock.expired else f"it ended with the status {end}")
        x = rounded(relaxed, np.array([value or 0 for value in values], float))
        x = polished(program, x)  # some solvers print only 8 digits
        bound = float(relaxed.cost @ x)
        if end != _End.optimal or self._settings is None:
            bound = min(bound, _reported_bound(report))
        return Answer(x, bound + relaxed.offset, end == _End.optimal)

    def _run(self, model: Any, clock: Clock) -> Any:
        solver, limits = pyo.SolverFactory(self.name), {}
        options, limit_name = self._settings or ({}, "")
        if math.isfinite(clock.remaining):
            seconds = math.ceil(clock.remaining) or 1  # some solvers take whole seconds only
            options = options | {limit_name: seconds} if limit_name else options
            limits = {} if limit_name else {"timelimit": seconds}
        for name, value in options.items():
            solver.options[name] = value
        if hasattr(solver, "set_instance"):  # a persistent interface
            solver.set_instance(model)
        return solver.solve(model, load_solutions=False, **limits)


@contextmanager
def _silenced() -> Iterator[None]:
    """Pyomo logs a traceback for a missing solver, and a warning for a run that is cut short."""
    logger = logging.getLogger("pyomo")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        logger.setLevel(level)


def _as_model(program: Program, clock: Clock) -> Any:
    """None if a row without variables is broken."""

    def finite(*sides: Any) -> list[float | None]:
        return [float(side) if math.isfinite(side) else None for side in sides]

    model = pyo.ConcreteModel("program")
    model.x = x = pyo.Var(
        range(len(program.cost)),
        domain=lambda _, k: pyo.Integers if program.integer[k] else pyo.Reals,
        bounds=lambda _, k: tuple(finite(program.lower[k], program.upper[k])),
    )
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


def _reported_bound(report: Any) -> float:
    bound = report.problem.lower_bound
    if not isinstance(bound, int | float) or not math.isfinite(bound):
        return -math.inf
    return bound - _PRINTED * abs(bound)
