"""Seeded random instances, modelled on the experiments of Beaumont et al. and on real shops."""

import math
from fractions import Fraction

import numpy as np

from rejsched.analysis.generators import order_kinds, shop_kinds
from rejsched.problems import (
    CompletionProblem,
    DeadlineProblem,
    InputError,
    MakespanProblem,
    Problem,
)
from rejsched.problems.errors import MAX_JOBS, MAX_MACHINES, printable
from rejsched.problems.numbers import Column, Exact, Number, exact, whole

# Maps each `kind` of instance to the arguments of `generate` that it uses, besides jobs, machines
# and seed.
KINDS = {
    "proportional": ("sigma", "scale", "rho"),
    "penalty": ("sigma", "scale", "tightness"),
    "mandatory": ("sigma", "scale"),
    "deadline": ("sigma", "scale"),
    "weighted": ("sigma", "scale"),
    "completion": ("order",),
    "book": ("scale", "weights"),
    "windows": ("scale", "slack"),
    "workshop": ("pause",),
    "acceptance": ("tardiness", "due_range"),
    "factory": ("families", "pause"),
}
ORDERS = ("random", "rising", "falling")
WEIGHTS = ("random", "priced", "unit")


def _share(value: Number, name: str) -> Exact:
    if (share := exact(value, name)) > 1:
        raise InputError(f"{name} must be from 0 to 1, not {printable(value)}")
    return share


def generate(
    kind: str,
    jobs: int,
    machines: int,
    *,
    seed: int = 0,
    sigma: Number = 0.7,
    scale: int = 1,
    rho: Number = 1.5,
    tightness: Number | None = None,
    order: str = "random",
    weights: str = "random",
    slack: Number = 2,
    pause: bool = False,
    tardiness: Number = 0.5,
    due_range: Number = 0.5,
    families: int = 8,
) -> Problem:
    """Draw a random problem. The same arguments always give the same one.

    Args:
        kind: The benchmark kinds are "mandatory", "proportional", "penalty", "deadline",
            "weighted" and "completion". The production planning kinds, in minutes, are "book"
            (orders due over a week), "windows" (release dates) and "workshop" (speeds, shifts, and
            a few mandatory jobs). The order acceptance kinds are "acceptance" (after Cesaret, Oguz
            and Salman) and "factory" (shifts, changeovers, late costs and machine costs).
        jobs: How many jobs.
        machines: How many machines.
        seed: The random seed.
        sigma: For the benchmark kinds: the standard deviation of log(duration), whose mean is 3.
            Deadlines are uniform from 1 to 3 times the job's duration, weights from 1 to 100, and
            penalties from 1 to 3 * (mean duration) / machines.
        scale: Durations are multiplied by this before they are rounded to whole numbers.
        rho: For "proportional": the cost of a unit of rejected work.
        tightness: For "penalty": the most work that may be accepted, as a share of all the work.
        order: For "completion": the order of the penalties, "random", "rising" or "falling".
            Penalties go up to about 2 * jobs / machines.
        weights: For "book": "random", "priced" (nearly in proportion to length) or "unit".
        slack: For "windows": the most hours that a job may wait after its release.
        pause: For "workshop" and "factory": whether a job may pause while its machine is closed.
        tardiness: For "acceptance": the tardiness factor, from 0 to 1. More makes time tighter.
        due_range: For "acceptance": the due date range, from 0 to 1.
        families: For "factory": how many families of products there are.

    Returns:
        A `MakespanProblem`, `DeadlineProblem`, `OrderProblem` or `CompletionProblem`.

    >>> rs.generate("workshop", jobs=30, machines=4, seed=1)
    <DeadlineProblem: 30 jobs, 4 machines>
    """
    choices = ("kind", kind, KINDS), ("order", order, ORDERS), ("weights", weights, WEIGHTS)
    for name, value, known in choices:
        if value not in known:
            raise InputError(f"{name} must be one of {', '.join(known)}, not {printable(value)}")
    n, m = whole(jobs, "jobs", 0, MAX_JOBS), whole(machines, "machines", 1, MAX_MACHINES)
    rng = np.random.default_rng(whole(seed, "seed", 0, 2**64))
    ticks = whole(scale, "scale", 1, 10**6)
    if kind == "book":
        return shop_kinds.book(rng, n, m, weights, ticks)
    if kind == "windows":
        if (hours := exact(slack, "slack")) > 10**6:
            raise InputError("slack must be at most a million hours")
        return shop_kinds.windows(rng, n, m, float(hours), ticks)
    if kind == "workshop":
        return shop_kinds.workshop(rng, n, m, pause)
    if kind == "acceptance":
        whole(n, "jobs, each with its own setups,", 0, order_kinds.MAX_FAMILIES)
        shares = _share(tardiness, "tardiness"), _share(due_range, "due_range")
        return order_kinds.acceptance(rng, n, m, *shares)
    if kind == "factory":
        count = whole(families, "families", 1, order_kinds.MAX_FAMILIES)
        return order_kinds.factory(rng, n, m, count, pause)
    if kind == "completion":
        cents = rng.integers(1, 200 * math.ceil(n / m) + 2, n).tolist()
        cents = cents if order == "random" else sorted(cents, reverse=order == "falling")
        return CompletionProblem(Column.reduced(cents, Fraction(1, 100)), m)
    if (spread := exact(sigma, "sigma")) > 3:
        raise InputError("sigma must be at most 3")
    drawn = rng.lognormal(3, float(spread), n) * ticks
    p = np.maximum(1, np.rint(drawn)).astype(np.int64)
    if kind == "proportional":
        return MakespanProblem.proportional(p, m, rho)
    if kind == "mandatory":
        return MakespanProblem(p, m)
    if kind == "penalty":
        budget = None if tightness is None else int(exact(tightness, "tightness") * int(p.sum()))
        dearest = max(2, math.ceil(3 * p.sum() / max(n, 1) / m))
        return MakespanProblem(p, m, rng.integers(1, dearest + 1, n), budget=budget)
    deadlines = rng.integers(p, 3 * p + 1)
    return DeadlineProblem(p, deadlines, m, rng.integers(1, 101, n) if kind == "weighted" else None)
