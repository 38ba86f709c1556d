"""Whatever cannot take setups or orders refuses them, and never solves the problem without."""

import json
import random

import pytest

import rejsched as rs
from rejsched.methods.optimal import fallback
from rejsched.methods.table import METHODS
from tests import orders

SETUPS = rs.Setups(5)
PROBLEMS = {
    "makespan": rs.MakespanProblem.proportional([2, 2], 1, rho=9, setups=SETUPS),
    "deadline": rs.DeadlineProblem([2, 2], [4, 4], 1, setups=SETUPS),
    "orders": rs.OrderProblem([2, 2], 1, revenues=[3, 3], due=[2, 2], late_costs=1),
}
OPTIMA = {"makespan": 9, "deadline": 2, "orders": 4}


@pytest.mark.parametrize("kind", PROBLEMS)
@pytest.mark.parametrize("name", METHODS)
def test_a_method_takes_the_problem_or_names_those_that_do(name, kind):
    takers = ["exact", "ilp"]
    if kind != "makespan":
        takers += ["online-first-come", "online-prices"]
    if name in takers:
        found = rs.solve(PROBLEMS[kind], name).objective
        assert found == OPTIMA[kind] if METHODS[name].exact else 0 < found <= OPTIMA[kind]
        return
    reason = "does not take setups" if kind in METHODS[name].problems else "is for .* problems"
    with pytest.raises(
        rs.InputError, match=f"{name} {reason}; .* this problem: {', '.join(takers)}$"
    ):
        rs.solve(PROBLEMS[kind], name)


@pytest.mark.parametrize("kind", PROBLEMS)
@pytest.mark.parametrize(
    ("function", "arguments"),
    [
        (rs.models.makespan_model, ()),
        (rs.models.time_indexed_model, ()),
        (rs.models.completion_model, ()),
        (rs.models.lower_bound_model, ()),
        (rs.models.upper_bound_model, ()),
        (rs.models.solve_lp2, (2, 2)),
        (rs.models.solve_lp11, ([[]], [], [0, 1])),
        (rs.bounds.beaumont_lower_bound, ()),
        (rs.bounds.beaumont_upper_bound, ()),
        (rs.bounds.preemptive_bound, ()),
        (rs.bounds.knapsack_bound, ()),
        (rs.algorithms.fill_max_area, (4,)),
    ],
)
def test_the_papers_functions_refuse(function, arguments, kind):
    with pytest.raises(rs.InputError, match=r"setups|expected a \w+Problem"):
        function(PROBLEMS[kind], *arguments)


def test_a_users_function_is_held_to_the_setups():
    with pytest.raises(rs.InputError, match="infeasible schedule"):
        rs.solve(PROBLEMS["deadline"], lambda problem: [[0, 1]])
    assert rs.solve(PROBLEMS["makespan"], lambda problem: [[0, 1]]).objective == 9
    assert rs.solve(PROBLEMS["orders"], lambda problem: [[0, 1]]).objective == 4


def test_the_fallback_and_the_pattern_bound_respect_setups():
    for seed in range(40):
        case = orders.random_case(random.Random(seed), most_jobs=4)
        problem, best = case.problem(), case.optimum()
        if rows := fallback(problem):
            assert case.value(rows) is not None
        if best is not None and not case.has_costs:
            bound = rs.bounds.pattern_bound(problem)
            assert bound >= best if problem.sense == "max" else bound <= best


def test_the_list_of_methods_says_which_take_every_feature(command_line):
    rows = json.loads(command_line("methods --json")[1])
    assert [row["name"] for row in rows if row["takes"] == "every feature"] == [
        "exact",
        "ilp",
        "online-first-come",
        "online-prices",
    ]
