"""`sweep`: what if there were more machines, another price, or another budget?"""

import logging
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from rejsched.analysis.problem_variants import with_machines
from rejsched.methods.solving import MethodLike, clock_for, run
from rejsched.problems import InputError, Problem
from rejsched.problems.numbers import Exact, Number, exact, rounded

if TYPE_CHECKING:
    import pandas as pd

logger = logging.getLogger("rejsched.progress")


def sweep(
    problem: Problem,
    *,
    machines: Iterable[int] | None = None,
    rho: Iterable[Number] | None = None,
    budget: Iterable[Number] | None = None,
    method: MethodLike = "exact",
    time_limit: float | None = 10,
    **options: Any,
) -> "pd.DataFrame":
    """Solve once for each value of one setting: give one of `machines`, `rho` and `budget`.

    Args:
        problem: Any problem. All else about it stays the same.
        machines: Numbers of machines. If the problem's machines differ, a number k means the
            first k of them. In a problem made with `rho`, every machine is paid for until the
            last job ends, so the makespan's cost is proportional to the number of machines.
        rho: Costs of a unit of rejected work, for a problem that was made with `rho`.
        budget: Budgets, for a makespan problem.
        method: As for `solve`.
        time_limit: In seconds, for each value.
        options: Passed to the method.

    Returns:
        A DataFrame with a row for each value: the value, `status`, `objective`, `bound`, `gap`,
        `makespan`, the number `rejected`, and `seconds`. A row whose status is "infeasible" has no
        results, and one whose status is "unknown" has only a bound.

    >>> problem = rs.MakespanProblem.proportional([4, 2], machines=1, rho=1.5)
    >>> rs.sweep(problem, machines=[1, 2, 3])["objective"].tolist()
    [6, 8, 9]
    """
    import pandas as pd

    clock_for(problem, time_limit)
    ranges = {"machines": machines, "rho": rho, "budget": budget}
    given = [(name, values) for name, values in ranges.items() if values is not None]
    if len(given) != 1 or not isinstance(given[0][1], Iterable):
        raise InputError("give several values for exactly one of machines, rho and budget")
    [(name, values)] = given
    if name not in problem.arguments():
        if name == "rho" and hasattr(problem, "rho"):
            raise InputError("rho can be swept only in a problem that was made with a rho")
        kind = "an order" if problem.kind == "orders" else f"a {problem.kind}"
        raise InputError(f"{kind} problem has no {name}")
    rows, checked = [], [exact(value, name) for value in values]
    if checked:  # validate the largest value now, before any time is spent on solving
        _variant(problem, name, max(checked))
    for value in checked:
        logger.info("solving for %s = %s", name, rounded(value))
        variant = _variant(problem, name, value)
        result = run(variant, method, clock_for(variant, time_limit), options)
        schedule = result.schedule
        row: dict[str, object] = {name: rounded(value), "status": str(result.status)}
        row |= {key: getattr(result, key) for key in ("objective", "bound", "gap")}
        row["makespan"] = schedule and rounded(schedule.makespan(variant))
        row["rejected"] = schedule and len(schedule.rejected)
        rows.append(row | {"seconds": result.seconds})
    return pd.DataFrame(rows)


def _variant(problem: Problem, name: str, value: Exact) -> Problem:
    return with_machines(problem, value) if name == "machines" else problem.replace(**{name: value})
