"""Guarantees proved for all real inputs of a few sizes, by running literal readings on symbols.

Each proof is confirmed by the checker, and the shipped algorithm is run on its worst instance.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache, partial
from typing import Any

from rejsched.checker.ratio_proof import Setting, confirm
from rejsched.claims import printed
from rejsched.claims.claim import Claim, Margin
from rejsched.claims.oracle import objective_of, optimum, slack
from rejsched.claims.surd import ALPHA_BELOW
from rejsched.methods.solving import MethodLike
from rejsched.problems import DeadlineProblem, MakespanProblem, Problem
from rejsched.problems.json_types import JsonRecord
from rejsched.problems.schedule import Assignment
from rejsched.proving.prover import Prover, WorstRatio
from rejsched.proving.readings import ALPHA_ABOVE
from rejsched.proving.runner import FunctionFails
from rejsched.proving.worst_ratio import subject_of
from rejsched.runtime.clock import NEVER

_LONGEST, _EARLIEST = "longest-first", "earliest-deadline-first"
_EPSILON = Fraction(1, 4)  # for BEKP: a smaller one has many more targets, and so paths


@cache
def _proved(method: MethodLike, setting: Setting) -> WorstRatio:
    found = Prover(subject_of(method, setting, False, {}), setting, NEVER).worst_ratio()
    assert found.record is not None  # there is no time limit
    confirm(found.record)
    return replace(found, record=None)


def _fill_max_area(problem: DeadlineProblem, mended: bool = True) -> Assignment:
    """Run FillMaxArea with the jobs' common deadline as the target T."""
    target = problem.deadlines[0]
    return printed.fill_max_area(problem.durations, problem.machines, target, mended=mended)


def _bekp(problem: MakespanProblem) -> Assignment:
    return printed.bekp(problem, _EPSILON)


def _within(
    name: str, guarantee: Callable[[int], Fraction], **options: Any
) -> Callable[[WorstRatio], Margin]:
    def margin(found: WorstRatio) -> Margin:
        ratio = guarantee(found.problem.machines)
        sign = 1 if found.problem.sense == "min" else -1
        shipped = slack(found.problem, name, ratio, **options)
        return shipped is not False and min(sign * (ratio - found.ratio), shipped)

    return margin


def _greedy_margin(found: WorstRatio) -> Margin:
    """Multiplying the penalties by ALPHA_ABOVE / alpha makes the reading decide as GREEDY did. That
    does not lower the cost, and raises the optimum by at most that factor."""
    shipped = slack(found.problem, "greedy", ALPHA_BELOW**2)
    proved = ALPHA_BELOW**2 - found.ratio * ALPHA_ABOVE / ALPHA_BELOW
    return shipped is not False and min(proved, shipped)


@dataclass(frozen=True)
class _Guarantee:
    name: str
    source: str
    statement: str
    method: MethodLike
    margin: Callable[[WorstRatio], Margin]
    quick: Sequence[Setting]
    deep: Sequence[Setting]

    def claim(self, deep: bool) -> Claim:
        settings = [*self.quick, *self.deep] if deep else self.quick

        def details() -> JsonRecord:
            ratios = (str(_proved(self.method, setting).ratio) for setting in settings)
            pairs = zip(ratios, settings, strict=True)
            return {"ratios": [{"ratio": ratio, "inputs": s.inputs()} for ratio, s in pairs]}

        def check(setting: Setting) -> Margin:
            return self.margin(_proved(self.method, setting))

        return Claim(self.name, self.source, self.statement, check, cases=settings, details=details)


@dataclass(frozen=True)
class _Unaided:
    """The one case that the prover comes up with: a worst instance, or one that breaks a method."""

    method: MethodLike
    setting: Setting

    def __iter__(self) -> Iterator[Problem]:
        try:
            yield _proved(self.method, self.setting).problem
        except FunctionFails as error:
            yield error.problem


def _sizes(kind: str, *sizes: tuple[int, int], **more: Any) -> list[Setting]:
    """Make a `Setting` for each (jobs, machines) pair."""
    return [Setting.of(kind, jobs, machines, **more) for jobs, machines in sizes]


_target_sizes = partial(_sizes, "deadline", order=_LONGEST, overrun=Fraction(5, 4))
_bekp_sizes = partial(_sizes, "proportional", order=_LONGEST, rho=Fraction(3, 2))
_B1, _G2 = partial(_fill_max_area, mended=False), partial(printed.approx1, g1=True)

_GUARANTEES = (
    _Guarantee(
        "proof-lpt",
        "Graham",
        "LPT is within 4/3 - 1/(3m), on all inputs of the sizes listed.",
        "lpt",
        _within("lpt", lambda m: Fraction(4 * m - 1, 3 * m)),
        _sizes("mandatory", (5, 2), (7, 3), order=_LONGEST),
        _sizes("mandatory", (10, 2), (9, 3), (9, 4), order=_LONGEST),
    ),
    _Guarantee(
        "proof-bartal",
        "Bartal et al.",
        "Their offline rule is within 2 - 1/m, on all inputs of the sizes listed.",
        "bartal",
        _within("bartal", lambda m: 2 - Fraction(1, m)),
        _sizes("penalty", (3, 2), (3, 3)),
        _sizes("penalty", (5, 2), (4, 3), (4, 4)),
    ),
    _Guarantee(
        "proof-fill-max-area",
        "Beaumont et al., Lemma 4",
        "FillMaxArea ends by 5T/4 and rejects at most R*(T), on all inputs of the sizes listed.",
        _fill_max_area,
        lambda found: found.ratio - 1,
        _target_sizes((4, 1), (4, 2)),
        _target_sizes((6, 1), (6, 2), (5, 3)),
    ),
    _Guarantee(
        "proof-bekp",
        "Beaumont et al., Theorem 1",
        "BEKP is within 5/4 (1 + epsilon) for epsilon = 1/4, on all inputs of the sizes listed.",
        _bekp,
        _within("bekp", lambda _: 5 * (1 + _EPSILON) / 4, epsilon=_EPSILON),
        _bekp_sizes((2, 2)),
        _bekp_sizes((4, 2), (3, 3)),
    ),
    _Guarantee(
        "proof-mdp",
        "Beaumont et al., Theorem 2",
        "MDP gets at least 1 - (1 - 1/m)^m of the optimum, on all inputs of the sizes listed.",
        "mdp",
        _within("mdp", lambda m: 1 - (1 - Fraction(1, m)) ** m),
        _sizes("deadline", (4, 2), order=_EARLIEST),
        [
            *_sizes("deadline", (5, 3), order=_EARLIEST),
            *_sizes("weighted", (4, 2), order=_EARLIEST),
        ],
    ),
    _Guarantee(
        "proof-greedy",
        "Epstein, Noga and Woeginger, Theorem 1",
        "GREEDY is within (2 + sqrt 3)/2 of the optimum, on all inputs of the sizes listed.",
        "greedy",
        _greedy_margin,
        _sizes("completion", (6, 1), (6, 2)),
        _sizes("completion", (9, 1), (9, 2)),
    ),
    _Guarantee(
        "proof-debt",
        "this project",
        "The debt rule is within 17/10 of the optimum, on all inputs of the sizes listed.",
        "debt",
        _within("debt", lambda _: Fraction(17, 10)),
        _sizes("completion", (5, 1), (5, 2)),
        _sizes("completion", (9, 1)),
    ),
)
_FAULTS = (
    Claim(
        "proof-B1",
        "Beaumont et al., Algorithm 1",
        "As printed, FillMaxArea keeps to m machines; the prover looks for the case.",
        lambda problem: problem.machines - sum(map(bool, _B1(problem))),
        cases=_Unaided(_B1, *_target_sizes((2, 1))),
        false=True,
    ),
    Claim(
        "proof-G2",
        "Gong and Mumey, Definition 2",
        "Without the guess 0, APPROX1 is within 2; the prover looks for the case.",
        lambda problem: 2 * optimum(problem) - objective_of(problem, _G2),
        cases=_Unaided(_G2, *_sizes("penalty", (1, 10))),
        false=True,
    ),
)


def claims(deep: bool) -> tuple[Claim, ...]:
    return *(guarantee.claim(deep) for guarantee in _GUARANTEES), *_FAULTS
