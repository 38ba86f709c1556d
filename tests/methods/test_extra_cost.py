"""A user's own terms: against enumeration, and through the summary, a file and `check`."""

import json
import random
from dataclasses import replace
from fractions import Fraction
from itertools import product

import pyomo.environ as pyo
import pytest
from typer.testing import CliRunner

import rejsched as rs
from rejsched import checker
from rejsched.cli import app

IDS = ["a", "b", "c"]
MAKESPAN = rs.MakespanProblem([3, 3, 6], 2, [9, 9, 9], ids=IDS)
DEADLINE = rs.DeadlineProblem([2, 2, 3], [4, 4, 3], 2, [5, 6, 7], ids=IDS)
ORDERS = rs.OrderProblem([2, 2, 3], 2, [5, 6, 7], due=[4, 4, 3], late_costs=1, ids=IDS)
MODELS = [
    (rs.models.makespan_model, MAKESPAN),
    (rs.models.sequence_model, MAKESPAN),
    (rs.models.sequence_model, ORDERS),
    (rs.models.time_indexed_model, DEADLINE),
    (rs.models.completion_model, rs.CompletionProblem([9, 9, 9], ids=IDS)),
]


@pytest.mark.parametrize(("build", "problem"), MODELS)
def test_every_model_names_its_data(build, problem):
    model = build(problem)
    assert (list(model.jobs), len(model.machines)) == ([0, 1, 2], problem.machines)
    assert (model.job_id[1], model.position["c"], model.machine_name[0]) == ("b", 2, "1")
    assert model.rejected.index_set() is model.jobs
    for name, column in problem.columns.items():
        assert [model.component(name)[j] for j in model.jobs] == list(column.values())
    assert model.length[2, 0] == problem.durations[2]
    assert rs.solve_model(model.clone()).exact_extra_cost is None


@pytest.mark.parametrize("use_exact", [False, True])
@pytest.mark.parametrize("build", [rs.models.makespan_model, rs.models.sequence_model])
def test_the_optimum_is_that_of_enumeration(build, use_exact):
    rng = random.Random(1)
    for _ in range(8):
        p, e = ([rng.randint(1, 9) for _ in range(4)] for _ in range(2))
        fee = [[rng.choice([0, 3, -2, Fraction(1, 10), Fraction(-7, 3)]) for _ in "ab"] for _ in p]
        rate = rng.choice([0, Fraction(1, 4)])
        model = build(rs.MakespanProblem(p, 2, e))
        model.extra_cost += sum(float(fee[j][i]) * x for (j, i), x in model.assign.items())
        model.extra_cost += float(rate) * model.makespan
        best = min(
            (1 + rate) * max(sum(p[j] for j in range(4) if on[j] == i) for i in range(2))
            + sum(e[j] if i is None else fee[j][i] for j, i in enumerate(on))
            for on in product([0, 1, None], repeat=4)
        )
        result = rs.solve_model(model, use_exact=use_exact)
        assert (result.status, result.exact_objective) == ("optimal", best)
        assert rs.check(result)


@pytest.mark.parametrize("fee", [0.5, -40])
@pytest.mark.parametrize(("build", "problem"), MODELS)
def test_it_is_shown_apart_and_survives_a_file(build, problem, fee, tmp_path):
    model, own = build(problem), rs.solve(problem).objective
    model.extra_cost += fee * (1 - model.rejected[0])
    rs.save(rs.solve_model(model), path := tmp_path / "result.json")
    result, total = rs.load(path), own + fee if problem.sense == "min" else own - fee
    assert (result.status, result.objective, result.extra_cost) == ("optimal", total, fee)
    assert f"Extra cost {fee}, from the model" in str(result)
    assert f"Objective  {total} = {own} " in str(result)
    report = rs.check(result)
    assert (report.ok, report.lower, report.upper) == (True, own, own)
    assert f"the extra cost of {fee}" in report.unconfirmed
    assert not rs.check(replace(result, exact_extra_cost=1))
    assert not rs.check(replace(result, proof="certificate"))
    assert f"{own} without the extra cost" in CliRunner().invoke(app, ["check", str(path)]).output
    assert CliRunner().invoke(app, ["check", str(path), "--strict"]).exit_code == 1
    record = json.loads(path.read_text())
    assert record["format"] == 3
    path.write_text(json.dumps(record | {"extra_cost": 7}))
    with pytest.raises(rs.InputError, match="extra_cost is given as 7"):
        rs.load(path)


@pytest.mark.parametrize("build", [rs.models.sequence_model, rs.models.time_indexed_model])
def test_a_cost_on_times(build):
    problem = rs.DeadlineProblem([4, 1], [9, 9], 1, [10, 10])
    model = build(problem)
    model.extra_cost += 0.1 * (model.start_time[0] + model.start_time[1])
    result = rs.solve_model(model)
    assert (result.status, result.exact_extra_cost) == ("optimal", Fraction(1, 10))
    model.extra_cost = -model.start_time[1]
    result = rs.solve_model(model)
    assert (result.schedule.starts[1], result.objective) == (8, 28)
    assert 28 <= result.bound < 28.01
    assert checker.objective(problem, result.schedule) == 20


@pytest.mark.parametrize("domain", [pyo.NonNegativeReals, pyo.NonNegativeIntegers])
def test_a_variable_of_the_users(domain):
    model = rs.models.makespan_model(MAKESPAN)
    model.overtime = pyo.Var(domain=domain)
    model.beyond = pyo.Constraint(expr=model.overtime >= model.makespan - 4)
    model.extra_cost += 0.5 * model.overtime
    result = rs.solve_model(model)
    assert (result.objective, result.extra_cost) == (7, 1)
    assert 6.99 < result.bound <= 7
    assert (result.status == "optimal") == (domain is pyo.NonNegativeIntegers)


def test_a_tolerance_does_not_hide_a_cost():
    model = rs.models.makespan_model(MAKESPAN)
    model.y = pyo.Var(bounds=(0, 1))
    model.tiny = pyo.Constraint(expr=model.y >= 1e-8)
    model.extra_cost += 1e10 * model.y
    result = rs.solve_model(model)
    assert result.status == "unknown" or result.extra_cost >= 100
    assert result.bound <= 106


@pytest.mark.parametrize(
    ("term", "message"),
    [
        (lambda m: m.free, "give free a lower bound"),
        (lambda m: -m.makespan, "rewards a later makespan"),
        (lambda m: m.open_end[0], "only serves to define"),
        (lambda m: m.rejected[0] * m.rejected[1], "extra_cost is not linear"),
    ],
)
def test_refusals(term, message):
    model = rs.models.sequence_model(MAKESPAN)
    model.free = pyo.Var()
    model.extra_cost += term(model)
    with pytest.raises(rs.InputError, match=message):
        rs.solve_model(model)


def test_a_compact_model_refuses_a_cost_on_times():
    model = rs.models.time_indexed_model(DEADLINE, compact=True)
    model.extra_cost += model.start_time[1] + model.start_time[0]
    with pytest.raises(rs.InputError, match="extra_cost involves times"):
        rs.solve_model(model)
