"""Small random problems, with the ties and near-ties on which proofs tend to break."""

import random
from collections.abc import Callable

from rejsched.problems import (
    CompletionProblem,
    DeadlineProblem,
    InputError,
    MakespanProblem,
    OrderProblem,
    Problem,
    Setups,
)
from rejsched.problems.errors import printable

KINDS = (
    "mandatory",
    "proportional",
    "penalty",
    "budget",
    "deadline",
    "weighted",
    "completion",
    "orders",
    "setups",
    "windows",
)


def small_problems(
    kind: str, machines: int | None = None, jobs: int = 7
) -> Callable[[random.Random], Problem]:
    """A source of small random problems, for the `instances` of a `Claim`.

    Args:
        kind: "mandatory", "proportional", "penalty", "budget", "deadline", "weighted",
            "completion", "orders" (revenues, due dates and late costs), "setups" (weighted
            deadlines, with a table of changeovers between three families) or "windows" (release
            dates and deadlines; a job weighs its duration).
        machines: How many machines; by default, from 1 to 4.
        jobs: The most jobs.

    Returns:
        A function that takes a `random.Random`, and draws a problem.

    >>> import random
    >>> draw = rs.claims.small_problems("deadline", machines=2, jobs=5)
    >>> 1 <= len(draw(random.Random(0))) <= 5
    True
    """
    if kind not in KINDS:
        raise InputError(f"the kind must be one of {', '.join(KINDS)}, not {printable(kind)}")

    def draw(rng: random.Random) -> Problem:
        m, n = (
            machines or rng.choice((1, 2, 2, 3, 3, 4)),
            max(rng.randint(1, jobs), rng.randint(1, jobs)),
        )
        top = rng.choice((4, 10, 30, 100))
        p = [rng.randint(rng.choice((1, top // 3)), top) for _ in range(n)]
        others = [
            rng.randint(1, rng.choice((max(2, top // m), top, 2 * top, 10 * top))) for _ in range(n)
        ]
        if kind == "mandatory":
            return MakespanProblem(p, m)
        if kind == "proportional":
            return MakespanProblem.proportional(p, m, rng.choice((1.1, 1.25, 1.5, 2, 3, 4, 10)))
        if kind == "completion":
            return CompletionProblem([rng.randint(1, 200 * (n // m + 1)) / 100 for _ in p], m)
        if kind in ("penalty", "budget"):
            budget = rng.choice((sum(p[: rng.randint(0, n)]), rng.randint(0, sum(p)), sum(p)))
            return MakespanProblem(p, m, others, budget=budget if kind == "budget" else None)
        deadlines = [rng.randint(size, rng.choice((2 * size, 3 * size, size + top))) for size in p]
        if kind == "orders":
            late_costs = [rng.randint(1, 4) for _ in p]
            return OrderProblem(p, m, others, due=deadlines, late_costs=late_costs)
        if kind == "windows":
            releases = [rng.randint(1, top) for _ in p]
            ends = [release + window for release, window in zip(releases, deadlines, strict=True)]
            return DeadlineProblem(p, ends, m, releases=releases)
        if kind == "setups":
            times = [[rng.randint(0, top) if a != b else 0 for b in range(3)] for a in range(3)]
            families = [rng.randrange(3) for _ in p]
            return DeadlineProblem(p, deadlines, m, others, families=families, setups=Setups(times))
        return DeadlineProblem(p, deadlines, m, others if kind == "weighted" else None)

    return draw
