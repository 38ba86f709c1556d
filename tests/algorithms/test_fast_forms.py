"""The shipped algorithms against literal readings."""

import math
from dataclasses import replace
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

import rejsched as rs
from rejsched.algorithms.approx2 import Restricted
from rejsched.claims import printed, small_problems
from rejsched.proving import readings
from rejsched.shop.identical import identical_data
from tests import support
from tests.algorithms import literal


def drawn(kind, machines=None, jobs=10):
    return st.randoms(use_true_random=True).map(small_problems(kind, machines, jobs))


@st.composite
def uneven(draw):
    """Two like long jobs, and short ones that are tiny for one epsilon and large for another."""
    short = draw(st.lists(st.integers(1, 12), min_size=3, max_size=3))
    penalties = draw(st.lists(st.sampled_from([1, 2, 5, 9, 50, 51]), min_size=3, max_size=3))
    p = [draw(st.integers(390, 400)), 400, *short]
    return rs.MakespanProblem(p, 2, [900, 900, *penalties], budget=sum(p) - draw(st.integers(0, 9)))


def rows(problem, method, **options):
    return list(map(list, rs.solve(problem, method, **options).schedule.machines))


@given(drawn("penalty"))
def test_liu_lu(problem):
    assert rows(problem, "liu-lu") == literal.liu_lu(problem)


@given(drawn("deadline") | drawn("weighted"))
def test_berman(problem):
    assert rows(problem, "berman") == literal.berman(problem)


@given(drawn("proportional", jobs=14), st.integers(1, 16))
def test_fill_max_area_accepts_as_much_as_the_paper_or_fills_every_machine(problem, quarters):
    p, m, target = (
        problem.durations,
        problem.machines,
        Fraction(max(problem.durations) * quarters, 4),
    )
    fast = sum(p[j] for row in rs.algorithms.fill_max_area(problem, target).machines for j in row)
    slow = sum(p[j] for row in printed.fill_max_area(p, m, target, mended=True) for j in row)
    assert fast == slow or slow > fast >= m * target


@given(drawn("budget"))
def test_approx1(problem):
    slow = support.value(problem, printed.approx1(problem, g1=True, g2=True))
    assert rs.solve(problem, "approx1").exact_objective == slow


@given(st.integers(0, 999))
def test_approx1_by_sorting_and_by_the_model(seed):
    drawn = rs.generate("penalty", 5, 2, seed=seed, tightness=0.5)
    # Without ties in penalty over duration, LP(2) has one optimum.
    penalties = [e + Fraction(1, 1009 + 100 * j) * 97 for j, e in enumerate(drawn.penalties)]
    problem = rs.MakespanProblem(drawn.durations, 2, penalties, budget=drawn.budget)
    by_sorting, by_model = (rs.solve(problem, "approx1", lp=lp) for lp in ("sort", "model"))
    assert by_sorting.exact_objective == by_model.exact_objective


@given(drawn("budget", 2, 5) | uneven(), st.sampled_from([2, 3, 10]))
def test_approx2_prunes_nothing_that_matters(problem, inverse):
    data, epsilon = identical_data(problem), Fraction(1, inverse)
    z = data.cost(rows(problem, "approx1"))
    instance, shipped = literal.restricted(problem, z, epsilon), Restricted.of(data, z, epsilon)
    assert replace(shipped, groups=sorted(shipped.groups)) == replace(
        instance, groups=sorted(instance.groups)
    )
    result = rs.solve(problem, "approx2", epsilon=epsilon)
    assert instance.cost(result.schedule.machines) == min(literal.approx2_costs(instance))
    assert result.guarantee == float(1 + epsilon)


@given(drawn("mandatory"))
def test_lpt(problem):
    m = problem.machines
    assert rows(problem, "lpt") == literal.lpt(range(len(problem)), problem.durations, m)
    assert rs.solve(problem, "lpt").guarantee == pytest.approx(4 / 3 - 1 / (3 * m))


@given(drawn("penalty") | drawn("proportional"))
def test_bartal(problem):
    assert rows(problem, "bartal") == readings.bartal(problem)
    assert rs.solve(problem, "bartal").guarantee == pytest.approx(2 - 1 / problem.machines)


@given(drawn("penalty"), st.sampled_from([None, Fraction(1, 2), 1, 2]))
def test_bartal_online(problem, alpha):
    a, m = alpha or (math.sqrt(5) - 1) / 2, problem.machines
    assert rows(problem, "bartal-online", alpha=alpha) == literal.bartal_online(problem, a, "rtp")
    ratio = max(1 + (1 - 1 / m) / a, 2 + a - 2 / m) if m > 1 else max(1, a)
    assert rs.solve(problem, "bartal-online", alpha=alpha).guarantee == pytest.approx(ratio)
    if m == 2 and not alpha:
        assert rows(problem, "bartal-online", rule="rp") == literal.bartal_online(problem, a, "rp")


@given(drawn("penalty"), st.sampled_from([Fraction(1, 10), Fraction(1, 2), 2]))
def test_ou(problem, epsilon):
    slow = literal.ou(problem, readings.bartal(problem), Fraction(epsilon))
    assert rows(problem, "ou", epsilon=epsilon) == slow
    assert rs.solve(problem, "ou", epsilon=epsilon).guarantee == float(Fraction(3, 2) + epsilon)


@given(drawn("proportional", 2, 7), st.sampled_from([Fraction(1, 10), Fraction(1, 2)]))
def test_bekp(problem, epsilon):
    def fill(target):
        return rs.algorithms.fill_max_area(problem, target).machines

    result = rs.solve(problem, "bekp", epsilon=epsilon)
    slow = printed.bekp(problem, epsilon, fill) if problem.rho >= 1.25 else []
    assert list(filter(None, result.schedule.machines)) == list(filter(None, slow))
    assert result.guarantee == float(5 * (1 + epsilon) / 4)


@given(drawn("completion"))
def test_greedy(problem):
    assert rows(problem, "greedy") == literal.greedy(problem)
    assert rs.solve(problem, "greedy").guarantee == pytest.approx(1.8660254037844)


@given(drawn("deadline", jobs=7) | drawn("weighted", jobs=7), st.sampled_from(["early", "late"]))
def test_each_round_of_mdp_is_optimal_for_the_jobs_left(problem, ties):
    p, d, w, left = problem.durations, problem.deadlines, problem.weights, range(len(problem))
    for row in rows(problem, "mdp", ties=ties):
        rest = rs.DeadlineProblem(
            [p[j] for j in left], [d[j] for j in left], 1, [w[j] for j in left]
        )
        assert sum(w[j] for j in row) == support.optimum(rest)
        left = [j for j in left if j not in row]


@given(drawn("weighted", 2, 7))
def test_mdp_on_all_machines_at_once_is_optimal(problem):
    assert rs.solve(problem, "mdp", kappa=2).exact_objective == support.optimum(problem)
