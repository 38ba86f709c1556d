"""Branch and bound over rival schedules: on this path, no rival beats the worst ratio so far.

The ratio is kept as a share, the smaller objective over the larger, which serves both senses. A
rival that does beat it lowers the share, and what was shown for the old share stays true. Each
finished search is a lemma, which serves again on every path that has its premises.
"""

import math
from collections.abc import Hashable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache
from typing import Any

from rejsched.proving.inputs import Inputs, Rows
from rejsched.proving.paths import Memory, Path
from rejsched.proving.rivals import RivalPrefix, Rivals
from rejsched.proving.simplex import ConeVertex, Duals, Form, Row, least_share, point_in, solve
from rejsched.runtime.clock import Clock

# The duals under their rows' names, or under the rows themselves for conditions of the path; or a
# job to branch on, and then a node for each branch.
Node = dict[str | Row, int] | list[Any]
Summary = tuple[Hashable, frozenset[Row]]  # a lemma's goal and premises: all that its users need
Lemma = tuple[Summary, Node]

_REMEMBERED_ROWS = 100_000  # every path meets much the same rivals


@lru_cache(_REMEMBERED_ROWS)
def _beaten(
    name: str, high: Form, low: Form, top: int, bottom: int, strict: bool, scale: int
) -> Row:
    """Return the inequality low < (top / bottom) * high."""
    form = tuple([top * a - bottom * b for a, b in zip(high, low, strict=True)])
    return Row(form, strict, name, bottom * scale)


@dataclass(frozen=True)
class Worst:
    """A cone of inputs on which the function is measured against one rival."""

    share: Fraction  # the minimum of max(lows) / high on the cone
    limit: Form  # the point of that minimum, which may lie just outside the cone
    cone: list[Row]
    high: Form
    lows: list[Form]
    rival: Rows
    attained: bool = False  # whether an input has exactly `share`

    def is_worse_than(self, other: "Worst | None") -> bool:
        """Compare by share.

        On a tie, a cone in which some input attains the share counts as worse, since it gives the
        better example.
        """
        return not other or (self.share, not self.attained) < (other.share, not other.attained)

    def within(self, share: Fraction) -> list[Row]:
        """The part of the cone where max(lows) / high is at most `share`."""
        top, bottom = share.as_integer_ratio()
        rows = [_beaten("", self.high, low, top, bottom, False, 1) for low in self.lows]
        return [*self.cone, *rows, Row(self.high, True)]


class Lemmas:
    def __init__(
        self, inputs: Inputs, path: Path, clock: Clock, known: list[Summary], worst: Worst | None
    ) -> None:
        self.worst = worst
        self.new: list[Lemma] = []
        self.programs = 0
        self._inputs, self._path, self._clock = inputs, path, clock
        self._rivals = Rivals(inputs)
        self._memory, self._known = Memory[int](), len(known)
        for number, (goal, premises) in enumerate(known):
            self._memory.add(goal, premises, number)
        self._premises: set[Row] = set()

    def feasible(self, slack: Form) -> int | Row:
        """Prove that the slack is never negative on the path, and return the lemma's number.

        If it can be negative, return the inequality that says so.
        """
        if (lemma := self._memory.find(("feasible", slack), self._path.known)) is not None:
            return lemma
        broken = Row(tuple(-c for c in slack), True, "broken", self._inputs.scale)
        found = solve(self._path.vertex, [broken, *self._path.rows])
        return (
            broken
            if isinstance(found, ConeVertex)
            else self._add(("feasible", slack), self._leaf(found))
        )

    def bounded(self, objective: Form) -> int:
        """Prove that no rival beats the objective by more than the share; return the lemma."""
        if (lemma := self._memory.find(objective, self._path.known)) is not None:
            return lemma
        return self._add(objective, self._search(objective, self._rivals.root, self._path.vertex))

    def _add(self, goal: Any, tree: Node) -> int:
        number, premises = self._known + len(self.new), frozenset(self._premises)
        self._memory.add(goal, premises, number)
        self.new.append(((goal, premises), tree))
        self._premises = set()
        return number

    def _search(self, objective: Form, rival: RivalPrefix, start: ConeVertex) -> Node:
        self._clock.check()
        self.programs += 1
        limits, scale = self._rivals.limits(rival), self._inputs.scale
        high, lows = objective, limits.objectives
        if self._inputs.setting.maximises:
            [(name, high)] = limits.objectives
            lows = [(name, objective)]
        top, bottom = self.worst.share.as_integer_ratio() if self.worst else (1, 1)
        # Until some input attains the worst share, we also look for rivals that tie with it.
        attained = not self.worst or self.worst.attained
        rows = [_beaten(name, high, low, top, bottom, attained, scale) for name, low in lows]
        if not attained:
            rows.append(Row(high, True, "positive", scale))
        found = solve(start, limits.needs + rows + self._path.rows)
        if not isinstance(found, ConeVertex):
            return self._leaf(found)
        if (job := self._rivals.next_job(rival, found.x)) is not None:
            branches = self._rivals.branches(rival, job)
            return [job, *(self._search(objective, branch, found) for branch in branches)]
        cone, forms = limits.needs + self._path.rows, [low for _, low in lows]
        top, bottom, limit = least_share(high, forms, cone)
        worst = Worst(Fraction(top, bottom), limit, cone, high, forms, self._rivals.schedule(rival))
        self.worst = replace(worst, attained=point_in(worst.within(worst.share)) is not None)
        return self._search(objective, rival, start)

    def _leaf(self, duals: Duals) -> dict[str | Row, int]:
        """The duals under their rows' names.

        A row made earlier in the search is implied by the current one of its name, so the duals
        hold for the current rows too.
        """
        # One strict row is enough; weak premises let the lemma serve on paths through ties.
        weak = any(row.strict and row.name for row, _ in duals)
        named: dict[str | Row, int] = {}
        for row, dual in duals:
            name: str | Row = row.name
            if not name:
                self._premises.add(name := Row(row.form, False) if weak else row)
            named[name] = named.get(name, 0) + dual * row.scale
        divisor = math.gcd(*named.values())
        return {name: dual // divisor for name, dual in named.items()}
