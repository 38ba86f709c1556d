"""`compare`: every method that applies, beside the optimum."""

import logging
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from rejsched.analysis.method_runs import (
    Attempt,
    Contender,
    Optimum,
    attempt,
    ratio,
    require_reference,
)
from rejsched.methods.solving import MethodLike, clock_for
from rejsched.methods.table import applicable, lookup
from rejsched.problems import InputError, Problem
from rejsched.problems.numbers import rounded
from rejsched.runtime.worker import Worker

if TYPE_CHECKING:
    import pandas as pd

logger = logging.getLogger("rejsched.progress")


def compare(
    problem: Problem,
    methods: Iterable[MethodLike] | None = None,
    *,
    extra: Iterable[MethodLike] = (),
    reference: str = "exact",
    time_limit: float | None = 5,
    **options: Any,
) -> "pd.DataFrame":
    """Run several methods on one problem, and measure each against the optimum.

    Args:
        problem: Any problem.
        methods: Names or functions. By default, every method that accepts the problem.
        extra: Methods to run in addition to `methods`. A function takes the problem, and returns
            each machine's sequence of job indices. Each function runs in its own process, which
            is stopped at the time limit.
        reference: The method that always runs, to find the optimum: "exact", or for a second
            opinion from a Pyomo model on HiGHS, "ilp" or "time-indexed".
        time_limit: In seconds, for each method.
        options: Method options, such as `epsilon`. Each method gets those that it accepts.

    Returns:
        A DataFrame with a row for each method: `method`, `status`, `objective`, `bound` (the best
        that any method proved), `ratio`, `ratio_to`, `guarantee`, `seconds` and `note`. The ratio
        is the objective over the optimum, or over the bound where `ratio_to` says so. There is
        no ratio if numerator and denominator differ and either is negative. The status is that of
        a `Result`, or "refused", "error" or "timeout".

    >>> table = rs.compare(rs.MakespanProblem([3, 3, 2, 2, 2], machines=2), ["lpt"])
    >>> table[["method", "objective", "ratio"]].round(3)
      method  objective  ratio
    0  exact          6  1.000
    1    lpt          7  1.167
    """
    import pandas as pd

    clock_for(problem, time_limit)
    require_reference(reference, problem)
    names = applicable(problem) if methods is None else methods
    chosen = list(dict.fromkeys([reference, *_several(names), *_several(extra)]))
    known: dict[MethodLike, Any] = {
        m: lookup(m, problem).options for m in chosen if not callable(m)
    }
    if unused := sorted(set(options).difference(*known.values())):
        raise InputError(f"none of these methods has the option {unused[0]}")
    entries = [
        Contender.of(m, {k: v for k, v in options.items() if k in known.get(m, ())}) for m in chosen
    ]
    attempts: list[tuple[str, Attempt]] = []
    with Worker() as worker:
        for entry in entries:
            logger.info("running %s", entry.label)
            elsewhere = worker if callable(entry.method) else None
            attempts.append((entry.label, attempt(problem, entry, time_limit, elsewhere)))
    optimum = Optimum.of(problem, attempts)
    return pd.DataFrame([_row(label, found, optimum) for label, found in attempts])


def _several(methods: Any) -> list[MethodLike]:
    return [methods] if isinstance(methods, str) or callable(methods) else list(methods)


def _row(label: str, found: Attempt, optimum: Optimum | None) -> dict[str, object]:
    row: dict[str, object] = {"method": label, "status": found.status}
    row |= dict.fromkeys(("objective", "bound", "ratio", "ratio_to"))
    if optimum and found.status == "unknown":
        row["bound"] = rounded(optimum.bound)
    if optimum and found.objective is not None:
        row |= {
            "status": "optimal" if found.objective == optimum.bound else "feasible",
            "objective": rounded(found.objective),
            "bound": rounded(optimum.bound),
            "ratio": ratio(found.objective, optimum.bound),
        }
        if row["ratio"] is not None:
            row["ratio_to"] = "optimum" if optimum.proved else "bound"
    return row | {"guarantee": found.guarantee, "seconds": found.seconds, "note": found.note}
