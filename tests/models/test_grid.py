"""The step and the horizon of a model can be set, and a result that depends on them names them."""

import math
import random
from fractions import Fraction
from itertools import product

import pyomo.environ as pyo
import pytest

import rejsched as rs
from rejsched import checker

OPEN_ENDED = rs.DeadlineProblem([2, 3], [math.inf] * 2, 1, mandatory=[0, 1])


def with_lag(lag, problem=OPEN_ENDED, **grid):
    model = rs.models.time_indexed_model(problem, **grid)
    model.lag = pyo.Constraint(expr=model.start_time[0] == model.start_time[1] + lag)
    return rs.solve_model(model)


def names(result, step, horizon):
    return f"step {step} and end by the horizon {horizon};" in " ".join(result.notes)


@pytest.mark.parametrize(
    ("lag", "grid", "status", "step", "horizon"),
    [
        (4, {}, "infeasible", 1, 5),
        (4, {"horizon": 6}, "optimal", 1, 6),
        (3.5, {"horizon": 6}, "infeasible", 1, 6),
        (3.5, {"horizon": 6, "step": 0.5}, "optimal", 0.5, 6),
        (4, {"step": 2}, "optimal", 2, 6),
    ],
)
def test_a_lag(lag, grid, status, step, horizon):
    result = with_lag(lag, **grid)
    assert result.status == status and names(result, step, horizon)
    if status == "optimal":
        assert result.schedule.starts == {1: 0, 0: lag}


def test_an_optimum_that_holds_only_on_the_grid_names_it():
    problem = rs.DeadlineProblem([2, 3], [math.inf] * 2, 1, [1, 1])
    results = []
    for horizon in (None, 9):
        model = rs.models.time_indexed_model(problem, horizon=horizon)
        model.late = pyo.Constraint(expr=model.start_time[0] >= 7 * (1 - model.rejected[0]))
        results.append(rs.solve_model(model))
    short, long = results
    assert (short.status, short.objective, long.objective) == ("optimal", 1, 2)
    assert names(short, 1, 5)


def test_a_fixed_start_and_a_chosen_grid_are_named():
    model = rs.models.time_indexed_model(OPEN_ENDED)
    model.start[0, 1].fix(1)
    assert names(rs.solve_model(model), 1, 5)
    result = rs.solve_model(rs.models.time_indexed_model(OPEN_ENDED, horizon=4))
    assert result.status == "infeasible" and names(result, 1, 4)


@pytest.mark.parametrize("compact", [False, True])
def test_constraints_without_times_need_no_note(compact):
    problem = rs.DeadlineProblem([2, 3], [9, 9], 1, [1, 2])
    model = rs.models.time_indexed_model(problem, compact=compact)
    model.one = pyo.Constraint(expr=sum(model.start[0, :]) <= model.rejected[1])
    result = rs.solve_model(model)
    assert result.objective == 2 and "horizon" not in " ".join(result.notes)


def test_a_compact_model_refuses_constraints_on_times():
    with pytest.raises(rs.InputError, match=r"lag involves times.*without compact"):
        with_lag(4, compact=True)


@pytest.mark.parametrize(("horizon", "objective", "named"), [(None, 11, 2), (4, 5, 4)])
def test_the_completion_model_names_its_horizon(horizon, objective, named):
    model = rs.models.completion_model(rs.CompletionProblem([10, 10]), horizon=horizon)
    model.late = pyo.Constraint(expr=sum(model.end[0, t] for t in range(1, min(named, 3) + 1)) == 0)
    model.first = pyo.Constraint(expr=model.end[1, 1] == 1)
    result = rs.solve_model(model)
    assert result.objective == objective and names(result, 1, named)


@pytest.mark.parametrize(
    "grid",
    [{"step": 0}, {"step": -1}, {"horizon": math.inf}, {"horizon": "x"}, {"compact": 1, "step": 1}],
)
def test_a_bad_grid_is_refused(grid):
    with pytest.raises(rs.InputError, match=r"step|horizon"):
        rs.models.time_indexed_model(OPEN_ENDED, **grid)


@pytest.mark.parametrize("seed", range(20))
def test_any_grid_agrees_with_trying_every_start(seed):
    rng = random.Random(seed)
    step, horizon = rng.choice([Fraction(3, 2), 2, Fraction(7, 3)]), rng.choice([6, 8.5, 11])
    machine = rs.Machine(speed=rng.choice([1, 2]), hours=rng.choice([None, [(1, 4.5), (5, 20)]]))
    problem = rs.DeadlineProblem(
        [rng.randint(0, 5) for _ in range(3)],
        [rng.choice([5, 8, math.inf]) for _ in range(3)],
        [machine],
        [1, 2, 4],
        releases=[rng.randint(0, 3) for _ in range(3)],
        pause=rng.random() < 0.5,
    )
    best = 0
    for times in product([None, *(k * step for k in range(int(horizon / step) + 1))], repeat=3):
        starts = {job: time for job, time in enumerate(times) if time is not None}
        row = sorted(starts, key=lambda job: (starts[job], problem.durations[job]))
        schedule = rs.Schedule([row], starts=starts).completed(3, 1)
        if not checker.violations(problem, schedule) and schedule.makespan(problem) <= horizon:
            best = max(best, sum(problem.weights[job] for job in row))
    result = rs.solve_model(rs.models.time_indexed_model(problem, horizon=horizon, step=step))
    assert (result.status, result.objective) == ("optimal", best)
