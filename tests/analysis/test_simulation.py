"""`risk`, against closed forms and against the exact calendar."""

import json
import math
import random
from fractions import Fraction
from statistics import NormalDist

import numpy as np
import pytest

import rejsched as rs
from rejsched.analysis.risk.uncertain_runs import factors
from rejsched.cli import main
from rejsched.report.charts.risk import readable, risk_figure
from tests import orders

RUNS, SPREAD = 200_000, 0.3
SIGMA, NORMAL = math.sqrt(math.log(1 + SPREAD**2)), NormalDist()


def within(mean, limit):
    return NORMAL.cdf(math.log(limit / mean) / SIGMA + SIGMA / 2)


def test_one_job_follows_the_lognormal_law():
    problem = rs.DeadlineProblem([20], [14], [rs.Machine(speed=2)], [50], releases=[3])
    table = rs.risk(problem, [[0]], spread=SPREAD, runs=RUNS)
    chance, row = within(10, 11), table.iloc[0]
    assert row.on_time == pytest.approx(chance, abs=0.004)
    assert (row.planned_end, row.mean_end) == (13, pytest.approx(13, abs=0.03))
    for share in (10, 50, 90, 95):
        end = 3 + 10 * math.exp(SIGMA * NORMAL.inv_cdf(share / 100) - SIGMA**2 / 2)
        assert row[f"end_p{share}"] == pytest.approx(end, rel=0.005)
    error = 50 * math.sqrt(chance * (1 - chance) / RUNS)
    assert table.attrs["standard_error"] == pytest.approx(error, rel=0.01)
    assert table.attrs["expected_objective"] == pytest.approx(50 * chance, abs=4 * error)


def test_expected_lateness_is_the_lognormals_partial_mean():
    problem = rs.OrderProblem([10], [rs.Machine(cost=2, fixed_cost=5)], [99], due=[9], late_costs=4)
    found = rs.risk(problem, [[0]], spread=SPREAD, runs=RUNS).attrs
    late = 10 * NORMAL.cdf(math.log(10 / 9) / SIGMA + SIGMA / 2) - 9 * (1 - within(10, 9))
    expected = 99 - 5 - 2 * 10 - 4 * late
    assert found["expected_objective"] == pytest.approx(expected, abs=4 * found["standard_error"])


def test_durations_are_independent_and_add_up():
    table = rs.risk(rs.DeadlineProblem([1] * 400, [404] * 400, 1), [range(400)], runs=4000)
    assert table.on_time.iloc[-1] == pytest.approx(NORMAL.cdf(4 / (0.2 * 20)), abs=0.02)


def test_a_certain_job_inherits_the_risk_before_it():
    problem = rs.DeadlineProblem([10, 5, 5], [99, 17, 5], 2)
    table = rs.risk(problem, [[0, 1], [2]], spread=["30%", 0, 0], runs=RUNS)
    assert table.on_time.tolist() == [1, pytest.approx(within(10, 12), abs=0.004), 1]


def test_a_job_that_outlasts_the_hours_never_ends_and_pays_its_penalty():
    problem = rs.OrderProblem([10], [rs.Machine(hours=[(0, 11)])], penalties=[7])
    table = rs.risk(problem, [[0]], spread=SPREAD, runs=RUNS)
    assert table.on_time[0] == pytest.approx(within(10, 11), abs=0.004)
    assert table.attrs["expected_objective"] == pytest.approx(7 * (1 - table.on_time[0]))
    assert readable(table, problem)["90% end by"] == ["never"]
    assert [text.get_text() for text in risk_figure(table, problem).axes[1].texts]


def planned_cases():
    rng = random.Random(0)
    for _ in range(200):
        kind = rng.choice(["deadline", "revenues", "penalties", "costs"])
        result = rs.solve(orders.random_case(rng, kind, 7).problem(), "online-first-come")
        if result.schedule:
            yield result.problem, result


def test_without_spread_every_run_is_the_plan():
    for problem, result in planned_cases():
        table = rs.risk(problem, result, spread=0, runs=2)
        ends = [float(end) for *_, end in sorted(result.schedule.runs(problem))]
        assert table.end_p95.tolist() == table.planned_end.tolist() == pytest.approx(ends)
        assert table.attrs["expected_objective"] == pytest.approx(result.objective, abs=1e-9)
        assert table.attrs["standard_error"] == 0


def test_runs_agree_with_the_exact_calendar():
    compared = 0
    for problem, result in planned_cases():
        rows = result.schedule.machines
        table = rs.risk(problem, rows, spread=0.5, runs=3, seed=4).set_index("id")
        for machine, jobs in enumerate(rows):
            calendar, ends = problem.fleet[machine].calendar, {job: [] for job in jobs}
            early = getattr(problem.setups_on(machine), "early", True)
            for run in (1, 2, 3):
                free, previous = 0, None
                for job in jobs:
                    length, release = problem.length(job, machine), problem.window(job, machine)[0]
                    setup = free, problem.setup_time(machine, previous, job), early
                    real = length * Fraction(factors(job, 0.5, 3, 4)[run])
                    room = real if problem.pause else length
                    times = calendar.run_after_setup(*setup, release, room, problem.pause)
                    times = times and calendar.earliest(times[0], real, pause=True)
                    free, previous = times[1] if times else math.inf, job
                    ends[job].append(float(free))
                    if not times:
                        break
            for job, found in ends.items():
                row = table.loc[problem.ids[job]]
                expected = sorted(found + [math.inf] * (3 - len(found)))
                assert [row.end_p10, row.end_p50, row.end_p90] == pytest.approx(expected)
                compared += 1
    assert compared > 150


def test_float_noise_makes_no_job_late():
    problem = rs.DeadlineProblem([0.1, 0.2], [0.3, 0.3], [rs.Machine(hours=[(0, 0.3)])])
    assert rs.risk(problem, [[0, 1]], spread=0).on_time.tolist() == [1, 1]


def test_a_plan_may_miss_deadlines():
    table = rs.risk(rs.DeadlineProblem([2, 2], [2, 3], 1), [[0, 1]], spread=0)
    assert (table.on_time.tolist(), table.attrs["expected_objective"]) == ([1, 0], 2)


def test_the_seed_gives_a_job_the_same_durations_in_any_plan():
    problem = rs.DeadlineProblem([3, 3], [4, 4], 2)
    a, b, c = (
        rs.risk(problem, rows, seed=seed).mean_end.iloc[-1]
        for rows, seed in (([[0], [1]], 1), ([[1]], 1), ([[1]], 2))
    )
    assert a == b != c


@pytest.mark.parametrize(
    ("plan", "options", "message"),
    [
        ([[0, 0]], {}, "job 1 appears 2 times"),
        ([[], [0]], {}, "beyond the 1"),
        ([[0]], {"spread": 20}, "write a fifth as 20%"),
        ([[0]], {"spread": -0.1}, "the spread"),
        ([[0]], {"spread": np.array([0.1])}, "2 jobs but 1 spreads"),
        ([[0]], {"spread": [0.1, ""]}, "job 2: .* empty"),
        ([[0]], {"spread": "cv"}, "nor a column"),
        ([[0]], {"runs": 1}, "runs must be"),
    ],
)
def test_bad_input_is_named(plan, options, message):
    with pytest.raises(rs.InputError, match=message):
        rs.risk(rs.DeadlineProblem([1, 1], [5, 5], 1), plan, **options)


def test_the_command_takes_spreads_from_a_column(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "jobs.csv").write_text("job;duration;deadline;Spread\n$A^$;10;11;0,3\nB;10;10;0%\n")
    (tmp_path / "plan.csv").write_text("job,machine\n$A^$,1\nB,2\n")
    line = (
        "risk jobs.csv plan.csv -m 2 --spread spread --runs 50000 --json --plot r.svg --out r.csv"
    )
    with pytest.raises(SystemExit) as done:
        main(line.split())
    assert done.value.code == 0
    printed = capsys.readouterr()
    chances = [job["on_time"] for job in json.loads(printed.out)["jobs"]]
    assert chances == [pytest.approx(within(10, 11), abs=0.01), 1]
    assert "spreads come from the column Spread" in printed.err
    assert (tmp_path / "r.csv").read_text().startswith("id,on_time,machine")
    assert "chance of being on time" in (tmp_path / "r.svg").read_text()
