"""Gong and Mumey, An EPTAS for multiprocessor scheduling with rejection under a machine cost
constraint. The EPTAS's lemmas are run with epsilon = 1/2.
"""

import random
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import partial

from rejsched.algorithms.approx2 import Restricted
from rejsched.claims import printed
from rejsched.claims.claim import Claim, Margin
from rejsched.claims.instances import small_problems
from rejsched.claims.oracle import objective_of, optimal_schedule, optimum
from rejsched.kernels.listing import Machines, load
from rejsched.methods.solving import MethodLike
from rejsched.models import lp2, lp11
from rejsched.problems import MakespanData, MakespanProblem

_EPSILON = Fraction(1, 2)


def _crowded(rng: random.Random) -> MakespanProblem:
    """About 1/Delta jobs of like size, so that the lemmas that count jobs come close to failing."""
    if rng.random() < 0.3:
        return _uneven(rng)  # the crowded ones have one machine, where optima come quickly
    n, low = rng.randint(20, 45), rng.choice((20, 30, 39))
    p, e = ([rng.randint(low, 40) for _ in range(n)] for _ in range(2))
    cheap = rng.choice((Fraction(1, 2), 1, 2))
    return MakespanProblem(p, 1, [cheap * x for x in e], budget=rng.randint(0, 2 * sum(p)))


def _uneven(rng: random.Random) -> MakespanProblem:
    """Sizes and penalties far enough apart for large, tiny and safe jobs to occur together."""
    n = rng.randint(2, 7)
    p, e = ([rng.randint(1, rng.choice((8, 300))) for _ in range(n)] for _ in range(2))
    return MakespanProblem(p, rng.randint(1, 3), e, budget=rng.randint(sum(p) // 2, sum(p)))


def _level(rng: random.Random) -> MakespanProblem:
    """A like large job for each machine, so that LP(11) must split small ones to level them."""
    m, small = rng.randint(2, 3), rng.randint(3, 6)
    p = [rng.randint(398, 400) for _ in range(m)] + [rng.randint(3, 9) for _ in range(small)]
    e = [1000] * m + [rng.choice((rng.randint(3, 8), 50)) for _ in range(small)]
    return MakespanProblem(p, m, e, budget=sum(p) - rng.randint(0, 10))


def _correct_guess(problem: MakespanProblem) -> tuple[set[int], lp2.Lp2Solution | None]:
    """A*, and LP(2) for the guess that matches it."""
    data, rejected = problem.integers, optimal_schedule(problem).rejected
    accepted = set(range(len(problem))).difference(rejected)
    longest = max((data.sizes[job] for job in accepted), default=0)
    dearest = max((data.penalties[job] for job in rejected), default=min(data.penalties))
    return accepted, lp2.for_guess(data, longest, dearest)


def _lemma_4(problem: MakespanProblem) -> Margin:
    data = problem.integers
    solution = lp2.for_guess(data, max(data.sizes), max(data.penalties))
    return None if solution is None else 1 - len(solution.X3)


def _lemma_5(problem: MakespanProblem) -> Margin:
    data, (accepted, solution) = problem.integers, _correct_guess(problem)
    if solution is None:
        return False  # the correct guess must be valid
    if not (undecided := {*solution.X1, *solution.X2, *solution.X3}):
        return None

    def side(running: set[int], rejected: set[int]) -> Fraction:
        return Fraction(data.rate * load(running, data.sizes), data.machines) + load(
            rejected, data.penalties
        )

    right = side(undecided & accepted, undecided - accepted)
    return (right - side(set(solution.X1), set(solution.X2))) / (right or 1)


def _within(
    factor: Fraction | int, method: MethodLike, **options: object
) -> Callable[[MakespanProblem], Margin]:
    return lambda problem: (
        factor - Fraction(objective_of(problem, method, **options), optimum(problem))
    )


@dataclass(frozen=True)
class _Proof:
    """The objects of section 4, for one optimal solution."""

    data: MakespanData
    instance: Restricted
    optimal: Machines  # also the solution pi of Lemma 11

    @classmethod
    def of(cls, problem: MakespanProblem) -> "_Proof":
        data = problem.integers
        instance = Restricted.of(data, objective_of(problem, "approx1") // data.unit, _EPSILON)
        return cls(data, instance, list(map(list, optimal_schedule(problem).machines)))

    def rejected(self, rows: Machines) -> set[int]:
        return set(range(len(self.data.sizes))).difference(*rows)

    def cost_margin(self, rows: Machines) -> Fraction:
        return 1 + _EPSILON / 2 - self.instance.cost(rows) / self.data.cost(self.optimal)

    def swapped(self) -> Machines:
        """pi' of Lemma 15: in each B_i, shorter jobs take the places of longer accepted ones."""
        rejected, stand_in = self.rejected(self.optimal), dict[int, int]()
        for group in self.instance.groups:
            accepted = [job for job in group if job not in rejected]
            stand_in |= zip(accepted, group[len(group) - len(accepted) :], strict=True)
        return [[stand_in.get(job, job) for job in row] for row in self.optimal]


def _lemma_8(proof: _Proof) -> Margin:
    risky = proof.rejected(proof.optimal).difference(proof.instance.safe)
    return 1 - Fraction(len(risky), proof.instance.most_rejected) if risky else None


def _remark_10(proof: _Proof) -> Margin:
    threshold, pairs = (
        proof.instance.threshold,
        list(zip(proof.data.penalties, proof.instance.penalties, strict=True)),
    )
    if any(new < old or (new >= threshold) != (old >= threshold) for old, new in pairs):
        return False
    return min(1 + _EPSILON / 2 - new / old for old, new in pairs)


def _lemma_11(proof: _Proof) -> Margin:
    return (_lemma_8(proof) or 0) >= 0 and proof.cost_margin(proof.optimal)


def _lemma_15(proof: _Proof) -> Margin:
    data, rows = proof.data, proof.swapped()
    before, after = proof.rejected(proof.optimal), proof.rejected(rows)
    longest = all(after & set(g) == set(g[: len(before & set(g))]) for g in proof.instance.groups)
    work = sum(load(row, data.sizes) for row in rows)
    return longest and (data.budget is None or work <= data.budget) and proof.cost_margin(rows)


def _lemma_17(proof: _Proof) -> Margin:
    instance = proof.instance
    large = [
        j for row in proof.swapped() for j in row if j not in instance.safe and instance.is_large(j)
    ]
    return (
        1 - len(large) / ((1 + _EPSILON / 2) * proof.data.machines * instance.most_rejected)
        if large
        else None
    )


def _lemma_20(proof: _Proof) -> Margin:
    instance = proof.instance
    risky = [[job for job in row if job not in instance.safe] for row in proof.swapped()]
    tiny = [job for row in risky for job in row if not instance.is_large(job)]
    if not tiny and not instance.safe:
        return None
    loads = [load(filter(instance.is_large, row), proof.data.sizes) for row in risky]
    solution = lp11.for_loads(proof.data, loads, tiny, instance.safe)
    return solution is not None and proof.data.machines + 1 - len(solution.T2) - len(solution.S3)


def _on(check: Callable[[_Proof], Margin]) -> Callable[[MakespanProblem], Margin]:
    return lambda problem: check(_Proof.of(problem))


_BUDGET = small_problems("budget")
_G1 = [MakespanProblem([10, 1], 1, [100, 11], budget=10)]
_G2 = [MakespanProblem([9], 10, [1], budget=100)]
_MENDED = _within(2, partial(printed.approx1, g1=True, g2=True))
_G = "Gong and Mumey, "

CLAIMS = (
    Claim(
        "gong-lemma-4",
        _G + "Lemma 4",
        "A basic solution of LP(2) has at most one fractional job.",
        _lemma_4,
        _BUDGET,
    ),
    Claim(
        "gong-lemma-5",
        _G + "Lemma 5",
        "For the correct guess, X1 and X2 cost no more than the optimum's X.",
        _lemma_5,
        _BUDGET,
    ),
    Claim(
        "gong-theorem-6",
        _G + "Theorem 6",
        "APPROX1, corrected, is within twice the optimum.",
        _within(2, "approx1"),
        _BUDGET,
    ),
    Claim(
        "gong-lemma-8",
        _G + "Lemma 8",
        "An optimum rejects at most 1/Delta risky jobs.",
        _on(_lemma_8),
        _crowded,
    ),
    Claim(
        "gong-remark-10",
        _G + "Remark 10",
        "Rounding adds at most epsilon/2 of a penalty, and keeps the risky set.",
        _on(_remark_10),
        _uneven,
    ),
    Claim(
        "gong-lemma-11",
        _G + "Lemma 11",
        "After rounding, an optimum costs at most 1 + epsilon/2 times as much.",
        _on(_lemma_11),
        _crowded,
    ),
    Claim(
        "gong-lemma-15",
        _G + "Lemma 15",
        "That still holds if each B_i rejects its longest jobs.",
        _on(_lemma_15),
        _crowded,
    ),
    Claim(
        "gong-lemma-17",
        _G + "Lemma 17",
        "That solution runs at most (1 + epsilon/2) m/Delta large jobs.",
        _on(_lemma_17),
        _crowded,
    ),
    Claim(
        "gong-lemma-20",
        _G + "Lemma 20",
        "A basic solution of LP(11) has at most m + 1 fractional jobs.",
        _on(_lemma_20),
        _level,
    ),
    Claim(
        "gong-theorem-21",
        _G + "Theorem 21",
        "APPROX2 is within 1 + epsilon of the optimum.",
        _within(1 + _EPSILON, "approx2", epsilon=_EPSILON),
        _uneven,
    ),
    Claim(
        "G1-printed",
        _G + "Definition 3",
        "APPROX1 is within 2 if a valid guess must leave budget to spare.",
        _within(2, partial(printed.approx1, g2=True)),
        _BUDGET,
        _G1,
        false=True,
    ),
    Claim(
        "G1-corrected",
        _G + "Definition 3",
        "It is within 2 if a valid guess may use the whole budget.",
        _MENDED,
        _BUDGET,
        _G1,
    ),
    Claim(
        "G2-printed",
        _G + "Definition 2",
        "APPROX1 is within 2 if it guesses only the jobs' own durations.",
        _within(2, partial(printed.approx1, g1=True)),
        _BUDGET,
        _G2,
        false=True,
    ),
    Claim(
        "G2-corrected",
        _G + "Definition 2",
        "It is within 2 if it also guesses the duration 0.",
        _MENDED,
        _BUDGET,
        _G2,
    ),
)
