"""A statement that can be run, and what running it showed."""

import random
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from rejsched.claims.shrinking import shrink
from rejsched.problems import InputError, Problem, SolverError

Margin = int | float | Fraction | bool | None


@dataclass(frozen=True)
class Claim:
    """`check(case)` returns how far the statement is from failing, so below 0 it is false.

    It may also return True or False, or None where the statement's premise is not met.
    With `instances`, which draws a case from a `random.Random`, the claim can at best hold.
    Without, `cases` must be all that there are, and passing them proves it.
    """

    name: str
    source: str
    statement: str
    check: Callable[[Any], Margin]
    instances: Callable[[random.Random], Any] | None = None
    cases: Iterable[Any] = ()  # tried first
    false: bool = False  # whether it is expected to be refuted
    details: Callable[[], dict[str, Any]] = dict

    @property
    def expected(self) -> str:
        return "refuted" if self.false else "held" if self.instances else "proved"


@dataclass(frozen=True)
class Finding:
    name: str
    source: str
    statement: str
    verdict: str  # proved, held or refuted; "untested" if no case met the premise
    expected: str
    trials: int  # the cases that met the premise
    margin: float | None = None  # the tightest seen
    counterexample: Any = None
    details: dict[str, Any] = field(default_factory=dict)

    @property
    def ok(self) -> bool:
        return self.verdict == self.expected


def _margin(claim: Claim, case: Any) -> Margin:
    try:
        margin = claim.check(case)
    except SolverError:  # an infeasible schedule, or a solution that breaks a lemma's count
        return False
    if margin != margin:
        raise InputError(f"the check of {claim.name} returned NaN")
    return bool(margin) if type(margin).__name__ == "bool" else margin  # numpy has its own


def _fails(margin: Margin) -> bool:
    return margin is False or (margin is not None and margin < 0)


def _cases(claim: Claim, trials: int, seed: int) -> Iterator[Any]:
    yield from claim.cases
    rng = random.Random(f"{seed} {claim.name}")
    for _ in range(trials if claim.instances else 0):
        assert claim.instances
        yield claim.instances(rng)


def examine(claim: Claim, trials: int, seed: int) -> Finding:
    met, margins, counterexample = 0, [], None
    verdict = "held" if claim.instances else "proved"
    for case in _cases(claim, trials, seed):
        margin = _margin(claim, case)
        met += margin is not None
        if _fails(margin):
            if claim.instances and isinstance(case, Problem):
                case = shrink(case, lambda smaller: _fails(_margin(claim, smaller)))
            verdict, counterexample, margins = "refuted", case, [_margin(claim, case)]
            break
        margins.append(margin)
    tightest = min(
        (float(m) for m in margins if m is not None and not isinstance(m, bool)), default=None
    )
    details = {} if verdict == "refuted" else claim.details()
    texts = claim.name, claim.source, claim.statement
    return Finding(
        *texts,
        verdict if met else "untested",
        claim.expected,
        met,
        tightest,
        counterexample,
        details,
    )
