"""The interface to HiGHS. Its answers are in floating point, and are not verified here."""

import logging
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

import highspy
import numpy as np

from rejsched.problems import InputError, SolverError
from rejsched.problems.errors import printable
from rejsched.runtime.clock import Clock, OutOfTime
from rejsched.runtime.worker import NO_CHILDREN, Worker, WorkerFailed, is_frozen, report
from rejsched.shop.arrays import Array
from rejsched.solver.conditioning import conditioned
from rejsched.solver.program import Answer as Answer
from rejsched.solver.program import Program as Program
from rejsched.solver.settings import OptionValue, Settings

_Status = highspy.HighsModelStatus
_STOPPED = (_Status.kTimeLimit, _Status.kInterrupt, _Status.kSolutionLimit)
_DONE = (_Status.kOptimal, _Status.kObjectiveTarget)
_DEFAULTS = Settings()
# With more nonzeros than this, HiGHS can overrun its time limit by seconds, so we run it in a
# child process that can be stopped.
_MOST_NONZEROS_IN_PROCESS = 8_000


def new_solver(**options: OptionValue) -> highspy.Highs:
    highs = highspy.Highs()
    for name, value in {"output_flag": False, **options}.items():
        highs.setOptionValue(name, value)
    return highs


def require_options(options: Mapping[str, OptionValue]) -> None:
    for name, value in options.items():
        is_plain = isinstance(value, OptionValue)
        if not is_plain or new_solver().setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise InputError(
                f"HiGHS has no option {printable(name)} that takes {printable(repr(value))}"
            )


def loaded(program: Program, **options: OptionValue) -> highspy.Highs:
    """Return a new instance of HiGHS that holds the program."""
    highs, p = new_solver(**options), program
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


def solve(program: Program, clock: Clock, settings: Settings = _DEFAULTS) -> Answer:
    """Return the best point and bound that branch and bound finds within the time limit.

    HiGHS solves a relaxation with well-scaled numbers, so the caller must check the point.
    Presolve is off by default, as it has cut off optima in models of every size. If HiGHS fails,
    the answer is unfinished and has no bound.
    """
    program = conditioned(program)
    if not len(program.cost):
        feasible = (program.row_lower <= 0).all() and (program.row_upper >= 0).all()
        return (
            Answer(np.zeros(0), program.offset, True) if feasible else Answer(None, math.inf, True)
        )
    best = Answer()

    def listen(update: Answer | str) -> None:
        nonlocal best
        if isinstance(update, str):
            print(update, end="", flush=True)
        else:
            best = Answer(best.x if update.x is None else update.x, max(best.bound, update.bound))

    # HiGHS keeps the thread count of a process's first solve, so the option `threads` needs a new
    # process.
    if len(program.values) <= _MOST_NONZEROS_IN_PROCESS and "threads" not in settings.options:
        return _branch_and_bound(program, clock, settings, listen)
    if is_frozen():
        if clock.limited:
            logging.getLogger("rejsched").warning("HiGHS may overrun its limit: %s", NO_CHILDREN)
        return _branch_and_bound(program, clock, settings, listen)
    try:
        with Worker() as worker:
            return worker.call(partial(_in_child, program, settings), clock, listen)
    except OutOfTime:
        return best
    except WorkerFailed as error:
        return Answer(best.x, failure=str(error))


def _in_child(program: Program, settings: Settings) -> Answer:
    return _branch_and_bound(program, Clock(), settings, report)


def _branch_and_bound(
    program: Program, clock: Clock, settings: Settings, tell: Callable[[Answer | str], None]
) -> Answer:
    """Run HiGHS in this process. Call `tell` with each better point or bound, and each log line."""
    options: dict[str, OptionValue] = {"presolve": "off", "time_limit": clock.remaining}
    options |= {"mip_rel_gap": float(settings.gap), "objective_target": program.target}
    try:
        highs = loaded(program, **{**options, **settings.options})
    except SolverError:
        return Answer(failure="the model's numbers are too far apart")
    reported_bound = -math.inf

    def poll(event: "highspy.highs.HighsCallbackEvent") -> None:
        nonlocal reported_bound
        if reported_bound < event.data_out.mip_dual_bound < math.inf:
            reported_bound = event.data_out.mip_dual_bound
            tell(Answer(None, reported_bound))
        if clock.expired:
            event.interrupt()

    if settings.tee:  # The log is printed through Python, so that a notebook shows it.
        highs.setOptionValue("log_to_console", False)
        highs.setOptionValue("output_flag", True)
        highs.cbLogging += lambda event: tell(event.message)
    if program.start is not None:
        count = len(program.start)
        highs.setSolution(count, np.arange(count, dtype=np.int32), program.start)
    highs.cbMipInterrupt += poll
    highs.cbMipImprovingSolution += lambda e: tell(Answer(np.array(e.data_out.mip_solution)))
    highs.run()
    status, info = highs.getModelStatus(), highs.getInfo()
    if status == _Status.kInfeasible:
        return Answer(None, math.inf, True)
    if status not in _DONE + _STOPPED:
        return Answer(failure=f"it ended with the status {highs.modelStatusToString(status)}")
    has_point = info.primal_solution_status == int(highspy.SolutionStatus.kSolutionStatusFeasible)
    x = np.array(highs.getSolution().col_value) if has_point else None
    if not program.integer.any():
        return (
            Answer(x, info.objective_function_value, True)
            if status == _Status.kOptimal
            else Answer()
        )
    return Answer(x, info.mip_dual_bound, status not in _STOPPED)


@dataclass(frozen=True)
class BasicSolution:
    x: Array
    basic: Array  # This says for each variable whether it is in the simplex basis.
    duals: Array


def vertex(program: Program) -> BasicSolution | None:
    """An optimal basic solution of a linear program, or None if it is infeasible."""
    highs = loaded(program, solver="simplex", presolve="off")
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
    solution = highs.getSolution()
    return BasicSolution(np.array(solution.col_value), in_basis, np.array(solution.row_dual))
