"""The functions in the proof of a debt rule's ratio, in exact fractions.

Read this beside docs/online-bounds.md, whose symbols the docstrings give.
"""

import math
from bisect import bisect_right
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, partial
from itertools import pairwise

from rejsched.algorithms.debt import DebtRule

HALF = Fraction(1, 2)


def idle_credit(cap: Fraction) -> Fraction:
    """h(tau), the sum of (tau - i)+ over i = 1, 2, ..."""
    slots = math.floor(cap)
    return slots * cap - slots * (slots + 1) // 2


def convex_sum(function: Callable[[int], Fraction], start: int, stop: int) -> Fraction:
    """The sum of a convex function over range(start, stop), with few calls if it has few kinks.

    A convex function that meets a chord between the chord's ends is linear there.
    """
    if stop - start <= 2:
        return sum(map(function, range(start, stop)), Fraction(0))
    middle, steps = (start + stop) // 2, stop - start
    first = function(start)
    slope = (function(middle) - first) / (middle - start)
    if function(stop - 1) == first + slope * (steps - 1) and middle < stop - 1:
        return steps * first + slope * (steps * (steps - 1) // 2)
    return convex_sum(function, start, middle) + convex_sum(function, middle, stop)


@dataclass(frozen=True)
class Quadratic:
    a2: Fraction
    a1: Fraction
    a0: Fraction

    def room_from(self, start: Fraction | int) -> Fraction | bool:
        """Return how far the polynomial stays below 0 from `start` on, or False unless it decreases
        throughout.
        """
        falls = self.a2 <= 0 and 2 * self.a2 * start + self.a1 <= 0
        return falls and -(self.a2 * start**2 + self.a1 * start + self.a0)


class Potential:
    """S, M, E and g for one rule and one cap tau > 0 on the penalties."""

    def __init__(self, rule: DebtRule, cap: Fraction) -> None:
        self.rule, self.cap = rule, cap
        self._rho = 1 - rule.weight
        self._kinks = [cap]  # tau / rho^i, as far as they have been needed
        self._slopes = [Fraction(0), Fraction(1)]  # of S, before each kink and after the last
        self._starts: list[tuple[Fraction, Fraction]] = []  # (1 - mu) t and S(rho t) at each kink t

    def _kinks_to(self, t: Fraction) -> int:
        """How many kinks of S are at most t."""
        while self._kinks[-1] <= t:
            self._slopes.append(1 + self._rho * self._slopes[-1])
            self._kinks.append(self._kinks[-1] / self._rho)
        return bisect_right(self._kinks, t)

    def overshoot(self, t: Fraction) -> Fraction:
        """S(t)."""
        terms = self._kinks_to(t)
        return self._slopes[terms] * t - terms * self.cap

    def jump(self, before: Fraction, after: Fraction) -> Fraction:
        """M(T, U). Its objective does not fall up to t = tau/rho, so no smaller kink is tried."""
        kept, count = 1 - self.rule.relief, self._kinks_to(before)
        for t in self._kinks[len(self._starts) : count]:
            self._starts.append((kept * t, self.overshoot(self._rho * t)))
        base = after - kept * before
        at_end = self.overshoot(after) - self.overshoot(self._rho * before)
        return max([at_end, *(self.overshoot(base + x) - s for x, s in self._starts[1:count])])

    def least(self, threshold: Fraction) -> Fraction:
        """E(T). Its objective falls up to the first kink of S, so t = 0 is not tried."""
        count = self._kinks_to(threshold)
        return self.rule.ratio * min(
            (threshold - t) / self.rule.relief + self.overshoot(t)
            for t in [*self._kinks[:count], threshold]
        )

    def charge(self, completion: int, step: int) -> Fraction:
        """g(C, C + step)."""
        before, after = self.rule.threshold(completion), self.rule.threshold(completion + step)
        return completion + self.rule.ratio * (self.jump(before, after) - before)

    def charges(self, level: int, step: int) -> Fraction:
        """The sum of g(C, C + step) over C < level.

        From C = 2 on, g is convex in C while T_C stays between two kinks of S: there it is the
        largest of one set of convex functions.
        """
        rule, count = self.rule, self._kinks_to(self.rule.threshold(level))
        crossings = (math.ceil((t - rule.offset) / rule.slope) for t in self._kinks[:count])
        cuts = sorted({1, level, *(c for c in (2, *crossings) if 1 < c < level)})
        charge = cache(partial(self.charge, step=step))
        return sum((convex_sum(charge, *ends) for ends in pairwise(cuts)), Fraction(0))


class LevelBounds:
    """A_c and B_c for one cap, for runs that end at the level c, and then at each later one."""

    def __init__(self, rule: DebtRule, cap: Fraction, level: int) -> None:
        self.level, self._potential = level, Potential(rule, cap)
        self._rising = self._potential.charges(level, 1)
        self._flat = self._potential.charges(level, 0)

    def advance(self) -> None:
        self._rising += self._potential.charge(self.level, 1)
        self._flat += self._potential.charge(self.level, 0)
        self.level += 1

    def bounds(self) -> tuple[Fraction, Fraction]:
        potential, rule = self._potential, self._potential.rule
        credit = rule.ratio * idle_credit(potential.cap)
        start = rule.ratio * potential.overshoot(rule.first)
        end = potential.least(rule.threshold(self.level))
        unfinished = max(Fraction(0), potential.charge(self.level, 0))
        return credit + self._rising + start - end, credit + self._flat + unfinished


def shift(rule: DebtRule) -> Fraction:
    """d, for which y = c - d gives T_c = alpha (y + 1/2)."""
    return HALF - rule.offset / rule.slope


def tail_bound(rule: DebtRule, cap_share: Fraction, level: int, steps: int) -> Quadratic:
    """A polynomial in y above both A_c and B_c from c = level on, where tau = cap_share * y.

    M is convex, so the trapezoid rule is above its integral for any number of `steps`.
    """
    ratio, alpha, beta, d = rule.ratio, rule.slope, rule.offset, shift(rule)
    potential = Potential(rule, cap_share)
    heights = [potential.jump(t, t) for t in (alpha * i / steps for i in range(steps + 1))]
    mean = (sum(heights) - (heights[0] + heights[-1]) / 2) / steps
    top, gain = alpha * (1 + HALF / (level - d)), ratio * alpha - 1
    ending = max(
        Fraction(0),
        ratio * potential.overshoot(top) - potential.least(top),
        ratio * potential.jump(top, top) - gain,
    )
    return Quadratic(
        -gain / 2 + ratio * cap_share**2 / 2 + ratio * mean,
        gain * (HALF - d) - ratio * beta - ratio * cap_share / 2 + ending,
        gain * d * (1 - d) / 2 + ratio * (beta * (1 - d) + alpha + beta - rule.first) + ratio / 8,
    )
