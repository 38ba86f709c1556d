"""Proved ratios against the literature, and against brute force on a grid of inputs."""

import heapq
import math
import random
from fractions import Fraction
from functools import partial
from itertools import product

import pytest

import rejsched as rs
from examples.classic_rules import PHI, moore_hodgson, reject_total_penalty
from rejsched.checker.ratio_proof import confirm
from rejsched.proving import readings
from rejsched.proving.simplex import ConeVertex, Row, origin, solve
from tests import support


def ratio_on(problem, function):
    objective, best = support.value(problem, function(problem)), support.optimum(problem)
    return Fraction(objective, best) if best else math.inf if objective else 1


def proved(function, machines, **settings):
    """The proof is confirmed, and so is the instance, by brute force."""
    found = rs.prove(function, machines, **settings)
    assert found.proved and confirm(found.record) == found.statement
    assert found.optimum == support.optimum(found.problem)
    if callable(function) and not settings.get("online"):
        seen = ratio_on(found.problem, function)
        assert (seen == found.ratio) == found.attained
        assert seen >= 10**6 if found.ratio == math.inf else abs(seen - found.ratio) <= 1e-6
    return found


def in_list_order(problem):
    heap, rows = [(0, i) for i in range(problem.machines)], [[] for _ in range(problem.machines)]
    for job, p in enumerate(problem.durations):
        load, i = heapq.heappop(heap)
        rows[i].append(job)
        heapq.heappush(heap, (load + p, i))
    return rows


def dear_jobs(problem):
    """Within the budget, deal out the jobs whose penalty is over their share of the makespan."""
    p, m, taken = problem.durations, problem.machines, []
    for job, e in enumerate(problem.penalties):
        fits = problem.budget is None or sum(p[j] for j in taken) + p[job] <= problem.budget
        taken += [job] * (fits and m * e > problem.makespan_cost * p[job])
    return [taken[i::m] for i in range(m)]


def first_fit(problem):
    p, d, rows = problem.durations, problem.deadlines, [[] for _ in range(problem.machines)]
    for job in sorted(range(len(p)), key=lambda j: -problem.weights[j]):
        for row in rows:
            trial = sorted([*row, job], key=d.__getitem__)
            if all(sum(p[j] for j in trial[: k + 1]) <= d[j] for k, j in enumerate(trial)):
                row[:] = trial
                break
    return rows


@pytest.mark.parametrize(
    ("function", "machines", "kind", "jobs", "order", "ratio"),
    [
        (readings.lpt, 2, "mandatory", 4, None, 1),
        (readings.lpt, 2, "mandatory", 5, "longest-first", Fraction(7, 6)),
        (readings.lpt, 3, "mandatory", 7, "longest-first", Fraction(11, 9)),
        (in_list_order, 2, "mandatory", 5, "longest-first", Fraction(7, 6)),
        (in_list_order, 2, "mandatory", 3, None, Fraction(3, 2)),
        (in_list_order, 2, "mandatory", 4, "shortest-first", Fraction(3, 2)),
        (readings.bartal, 2, "penalty", 3, None, Fraction(3, 2)),
        (readings.bartal, 1, "penalty", 3, "dearest-first", 1),
        (readings.mdp, 1, "weighted", 3, None, 1),
        (readings.mdp, 2, "deadline", 4, "earliest-deadline-first", Fraction(3, 4)),
        (first_fit, 1, "weighted", 3, "heaviest-first", Fraction(1, 2)),
        (moore_hodgson, 1, "on-time", 3, None, 1),
        (moore_hodgson, 1, "on-time", 5, "earliest-deadline-first", 1),
        (moore_hodgson, 2, "on-time", 3, "earliest-deadline-first", Fraction(1, 2)),
        (first_fit, 1, "on-time", 4, "earliest-deadline-first", Fraction(1, 3)),
        (readings.lpt, 2, "penalty", 2, None, math.inf),
        (lambda problem: [], 2, "deadline", 2, None, 0),
    ],
)
def test_known_ratios(function, machines, kind, jobs, order, ratio):
    found = proved(function, machines, kind=kind, jobs=jobs, order=order)
    assert found.ratio == ratio and (ratio == math.inf or type(found.ratio) is Fraction)
    assert (order or "in any order").replace("-", " ") in found.statement


def test_rejecting_everything_costs_rho():
    assert proved(lambda _: [], 2, kind="proportional", jobs=3, rho=2.5).ratio == Fraction(5, 2)
    assert "rho = 1.5" in proved(lambda _: [], 2, kind="proportional", jobs=1).statement


@pytest.mark.parametrize(
    ("function", "settings", "numbers", "build"),
    [
        (dear_jobs, {"kind": "penalty"}, 6, lambda x: rs.MakespanProblem(x[:3], 2, x[3:])),
        (
            dear_jobs,
            {"kind": "proportional", "rho": 2, "budget": True},
            4,
            lambda x: rs.MakespanProblem.proportional(x[:3], 2, 2, budget=x[3]),
        ),
        (
            dear_jobs,
            {"kind": "proportional", "tightness": 0.5},
            3,
            lambda x: rs.MakespanProblem.proportional(x, 2, 1.5, budget=Fraction(sum(x), 2)),
        ),
        (first_fit, {"kind": "deadline"}, 6, lambda x: rs.DeadlineProblem(x[:3], x[3:], 2)),
        (first_fit, {"kind": "on-time"}, 6, lambda x: rs.DeadlineProblem(x[:3], x[3:], 2, [1] * 3)),
        (readings.greedy, {"kind": "completion"}, 3, lambda x: rs.CompletionProblem(x, 2)),
    ],
)
def test_no_input_of_a_grid_is_worse(function, settings, numbers, build):
    found = proved(function, 2, jobs=3, **settings)
    grid = product(range(round(700 ** (1 / numbers))), repeat=numbers)
    ratios = [ratio_on(build(x), function) for x in grid]
    assert all(min(1, found.ratio) <= ratio <= max(1, found.ratio) for ratio in ratios)


def test_a_budget_can_make_the_ratio_infinite():
    assert proved(dear_jobs, 1, kind="budget", jobs=2).ratio == math.inf


@pytest.mark.parametrize(
    "rare",
    [
        lambda p: p[0] == 1_000_000_007 * p[1] - 1_000_000_006 * p[2] and p[1] > p[2],
        lambda p: p[0] == p[1] == 123456789,
        lambda p: p[1] < p[0] < p[1] + Fraction(1, 10**12),
        lambda p: not abs(p[0] - p[1]),
    ],
)
def test_a_branch_that_hardly_any_input_takes_is_found(rare):
    def trap(problem):
        return [[0, 1, 2]] if rare(problem.durations) else readings.lpt(problem)

    found = proved(trap, 3, kind="mandatory", jobs=3)
    assert found.ratio == 3 and rare(found.problem.durations)


def test_an_impossible_branch_is_not_taken():
    def trap(problem):
        a, b, c = problem.durations
        return [] if a < b <= c <= a else readings.lpt(problem)

    assert proved(trap, 2, kind="mandatory", jobs=3).ratio == 1


@pytest.mark.parametrize(("strict", "attained"), [(True, True), (False, False)])
def test_a_tie_decides_whether_the_ratio_is_attained(strict, attained):
    def threshold(problem):
        [e] = problem.penalties
        return [[0] * (e > 3 if strict else e >= 3)]

    found = proved(threshold, 1, kind="completion", jobs=1, tolerance=1e-9)
    assert (found.ratio, found.attained) == (3, attained)
    assert 0 <= 3 - found.objective <= 1e-9


@pytest.mark.parametrize("first", [0, 1])
def test_a_ratio_that_one_path_only_nears_is_still_attained_on_another(first):
    def stack(problem):
        a, b = problem.durations[first], problem.durations[1 - first]
        return [[0, 1]] if a > b or a == b else [[0], [1]]

    found = proved(stack, 2, kind="mandatory", jobs=2)
    assert (found.ratio, found.attained) == (2, True)


def test_an_infinite_ratio_that_no_input_attains():
    found = proved(lambda p: [[0] * (p.penalties[0] > 0)], 1, kind="penalty", jobs=1)
    assert (found.ratio, found.attained) == (math.inf, False)


def test_online_policies():
    class Doubling:
        def __init__(self, machines, factor=2):
            self.accepted, self.factor = 0, factor

        def __call__(self, penalty):
            accept = penalty > self.factor * (self.accepted + 1)
            self.accepted += accept
            return accept

    settings = {"kind": "completion", "jobs": 3, "online": True}
    assert proved(Doubling, 1, **settings).ratio == proved(Doubling(1), 1, **settings).ratio == 2
    assert proved(Doubling, 1, factor=3, **settings).ratio == 3
    assert proved(lambda penalty: penalty > 4, 1, **settings).ratio == 4


def test_floats_scale_as_their_decimals():
    def scaled(problem):
        [p], [e] = problem.durations, problem.penalties
        return [[0] * (e > min(math.inf, 0.0 + 1.1 * p / 3 * 3))]

    assert rs.prove(scaled, 1, kind="penalty", jobs=1).ratio == Fraction(11, 10)


def test_cut_short_nothing_is_proved(tmp_path):
    found = rs.prove("lpt", 4, kind="mandatory", jobs=9, time_limit=0.05)
    assert not found.proved and "Nothing is proved" in found.statement
    assert 1 <= ratio_on(found.problem, readings.lpt) <= found.ratio <= Fraction(5, 4)
    with pytest.raises(rs.InputError, match="no proof to save"):
        found.save(tmp_path / "proof.json")
    assert not rs.prove("lpt", kind="mandatory", jobs=1, time_limit=0).proved


def test_the_simplex_method_gives_a_point_or_a_contradiction():
    rng, answers = random.Random(0), set()
    for _ in range(500):
        forms = [tuple(rng.randint(-2, 2) for _ in range(4)) for _ in range(rng.randint(1, 7))]
        rows = [Row(form, rng.random() < 0.5) for form in forms]
        found = solve(origin([1] * 4), rows)
        answers.add(type(found))
        if isinstance(found, ConeVertex):
            values = [sum(a * b for a, b in zip(r.form, found.x, strict=True)) for r in rows]
            assert min(found.x) >= 0
            assert all(v > 0 if r.strict else v >= 0 for v, r in zip(values, rows, strict=True))
        else:
            assert all(y > 0 for _, y in found) and any(row.strict for row, _ in found)
            assert all(sum(y * row.form[k] for row, y in found) <= 0 for k in range(4))
    assert len(answers) == 2


def test_a_float_constant_with_all_its_digits():
    """Bartal et al.'s online rule for two machines, whose worst cases lie on its threshold."""
    phi = (1 + 5**0.5) / 2

    def online(problem):
        rows, loads = [[], []], [0, 0]
        for job, (p, e) in enumerate(zip(problem.durations, problem.penalties, strict=True)):
            if e > p / phi:
                rows[least := loads.index(min(loads))].append(job)
                loads[least] += p
        return rows

    found = rs.prove(online, 2, kind="penalty", jobs=3)
    assert found.proved and abs(found.ratio - phi) < 1e-12
    assert abs(rs.solve(found.problem, online).objective / found.optimum - phi) < 1e-6


def two_thresholds(problem, alpha):
    """`alpha` and `1 / alpha` round differently, which leaves slivers that no float run enters."""
    rows, loads, paid = [[], []], [0.0, 0.0], 0
    for job, (p, e) in enumerate(zip(problem.durations, problem.penalties, strict=True)):
        if e <= p / 2 or (paid + e) * (1 / alpha) <= p or e <= alpha * p:
            paid += e
        else:
            rows[least := loads.index(min(loads))].append(job)
            loads[least] += p
    return rows


def scaled_thrice(problem, alpha):
    [p], [e] = problem.durations, problem.penalties
    return [[0] * (e > p * alpha * alpha * alpha)]


@pytest.mark.parametrize(
    ("function", "alpha", "jobs", "ratio"),
    [
        (reject_total_penalty, PHI - 1, 4, 1 + PHI / 2),
        (reject_total_penalty, 2 / 3, 4, 7 / 4),
        (two_thresholds, PHI - 1, 3, PHI),
        (two_thresholds, 2 / 3, 3, 5 / 3),
        (scaled_thrice, 2 / 3, 1, 27 / 8),
    ],
)
def test_online_rules_with_float_constants(function, alpha, jobs, ratio):
    rule = partial(function, alpha=alpha)
    assert abs(proved(rule, 2, kind="penalty", jobs=jobs).ratio - ratio) < 1e-12
