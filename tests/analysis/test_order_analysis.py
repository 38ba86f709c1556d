"""The analyses on order problems, whose objectives may be negative or zero."""

import pandas as pd
import pytest

import rejsched as rs
from rejsched.claims.shrinker import shrink

# Run in turn, they end at 2 and 4, and earn 3 and -2.
LATE = rs.OrderProblem([2, 2], 1, [5, 2], late_costs=1)


def everything(problem):
    return [list(range(len(problem)))]


@pytest.mark.parametrize(
    ("problem", "rows", "objective", "ratio"),
    [
        (LATE, [[0, 1]], 1, 1 / 3),
        (LATE, [[]], 0, 0),
        (LATE.replace(late_costs=2), [[0, 1]], -5, None),
        (LATE.replace(late_costs=9), [[0]], -13, None),
        (LATE.replace(late_costs=9), [[]], 0, 1),
        (LATE.replace(late_costs=[9, 1], mandatory=[0, 1]), [[1, 0]], -31, None),
        (LATE.replace(late_costs=[9, 1], mandatory=[0, 1]), [[0, 1]], -15, 1),
    ],
)
def test_a_loss_has_no_ratio_unless_it_is_optimal(problem, rows, objective, ratio):
    judged = rs.certify(problem, rows)
    assert (judged.objective, judged.ratio) == (objective, ratio)
    assert (judged.gap == 0) if ratio == 1 else (judged.gap > 0)


def test_compare_leaves_the_ratio_of_a_loss_empty():
    row = rs.compare(LATE.replace(late_costs=2), [everything], time_limit=60).iloc[-1]
    assert (row["objective"], row["bound"]) == (-5, 1)
    assert pd.isna(row["ratio"]) and pd.isna(row["ratio_to"])


def test_a_sweep_keeps_costs_and_setups():
    machines = [rs.Machine(fixed_cost=1)]
    problem = LATE.replace(machines=machines, setups=[rs.Setups(5)], revenues=[5, 4])
    assert rs.sweep(problem, machines=[1, 2, 3])["objective"].tolist() == [2, 3, 3]
    with pytest.raises(rs.InputError, match="an order problem has no budget"):
        rs.sweep(problem, budget=[1, 2])


def test_a_study_counts_the_losses_that_its_ratios_leave_out(tmp_path):
    (tmp_path / "in").mkdir()
    for rate in (1, 2):
        rs.save(rs.solve(LATE.replace(late_costs=rate)), tmp_path / "in" / f"{rate}.json")
    spec = {"methods": [everything], "instances": {"folder": str(tmp_path / "in")}}
    table = rs.study(spec, tmp_path / "out")
    assert table["ratio"][0] == 1 / 3
    assert table.loc[1, ["ratio", "ratio_low", "ratio_high"]].isna().all()
    assert pd.read_csv(tmp_path / "out" / "summary.csv")["losses"].tolist() == [1]


def test_the_worst_case_of_accepting_everything_is_a_loss():
    found = rs.worst_case(everything, 1, kind="orders", jobs=3, trials=200)
    assert found.objective < 0 <= found.optimum and found.ratio is None


def test_the_worst_case_keeps_families_and_setups():
    def first_only(problem):
        return [[0]] if problem.durations[0] <= problem.deadlines[0] else [[]]

    found = rs.worst_case(first_only, 1, kind="setups", jobs=3, trials=20)
    assert found.problem.setups and len(found.problem.families) == len(found.problem)
    assert found.ratio < 1 and found.optimum == rs.solve(found.problem).objective


def test_shrinking_keeps_each_job_s_setups():
    setups = rs.Setups({"x": 1, "y": 50, "z": 2})
    problem = rs.OrderProblem([7, 8, 9], 1, due=[-4, 6, 6], setups=setups, ids=["x", "y", "z"])
    small = shrink(problem, lambda p: len(p) > 1 and p.setup_time(0, 0, 1) == 50)
    assert (small.families, small.durations, small.due) == (("x", "y"), (1, 1), (-4, 1))
