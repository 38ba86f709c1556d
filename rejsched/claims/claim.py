"""A statement that can be run, and what running it showed."""

import random
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from numbers import Rational
from typing import Any

from rejsched.claims.shrinker import shrink
from rejsched.problems import InputError, Problem, SolverError
from rejsched.problems.errors import printable
from rejsched.problems.json_types import JsonRecord

Margin = int | float | Fraction | bool | None


@dataclass(frozen=True)
class Claim:
    """A statement in code, for `rejsched.verify`.

    Args:
        name: A short name, which also names the file of a counterexample.
        source: Where the statement comes from.
        statement: The statement in words.
        check: Takes a case and returns its margin: the slack in the inequality, so that a
            negative number refutes it. It may instead return True or False, or None where the
            premise is not met. Use ints and Fractions: a float can only be evidence.
        instances: Draws a case from a `random.Random`. With it, the claim can at best hold.
        cases: Cases to try first. Without `instances`, passing them proves the claim for
            just these cases.
        false: Whether the claim is expected to be refuted.
        details: Returns figures to report beside the verdict.
        rests_on: What the statement needs that `check` does not confirm, such as a written proof.
            The cases are then the names of the steps that it does confirm, and the note gives both.

    >>> squares = rs.claims.Claim("squares", "me", "n^2 >= n", lambda n: n * n - n, cases=range(9))
    >>> rs.verify(squares)[0].verdict
    'proved'
    """

    name: str
    source: str
    statement: str
    check: Callable[[Any], Margin]
    instances: Callable[[random.Random], Any] | None = None
    cases: Iterable[object] = ()
    false: bool = False
    details: Callable[[], JsonRecord] = dict
    rests_on: str = ""

    @property
    def expected(self) -> str:
        """The verdict if all goes as the claim says, and its margins are exact."""
        return "refuted" if self.false else "held" if self.instances else "proved"


@dataclass(frozen=True)
class Finding:
    """What `rejsched.verify` found for one claim.

    Attributes:
        name, source, statement: Those of the claim.
        verdict: "proved", "held" or "refuted"; or "untested" if no case met the premise.
        expected: The verdict that the claim expects. `ok` says whether the two agree.
        trials: How many cases met the premise.
        margin: The smallest margin seen, if the check returns numbers.
        counterexample: The case that refutes the claim.
        details: The claim's own figures.
        note: What the verdict covers, and what it rests on.

    >>> [finding] = rs.verify("beaumont-lemma-3")
    >>> finding.verdict, finding.ok, finding.note
    ('proved', True, 'covers just the 11 listed cases')
    """

    name: str
    source: str
    statement: str
    verdict: str
    expected: str
    trials: int
    margin: float | None = None
    counterexample: Any = None
    details: JsonRecord = field(default_factory=dict)
    note: str = ""

    @property
    def ok(self) -> bool:
        return self.verdict == self.expected


def _margin(claim: Claim, case: object) -> Margin:
    try:
        margin = claim.check(case)
    except SolverError as error:
        raise SolverError(f"{printable(claim.name)} could not be checked: {error}") from error
    if margin != margin:  # only NaN differs from itself
        raise InputError(f"the check of {printable(claim.name)} returned NaN")
    return bool(margin) if type(margin).__name__ == "bool" else margin  # numpy has its own


def _fails(margin: Margin) -> bool:
    return margin is False or (margin is not None and margin < 0)


def _also_fails(claim: Claim, smaller: Problem) -> bool:
    try:
        return _fails(_margin(claim, smaller))
    except SolverError:  # the counterexample in hand still stands
        return False


def _cases(claim: Claim, trials: int, seed: int) -> Iterator[object]:
    yield from claim.cases
    rng = random.Random(f"{seed} {claim.name}")
    if claim.instances:
        for _ in range(trials):
            yield claim.instances(rng)


def examine(claim: Claim, trials: int, seed: int) -> Finding:
    met, margins, refuted, counterexample = 0, [], False, None
    steps = []
    for case in _cases(claim, trials, seed):
        if (margin := _margin(claim, case)) is None:
            continue
        met += 1
        if claim.rests_on and not claim.instances:
            steps.append(str(case))
        if refuted := _fails(margin):
            if claim.instances and isinstance(case, Problem):
                case = shrink(case, lambda smaller: _also_fails(claim, smaller))
            counterexample, margins = case, [_margin(claim, case)]
            break
        margins.append(margin)
    exact = all(isinstance(margin, Rational) for margin in margins)
    passed = "proved" if exact and not claim.instances else "held"
    notes = []
    if met and not refuted and claim.rests_on:
        if not claim.instances:
            notes.append(f"checked: {'; '.join(steps)}")
        notes.append(f"rests on {claim.rests_on}")
    elif met and not refuted and not claim.instances:
        notes.append(f"covers just the {f'{met:,} listed cases' if met > 1 else 'listed case'}")
    if not exact and (refuted or not claim.instances):
        notes.append("rests on floating-point margins, which rounding can tip either way")
    numbers = [float(m) for m in margins if m is not None and not isinstance(m, bool)]
    return Finding(
        claim.name,
        claim.source,
        claim.statement,
        verdict="refuted" if refuted else passed if met else "untested",
        expected="refuted" if claim.false else passed,
        trials=met,
        margin=min(numbers, default=None),
        counterexample=counterexample,
        details={} if refuted else claim.details(),
        note="; ".join(notes),
    )
