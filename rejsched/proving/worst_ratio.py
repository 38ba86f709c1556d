"""`prove`: run a function on symbols, and bound its ratio on every path by linear programs."""

import copy
import inspect
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Any

from rejsched.checker.ratio_proof import Setting
from rejsched.methods.solving import MethodLike, name_of, seconds
from rejsched.problems import CompletionProblem, InputError
from rejsched.problems.errors import printable
from rejsched.problems.numbers import Number, exact
from rejsched.problems.schedule import Assignment
from rejsched.proving.pools import open_pool
from rejsched.proving.prover import Prover, WorstRatio
from rejsched.proving.readings import READINGS
from rejsched.proving.runner import Subject
from rejsched.runtime.clock import Clock

_DEFAULT_RHO = Fraction(3, 2)  # as in `generate`


def prove(
    method: MethodLike,
    machines: int = 2,
    *,
    kind: str,
    jobs: int,
    order: str | None = None,
    rho: Number | None = None,
    budget: bool = False,
    tightness: Number | None = None,
    online: bool = False,
    tolerance: Number = 1e-6,
    time_limit: float | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    **options: Any,
) -> WorstRatio:
    """Find and prove a function's worst ratio to the optimum, over all real inputs of one size.

    The function may add, subtract, scale and compare the problem's numbers. Anything else raises
    `InputError`, with the line. So does a function that raises or returns an infeasible schedule
    on some input; that input is the error's `problem`.

    Args:
        method: A function from a problem to the jobs of each machine, as `compare` takes. Or
            "lpt", "bartal", "mdp", "greedy" or "debt", for a literal reading of that algorithm.
        machines, jobs: The size. The time needed grows exponentially with `jobs`.
        kind: "mandatory", "proportional", "penalty", "deadline", "on-time", "weighted" or
            "completion".
        order: Assume that the jobs are listed "longest-first", "shortest-first", "dearest-first",
            "cheapest-first", "earliest-deadline-first" or "heaviest-first".
        rho: For "proportional": the penalty for each unit of rejected work; by default 1.5.
        budget: True to cover every budget. The kind "budget" is short for "penalty" with this.
        tightness: Instead, cover just the budget that is this share of all the work.
        online: For "completion": `method` is a policy that takes a penalty and returns true to
            accept the job, or a class that makes such a policy from the number of machines.
        tolerance: Where no instance attains the ratio, how close the one returned must come.
        time_limit: Seconds after which to give up, as Ctrl-C does.
        workers: How many local processes share a long proof; by default 1.
        scheduler: The address of a Dask cluster to use instead. The proof is the same either way.
            A function that has a parameter of one of these two names gets that value itself.
        options: Passed on to the function.

    Returns:
        The `ratio`, whether it is `proved`, its `statement` and a worst `problem`. `save(path)`
        writes the proof.

    >>> found = rs.prove("lpt", 2, kind="mandatory", jobs=5, order="longest-first")
    >>> found.ratio, found.proved, found.problem.durations
    (Fraction(7, 6), True, (3, 3, 2, 2, 2))
    """
    if kind == "budget":
        kind, budget = "penalty", True
    if kind == "proportional" and rho is None:
        rho = _DEFAULT_RHO
    setting = Setting.of(
        kind, jobs, machines, order=order, rho=rho, budget=budget, tightness=tightness
    )
    if not (closeness := Fraction(exact(tolerance, "tolerance"))):
        raise InputError("the tolerance must be above 0")
    sharing: dict[str, Any] = {"workers": workers, "scheduler": scheduler}
    sharing = {name: value for name, value in sharing.items() if value is not None}
    options |= {name: sharing.pop(name) for name in list(sharing) if takes(method, name)}
    subject, clock = subject_of(method, setting, online, options), Clock(seconds(time_limit))
    with open_pool(**sharing) as pool, clock.stopped_by_ctrl_c():
        return Prover(subject, setting, clock, pool).worst_ratio(closeness)


def takes(method: MethodLike, parameter: str) -> bool:
    try:
        return callable(method) and parameter in inspect.signature(method).parameters
    except ValueError:  # some built-in functions have no signature
        return False


def subject_of(
    method: MethodLike, setting: Setting, online: bool, options: dict[str, object]
) -> Subject:
    name = name_of(method)
    if not callable(method):
        if not isinstance(method, str) or method not in READINGS:
            raise InputError(
                f"prove takes a function of your own, or one of {', '.join(READINGS)}; "
                f"not {printable(method)}"
            )
        if setting.kind not in (kinds := READINGS[method][2]) or online:
            raise InputError(f"{method} is for the kind {' or '.join(kinds)}, without `online`")
        if options:
            raise InputError(f"{method} has no option {printable(next(iter(options)))}")
        method, name, _ = READINGS[method]
    if online and setting.kind != "completion":
        raise InputError("online policies are for the kind completion")
    if options:
        name += f"({', '.join(f'{key}={value!r}' for key, value in options.items())})"
    if online:
        name += " (an online policy)"
    code = getattr(inspect.unwrap(getattr(method, "func", method)), "__code__", None)
    home = f"{printable(code.co_filename, 300)}, line {code.co_firstlineno}" if code else name
    function = partial(_play, method, options) if online else partial(method, **options)
    return Subject(function, printable(name, 100), home, partial(method, **options))


def _play(
    policy: Callable[..., Any], options: dict[str, object], problem: CompletionProblem
) -> Assignment:
    """Show a fresh policy the penalties one by one, and deal out the jobs that it accepts."""
    m = problem.machines
    if isinstance(policy, type):
        accepts = policy(m, **options)
    else:
        accepts = partial(copy.deepcopy(policy), **options)
    accepted = [job for job, penalty in enumerate(problem.penalties) if accepts(penalty)]
    return [accepted[i::m] for i in range(m)]
