"""E3 to E6: this project's bounds for the online problem, as proved in docs/online-bounds.md.

Each claim's cases are the finite steps of its proof, so a refutation names the step that fails.
"""

import random
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate, pairwise, product

from rejsched.algorithms import debt
from rejsched.algorithms.debt import DebtRule
from rejsched.claims.claim import Claim, Margin
from rejsched.claims.debt_potential import (
    LevelBounds,
    Potential,
    Quadratic,
    idle_credit,
    shift,
    tail_bound,
)
from rejsched.claims.lower_bound import prefix_optima
from rejsched.claims.oracle import slack
from rejsched.problems import CompletionProblem


@dataclass(frozen=True)
class Ramp:
    """The constants of E3."""

    ratio: Fraction = Fraction(25, 16)
    slope: Fraction = Fraction(3, 2)  # job k has the penalty slope * k / m
    accepted: Fraction = Fraction(3, 5)  # the share of a prefix that the offline schedule accepts
    online: Fraction = Fraction(15, 32)  # the two weighted sums, over the harmonic number
    offline: Fraction = Fraction(3, 10)


@dataclass(frozen=True)
class ResetRule:
    """The constants of E4: accept if the penalty exceeds slope * C - weight * Z."""

    ratio: Fraction = Fraction(16, 9)
    slope: Fraction = Fraction(5, 3)
    weight: Fraction = Fraction(7, 16)
    cap_share: Fraction = Fraction(3, 4)  # tau / c

    def charge(self, completion: Fraction | int, cap: Fraction) -> Fraction:
        """g(C)."""
        t = self.slope * completion
        return completion + max(Fraction(0), t - self.ratio * cap) - self.ratio * min(t, cap)

    def leftover(self, level: int, cap: Fraction) -> Fraction:
        """The most excess of the rejections after the last acceptance."""
        return max(Fraction(0), self.slope * level - self.ratio * cap)


@dataclass(frozen=True)
class Tail:
    """The constants of the argument for long runs, in E5 and E6."""

    cap_share: Fraction  # kappa
    level: int  # the first level c that the argument covers
    # The trapezoid rule uses this many steps, which keeps its error well inside the slack of a_2.
    steps: int


RAMP, RESET_RULE = Ramp(), ResetRule()
DEBT_TAIL = Tail(Fraction("0.677"), 3000, 2000)
ADDITIVE_RULE = DebtRule(
    ratio=Fraction("1.635"),
    relief=Fraction(1, 50),
    first=Fraction(2),
    slope=Fraction(2),
    offset=Fraction(0),
)
ADDITIVE_TAIL = Tail(Fraction("0.76"), 3000, 50)

_RAMP_MACHINES = (1, 2, 3)
_RAMP_DECISIONS = 8  # every way to decide this many jobs is tried
_RAMP_JOBS = 200
_LOOK_AHEAD = Fraction(101, 100)  # a cap chosen for a slightly later level serves more levels
_CAP_STEP, _CAP_STEPS = Fraction(1, 20), 40  # the search for a cap, on each side of kappa * y


def _ramp_limit() -> Margin:
    """s/2 - s^2/8 is the least value of x^2/2 - s x/2 + s/2."""
    s, share = RAMP.slope, RAMP.accepted
    return (
        0 <= share <= 1
        and RAMP.online == s / 2 - s**2 / 8
        and RAMP.offline == share**2 / 2 + s * (1 - share) ** 2 / 2
        and RAMP.online / RAMP.offline - RAMP.ratio
    )


def _ramp_online() -> Margin:
    s, n, margins = RAMP.slope, _RAMP_DECISIONS, []
    for m, accepts in product(_RAMP_MACHINES, product((0, 1), repeat=n)):
        *earlier, x = accumulate(accepts)
        rejected = sum(k for k, accept in enumerate(accepts, 1) if not accept)
        paid = m * sum(i // m + 1 for i in range(x)) + s * rejected
        margins.append(paid - Fraction(x * x, 2) - s * (n * (n + 1) // 2 - n * x + sum(earlier)))
    return min(margins)


def _ramp_offline() -> Margin:
    return min(
        RAMP.offline * n * n + (m + 2) * n - m * best
        for m in _RAMP_MACHINES
        for n, best in enumerate(
            prefix_optima([RAMP.slope * k / m for k in range(1, _RAMP_JOBS + 1)], m), 1
        )
    )


def _reset_premises() -> Margin:
    """What the bound on a rejection's excess needs, and g(c) = 0. All scale with c."""
    rule = RESET_RULE
    return (
        rule.ratio > 1
        and rule.weight == 1 - 1 / rule.ratio
        and all(cap <= rule.slope <= rule.ratio**2 * cap for cap in (Fraction(1), rule.cap_share))
        and rule.charge(1, rule.cap_share) == 0
    )


def _reset_level_1() -> Margin:
    cap = Fraction(1)
    return RESET_RULE.leftover(1, cap) == 0 and -RESET_RULE.charge(1, cap)


def _reset_level_2() -> Margin:
    rule, cap = RESET_RULE, 2 * RESET_RULE.cap_share
    return -(rule.charge(1, cap) + rule.ratio * idle_credit(cap) + rule.leftover(2, cap))


def _reset_tail() -> Margin:
    rule, cap = RESET_RULE, RESET_RULE.cap_share
    kinks = (cap / rule.slope, rule.ratio * cap / rule.slope)
    corners = sorted({Fraction(0), Fraction(1), *(x for x in kinks if x < 1)})
    pieces = list(pairwise((x, rule.charge(x, cap)) for x in corners))
    area = sum((x1 - x0) * (g0 + g1) / 2 for (x0, g0), (x1, g1) in pieces)
    slopes = [(g1 - g0) / (x1 - x0) for (x0, g0), (x1, g1) in pieces]
    return Quadratic(
        area + rule.ratio * cap**2 / 2,
        rule.leftover(1, cap) - rule.ratio * cap / 2,
        (slopes[-1] - slopes[0] + rule.ratio) / 8,
    ).room_from(3)


def _premises(rule: DebtRule, tail: Tail) -> bool:
    """Thresholds are positive and rise; M(T_1) = 0 in the tail; and g(c, c) has no constant term
    above 0 there."""
    return (
        rule.ratio > 1
        and 0 < rule.relief < 1
        and rule.slope > 0
        and 0 < rule.first <= rule.threshold(2)
        and rule.first <= tail.cap_share * (tail.level - shift(rule))
        and shift(rule) <= min(Fraction(1), rule.ratio * rule.slope / 2)
    )


def _debt_level_1() -> Margin:
    rule, cap = debt.RULE, Fraction(1)
    charge, (ends, _) = Potential(rule, cap).charge(1, 0), LevelBounds(rule, cap, 1).bounds()
    return min(rule.ratio - rule.first, -charge, -charge - ends)


def _caps(level: int) -> Iterator[Fraction]:
    """Values of tau to try, the likeliest first. The proof may use any."""
    guess = DEBT_TAIL.cap_share * (level - shift(debt.RULE))
    yield round(guess * _LOOK_AHEAD, 3)
    yield round(guess, 3)
    nearest = round(guess / _CAP_STEP)
    for away in sorted(range(-_CAP_STEPS, _CAP_STEPS + 1), key=abs):
        if nearest + away > 0:
            yield (nearest + away) * _CAP_STEP


def _debt_levels() -> Margin:
    """Each cap is kept for as long as it serves, as the next level adds just one term to a sum."""
    margins: list[Fraction] = []
    level = 2
    while level < DEBT_TAIL.level:
        tries = (LevelBounds(debt.RULE, cap, level) for cap in _caps(level))
        run = next((run for run in tries if max(run.bounds()) <= 0), None)
        if run is None:
            return False
        while run.level < DEBT_TAIL.level and (margin := -max(run.bounds())) >= 0:
            margins.append(margin)
            run.advance()
        level = run.level
    return min(margins)


def _bound(rule: DebtRule, tail: Tail) -> Quadratic:
    return tail_bound(rule, tail.cap_share, tail.level, tail.steps)


def _debt_tail() -> Margin:
    return _bound(debt.RULE, DEBT_TAIL).room_from(DEBT_TAIL.level - shift(debt.RULE))


def _additive_tail() -> Margin:
    a2 = _bound(ADDITIVE_RULE, ADDITIVE_TAIL).a2
    return a2 < 0 and -a2


def _near_thresholds(rng: random.Random) -> CompletionProblem:
    """Penalties just above or below the debt rule's threshold, where its choices hurt most."""
    rule, m, eagerness = debt.RULE, rng.randint(1, 4), rng.random()
    penalties, accepted, owed = [], 0, Fraction(0)
    for _ in range(rng.randint(1, 15 * m)):
        threshold = rule.threshold(accepted // m + 1) - rule.weight * owed
        accept = rng.random() < eagerness
        penalties.append(Fraction(int(1000 * threshold) + accept, 1000))
        accepted += accept
        owed = owed * (1 - rule.relief) if accept else owed + penalties[-1]
    return CompletionProblem(penalties, m)


def _theorem(
    name: str,
    statement: str,
    ratio: Callable[[], bool],
    steps: Mapping[str, Callable[[], Margin]],
    written: str,
) -> Claim:
    """Build the claim for a theorem.

    `ratio` says whether the constants under test have the ratio that the statement names.
    """
    checks = {"the stated ratio": ratio, **steps}
    return Claim(
        name,
        "this project",
        statement,
        lambda step: checks[step](),
        cases=tuple(checks),
        rests_on=f"the written proof (docs/online-bounds.md), which no person has refereed, for "
        f"{written}",
    )


_POTENTIAL = "the bound on the optimum, the potential's change at each job"

CLAIMS = (
    _theorem(
        "E3",
        "On any number of machines, no online algorithm, even a randomised one, is below 25/16.",
        lambda: RAMP.ratio == Fraction(25, 16),
        {
            "the two limits and their quotient": _ramp_limit,
            f"the online cost of {_RAMP_DECISIONS} jobs on 1 to 3 machines": _ramp_online,
            f"the optimum of up to {_RAMP_JOBS} jobs on 1 to 3 machines": _ramp_offline,
        },
        "both cost bounds at every size, random choices, and the limit of the weighted sums",
    ),
    _theorem(
        "E4",
        "Accepting if e > 5C/3 - 7Z/16 is within 16/9 of the optimum, on any number of machines.",
        lambda: RESET_RULE.ratio == Fraction(16, 9),
        {
            "the premises on the constants": _reset_premises,
            "level 1": _reset_level_1,
            "level 2": _reset_level_2,
            "the polynomial for levels from 3": _reset_tail,
        },
        "the bound on the optimum, each job's excess, and that the polynomial bounds the sum",
    ),
    _theorem(
        "E5",
        "The debt rule is within 17/10 of the optimum, on any number of machines.",
        lambda: debt.RULE.ratio == Fraction(17, 10),
        {
            "the premises on the constants": lambda: _premises(debt.RULE, DEBT_TAIL),
            "level 1": _debt_level_1,
            f"the polynomial for levels from {DEBT_TAIL.level}": _debt_tail,
            f"levels 2 to {DEBT_TAIL.level - 1}": _debt_levels,
        },
        f"{_POTENTIAL}, the convexity of M and g, and that the polynomial bounds A and B",
    ),
    Claim(
        "debt-shipped",
        "this project",
        "The method debt is within 17/10 on penalties near its thresholds.",
        lambda problem: slack(problem, "debt", Fraction(17, 10)),
        _near_thresholds,
        [CompletionProblem([Fraction(17, 10)])],
    ),
    _theorem(
        "E6",
        "With other constants, it costs at most 1.635 times the optimum plus a constant times m.",
        lambda: ADDITIVE_RULE.ratio == Fraction("1.635"),
        {
            "the premises on the constants": lambda: _premises(ADDITIVE_RULE, ADDITIVE_TAIL),
            "the polynomial's leading coefficient": _additive_tail,
        },
        f"{_POTENTIAL}, the convexity of M, and that the polynomial bounds A and B",
    ),
)
