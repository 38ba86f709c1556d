"""`compare`, `sweep` and `generate` in a real shop."""

import subprocess
import sys

import pandas as pd
import pytest

import rejsched as rs
from rejsched.analysis.method_runs import Attempt, Optimum

CROWDED = rs.DeadlineProblem([2, 2, 2], [3, 3, 3], 2, mandatory=[0, 1, 2])


def facts(problem):
    """All that decides a problem's schedules and their objectives."""
    pairs = [(j, i) for j in range(len(problem)) for i in range(problem.machines)]
    runs = [
        (problem.length(*p), problem.window(*p)) for p in pairs if problem.length(*p) is not None
    ]
    names = "weights", "penalties", "mandatory", "budget", "makespan_cost"
    machines = [(m.hours, m.rate) for m in problem.fleet if not problem.plain]
    waits = problem.pause and not problem.plain
    return runs, machines, waits, [getattr(problem, name, None) for name in names]


def test_a_sweep_takes_the_first_of_unlike_machines_and_any_number_of_like_ones():
    fleet = [rs.Machine(speed=2), rs.Machine()]
    unlike = rs.MakespanProblem.proportional([[4, 4], [None, 2]], fleet, 3)
    assert rs.sweep(unlike, machines=[1, 2], method="ilp")["objective"].tolist() == [8, 4]
    assert rs.sweep(unlike, rho=[0.5, 3], method="ilp")["objective"].tolist() == [3, 4]
    with pytest.raises(rs.InputError, match="the 2 machines differ"):
        rs.sweep(unlike, machines=[1, 3])
    like = rs.MakespanProblem([4, 4, 4], [rs.Machine("a", hours=[(1, 9)])])
    table = rs.sweep(like, machines=[1, 2, 3], method="ilp")
    assert table["status"].tolist() == ["infeasible", "optimal", "optimal"]
    assert table["makespan"][1:].tolist() == [9, 5]


def test_compare_in_a_shop():
    table = rs.compare(rs.DeadlineProblem([[1, 1], [1, None]], [1, 1], 2, [1, 1]), time_limit=60)
    online = ["online-first-come", "online-prices"]
    assert table["method"].tolist() == ["exact", "ilp", "time-indexed", "mdp", "berman", *online]
    assert table["ratio"].tolist() == [1, 1, 1, 0.5, 0.5, 0.5, 0.5]


def test_compare_without_a_schedule():
    table = rs.compare(CROWDED, time_limit=60)
    online = table["method"].str.startswith("online")  # these prove nothing
    assert set(table["status"][~online]) == {"infeasible"}
    assert set(table["status"][online]) == {"unknown"}
    row = rs.compare(CROWDED, ["time-indexed"], time_limit=0).iloc[-1]
    assert row["status"] == "unknown" and pd.isna(row["objective"]) and pd.isna(row["ratio"])


def test_the_bound_of_a_method_without_a_schedule_counts():
    attempts = [("a", Attempt("unknown", 0, None, 5)), ("b", Attempt("feasible", 0, 5, 6))]
    assert Optimum.of(CROWDED, attempts).proved
    assert Optimum.of(CROWDED, attempts[:1]) == Optimum(5, None)
    with pytest.raises(rs.SolverError, match="c ruled out the schedule of b"):
        Optimum.of(CROWDED, [*attempts, ("c", Attempt("infeasible", 0))])


@pytest.mark.parametrize(
    ("kind", "flags", "settings"),
    [
        ("book", ["--weights", "priced"], {"weights": "priced"}),
        ("windows", ["--slack", "0.5"], {"slack": 0.5}),
        ("workshop", ["--pause"], {"pause": True}),
    ],
)
def test_generated_files_read_back_as_the_same_problem(tmp_path, kind, flags, settings):
    jobs, machines = tmp_path / "jobs.csv", tmp_path / "machines.csv"
    command = [sys.executable, "-m", "rejsched", "generate", kind, "-n", "70", "-m", "4", *flags]
    subprocess.run([*command, "--out", jobs, "--machines-out", machines], check=True)
    found = rs.read(jobs, machines, pause="pause" in settings)
    assert facts(found) == facts(rs.generate(kind, 70, 4, **settings))
