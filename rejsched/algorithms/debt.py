"""The debt rule for unit jobs that arrive online. docs/online-bounds.md proves its ratio, 17/10.

Each penalty paid adds to a debt, which lowers the threshold for accepting the next job. Each
acceptance writes off a share of the debt.
"""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from rejsched.algorithms.greedy import Decision
from rejsched.algorithms.outcome import Outcome
from rejsched.problems.errors import MAX_MACHINES
from rejsched.problems.numbers import Exact, Number, exact, whole
from rejsched.runtime.clock import Clock
from rejsched.shop.identical import CompletionData

# Bounds on the debt are multiples of 1 / _GRID, so only a near tie needs the exact debt.
_GRID = 2**128


@dataclass(frozen=True)
class DebtRule:
    """The constants of a debt rule, with their symbols in the proof."""

    ratio: Fraction  # R
    relief: Fraction  # mu, the share of the debt that an acceptance writes off
    first: Fraction  # T_1
    slope: Fraction  # T_C = slope * C + offset from C = 2 on
    offset: Fraction

    @cached_property
    def weight(self) -> Fraction:
        """The proof's eta: the amount by which each unit of debt lowers the threshold."""
        return self.relief * (self.ratio - 1) / self.ratio

    def threshold(self, completion: int) -> Fraction:
        """Return T_C, the threshold for accepting a job when there is no debt."""
        return self.first if completion == 1 else self.slope * completion + self.offset


# The proof has almost no slack: run `rejsched verify E5` after any change.
RULE = DebtRule(
    ratio=Fraction(17, 10),
    relief=Fraction(1, 4),
    first=Fraction(17, 10),
    slope=Fraction(8, 5),
    offset=Fraction(9, 50),
)


class _Balance:
    """The debt, which can be compared exactly with any number.

    Its exact value gains digits at every acceptance, so updating it for each job would take
    quadratic time. Rounded bounds decide instead, and it is updated only when they cannot.
    """

    def __init__(self, relief: Fraction) -> None:
        self._kept = 1 - relief
        self._low = self._high = 0
        self._settled = Fraction(0)
        self._since: list[Exact | None] = []  # penalties paid, with None for an acceptance

    def add(self, penalty: Exact) -> None:
        self._low += math.floor(penalty * _GRID)
        self._high += math.ceil(penalty * _GRID)
        self._since.append(penalty)

    def relieve(self) -> None:
        self._low = math.floor(self._low * self._kept)
        self._high = math.ceil(self._high * self._kept)
        self._since.append(None)

    def exceeds(self, amount: Fraction) -> bool:
        scaled = amount * _GRID
        if not self._low <= scaled < self._high:
            return scaled < self._low
        for paid in self._since:
            self._settled = self._settled * self._kept if paid is None else self._settled + paid
        self._since.clear()
        return self._settled > amount


class Debt:
    """The debt rule, which decides unit jobs as they arrive, within 17/10 of the optimum.

    Args:
        machines: How many machines there are.

    Call `decide`, or the object itself, with each job's penalty. `cost` is the objective so far,
    and `accepted` counts the jobs accepted. No person has refereed the proof of its ratio.

    >>> policy = rs.algorithms.Debt()
    >>> [bool(policy.decide(penalty)) for penalty in (2, 3, 3, 3)], policy.cost
    ([True, False, False, True], 9)
    """

    def __init__(self, machines: int = 1) -> None:
        self.machines = whole(machines, "machines", 1, MAX_MACHINES)
        self.accepted = 0
        self.cost: Exact = 0
        self._debt = _Balance(RULE.relief)

    def decide(self, penalty: Number) -> Decision:
        """Accept a job if its penalty exceeds T - 7/68 of the debt.

        T is 1.7 if the job would end at time C = 1, and otherwise 1.6 C + 0.18. Returns whether it
        was `accepted`, and if so its `machine`, from 0, and `completion` time.

        >>> rs.algorithms.Debt(machines=2).decide(1.8)
        Decision(accepted=True, machine=0, completion=1)
        """
        start, machine = divmod(self.accepted, self.machines)
        if penalty != math.inf:
            value = exact(penalty, "penalty")
            if not self._debt.exceeds((RULE.threshold(start + 1) - value) / RULE.weight):
                self._debt.add(value)
                self.cost += value
                return Decision(False)
        self._debt.relieve()
        self.accepted += 1
        self.cost += start + 1
        return Decision(True, machine, start + 1)

    __call__ = decide


def debt(data: CompletionData, clock: Clock) -> Outcome:
    policy = Debt(data.machines)
    accepted = [
        job
        for job, penalty in enumerate(clock.watch(data.penalties))
        if policy(math.inf if job in data.mandatory else Fraction(penalty, data.step_cost))
    ]
    return Outcome([accepted[i :: data.machines] for i in range(data.machines)], RULE.ratio)
