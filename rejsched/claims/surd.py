"""Exact arithmetic on a + b * sqrt(3), where GREEDY's constant alpha lives."""

import math
from dataclasses import dataclass
from fractions import Fraction

from rejsched.problems.numbers import Exact


@dataclass(frozen=True)
class Surd:
    a: Exact
    b: Exact = 0

    def __add__(self, other: "Surd | Exact") -> "Surd":
        other = other if isinstance(other, Surd) else Surd(other)
        return Surd(self.a + other.a, self.b + other.b)

    def __mul__(self, other: "Surd | Exact") -> "Surd":
        other = other if isinstance(other, Surd) else Surd(other)
        return Surd(self.a * other.a + 3 * self.b * other.b, self.a * other.b + self.b * other.a)

    def __sub__(self, other: "Surd | Exact") -> "Surd":
        return self + other * -1

    @property
    def positive(self) -> bool:
        """t * |t| rises with t, so a > -b sqrt 3 can be decided on signed squares."""
        return self.a * max(self.a, -self.a) + 3 * self.b * max(self.b, -self.b) > 0

    def __float__(self) -> float:
        return float(self.a) + float(self.b) * math.sqrt(3)


ALPHA = Surd(Fraction(1, 2), Fraction(1, 2))
STEP = Fraction(1, 10**30)  # stands for an infinitesimal
ALPHA_BELOW = (1 + math.isqrt(3 * STEP.denominator**2) * STEP) / 2  # within a STEP of alpha
