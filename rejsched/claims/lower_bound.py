"""Sections 1 and 3 of Epstein, Noga and Woeginger: what no online algorithm can achieve, and how
much further their construction goes.
"""

import random
from bisect import insort
from collections.abc import Iterator, Sequence
from fractions import Fraction

from rejsched.algorithms.adversary import adversary_penalties, largest_ratio
from rejsched.claims.claim import Claim, Margin
from rejsched.problems.json_types import JsonRecord
from rejsched.problems.numbers import Exact, common_unit, spell

# fmt: off
_FIGURE_2_PENALTIES = (  # in hundredths
    163, 329, 455, 644, 780, 932, 1074, 1189, 1367, 1517, 1658, 1829, 1933, 2100, 2219,
    2349, 2500, 2593, 2731, 2787, 2906, 3034, 3116, 3261, 3334, 3442, 3545, 3616, 3750, 3831,
    3928, 3979, 4039, 4162, 4185, 4271, 4288, 4337, 4365, 4377, 4452, 4427, 4454, 4392,
)
_FIGURE_2_OPTIMA = (
    100, 263, 463, 763, 1092, 1492, 1947, 2447, 3047, 3691, 4391, 5171, 5971, 6871, 7803,
    8803, 9877, 10977, 12166, 13366, 14666, 16033, 17433, 18933, 20450, 22050, 23708, 25408,
    27208, 29037, 30937, 32870, 34870, 36970, 39070, 41270, 43489, 45789, 48138, 50538, 53038,
    55538, 58131, 60731,
)
# fmt: on
_DECIMALS = 7


def prefix_optima(penalties: Sequence[Exact], machines: int) -> Iterator[Fraction]:
    """Yield OPT_k for each k.

    The job with the i-th highest penalty costs min(penalty, ceil(i / m)).
    """
    unit = common_unit(1, *penalties)
    negated_ends = [-(place // machines + 1) // unit for place in range(len(penalties))]
    negated: list[int] = []
    for penalty in penalties:
        insort(negated, -penalty // unit)
        yield -sum(map(max, negated, negated_ends)) * unit


def forced_ratio(penalties: Sequence[Exact], machines: int) -> Fraction:
    """The best ratio of any policy, if the sequence stops at its first rejection.

    There are only n + 1 policies to try: reject job k first, or accept all.
    """
    ratios, online = [], 0
    for place, (penalty, best) in enumerate(
        zip(penalties, prefix_optima(penalties, machines), strict=True)
    ):
        ratios.append((online + penalty) / best)
        online += place // machines + 1
    return min(*ratios, online / best)


def _forces(ratio: Exact, machines: int = 1) -> Margin:
    return forced_ratio(adversary_penalties(ratio, machines), machines) - ratio


def _figure_2(k: int) -> Margin:
    penalties = adversary_penalties(1.63, decimals=2)
    row: tuple[Exact, Exact] = (
        100 * penalties[k - 1],
        100 * list(prefix_optima(penalties[:k], 1))[-1],
    )
    return len(penalties) == 44 and row == (_FIGURE_2_PENALTIES[k - 1], _FIGURE_2_OPTIMA[k - 1])


def _lemma_6(case: tuple[Fraction, list[Fraction]]) -> Margin:
    ratio, e = case
    optima = enumerate(prefix_optima(e, 1), 1)
    meets_7 = all(k * (k - 1) // 2 + e[k - 1] >= ratio * best for k, best in optima)
    return forced_ratio(e, 1) - ratio if meets_7 and e[0] == ratio and e[-1] <= len(e) else None


def _sequences(rng: random.Random) -> tuple[Fraction, list[Fraction]]:
    """A ratio, and penalties a little above what inequality (7) asks, or now and then below."""
    ratio, noise = Fraction(rng.randint(101, 160), 100), rng.choice((0, 5, 30))
    e = [ratio]
    while e[-1] > len(e) and len(e) < 30:
        k = len(e) + 1
        *_, best = prefix_optima([*e, k * k], 1)
        extra = Fraction(rng.randint(0, noise) - (rng.random() < 0.02), 100)
        e.append(max(Fraction(1, 100), ratio * best - k * (k - 1) // 2 + extra))
    return ratio, e


def _any_durations(ratio: int) -> Margin:
    """Section 1: a job of length 1/(R + 1), then H of length 0, each with the penalty 1.

    Accepted jobs run in order of arrival, and the short ones are alike, so a policy is known by
    how many of them it accepts.
    """
    first, more = Fraction(1, ratio + 1), ratio * (ratio + 1)

    def costs(accepts_first: bool, later: int) -> list[Fraction]:
        start = first * accepts_first
        own = first if accepts_first else Fraction(1)
        return [own + accepted * start + (later - accepted) for accepted in range(later + 1)]

    def forced(accepts_first: bool, later: int) -> Fraction:
        return min(costs(accepts_first, later)) / min(costs(True, later) + costs(False, later))

    margin = min(forced(False, 0), forced(True, more)) - ratio
    return margin > 0 and margin


def _bound(ratio: Exact, machines: int) -> JsonRecord:
    return {
        "machines": machines,
        "ratio": spell(ratio),
        "jobs": len(adversary_penalties(ratio, machines)),
    }


_RAISED = Fraction("1.63902")
_E = "Epstein, Noga and Woeginger, "

CLAIMS = (
    Claim(
        "epstein-any-durations",
        _E + "section 1",
        "If durations may differ, no online algorithm has the ratio R, for R = 1 to 20.",
        _any_durations,
        cases=range(1, 21),
    ),
    Claim(
        "epstein-lemma-6",
        _E + "Lemma 6",
        "A sequence that meets inequality (7) forces the ratio R on any policy.",
        _lemma_6,
        _sequences,
    ),
    Claim(
        "epstein-figure-2",
        _E + "Figure 2",
        "The smallest penalties at two decimals give all 44 rows for R = 1.63.",
        _figure_2,
        cases=range(1, 45),
    ),
    Claim(
        "epstein-lower-bound",
        _E + "Theorem 1",
        "No deterministic online algorithm has a ratio of 1.63784 or less.",
        _forces,
        cases=[Fraction("1.637841")],
    ),
    Claim(
        "E2",
        "this project",
        "No deterministic online algorithm has a ratio below 1.63902.",
        _forces,
        cases=[_RAISED],
        details=lambda: {"bounds": [_bound(_RAISED, 1)]},
    ),
    Claim(
        "E2-machines",
        "this project",
        "For m = 1 to 10, none has a ratio below the one found by bisection.",
        lambda m: _forces(largest_ratio(m, _DECIMALS), m),
        cases=range(1, 11),
        details=lambda: {"bounds": [_bound(largest_ratio(m, _DECIMALS), m) for m in range(1, 11)]},
    ),
)
