"""`certify` takes our own plans in every form, though tables round their times."""

import random
from datetime import datetime
from fractions import Fraction

import pandas as pd
import pytest

import rejsched as rs
from rejsched.problems.origin import Origin


def planned(seed):
    """Every job runs, back to back, at times that no table can hold."""
    rng = random.Random(seed)
    durations = [rng.uniform(1, 10) for _ in range(8)]
    hours = [(1 / 3, 20 / 3), (rng.uniform(7, 8), 900)]
    fleet = [rs.Machine(speed=3), rs.Machine(speed=rng.uniform(1, 2), hours=hours)]
    shop = {"releases": [rng.uniform(0, 4) for _ in durations], "pause": seed % 2 == 0}
    problem = rs.MakespanProblem(durations, *([fleet] if seed % 3 else [2]))
    problem = problem.replace(**shop) if seed % 3 == 2 else problem
    problem = problem.with_origin(Origin("h", datetime(2027, 3, 1, 8)))
    return rs.solve(problem, lambda _: [[0, 2, 4, 6], [7, 5, 3, 1]])


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("form", ["csv", "xlsx", "json", "frame", "pandas", "csv-", "xlsx-"])
def test_our_own_plan_comes_back_exactly(seed, form, tmp_path, caplog):
    result, reading = planned(seed), {}
    plan = tmp_path / f"plan.{form.rstrip('-') if form not in ('frame', 'pandas') else 'csv'}"
    rs.save(result, plan)
    if form.endswith("-"):
        reading["columns"] = {"start": "start_date", "end": "end_date"}
    plan = {"frame": result.to_frame, "pandas": lambda: pd.read_csv(plan)}.get(form, lambda: plan)()
    judged = rs.certify(result.problem, plan, 0, **reading)
    assert judged.violations == ()
    runs = [sorted(r.schedule.runs(result.problem)) for r in (judged.result, result)]
    assert runs[0] == runs[1]
    assert "ends too soon" not in caplog.text


def judged(durations, start):
    plan = pd.DataFrame({"job": [1, 2], "machine": [1, 1], "start": ["0", start]})
    return rs.certify(rs.MakespanProblem(durations, [rs.Machine(speed=3)]), plan, 0)


@pytest.mark.parametrize(
    ("duration", "start"),
    [
        (1, "0.3333333333333"),  # 13 digits
        (1, "0.33333333333333333333"),  # no table rounds to 20 digits
        (3, "0.9999999999999999"),  # 1 needs no rounding
        (2.209278197011611, "0.736426065670"),
        (1, "0"),
    ],
)
def test_a_start_that_is_too_early_is_still_refused(duration, start):
    assert not judged([duration, 5], start).feasible


def test_a_restored_time_is_reported_and_a_later_one_is_kept(caplog):
    assert judged([1, 5], "0.34").result.exact_objective == Fraction("0.34") + Fraction(5, 3)
    assert not caplog.text
    assert judged([1, 5], "0.333333333333333").result.exact_objective == 2
    assert "job 2 is taken to start at 1/3, not 0.333333333333333" in caplog.text
    assert judged([1, 5], "0.666666666666667").result.exact_objective == Fraction(7, 3)


def test_a_job_that_is_shorter_than_the_rounding(tmp_path):
    problem = rs.MakespanProblem([2, Fraction(1, 10**20), 1], [rs.Machine(speed=3)])
    result = rs.solve(problem, lambda _: [[0, 1, 2]])
    rs.save(result, tmp_path / "plan.csv")
    assert rs.certify(problem, tmp_path / "plan.csv", 0).result.schedule == result.schedule
