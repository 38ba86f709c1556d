"""Seeded random instances, after the experiments of Beaumont et al."""

import math
from fractions import Fraction

import numpy as np

from rejsched.problems import (
    CompletionProblem,
    DeadlineProblem,
    InputError,
    MakespanProblem,
    Problem,
)
from rejsched.problems.errors import MAX_JOBS, MAX_MACHINES, printable
from rejsched.problems.numbers import Column, Number, exact, whole

# Each kind, and the settings that it uses beside jobs, machines and seed.
KINDS = {
    "proportional": ("sigma", "scale", "rho"),
    "penalty": ("sigma", "scale", "tightness"),
    "mandatory": ("sigma", "scale"),
    "deadline": ("sigma", "scale"),
    "weighted": ("sigma", "scale"),
    "completion": ("order",),
}
ORDERS = ("random", "rising", "falling")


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
) -> Problem:
    """A duration's logarithm is normal with mean 3; it is multiplied by `scale` and rounded.

    Deadlines are uniform from p to 3p, weights from 1 to 100, and penalties from 1 to three times
    the mean duration over m. `tightness` is the budget as a share of all the work. Unit jobs have
    penalties uniform up to 2n/m, arriving in the given `order`.
    """
    if kind not in KINDS or order not in ORDERS:
        name, value, known = (
            ("kind", kind, KINDS) if kind not in KINDS else ("order", order, ORDERS)
        )
        raise InputError(f"{name} must be one of {', '.join(known)}, not {printable(value)}")
    n, m = whole(jobs, "jobs", 0, MAX_JOBS), whole(machines, "machines", 1, MAX_MACHINES)
    rng = np.random.default_rng(whole(seed, "seed", 0, 2**64))
    if kind == "completion":
        cents = rng.integers(1, 200 * math.ceil(n / m) + 2, n).tolist()
        cents = cents if order == "random" else sorted(cents, reverse=order == "falling")
        return CompletionProblem(Column.reduced(cents, Fraction(1, 100)), m)
    if (spread := exact(sigma, "sigma")) > 3:
        raise InputError("sigma must be at most 3")
    drawn = rng.lognormal(3, float(spread), n) * whole(scale, "scale", 1, 10**6)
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
