"""Beaumont et al., Approximation Algorithms for Scheduling with/without Deadline Constraints
where Rejection Costs are Proportional to Processing Times. Margins are relative to the optimum
or, for lemmas on a target makespan, to the total work.
"""

import random
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from itertools import combinations_with_replacement, pairwise
from math import prod

from rejsched.algorithms import max_area
from rejsched.algorithms.mdp import tight_family
from rejsched.claims import printed
from rejsched.claims.claim import Claim, Margin
from rejsched.claims.instances import small_problems
from rejsched.claims.oracle import objective_of, optimum, schedule_of, slack
from rejsched.problems import DeadlineProblem, MakespanProblem, Problem
from rejsched.problems.numbers import Exact
from rejsched.problems.subsets import only_jobs
from rejsched.subroutines.list_scheduling import load

_T = 48  # a makespan at which the classes' borders are whole numbers


def _packed(rng: random.Random) -> MakespanProblem:
    """Jobs beside the classes' borders that fill every machine to _T, and perhaps one more.

    The optimum wastes nothing there, so FillMaxArea has no slack to hide a fault in.
    """
    m, p = rng.randint(1, 3), list[int]()
    borders = [int(limit * _T) + side for limit in max_area.LIMITS[1:] for side in (0, 1)]
    for _ in range(m):
        row: list[int] = []
        for size in rng.choices(borders, k=2):
            if sum(row) + size < _T:
                row.append(size)
        p += [*row, _T - sum(row)]
    if len(p) < 9 and rng.random() < 0.5:  # one job too many, while brute force stays quick
        p += rng.choices(borders)
    rng.shuffle(p)
    return MakespanProblem.proportional(p, m, rng.choice((1.25, 1.35, 1.45, 1.5, 2, 4)))


def _deadlines(kind: str, rng: random.Random) -> Problem:
    """Half the time, the tight family of Table III with each number moved a little."""
    if rng.random() < 0.5:
        return small_problems(kind)(rng)
    tight = tight_family(rng.choice((2, 2, 3)))
    # Jobs of the later types are made the more valuable, which is what misleads MDP.
    late = [p < d for p, d in zip(tight.durations, tight.deadlines, strict=True)]
    p = [
        100 * size + rng.randint(0, 1) + 2 * x
        for size, x in zip(tight.durations, late, strict=True)
    ]
    d = [100 * deadline + rng.randint(8, 10) for deadline in tight.deadlines]
    weights = [size + rng.randint(0, 1) for size in p] if kind == "weighted" else None
    return DeadlineProblem(p, d, tight.machines, weights)


def _proportional(rng: random.Random) -> Problem:
    return (_packed if rng.random() < 0.5 else small_problems("proportional"))(rng)


def _sizes(problem: Problem) -> list[int]:
    return list(map(int, problem.durations))


def _targets(problem: MakespanProblem) -> list[Fraction]:
    """Makespans at which machines are about full, and jobs sit on the classes' borders."""
    p, average = _sizes(problem), Fraction(sum(problem.durations), problem.machines)
    sizes = map(Fraction, (_T, max(p), 2 * p[0]))
    return sorted({*sizes, Fraction(8 * p[-1], 3), average, average * 3 / 4})


def _least_rejected(problem: MakespanProblem, target: Fraction) -> Exact:
    """Return the paper's R*(T): the least rejected work of any schedule with makespan at most T."""
    p = problem.durations
    return sum(p) - optimum(DeadlineProblem(p, [target] * len(p), problem.machines))


def _over_targets(
    margin: Callable[[MakespanProblem, Fraction], Exact],
) -> Callable[[MakespanProblem], Margin]:
    return lambda problem: Fraction(
        min(margin(problem, t) for t in _targets(problem)), sum(problem.durations)
    )


def _lemma_1(problem: MakespanProblem) -> Margin:
    rejected = [_least_rejected(problem, target) for target in _targets(problem)]
    return all(a >= b for a, b in pairwise(rejected))


def _listed() -> set[tuple[int, ...]]:
    return {tuple(sorted(c)) for c in (*max_area.SINGLES, *max_area.PAIRS, *max_area.TRIPLES)}


def _lemma_2(combination: tuple[int, ...]) -> Margin:
    # A class's lower limit is excluded, so the jobs can fit exactly if those limits sum to under 1.
    # Five or more jobs would contain four.
    return (sum(max_area.LIMITS[k + 1] for k in combination) < 1) == (combination in _listed())


def _lemma_3(combination: tuple[int, ...]) -> Margin:
    return (
        Fraction(5, 4) - sum(max_area.LIMITS[k] for k in combination)
        if combination in _listed()
        else None
    )


def _lemma_4(problem: MakespanProblem, target: Fraction, as_printed: bool = False) -> Exact:
    p, m = _sizes(problem), problem.machines
    if as_printed:
        loads = [load(row, p) for row in printed.fill_max_area(p, m, target, mended=False)]
    else:
        loads = [load(row, p) for row in max_area.fill_max_area(problem, target).machines]
    if len(loads) > m:
        return -sum(loads[m:])
    return min(
        5 * target / 4 - max(loads, default=0),
        _least_rejected(problem, target) - (sum(p) - sum(loads)),
    )


def _cost_at(problem: MakespanProblem, makespan: Fraction, rejected: Exact) -> Exact:
    return problem.machines * makespan + (problem.rho or 0) * rejected


def _lemma_5(problem: MakespanProblem, target: Fraction) -> Exact:
    cost = objective_of(problem, partial(max_area.fill_max_area, target=target))
    return _cost_at(problem, 5 * target / 4, _least_rejected(problem, target)) - cost


def _inequality_4(problem: MakespanProblem, target: Fraction) -> Exact:
    return _cost_at(problem, target, _least_rejected(problem, target)) - problem.machines * target


def _inequality_5(problem: MakespanProblem, target: Fraction) -> Exact:
    rho = problem.rho or 0
    line = rho * sum(problem.durations) - (rho - 1) * target * problem.machines
    return _cost_at(problem, target, _least_rejected(problem, target)) - line


_PRECISIONS = Fraction(1, 20), Fraction(1, 2)


def _theorem_1(problem: MakespanProblem) -> Margin:
    margins = [slack(problem, "bekp", 5 * (1 + e) / 4, epsilon=e) for e in _PRECISIONS]
    return all(margin is not False for margin in margins) and min(margins)


def _algorithm_3(problem: MakespanProblem) -> Margin:
    if (problem.rho or 0) < Fraction(5, 4):
        return None

    def fill(target: Fraction) -> object:
        # Inputs have at most 50 digits. A target with more is on no border, so it may move a hair.
        return max_area.fill_max_area(problem, target.limit_denominator(10**40)).machines

    return all(
        objective_of(problem, "bekp", epsilon=e)
        == objective_of(problem, partial(printed.bekp, epsilon=e, fill=fill))
        for e in _PRECISIONS
    )


def _rounds(problem: DeadlineProblem) -> list[tuple[Exact, Exact, Exact]]:
    """For each round of MDP: the profit before it, its own, and the optimum of the jobs left."""
    left, found = set(range(len(problem))), []
    before: Exact = 0
    for row in schedule_of(problem, "mdp")[0].machines:
        gain = sum(problem.weights[job] for job in row)
        found.append((before, gain, optimum(only_jobs(problem, sorted(left)))))
        left, before = left.difference(row), before + gain
    return found


def _lemma_7(problem: DeadlineProblem) -> Margin:
    rounds = _rounds(problem)
    return min(gain - Fraction(rest, problem.machines) for _, gain, rest in rounds) / (
        rounds[0][2] or 1
    )


def _lemma_8(problem: DeadlineProblem) -> Margin:
    best = optimum(problem)
    return Fraction(min(rest - (best - before) for before, _, rest in _rounds(problem)), best or 1)


def _share(m: int, kappa: int) -> Fraction:
    rounds = [kappa] * (m // kappa) + [m % kappa]
    return 1 - prod((1 - Fraction(k, m) for k in rounds), start=Fraction(1))


def _mdp_ratio(problem: DeadlineProblem, kappa: int = 1) -> Margin:
    return slack(problem, "mdp", _share(problem.machines, kappa), kappa=kappa)


def _printed_kappa_ratio(problem: DeadlineProblem) -> Margin:
    m = problem.machines
    return None if m % 2 else 1 - Fraction(m - 1, 2) ** (m // 2) - _share(m, 1)


def _tight(m: int) -> Margin:
    problem = tight_family(m)
    everything = objective_of(problem, lambda _: [range(i, m * m, m) for i in range(m)])
    return (everything, objective_of(problem, "mdp", ties="late")) == (m**m, m**m - (m - 1) ** m)


def _dp_is_optimal(problem: DeadlineProblem) -> Margin:
    return objective_of(problem, "dp") == optimum(problem)


_ONE_MACHINE = small_problems("deadline", 1)
_DEADLINES, _WEIGHTED = partial(_deadlines, "deadline"), partial(_deadlines, "weighted")
_COMBINATIONS = [c for size in range(1, 5) for c in combinations_with_replacement(range(4), size)]
_B1 = [MakespanProblem.proportional([4, 4], 1, 2)]
_B2 = [DeadlineProblem([1, 1], [1, 3], 1)]
_B3 = [DeadlineProblem([1], [1], 4)]
_B = "Beaumont et al., "

CLAIMS = (
    Claim(
        "beaumont-lemma-1",
        _B + "Lemma 1",
        "A later makespan never forces more work to be rejected.",
        _lemma_1,
        _proportional,
    ),
    Claim(
        "beaumont-lemma-2",
        _B + "Lemma 2",
        "Just the eleven listed combinations of long jobs fit within T.",
        _lemma_2,
        cases=_COMBINATIONS,
    ),
    Claim(
        "beaumont-lemma-3",
        _B + "Lemma 3",
        "No listed combination takes longer than 5T/4.",
        _lemma_3,
        cases=_COMBINATIONS,
    ),
    Claim(
        "beaumont-lemma-4",
        _B + "Lemma 4",
        "FillMaxArea ends by 5T/4 and rejects at most R*(T).",
        _over_targets(_lemma_4),
        _proportional,
    ),
    Claim(
        "beaumont-lemma-5",
        _B + "Lemma 5",
        "FillMaxArea costs at most 5Tm/4 + rho R*(T).",
        _over_targets(_lemma_5),
        _proportional,
    ),
    Claim(
        "beaumont-inequality-4",
        _B + "inequality (4)",
        "The least cost at makespan C is at least Cm.",
        _over_targets(_inequality_4),
        _proportional,
    ),
    Claim(
        "beaumont-inequality-5",
        _B + "inequality (5)",
        "That cost is also at least rho W - (rho - 1) Cm.",
        _over_targets(_inequality_5),
        _proportional,
    ),
    Claim(
        "beaumont-algorithm-3",
        _B + "Algorithm 3",
        "BEKP returns the cheapest of rejecting all and FillMaxArea at L, (1 + epsilon) L, ... U.",
        _algorithm_3,
        _proportional,
    ),
    Claim(
        "beaumont-theorem-1",
        _B + "Theorem 1",
        "BEKP is within 5/4 (1 + epsilon) of the optimum.",
        _theorem_1,
        _proportional,
    ),
    Claim(
        "beaumont-lemma-6",
        _B + "Lemma 6",
        "DP is optimal on one machine.",
        _dp_is_optimal,
        _ONE_MACHINE,
    ),
    Claim(
        "beaumont-lemma-7",
        _B + "Lemma 7",
        "A round of MDP gains 1/m of the remaining jobs' optimum, or more.",
        _lemma_7,
        _DEADLINES,
    ),
    Claim(
        "beaumont-lemma-8",
        _B + "Lemma 8",
        "That optimum is at least the whole one less the profit so far.",
        _lemma_8,
        _DEADLINES,
    ),
    Claim(
        "beaumont-theorem-2",
        _B + "Theorem 2",
        "MDP gets at least 1 - (1 - 1/m)^m of the optimum.",
        _mdp_ratio,
        _DEADLINES,
    ),
    Claim(
        "beaumont-tight-family",
        _B + "Table III",
        "For m = 2 to 6, MDP can get exactly that share and no more.",
        _tight,
        cases=range(2, 7),
    ),
    Claim(
        "beaumont-weights",
        _B + "section VI-C",
        "MDP keeps its ratio with arbitrary weights.",
        _mdp_ratio,
        _WEIGHTED,
    ),
    Claim(
        "B1-printed",
        _B + "Algorithm 1",
        "Lemma 4 holds on m machines if AssignFrom loops while |Result| <= l.",
        _over_targets(partial(_lemma_4, as_printed=True)),
        _proportional,
        _B1,
        false=True,
    ),
    Claim(
        "B1-corrected",
        _B + "Algorithm 1",
        "Lemma 4 holds on m machines if it loops while |Result| < l.",
        _over_targets(_lemma_4),
        _proportional,
        _B1,
    ),
    Claim(
        "B2-printed",
        _B + "equation (6)",
        "The recurrence's W(n, T) is the optimum on one machine.",
        lambda problem: printed.recurrence(problem) == optimum(problem),
        _ONE_MACHINE,
        _B2,
        false=True,
    ),
    Claim(
        "B2-corrected",
        _B + "equation (6)",
        "The largest W(n, t) is the optimum on one machine.",
        _dp_is_optimal,
        _ONE_MACHINE,
        _B2,
    ),
    Claim(
        "B3-printed",
        _B + "section VI-B",
        "The ratio 1 - ((m - 1)/kappa)^(m/kappa) improves on Theorem 2.",
        _printed_kappa_ratio,
        _DEADLINES,
        _B3,
        false=True,
    ),
    Claim(
        "B3-corrected",
        _B + "section VI-B",
        "Rounds of kappa_i machines get 1 - prod(1 - kappa_i/m) of the optimum.",
        partial(_mdp_ratio, kappa=2),
        _WEIGHTED,
        _B3,
    ),
)
