"""Gong and Mumey, An EPTAS for multiprocessor scheduling with rejection under a machine cost
constraint. The EPTAS's lemmas are run with epsilon = 1/2, and its theorem with smaller ones too.
"""

import math
import random
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from itertools import product

from rejsched.algorithms import approx2
from rejsched.algorithms.approx2 import Restricted
from rejsched.claims import printed
from rejsched.claims.claim import Claim, Margin
from rejsched.claims.instances import small_problems
from rejsched.claims.oracle import objective_of, optimal_schedule, slack
from rejsched.methods.solving import MethodLike
from rejsched.models.formulations import lp2, lp11
from rejsched.problems import MakespanProblem, Problem
from rejsched.problems.schedule import Assignment
from rejsched.runtime.clock import NEVER
from rejsched.shop.identical import MakespanData, makespan_data
from rejsched.subroutines.list_scheduling import load, lpt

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
    """Draw an instance with one large job of similar size for each machine, so that LP(11) must
    split small jobs to balance the loads.
    """
    m, small = rng.randint(2, 3), rng.randint(3, 6)
    p = [rng.randint(398, 400) for _ in range(m)] + [rng.randint(3, 9) for _ in range(small)]
    e = [1000] * m + [rng.choice((rng.randint(3, 8), 50)) for _ in range(small)]
    return MakespanProblem(p, m, e, budget=sum(p) - rng.randint(0, 10))


def _many_split(rng: random.Random) -> MakespanProblem:
    """Draw an instance with enough machines and similar tiny jobs for LP(11) to split three or
    more.
    """
    m = rng.randint(4, 7)
    tiny, safe = rng.randint(m, 3 * m), rng.choice((0, 0, 3))
    p = [1000] * m + [rng.randint(5, 6) for _ in range(tiny + safe)]
    e = [5000] * m + [500] * tiny + [rng.randint(1, 3) for _ in range(safe)]
    return MakespanProblem(p, m, e)


def _budgets(rng: random.Random) -> Problem:
    """Draw an instance with a budget.

    A third are APPROX1's worst case: LP(2) takes a short job first, and then neither of two jobs
    with high penalties fits the budget whole.
    """
    if rng.random() < 2 / 3:
        return small_problems("budget")(rng)
    long, density = rng.randint(20, 200), rng.randint(5, 100)
    penalties = [density + 1, density * long, density * long + rng.choice((0, 0, 1))]
    return MakespanProblem([1, long, long], rng.randint(1, 3), penalties, budget=long)


def _correct_guess(problem: MakespanProblem) -> tuple[set[int], lp2.Lp2Solution | None]:
    """A*, and LP(2) for the guess that matches it."""
    data, rejected = makespan_data(problem), optimal_schedule(problem).rejected
    accepted = set(range(len(problem))).difference(rejected)
    longest = max((data.sizes[job] for job in accepted), default=0)
    dearest = max((data.penalties[job] for job in rejected), default=min(data.penalties))
    return accepted, lp2.for_guess(data, longest, dearest)


def _lemma_4(problem: MakespanProblem) -> Margin:
    data = makespan_data(problem)
    solution = lp2.for_guess(data, max(data.sizes), max(data.penalties))
    return None if solution is None else 1 - len(solution.X3)


def _lemma_5(problem: MakespanProblem) -> Margin:
    data, (accepted, solution) = makespan_data(problem), _correct_guess(problem)
    if solution is None:
        return False  # the correct guess must be valid
    if not (undecided := {*solution.X1, *solution.X2, *solution.X3}):
        return None

    def side(running: set[int], rejected: set[int]) -> Fraction:
        return Fraction(data.makespan_cost * load(running, data.sizes), data.machines) + load(
            rejected, data.penalties
        )

    right = side(undecided & accepted, undecided - accepted)
    return (right - side(set(solution.X1), set(solution.X2))) / (right or 1)


def _within_two(method: MethodLike) -> Callable[[MakespanProblem], Margin]:
    return lambda problem: slack(problem, method, 2)


def _theorem_21(problem: MakespanProblem) -> Margin:
    precisions = _EPSILON, Fraction(1, 10), Fraction(1, 1000)
    margins = [slack(problem, "approx2", 1 + e, epsilon=e) for e in precisions]
    return all(margin is not False for margin in margins) and min(margins)


def _restricted(problem: MakespanProblem) -> Restricted:
    data = makespan_data(problem)
    return Restricted.of(data, objective_of(problem, "approx1") // data.unit, _EPSILON)


def _constants(m: int) -> tuple[Fraction, Fraction]:
    """Delta and delta, of equations (9) and (10)."""
    return _EPSILON / (4 * m + 12), _EPSILON**2 / (8 * m + 24)


def _definition_9(problem: MakespanProblem) -> Margin:
    data, instance = makespan_data(problem), _restricted(problem)
    z = objective_of(problem, "approx1") / data.unit
    big, small = (constant * z for constant in _constants(data.machines))
    rounded = [e if e < big else math.ceil(e / small) * small for e in data.penalties]
    return instance.threshold == big == z / instance.most_rejected and instance.penalties == rounded


def _lemma_14(problem: MakespanProblem) -> Margin:
    data, instance = makespan_data(problem), _restricted(problem)
    big, small = _constants(data.machines)
    types = []
    for counts in product(*(range(len(group) + 1) for group in instance.groups)):
        kept = [job for group, k in zip(instance.groups, counts, strict=True) for job in group[k:]]
        work = load(instance.forced + kept, data.sizes)
        if sum(counts) <= 1 / big and (data.budget is None or work <= data.budget):
            types.append(sorted(instance.forced + kept))
    tried = [sorted(jobs) for jobs, _ in approx2.rejection_types(instance, lambda: math.inf, NEVER)]
    most, groups = int(1 / big), int(1 / small)
    return (
        sorted(tried) == sorted(types)
        and len(instance.groups) <= groups
        and len(tried) <= math.comb(groups + most, most) <= (most + 1) ** groups
    )


def _lemma_19(problem: MakespanProblem) -> Margin:
    proof, m = _Proof.of(problem), problem.machines
    large, sizes = proof.large(), proof.data.sizes
    loads = set()
    for places in product(range(m), repeat=len(large)):
        rows = [[j for j, at in zip(large, places, strict=True) if at == i] for i in range(m)]
        loads.add(tuple(sorted(load(row, sizes) for row in rows)))
    tried = [
        tuple(sorted(load(row, sizes) for row in rows))
        for rows in approx2.large_assignments(proof.data, large, lambda: math.inf, NEVER)
    ]
    most = m ** int((1 + _EPSILON / 2) * m / _constants(m)[0])
    return sorted(tried) == sorted(loads) and len(tried) <= most


def _rounding(problem: MakespanProblem) -> Margin:
    """Section 4.3 with the actual longest tiny job and highest safe penalty for Delta."""
    data, instance, m = makespan_data(problem), _restricted(problem), problem.machines
    risky = [job for job in range(len(problem)) if job not in instance.safe]
    large = lpt(filter(instance.is_large, risky), data.sizes, m)
    tiny = [job for job in risky if not instance.is_large(job)]
    solution = lp11.for_loads(data, [load(row, data.sizes) for row in large], tiny, instance.safe)
    if solution is None or not tiny:
        return None
    allowed = 2 * data.makespan_cost * max(data.sizes[job] for job in tiny)
    allowed += (m + 1) * max((data.penalties[job] for job in instance.safe), default=0)
    cost = data.cost(approx2.complete(instance, large, tiny))
    # The LP's value is the float nearest to the exact one. The next float up cannot refute falsely.
    value = Fraction(math.nextafter(solution.value, math.inf))
    return 1 - (cost - value / data.unit) / allowed


@dataclass(frozen=True)
class _Proof:
    """The objects of section 4, for one optimal solution."""

    data: MakespanData
    instance: Restricted
    optimal: Assignment  # also the solution pi of Lemma 11

    @classmethod
    def of(cls, problem: MakespanProblem) -> "_Proof":
        optimal = list(map(list, optimal_schedule(problem).machines))
        return cls(makespan_data(problem), _restricted(problem), optimal)

    def rejected(self, rows: Assignment) -> set[int]:
        return set(range(len(self.data.sizes))).difference(*rows)

    def cost_margin(self, rows: Assignment) -> Fraction:
        return 1 + _EPSILON / 2 - self.instance.cost(rows) / self.data.cost(self.optimal)

    def swapped(self) -> Assignment:
        """pi' of Lemma 15: in each B_i, shorter jobs take the places of longer accepted ones."""
        rejected, stand_in = self.rejected(self.optimal), dict[int, int]()
        for group in self.instance.groups:
            accepted = [job for job in group if job not in rejected]
            stand_in |= zip(accepted, group[len(group) - len(accepted) :], strict=True)
        return [[stand_in.get(job, job) for job in row] for row in self.optimal]

    def large(self) -> list[int]:
        """L of Definition 16"""
        risky = (job for row in self.swapped() for job in row if job not in self.instance.safe)
        return list(filter(self.instance.is_large, risky))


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
    most = (1 + _EPSILON / 2) * proof.data.machines * proof.instance.most_rejected
    return 1 - len(proof.large()) / most if proof.large() else None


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


_G1 = [MakespanProblem([10, 1], 1, [100, 11], budget=10)]
_G2 = [MakespanProblem([9], 10, [1], budget=100)]
_G = "Gong and Mumey, "

CLAIMS = (
    Claim(
        "gong-lemma-4",
        _G + "Lemma 4",
        "A basic solution of LP(2) has at most one fractional job.",
        _lemma_4,
        _budgets,
    ),
    Claim(
        "gong-lemma-5",
        _G + "Lemma 5",
        "For the correct guess, X1 and X2 cost no more than the optimum's X.",
        _lemma_5,
        _budgets,
    ),
    Claim(
        "gong-theorem-6",
        _G + "Theorem 6",
        "APPROX1, corrected, is within twice the optimum.",
        _within_two("approx1"),
        _budgets,
    ),
    Claim(
        "gong-lemma-8",
        _G + "Lemma 8",
        "An optimum rejects at most 1/Delta risky jobs.",
        _on(_lemma_8),
        _crowded,
    ),
    Claim(
        "gong-definition-9",
        _G + "Definition 9",
        "APPROX2 rounds the penalties with the Delta and delta of equations (9) and (10).",
        _definition_9,
        _uneven,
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
        "gong-lemma-14",
        _G + "Lemma 14",
        "APPROX2 has each rejection type to try, and they are at most (1/Delta + 1)^(1/delta).",
        _lemma_14,
        _uneven,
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
        "gong-lemma-19",
        _G + "Lemma 19",
        "So too the assignments of large jobs, which are at most m^((1 + epsilon/2) m/Delta).",
        _lemma_19,
        _uneven,
    ),
    Claim(
        "gong-lemma-20",
        _G + "Lemma 20",
        "A basic solution of LP(11) has at most m + 1 fractional jobs.",
        _on(_lemma_20),
        _level,
    ),
    Claim(
        "gong-rounding",
        _G + "proof of Theorem 21",
        "Rounding LP(11) costs at most two tiny jobs' time and m + 1 safe jobs' penalties.",
        _rounding,
        _many_split,
    ),
    Claim(
        "gong-theorem-21",
        _G + "Theorem 21",
        "APPROX2 is within 1 + epsilon of the optimum.",
        _theorem_21,
        lambda rng: rng.choice((_uneven, _level))(rng),
    ),
    Claim(
        "G1-printed",
        _G + "Definition 3",
        "APPROX1 is within 2 if a valid guess must leave budget to spare.",
        _within_two(partial(printed.approx1, g2=True)),
        _budgets,
        _G1,
        false=True,
    ),
    Claim(
        "G1-corrected",
        _G + "Definition 3",
        "It is within 2 if a valid guess may use the whole budget.",
        _within_two("approx1"),
        _budgets,
        _G1,
    ),
    Claim(
        "G2-printed",
        _G + "Definition 2",
        "APPROX1 is within 2 if it guesses only the jobs' own durations.",
        _within_two(partial(printed.approx1, g1=True)),
        _budgets,
        _G2,
        false=True,
    ),
    Claim(
        "G2-corrected",
        _G + "Definition 2",
        "It is within 2 if it also guesses the duration 0.",
        _within_two("approx1"),
        _budgets,
        _G2,
    ),
)
