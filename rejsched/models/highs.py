"""The only door to HiGHS. Everything that comes back through it is a floating-point claim."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import highspy
import numpy as np
from numpy.typing import ArrayLike

from rejsched.kernels.arrays import Array
from rejsched.problems import SolverError
from rejsched.runtime.clock import Clock, OutOfTime
from rejsched.runtime.worker import Worker, WorkerFailed, report

_Status = highspy.HighsModelStatus
_STOPPED = (_Status.kTimeLimit, _Status.kInterrupt, _Status.kSolutionLimit)
_RESOLVE = {"simplex_scale_strategy": 0, "simplex_dual_edge_weight_strategy": 1}
_OWN_PROCESS = 20_000  # non-zeros; above this HiGHS can overrun its time limit by seconds


@dataclass(frozen=True)
class Program:
    """Minimise cost @ x + offset, within bounds on x and on the rows of a sparse matrix."""

    cost: Array
    offset: float
    lower: Array
    upper: Array
    integer: Array
    row_lower: Array
    row_upper: Array
    starts: Array  # the matrix, row by row
    columns: Array
    values: Array


@dataclass(frozen=True)
class Answer:
    x: Array | None = None
    bound: float = -math.inf  # infinite if the program is infeasible
    finished: bool = False


def _highs(**options: Any) -> Any:
    highs = highspy.Highs()
    for name, value in {"output_flag": False, **options}.items():
        highs.setOptionValue(name, value)
    return highs


def _loaded(program: Program, **options: Any) -> Any:
    highs, p = _highs(**options), program
    sizes = len(p.cost), len(p.row_lower), len(p.values)
    row_wise, minimise = int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize)
    bounds = p.lower, p.upper, p.row_lower, p.row_upper
    matrix = p.starts, p.columns, p.values
    status = highs.passModel(
        *sizes, row_wise, minimise, p.offset, p.cost, *bounds, *matrix, p.integer
    )
    if status == highspy.HighsStatus.kError:
        raise SolverError("HiGHS refused the model: its numbers are too far apart")
    return highs


def solve(program: Program, clock: Clock, **options: Any) -> Answer:
    """Branch and bound to a gap of zero. A time-out keeps the best point and the best bound."""
    if not len(program.cost):
        feasible = (program.row_lower <= 0).all() and (program.row_upper >= 0).all()
        return (
            Answer(np.zeros(0), program.offset, True) if feasible else Answer(None, math.inf, True)
        )
    if len(program.values) <= _OWN_PROCESS:
        return _branch_and_bound(program, options, clock, lambda _: None)
    heard = [Answer()]

    def listen(news: Answer) -> None:
        heard[0] = Answer(heard[0].x if news.x is None else news.x, max(heard[0].bound, news.bound))

    try:
        with Worker() as worker:
            call = partial(_in_child, program, options)
            return worker.call(call, clock, listen)
    except OutOfTime:
        return heard[0]
    except WorkerFailed as error:
        raise SolverError(f"HiGHS failed: {error}") from None


def _in_child(program: Program, options: dict[str, Any]) -> Answer:
    return _branch_and_bound(program, options, Clock(), report)


def _branch_and_bound(
    program: Program,
    options: dict[str, Any],
    clock: Clock,
    tell: Callable[[Answer], None],
) -> Answer:
    highs = _loaded(program, mip_rel_gap=0.0, time_limit=clock.remaining, **options)
    told = [-math.inf]

    def poll(event: Any) -> None:
        if told[0] < event.data_out.mip_dual_bound < math.inf:
            told[0] = event.data_out.mip_dual_bound
            tell(Answer(None, told[0]))
        if clock.expired:
            event.interrupt()

    highs.cbMipInterrupt += poll
    highs.cbMipImprovingSolution += lambda e: tell(Answer(np.array(e.data_out.mip_solution)))
    highs.run()
    status, info = highs.getModelStatus(), highs.getInfo()
    if status == _Status.kInfeasible:
        return Answer(None, math.inf, True)
    if status != _Status.kOptimal and status not in _STOPPED:
        raise SolverError(f"HiGHS ended with the status: {highs.modelStatusToString(status)}")
    x = np.array(highs.getSolution().col_value) if info.primal_solution_status == 2 else None
    if not program.integer.any():
        return (
            Answer(x, info.objective_function_value, True) if status not in _STOPPED else Answer()
        )
    return Answer(x, info.mip_dual_bound, status not in _STOPPED)


@dataclass(frozen=True)
class Vertex:
    x: Array
    value: float
    basic: Array  # for each variable, whether the simplex basis holds it


def vertex(program: Program) -> Vertex | None:
    """An optimal basic solution of a linear program, or None if it is infeasible."""
    highs = _loaded(program, solver="simplex", presolve="off")
    highs.run()
    if highs.getModelStatus() == _Status.kInfeasible:
        return None
    basis = highs.getBasis()
    if highs.getModelStatus() != _Status.kOptimal or not basis.valid:
        raise SolverError("HiGHS returned no optimal basis")
    basic = highspy.HighsBasisStatus.kBasic
    in_basis = np.array([status == basic for status in basis.col_status])
    if in_basis.sum() + basis.row_status.count(basic) != len(program.row_lower):
        raise SolverError("HiGHS returned a basis of the wrong size")
    return Vertex(np.array(highs.getSolution().col_value), highs.getObjectiveValue(), in_basis)


class GrowingLp:
    """A minimising linear program that gains rows and columns, and re-solves from its basis."""

    def __init__(self) -> None:
        self._highs = _highs(presolve="off", simplex_strategy=0, **_RESOLVE)

    def add_row(self, lower: float, upper: float) -> int:
        """An empty row; returns its number."""
        self._highs.addRow(lower, upper, 0, np.zeros(0, np.int32), np.zeros(0))
        return int(self._highs.getNumRow()) - 1

    def add_column(
        self, cost: float, rows: ArrayLike, values: ArrayLike, upper: float = math.inf
    ) -> None:
        """A variable from 0 upward."""
        indices = np.array(rows, np.int32)
        self._highs.addCol(cost, 0, upper, len(indices), indices, np.array(values, float))

    def bound_row(self, row: int, lower: float, upper: float) -> None:
        self._highs.changeRowBounds(row, lower, upper)

    def bound_columns(self, columns: Array, lower: Array, upper: Array) -> None:
        self._highs.changeColsBounds(len(columns), columns, lower, upper)

    def reduced_costs(self) -> Array:
        """At the last solution."""
        return np.array(self._highs.getSolution().col_dual)

    def delete_columns(self, columns: list[int]) -> None:
        """Later columns move up."""
        self._highs.deleteCols(len(columns), np.array(columns, np.int32))

    def solve(self, clock: Clock) -> tuple[float, Array, Array]:
        """(value, columns, row duals)"""
        if not _resolve(self._highs, clock):
            raise LpStalled
        solution = self._highs.getSolution()
        value = self._highs.getObjectiveValue()
        return value, np.array(solution.col_value), np.array(solution.row_dual)


@dataclass(frozen=True)
class Point:
    value: float
    x: Array
    reduced_costs: Array
    basis: Any


class BoundedLp:
    """A program's relaxation, re-solved as the bounds on the `chosen` variables change."""

    def __init__(self, program: Program, chosen: Array) -> None:
        relaxed = replace(program, integer=np.zeros_like(program.integer))
        self._highs = _loaded(relaxed, presolve="off", **_RESOLVE)
        self._chosen = chosen

    def solve(self, lower: Array, upper: Array, basis: Any, clock: Clock) -> Point | None:
        """None if infeasible."""
        highs, chosen = self._highs, self._chosen
        highs.changeColsBounds(len(chosen), chosen, lower, upper)
        if basis is not None:
            highs.setBasis(basis)
        if not _resolve(highs, clock):
            return None
        solution = highs.getSolution()
        x, duals = np.array(solution.col_value)[chosen], np.array(solution.col_dual)[chosen]
        return Point(highs.getObjectiveValue(), x, duals, highs.getBasis())


class LpStalled(Exception):
    """HiGHS could not settle a linear program; the step that needed it is given up."""


def _resolve(highs: Any, clock: Clock) -> bool:
    """Whether the program is feasible. Runs in short spells, so that Ctrl-C is heard."""
    failures = 0
    while failures < 2:
        clock.check()
        highs.setOptionValue("time_limit", highs.getRunTime() + min(clock.remaining, 1.0))
        highs.run()
        status = highs.getModelStatus()
        if status in (_Status.kOptimal, _Status.kInfeasible):
            return bool(status == _Status.kOptimal)
        if status != _Status.kTimeLimit:
            highs.clearSolver()  # a basis gone bad is the usual cause
            failures += 1
    raise LpStalled
