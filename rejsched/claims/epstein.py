"""Epstein, Noga and Woeginger, On-line scheduling of unit time jobs with rejection: minimizing
the total completion time. Section 2, on GREEDY; lower_bound.py has what no algorithm can do.
"""

import math
import random
from fractions import Fraction
from functools import partial
from itertools import product

from rejsched.algorithms.greedy import Greedy
from rejsched.claims.claim import Claim, Margin
from rejsched.claims.oracle import objective_of, optimal_schedule, optimum, schedule_of, slack
from rejsched.claims.surd import ALPHA, ALPHA_BELOW, STEP, Surd
from rejsched.problems import CompletionProblem
from rejsched.problems.numbers import Exact

_ABOVE_ALPHA = ALPHA_BELOW + STEP
_RATIO = ALPHA * ALPHA


def _sequences(machines: tuple[int, ...], rng: random.Random) -> CompletionProblem:
    """Penalties near GREEDY's threshold, where its choices hurt most."""
    m, noise, policy = rng.choice(machines), rng.choice((1, 30, 300)), rng.random()
    cents, accepted = [], 0
    for _ in range(rng.randint(1, 12 * m)):
        threshold, take = 100 * ALPHA_BELOW * (accepted // m + 1), rng.random() < policy
        cents.append(
            max(1, int(threshold) + (rng.randint(1, noise) if take else 1 - rng.randint(1, noise)))
        )
        accepted += take
    return CompletionProblem([Fraction(c, 100) for c in cents], m)


def _at_threshold(accepts: list[bool]) -> CompletionProblem:
    """Build an instance for these decisions by the paper's rules (Acc) and (Rej)."""
    penalties, accepted = [], 0
    for accept in accepts:
        penalties.append((_ABOVE_ALPHA if accept else ALPHA_BELOW) * (accepted + 1))
        accepted += accept
    return CompletionProblem(penalties)


def _decisions(problem: CompletionProblem) -> list[bool]:
    return list(map(bool, map(Greedy(problem.machines), problem.penalties)))


def _lemma_2(problem: CompletionProblem) -> Margin:
    return _decisions(_at_threshold(_decisions(problem))) == _decisions(problem)


def _rejected_by_both(problem: CompletionProblem) -> set[int]:
    return set(optimal_schedule(problem).rejected) & set(schedule_of(problem, "greedy")[0].rejected)


def _lemma_3(problem: CompletionProblem) -> Margin:
    """The lemma is about a smallest counterexample. This is the step that its proof rests on."""
    if not (both := _rejected_by_both(problem)):
        return None
    job = min(both)
    rest = CompletionProblem([e for j, e in enumerate(problem.penalties) if j != job])
    penalty: Exact = problem.penalties[job]
    return (
        objective_of(rest, "greedy") == objective_of(problem, "greedy") - penalty
        and optimum(rest) <= optimum(problem) - penalty
    )


def _lemma_4(problem: CompletionProblem) -> Margin:
    if _rejected_by_both(problem):
        return None  # by Lemma 3, the paper's instance has no such job
    changed, best = _at_threshold(_decisions(problem)), optimum(problem)
    worse = objective_of(changed, "greedy") - objective_of(problem, "greedy")
    return Fraction(min(best - optimum(changed), worse), best)


def _within_ratio(problem: CompletionProblem) -> Margin:
    return slack(problem, "greedy", ALPHA_BELOW**2)


def _f_is_a_sum_of_squares(point: tuple[int, int, int]) -> Margin:
    """Two polynomials of degree 2 that agree on {0, 1, 2}^3 are the same.

    The squares are not negative. The rest is linear in x and z, and positive unless both are 0;
    there F = alpha y (alpha y + alpha - 2), whose last factor is positive from y = 1.
    """
    (x, y, z), cube = point, _RATIO * ALPHA
    f = (
        _RATIO * ((y + z) * (y + z + 1))
        + cube * (x * (x + 1))
        - (ALPHA * (2 * y) + (x + z)) * (x + z + 1)
    )
    first, second = ALPHA * (y + z + Fraction(1, 2)) - (x + z + 1), Surd(-2 * z, x)
    per_x, per_z, constant = cube + ALPHA - 3, ALPHA * 3 - 3, ALPHA - 1 - _RATIO * Fraction(1, 4)
    squares = first * first + (ALPHA - 1) * Fraction(1, 2) * second * second
    signs = (ALPHA - 1, per_x, per_z, per_x + constant, per_z + constant)
    on_axis = bool(x or z) or f == ALPHA * y * (ALPHA * (y + 1) - 2)
    return (
        f == squares + per_x * x + per_z * z + constant
        and on_axis
        and all(s.positive for s in signs)
    )


def _tight_example(order: str, n: int) -> CompletionProblem:
    runs = {"x": [True] * (2 * n), "y": [False] * n, "z": [True] * math.isqrt(3 * n * n)}
    return _at_threshold([accept for name in order for accept in runs[name]])


def _nearly_tight(problem: CompletionProblem) -> Margin:
    """The shortfall must vanish as the instance grows; 4 / (its number of jobs) is allowed."""
    ratio = Fraction(objective_of(problem, "greedy"), optimum(problem))
    return ratio + Fraction(4, len(problem)) - _ABOVE_ALPHA**2


_ONE, _SEVERAL = partial(_sequences, (1,)), partial(_sequences, (2, 3, 4, 5))
_E = "Epstein, Noga and Woeginger, "

CLAIMS = (
    Claim(
        "epstein-lemma-2",
        _E + "Lemma 2",
        "GREEDY decides alike once penalties are moved to its thresholds.",
        _lemma_2,
        _ONE,
    ),
    Claim(
        "epstein-lemma-3",
        _E + "Lemma 3",
        "Dropping a job that GREEDY and the optimum both reject saves each its penalty, or more.",
        _lemma_3,
        _ONE,
    ),
    Claim(
        "epstein-lemma-4",
        _E + "Lemma 4",
        "That move makes the optimum no dearer, and GREEDY no cheaper.",
        _lemma_4,
        _ONE,
    ),
    Claim(
        "epstein-lemma-5",
        _E + "Lemma 5",
        "After that move, GREEDY is below alpha^2 times the optimum.",
        lambda problem: _within_ratio(_at_threshold(_decisions(problem))),
        _ONE,
    ),
    Claim(
        "epstein-f",
        _E + "proof of Lemma 5",
        "F(x, y, z) >= 0 for all whole x, y and z from 0 up.",
        _f_is_a_sum_of_squares,
        cases=list(product(range(3), repeat=3)),
    ),
    Claim(
        "epstein-theorem-1",
        _E + "Theorem 1",
        "GREEDY is within (2 + sqrt 3)/2 of the optimum.",
        _within_ratio,
        _ONE,
        [_tight_example("xzy", 100)],
    ),
    Claim(
        "epstein-machines",
        _E + "section 4",
        "GREEDY keeps that ratio on several machines.",
        _within_ratio,
        _SEVERAL,
        [CompletionProblem([e for e in _tight_example("xzy", 30).penalties for _ in range(3)], 3)],
    ),
    Claim(
        "E1-printed",
        _E + "section 2",
        "The tight example nears that ratio in the order x, y, z.",
        _nearly_tight,
        cases=[_tight_example("xyz", 3)],
        false=True,
    ),
    Claim(
        "E1-corrected",
        _E + "section 2",
        "The tight example nears that ratio in the order x, z, y.",
        _nearly_tight,
        lambda rng: _tight_example("xzy", rng.randint(1, 200)),
    ),
)
