import os
import time

import pandas as pd
import pytest

import rejsched as rs
from rejsched.analysis.method_runs import Attempt, Optimum

PROBLEM = rs.MakespanProblem([3, 3, 2, 2, 2], 2, ids=list("abcde"))


def test_compare_survives_functions_that_fail():
    def one_machine(problem):
        return [range(len(problem))]

    def raises(problem):
        raise KeyError("oops")

    def dies(problem):
        os._exit(3)

    def hangs(problem):
        time.sleep(600)

    table = rs.compare(PROBLEM, ["lpt"], extra=[raises, dies, hangs, one_machine], time_limit=1)
    table = table.set_index("method")
    assert table["status"].tolist() == [
        "optimal",
        "feasible",
        "error",
        "error",
        "timeout",
        "feasible",
    ]
    assert table.loc[["lpt", "one_machine"], "ratio"].tolist() == [7 / 6, 2]
    assert table.loc["lpt", "ratio_to"] == "optimum"
    assert "oops" in table.loc["raises", "note"]


def test_compare_marks_a_ratio_to_a_bound():
    table = rs.compare(rs.generate("weighted", 100, 10), time_limit=0)
    online = ["online-first-come", "online-prices"]
    assert table["method"].tolist() == ["exact", "ilp", "time-indexed", "mdp", "berman", *online]
    assert set(table["ratio_to"]) == {"bound"}


def test_a_bound_that_crosses_another_methods_objective_is_an_error():
    with pytest.raises(rs.SolverError, match="bound 7 of a is beaten by 6 of b"):
        Optimum.of(
            PROBLEM, [("a", Attempt("optimal", 0, 7, 7)), ("b", Attempt("feasible", 0, 6, 5))]
        )


def test_sweeps():
    problem = rs.MakespanProblem.proportional([4, 2], 1, 1.5)
    assert rs.sweep(problem, machines=[1, 2, 3])["objective"].tolist() == [6, 8, 9]
    assert rs.sweep(problem, rho=[0.5, 2])["objective"].tolist() == [3, 6]
    assert rs.sweep(PROBLEM, budget=[11, 12])["status"].tolist() == ["infeasible", "optimal"]
    with pytest.raises(rs.InputError, match="exactly one"):
        rs.sweep(problem, rho=[1], budget=[1])


def test_certify_measures_a_schedule_with_its_idle_time():
    plan = pd.DataFrame({"job": list("abcde"), "machine": list("xxyyy"), "start": [0, 6, 0, 2, 4]})
    found = rs.certify(PROBLEM, plan)
    assert (found.feasible, found.objective, found.bound, found.ratio) == (True, 9, 6, 1.5)
    assert rs.certify(PROBLEM, plan.drop(columns="start")).gap == 0


def test_certify_says_why_a_schedule_is_not_feasible():
    plan = pd.DataFrame(
        {"job": list("abcdz"), "machine": [1, 1, 2, 2, 2], "start": [0, 2, 0, 2, 4]}
    )
    assert set(rs.certify(PROBLEM, plan).violations) == {
        "row 5: there is no job z",
        "job b starts at 2, before job a ends at 3 on the same machine",
        "job e is mandatory but rejected",
    }


def test_generated_instances_are_seeded_and_follow_the_paper():
    first, again, other = (rs.generate("deadline", 2000, 2, seed=seed) for seed in (1, 1, 2))
    assert first.deadlines == again.deadlines != other.deadlines
    assert all(p <= d <= 3 * p for p, d in zip(first.durations, first.deadlines, strict=True))
    assert sorted(first.durations)[1000] in (19, 20, 21)  # e^3
