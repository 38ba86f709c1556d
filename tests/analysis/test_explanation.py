import json
import math
from dataclasses import replace
from fractions import Fraction

import pytest
from hypothesis import given

import rejsched as rs
from rejsched.cli import main
from tests import orders, shops, support

WHY = rs.DeadlineProblem([5, 2, 2], [4, 3, 3], 1, [9, 6, 4], ids=["long", "x", "y"])


@given(shops.cases(most_jobs=4))
def test_costs_equal_brute_force(case):
    if (best := case.optimum()) is None:
        return
    result = rs.solve(case.problem())
    table = rs.explain(result)
    assert list(table["id"]) == [str(job + 1) for job in result.schedule.rejected]
    for job, row in zip(result.schedule.rejected, table.itertuples(), strict=True):
        forced = replace(case, mandatory=[*case.mandatory, job]).optimum()
        cost = math.inf if forced is None else abs(forced - best)
        assert (row.exact, row.cost) == (True, float(cost))
        assert row.break_even == float(case.worth[job] + cost)


@given(orders.cases(most_jobs=4))
def test_with_setups_lateness_and_costs_all_equals_brute_force(case):
    if (best := case.optimum()) is None:
        return
    result, shop = rs.solve(case.problem()), case.shop
    for job, row in zip(result.schedule.rejected, rs.explain(result).itertuples(), strict=True):
        forced = replace(case, shop=replace(shop, mandatory=[*shop.mandatory, job])).optimum()
        cost = math.inf if forced is None else abs(forced - best)
        assert (row.exact, row.cost) == (True, float(cost))
        assert row.break_even == pytest.approx(float(shop.worth[job] + cost), rel=1e-15)
        assert shop.mandatory or "mandatory" not in row.reason


def test_a_job_that_needs_a_bridge_can_run():
    setups = rs.Setups([[0, 0, 9], [9, 0, 9], [9, 9, 0]], first=[0, 9, 9])
    problem = rs.OrderProblem(
        [1, 1, 1], 1, [0, 3, 8], costs=[5, 0, 0], deadlines=[2, 2, 2], setups=setups
    )
    table = rs.explain(rs.solve(problem))
    assert table["cost"].tolist() == [2, 2, math.inf]
    assert table["reason"][1].endswith("It would be accepted from a revenue of 5.")


@given(support.completion_problems(support.SHORT_NUMBERS))
def test_unit_jobs_are_explained_too(problem):
    result = rs.solve(problem)
    for job, cost in zip(result.schedule.rejected, rs.explain(result)["cost"], strict=True):
        penalties = [math.inf if j == job else e for j, e in enumerate(problem.penalties)]
        forced = support.optimum(rs.CompletionProblem(penalties, problem.machines))
        assert cost == float(forced - support.optimum(problem))


def test_a_poor_plan_is_explained_against_the_optimum():
    table = rs.explain(rs.solve(WHY, lambda _: [[2]]), ["x"])
    assert table[["id", "cost", "exact", "make_way"]].values.tolist() == [["x", 0, True, ("y",)]]


def test_without_time_the_cost_is_an_interval_that_says_so():
    [row] = rs.explain(rs.solve(WHY), [2], time_limit=0).itertuples()
    assert (row.exact, row.cost_low, row.cost_high) == (False, 0, math.inf)
    assert "in time" in row.reason


def test_an_order_book_agrees_with_solving_each_case():
    problem = rs.generate("book", 30, 2, seed=3)
    result = rs.solve(problem)
    jobs = result.schedule.rejected[:3]
    for job, cost in zip(jobs, rs.explain(result, jobs)["cost"], strict=True):
        forced = rs.DeadlineProblem(
            problem.durations, problem.deadlines, 2, problem.weights, mandatory=[job]
        )
        assert cost == result.objective - rs.solve(forced).objective


@pytest.mark.parametrize(
    ("jobs", "message"),
    [(["x"], "job x is not rejected"), (["z"], "no job z"), ([3], "from 0 to 2")],
)
def test_only_rejected_jobs_can_be_asked_about(jobs, message):
    with pytest.raises(rs.InputError, match=message):
        rs.explain(rs.solve(WHY), jobs)


def test_the_command_prints_words_and_json(tmp_path, capsys):
    rs.save(rs.solve(WHY), saved := str(tmp_path / "plan.json"))
    for arguments in (["--out", str(tmp_path / "why.xlsx")], ["long", "--json"]):
        with pytest.raises(SystemExit, match="0"):
            main(["explain", saved, *arguments])
    *words, record = capsys.readouterr().out.splitlines()
    assert words[0] == "long: Can never run: it takes 5, but has only 4 until its deadline."
    assert words[1].startswith("y: Lost to other jobs: x would make way. Running it would cost 2.")
    assert [row["cost"] for row in json.loads(record)] == ["inf"]


@pytest.mark.parametrize("forged", [{}, {"proof": "solver"}, {"certificate": {"kind": "none"}}])
def test_a_stated_bound_is_not_trusted(forged):
    problem = rs.DeadlineProblem([2, 2, 2], [3, 3, 3], 1, [6, 4, 3])
    poor = rs.solve(problem, lambda _: [[1]])
    table = rs.explain(replace(poor, status=rs.Status.OPTIMAL, exact_bound=4, **forged), ["3"])
    assert table[["cost", "exact", "break_even"]].values.tolist() == [[3, True, 6]]


@pytest.mark.parametrize("weight", [Fraction(4, 3), Fraction(1, 3), 2**60 + 1])
def test_a_job_is_accepted_at_its_break_even(weight):
    problem = rs.DeadlineProblem([1, 1], [1, 1], 1, [weight, 0.25])
    [row] = rs.explain(rs.solve(problem)).itertuples()
    in_words = row.reason.rstrip(".").rpartition(" ")[2].lstrip("~")
    for edge in (row.break_even, in_words):
        assert problem.replace(weights=[weight, edge]).weights[1] >= weight
    assert row.break_even == pytest.approx(float(weight), rel=1e-15)


def test_setups_are_named_where_no_bridge_helps():
    setups = rs.Setups([[0, 1], [1, 0]], first=[3, 9])
    problem = rs.DeadlineProblem([1, 1], [4, 4], 1, setups=setups)
    [row] = rs.explain(rs.solve(problem)).itertuples()
    assert row.cost == math.inf and row.reason.startswith("No plan runs it: the setups leave")
