"""Solver settings, starts, what `exact` adds, and models that the user solved."""

import random

import pyomo.environ as pyo
import pytest

import rejsched as rs
from rejsched.solver import highs, others
from rejsched.solver.settings import Settings
from tests import orders, shops

PROBLEM = rs.MakespanProblem([3, 3, 6], 2, [9, 9, 9])


def apart():
    model = rs.models.makespan_model(PROBLEM)
    model.apart = pyo.Constraint(
        model.machines, rule=lambda m, i: m.assign[0, i] + m.assign[1, i] <= 1
    )
    return model


@pytest.fixture
def searches(monkeypatch):
    """The programs that HiGHS was asked to search, beyond completing a start."""
    seen, solve = [], highs.solve

    def spy(program, clock, **settings):
        if program.target > -float("inf"):
            seen.append(program)
        return solve(program, clock, **settings)

    monkeypatch.setattr(highs, "solve", spy)
    return seen


@pytest.fixture(params=[None, "cbc", "glpk", "scip", "cplex"])
def solver(request):
    if request.param:
        try:
            others.PyomoSolver(Settings(request.param))
        except rs.InputError:
            pytest.skip("not installed")
    return request.param


def test_a_solver_takes_a_start_and_shows_its_log(solver, capfd):
    assert rs.solve_model(apart(), solver=solver, start=[[0], [1]]).objective == 9
    assert not capfd.readouterr().out
    result = rs.solve_model(apart(), solver=solver, start=[[0], [1]], tee=True)
    assert (result.status, result.objective) == ("optimal", 9)
    assert len(capfd.readouterr().out.splitlines()) > 5


def test_a_gap_leaves_the_bound_valid(solver):
    for kind, method in (("weighted", "time-indexed"), ("penalty", "ilp")):
        problem = rs.generate(kind, 12, 2)
        result, best = rs.solve(problem, method, solver=solver, gap=0.2), rs.solve(problem)
        low, high = sorted((result.objective, result.bound))
        assert low <= best.objective <= high
        assert result.gap <= 0.2


def test_a_solver_keeps_its_solution_at_a_limit_on_solutions(solver):
    limits = {"cbc": "maxSolutions", "scip": "limits/solutions", "cplex": "mip_limits_solutions"}
    if solver not in limits:
        pytest.skip("it has no such limit, or HiGHS's is tested below")
    problem = rs.generate("penalty", 14, 3)
    model, options = rs.models.makespan_model(problem), {limits[solver]: 1}
    result = rs.solve_model(model, solver=solver, solver_options=options, use_exact=False)
    assert result.status == "feasible"
    assert result.bound <= rs.solve(problem).objective <= result.objective


def test_the_gap_and_the_options_reach_highs(capsys):
    problem = rs.generate("penalty", 14, 3)
    assert rs.solve(problem, "ilp", gap=0.5, tee=True).status == "feasible"
    assert "tolerance: 50%" in capsys.readouterr().out
    rs.solve(problem, "ilp", tee=True, solver_options={"mip_max_improving_sols": 1, "threads": 1})
    assert "Solution limit reached" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"solver_options": {"nonsense": 1}}, "HiGHS has no option nonsense"),
        ({"solver_options": {"MIPGap": 0.1}}, "may not set MIPGap"),
        ({"solver_options": "threads=1"}, "must be a dict"),
        ({"gap": -1}, "gap"),
        ({"tee": "loud"}, "tee must be"),
        ({"solver": "nonsense"}, "no solver called nonsense"),
        ({"start": [[0, 0]]}, "a job twice"),
    ],
)
def test_bad_settings(given, message):
    with pytest.raises(rs.InputError, match=message):
        rs.solve_model(apart(), **given)
    with pytest.raises(rs.InputError, match=message):
        rs.solve(PROBLEM, "ilp", **given)


def test_a_start_is_kept_when_the_solver_finds_nothing(searches):
    nothing = {"solver_options": {"mip_max_nodes": 0}, "use_exact": False}
    result = rs.solve_model(apart(), start=[[0], [1]], **nothing)
    assert (result.objective, searches[0].start is not None) == (12, True)
    result = rs.solve_model(apart(), start=[[0, 1], [2]])
    assert result.objective == 9
    assert "was not used" in result.notes[-1]
    best = rs.solve(problem := rs.generate("penalty", 14, 3))
    assert rs.solve(problem, "ilp", 0, start=best).objective == best.objective


def test_exact_settles_a_model_that_its_schedule_fits(searches):
    rng = random.Random(0)
    for _ in range(12):
        case = orders.random_case(rng, most_jobs=4)
        result = rs.solve_model(rs.models.sequence_model(case.problem()))
        assert result.exact_objective == case.optimum()
        assert rs.check(result)
    for _ in range(12):
        problem = shops.random_case(rng, "deadline").problem()
        result, best = rs.solve_model(rs.models.time_indexed_model(problem)), rs.solve(problem)
        assert (result.status, result.objective) == (best.status, best.objective)
        assert result.proof == best.proof
    assert not searches


def test_the_certificate_of_exact_is_kept_under_constraints():
    problem = rs.DeadlineProblem([2, 2, 2], [3, 3, 3], 2)
    model = rs.models.time_indexed_model(problem)
    for job in rs.solve(problem).schedule.rejected:
        model.rejected[job].fix(0)
    result = rs.solve_model(model)
    assert (result.objective, result.proof, rs.check(result).upper) == (4, "certificate", 4)


def test_an_infeasible_model_is_unconfirmed_rather_than_wrong():
    model = apart()
    model.never = pyo.Constraint(expr=model.assign[0, 0] + model.assign[0, 1] >= 2)
    report = rs.check(result := rs.solve_model(model))
    assert (result.status, report.ok, report.conflict) == ("infeasible", True, None)
    assert "a solver's claim" in report.unconfirmed


def test_a_loosened_row_is_refused_although_exact_fits():
    model = rs.models.completion_model(rs.CompletionProblem([9, 9]))
    model.capacity[1] = model.end[0, 1] + model.end[1, 1] <= 2
    with pytest.raises(rs.InputError, match="edited to allow"):
        rs.solve_model(model)


def test_needless_starts_are_left_out_and_lose_nothing(searches):
    rng = random.Random(2)
    for _ in range(15):
        case = shops.random_case(rng, "deadline")
        result = rs.solve_model(rs.models.time_indexed_model(case.problem()), use_exact=False)
        assert result.exact_objective == result.exact_bound == case.optimum()
    model = rs.models.time_indexed_model(rs.DeadlineProblem([50, 50], [100, 100], 1))
    rs.solve_model(model, use_exact=False)
    assert searches[-1].integer.sum() <= 6 < len(model.start)


def test_a_model_that_the_user_solved():
    model = apart()
    with pytest.raises(rs.InputError, match="have no values"):
        rs.result_from_model(model)
    model.extra_cost += 2 * model.assign[2, 0]
    pyo.SolverFactory("appsi_highs").solve(model)
    result = rs.result_from_model(model)
    assert (result.status, result.objective, result.bound) == ("feasible", 9, 6)
    assert 2 in result.schedule.machines[1]
    model.late = pyo.Constraint(expr=model.rejected[2] == 1)
    with pytest.raises(rs.InputError, match="late does not hold"):
        rs.result_from_model(model)
    model.assign[0, 0].set_value(0.5, skip_validation=True)
    with pytest.raises(rs.InputError, match=r"assign\[0,0\] is 0.5"):
        rs.result_from_model(model)


def test_duals_are_filled_or_refused():
    model = apart()
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    for solve in (rs.solve_model, rs.models.optimal_value):
        with pytest.raises(rs.InputError, match="dual would stay empty"):
            solve(model)
    pyo.TransformationFactory("core.relax_integer_vars").apply_to(model)
    assert rs.models.optimal_value(model) == pytest.approx(6)
    assert model.dual[model.once[2]] == pytest.approx(3)  # 6 more work, on two machines
    model = rs.models.upper_bound_model(rs.DeadlineProblem([2, 2], [3, 3], 1, [10, 4]))
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    rs.models.optimal_value(model)
    assert model.dual[model.capacity[1]] == pytest.approx(2)  # the last job's weight a unit


@pytest.mark.parametrize("reference", ["ilp", "time-indexed"])
def test_a_model_as_the_reference(reference):
    problem = rs.DeadlineProblem([2, 2, 2], [3, 3, 3], 2)
    judged = rs.certify(problem, [[0], []], reference=reference)
    assert (judged.objective, judged.bound, judged.best.method) == (2, 4, reference)
    assert list(rs.compare(problem, ["mdp"], reference=reference)["method"]) == [reference, "mdp"]
    with pytest.raises(rs.InputError, match="the reference must be"):
        rs.compare(problem, reference="mdp")
