"""Runs one method for a comparison or study, recording a failure as a status instead of raising."""

import math
import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial

from rejsched.methods.solving import MethodLike, clock_for, name_of, run, seconds
from rejsched.methods.table import METHODS, lookup
from rejsched.problems import InputError, Problem, SolverError
from rejsched.problems.errors import printable
from rejsched.problems.numbers import Exact, spell
from rejsched.runtime import compiler
from rejsched.runtime.clock import Clock, OutOfTime
from rejsched.runtime.effort import CORES
from rejsched.runtime.worker import Worker, WorkerFailed

_START_UP = 120  # seconds allowed for a new process to import what the method needs
# A worker process is stopped after (1 + _GRACE_SHARE) * time limit + _GRACE_SECONDS, which gives
# the method time to return by itself.
_GRACE_SHARE, _GRACE_SECONDS = 0.1, 1


@dataclass(frozen=True)
class Contender:
    """A solution method, its options, and its label in the output."""

    label: str
    method: MethodLike
    options: Mapping[str, object] = field(default_factory=dict)

    @classmethod
    def of(cls, method: MethodLike, options: Mapping[str, object] | None = None) -> "Contender":
        options = dict(options or {})
        if not callable(method):
            lookup(method).settings(options)
        shown = ", ".join(f"{name}={value}" for name, value in options.items())
        label = f"{name_of(method)}({shown})" if shown else name_of(method)
        return cls(label, method, options)


@dataclass(frozen=True)
class Attempt:
    status: str  # a result's status, or: refused, error, timeout
    seconds: float
    objective: Exact | None = None
    bound: Exact | None = None
    guarantee: float | None = None
    note: str = ""


def attempt(
    problem: Problem, entry: Contender, time_limit: float | None, worker: Worker | None
) -> Attempt:
    """Run a method, and return its outcome.

    It runs in the `worker` process, if given, which is stopped soon after the time limit.
    """
    if worker is None:
        return _attempt(problem, entry, time_limit)
    clock = Clock(_START_UP)
    try:
        worker.call(partial(_load, entry), clock)
        clock = Clock((1 + _GRACE_SHARE) * seconds(time_limit) + _GRACE_SECONDS)
        return worker.call(partial(_attempt, problem, entry, time_limit), clock)
    except OutOfTime:
        return Attempt("timeout", clock.elapsed, note="stopped at the time limit")
    except WorkerFailed as error:
        return Attempt("error", clock.elapsed, note=printable(error, 300))


def _load(entry: Contender) -> None:
    """Import and compile the method's code now, so that neither counts as its run time.

    A user's function is already imported, by unpickling `entry`.
    """
    import rejsched.engine.search  # noqa: F401

    os.environ[CORES] = "1"  # a study already runs one worker process per CPU core
    if entry.method == "exact":
        with suppress(OutOfTime):
            compiler.ensure_ready(compiler.KERNEL_MODULES, Clock(_START_UP / 2))


def _attempt(problem: Problem, entry: Contender, time_limit: float | None) -> Attempt:
    clock = clock_for(problem, time_limit)
    try:
        result = run(problem, entry.method, clock, dict(entry.options))
    except InputError as error:
        return Attempt(
            "error" if callable(entry.method) else "refused",
            clock.elapsed,
            note=printable(error, 300),
        )
    except SolverError as error:
        return Attempt("contradiction", clock.elapsed, note=str(error))
    values = result.exact_objective, result.exact_bound, result.guarantee
    return Attempt(str(result.status), result.seconds, *values, "; ".join(result.notes))


@dataclass(frozen=True)
class Optimum:
    """The range in which the optimum lies: from the best bound to the best objective found."""

    bound: Exact
    best: Exact | None  # The best objective, or None if no attempt found a schedule.

    @classmethod
    def of(cls, problem: Problem, attempts: Iterable[tuple[str, Attempt]]) -> "Optimum | None":
        """Return the optimum's range, or None if the runs prove infeasibility or give no bound.

        Raises `SolverError` if any schedule beats a bound, or contradicts a claim of infeasibility.
        """
        bounds, objectives, deniers = [], [], []
        for label, found in attempts:
            if found.status == "contradiction":
                raise SolverError(found.note)
            if found.status == "infeasible":
                deniers.append(label)
            if found.bound is not None:
                bounds.append((found.bound, label))
            if found.objective is not None:
                objectives.append((found.objective, label))
        if deniers and objectives:
            raise SolverError(f"{deniers[0]} ruled out the schedule of {objectives[0][1]}")
        if deniers or not bounds:
            return None
        tightest, cheapest = (max, min) if problem.sense == "min" else (min, max)
        bound, prover = tightest(bounds)
        if not objectives:
            return cls(bound, None)
        best, finder = cheapest(objectives)
        if cheapest(bound, best) != bound:
            raise SolverError(
                f"the bound {spell(bound)} of {prover} is beaten by {spell(best)} of {finder}"
            )
        return cls(bound, best)

    @property
    def proved(self) -> bool:
        return self.bound == self.best


def require_reference(name: str, problem: Problem) -> None:
    """Raise an error unless the reference method `name` is exact and accepts the problem."""
    known = [method.name for method in METHODS.values() if method.exact]
    if name not in known:
        raise InputError(f"the reference must be {' or '.join(known)}, not {printable(name)}")
    lookup(name, problem)


def ratio(objective: Exact, reference: Exact) -> float | None:
    """Return objective / reference, or None if they differ and either is negative.

    The quotient of unequal values is never rounded to exactly 1.
    """
    if objective == reference:
        return 1.0
    if objective < 0 or reference < 0:
        return None
    if not reference:
        return math.inf
    near = float(Fraction(objective, reference))
    return math.nextafter(near, math.inf if objective > reference else 0) if near == 1 else near
