"""What cannot be followed is refused with its line; what fails is shown an input."""

import itertools
import math
import random
import re
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

import rejsched as rs


def swallowed(p):
    try:
        return float(p[0])
    except BaseException:
        return 0


@pytest.mark.parametrize(
    ("use", "reason"),
    [
        (lambda p: p[0] * p[1], "multiplying"),
        (lambda p: p[0] / p[1], "dividing"),
        (lambda p: 1 / p[1], "dividing"),
        (lambda p: p[0] ** 2, "power"),
        (lambda p: p[0] // 2, "round"),
        (lambda p: p[0] % 2, "round"),
        (lambda p: round(p[0]), "rounding"),
        (lambda p: math.ceil(p[0]), "rounding"),
        (lambda p: float(p[0]), "float"),
        (lambda p: math.sqrt(p[0]), "float"),
        (lambda p: int(p[0]), "int"),
        (lambda p: range(p[0]), "index"),
        (lambda p: set(p), "hashing"),
        (lambda p: str(p), "text"),
        (lambda p: f"{p[0]:.2f}", "text"),
        (lambda p: np.array(p), "numpy"),
        (lambda p: np.argsort(p), "numpy"),
        (lambda p: pd.DataFrame({"p": p}).sort_values("p"), "pandas .*in lists"),
        (lambda p: pd.Series(p).idxmax(), "pandas .*in lists"),
        (lambda p: pd.Series(p, dtype=float), "pandas .*in lists"),
        (lambda p: pd.to_numeric(list(p)), "pandas .*in lists"),
        (lambda p: pd.Series([0, 1]).map(lambda j: p[j] ** 2), "a power"),
        (lambda p: np.ones(2) * p[0], "ndarray"),
        (lambda p: isinstance(p[0], int), "type"),
        (lambda p: isinstance(p[0], Fraction), "type"),
        (lambda p: Fraction(p[0], 2), "Fraction"),
        (lambda p: p[0].numerator, "numerator"),
        (lambda p: p[0] < math.nan, "nan"),
        (lambda p: p[0] * math.inf, "inf"),
    ],
)
def test_what_is_not_linear(use, reason):
    def heuristic(problem):
        use(problem.durations)
        return [[0], [1]]

    line = use.__code__.co_firstlineno
    with pytest.raises(rs.InputError, match=rf"test_refusals.py, line {line} .*: .*{reason}") as e:
        rs.prove(heuristic, kind="mandatory", jobs=2)
    assert re.search("; .*(write|use|leave|compare|keep|divide) ", str(e.value))


def test_a_refusal_cannot_be_swallowed():
    with pytest.raises(rs.InputError, match=r"return float\(p\[0\]\).*not linear"):
        rs.prove(lambda x: [[swallowed(x.durations)]], kind="mandatory", jobs=1)


def test_shipped_methods_cannot_be_followed():
    with pytest.raises(rs.InputError, match="own code"):
        rs.prove(lambda problem: rs.solve(problem, "lpt"), kind="mandatory", jobs=2)


def counting(problem):
    total = 0
    while total < problem.durations[0]:
        total += 1
    return [[0, 1, 2]]


def unrepeatable():
    calls, order = itertools.count(), itertools.cycle([0, 0, 1, 1])
    yield lambda _: [[0, 1, 2]] if next(calls) % 2 else [[0], [1, 2]]
    yield lambda x: [[0, 1, 2]] * (1 + (x.durations[next(order)] > x.durations[2]) * 0)
    yield lambda _: [[0, 1, 2]] if random.random() < 1 - 1e-12 else []
    kept, kept_by_numpy = random.Random(1), np.random.default_rng(1)
    for draw in (
        lambda: random.Random().random(),
        lambda: random.SystemRandom().random(),
        lambda: np.random.default_rng().random(),
        np.random.rand,
    ):
        yield lambda _, draw=draw: [[0, 1, 2]] if draw() < 1 - 1e-12 else []
    yield lambda _: [[0, 1, 2]] if kept.random() < 1 - 1e-12 else []
    yield lambda _, rng=kept_by_numpy: [[0, 1, 2]] if rng.random() < 1 - 1e-12 else []
    yield lambda x: [[0, 1, 2]] if type(x.durations[0]) is int else [[0], [1, 2]]


@pytest.mark.parametrize("function", list(unrepeatable()))
def test_what_is_not_repeatable(function):
    with pytest.raises(rs.InputError, match=r"test_refusals.py, line \d+.*not repeatable"):
        rs.prove(function, kind="mandatory", jobs=3)


def test_a_loop_that_halves_an_input():
    def halving(problem):
        size = problem.durations[0]
        while size > 1:
            size /= 2
        return [[0, 1]]

    with pytest.raises(rs.InputError, match=r"line \d+ \(`while size > 1:`\).*do not seem to end"):
        rs.prove(halving, kind="mandatory", jobs=2)


def test_a_seeded_function_is_repeatable():
    kept = random.Random()

    def shuffled(problem):
        kept.seed(1)
        np.random.default_rng(kept.randrange(9)).random()
        return [random.Random(1).sample(range(2), 2)]

    assert rs.prove(shuffled, kind="mandatory", jobs=2).ratio == 2


def test_a_tree_without_end():
    with pytest.raises(rs.InputError, match=r"while total.*do not seem to end"):
        rs.prove(counting, kind="mandatory", jobs=3)


def test_a_tie_that_only_exact_arithmetic_meets_is_not_passed_off_as_confirmed():
    def never_in_floats(problem):
        p, q = problem.durations
        return [[0, 1]] if q == 1 and p == 0.1 * q + 0.2 * q else [[0], [1]]

    with pytest.raises(rs.InputError, match="could not be confirmed"):
        rs.prove(never_in_floats, kind="mandatory", jobs=2)


@pytest.mark.parametrize(
    ("function", "kind", "fault"),
    [
        (
            lambda x: [[0, 1]] if x.durations[0] != 7 * x.durations[1] + 1 else [],
            "mandatory",
            "man",
        ),
        (lambda x: [[0, 0]], "penalty", "appears 2 times"),
        (lambda x: [[0], [1], [2]], "penalty", "no job at position 2"),
        (lambda x: [[j for j in (0, 1) if x.durations[j] <= x.deadlines[j]]], "deadline", "late"),
        (lambda x: [[j] for j in (0, 1) if x.durations[j] <= x.budget], "budget", "budget"),
    ],
)
def test_an_infeasible_schedule_comes_with_its_input(function, kind, fault):
    with pytest.raises(
        rs.InputError, match=f"infeasible schedule.*{fault}.*on durations"
    ) as caught:
        rs.prove(function, kind=kind, jobs=2)
    with pytest.raises(rs.InputError, match=fault):
        rs.solve(caught.value.problem, function)


def test_an_exception_comes_with_its_input_and_line():
    def brittle(problem):
        return [[[0, 1][2 * (problem.durations[0] == 41)], 1]]

    with pytest.raises(rs.InputError, match=r"raises IndexError.*line \d+.*durations \[41,") as e:
        rs.prove(brittle, kind="mandatory", jobs=2)
    with pytest.raises(IndexError):
        brittle(e.value.problem)


@pytest.mark.parametrize(
    ("method", "settings", "message"),
    [
        ("bekp", {"kind": "proportional"}, "a function of your own"),
        ("mdp", {"kind": "penalty"}, "deadline or weighted"),
        ("lpt", {"kind": "shop"}, "kind must be one of"),
        ("lpt", {"kind": "mandatory", "order": "dearest-first"}, "longest-first or shortest-first"),
        ("lpt", {"kind": "mandatory", "rho": 2}, "rho goes with"),
        ("lpt", {"kind": "mandatory", "budget": True}, "a budget goes with"),
        ("lpt", {"kind": "penalty", "budget": 5}, "budget must be True"),
        ("lpt", {"kind": "mandatory", "tolerance": 0}, "above 0"),
        ("lpt", {"kind": "mandatory", "epsilon": 1}, "epsilon"),
        (print, {"kind": "mandatory", "online": True}, "for the kind completion"),
        (lambda penalty: penalty > 1, {"kind": "completion"}, "online"),
        (lambda _: None, {"kind": "penalty"}, "one list of job positions"),
        (lambda _: rs.Schedule([[0]], starts={0: 1}), {"kind": "penalty"}, "start times"),
    ],
)
def test_bad_requests(method, settings, message):
    with pytest.raises(rs.InputError, match=message):
        rs.prove(method, jobs=2, **settings)
