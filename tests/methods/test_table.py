"""Every row of the table of methods, against brute force."""

import pytest
from hypothesis import assume, given, note
from hypothesis import strategies as st

import rejsched as rs
from rejsched.methods.table import METHODS
from tests import support

VARIANTS = [
    ("bekp", {"epsilon": 0.5}),
    ("liu-lu", {"variant": "fast"}),
    ("bartal-fptas", {"epsilon": 0.1}),
    ("bartal-fptas", {"epsilon": 5}),
    ("bartal-online", {"alpha": 0.7}),
    ("approx1", {"lp": "model"}),
    ("approx2", {"epsilon": 0.2}),
    ("mdp", {"kappa": 2}),
    ("mdp", {"kappa": 3}),
    ("mdp", {"ties": "late"}),
]


def accepted_by(name):
    if name == "bekp":
        return support.proportional_problems()
    if name == "dp":
        return support.deadline_problems(machines=st.just(1))
    return support.problems(kinds=METHODS[name].problems)


@pytest.mark.parametrize(("name", "options"), [(name, {}) for name in METHODS] + VARIANTS, ids=str)
@given(data=st.data())
def test_feasible_within_its_guarantee_and_validly_bounded(name, options, data):
    problem = data.draw(accepted_by(name))
    note(problem.columns)
    assume(METHODS[name].refusal(problem) is None)
    result, best = rs.solve(problem, name, **options), support.optimum(problem)
    assert rs.check(result).violations == ()
    if best is None:
        assert result.status == "infeasible"
        assert "budget" in result.notes[0]
        return
    assert result.exact_objective == support.value(problem, result.schedule.machines)
    assert not support.crosses(problem, result.exact_bound, best)
    if result.guarantee is None:
        assert name in ("lpt", "ilp", "time-indexed") or METHODS[name].online
    else:
        assert support.within_guarantee(result, best)


@pytest.mark.parametrize("name", ["exact", "ilp", "time-indexed"])
@given(data=st.data())
def test_exact_methods_prove_the_optimum(name, data):
    numbers = support.ALL_NUMBERS if name == "exact" else support.SHORT_NUMBERS
    problem = data.draw(support.problems(numbers, METHODS[name].problems))
    note(problem.columns)
    result, best = rs.solve(problem, name), support.optimum(problem)
    assert result.status == ("infeasible" if best is None else "optimal")
    assert result.exact_objective == best
