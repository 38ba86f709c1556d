"""The fast forms against literal readings."""

from fractions import Fraction

from hypothesis import given
from hypothesis import strategies as st

import rejsched as rs
from rejsched.algorithms.approx2 import Restricted
from rejsched.claims import printed, small_problems
from tests import support
from tests.algorithms import literal


def drawn(kind, machines=None, jobs=10):
    return st.randoms(use_true_random=True).map(small_problems(kind, machines, jobs))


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


@given(drawn("budget", 2, 5))
def test_approx2_prunes_nothing_that_matters(problem):
    data = problem.integers
    instance = Restricted.of(data, data.cost(rows(problem, "approx1")), Fraction(1, 2))
    assert instance.cost(rows(problem, "approx2")) == min(literal.approx2_costs(instance))


@given(drawn("weighted", 2, 7))
def test_mdp_on_all_machines_at_once_is_optimal(problem):
    assert rs.solve(problem, "mdp", kappa=2).exact_objective == support.optimum(problem)
