"""`solve_model` is right, or refuses."""

import math
from fractions import Fraction
from itertools import product

import pyomo.environ as pyo
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyomo import gdp

import rejsched as rs
from rejsched.models.solving.answer import CONTRADICTED, ModelProgram
from rejsched.runtime.clock import Clock
from rejsched.solver import highs
from tests import support


def base(machines=2):
    return rs.models.makespan_model(rs.MakespanProblem([3, 3, 6], machines, [9, 9, 9]))


def other(name):
    found = name in pyo.SolverFactory and pyo.SolverFactory(name).available(False)
    return pytest.param(name, marks=pytest.mark.skipif(not found, reason=f"no {name}"))


SOLVERS = [None, *map(other, ["scip_direct", "cbc", "glpk", "appsi_highs"])]


def with_one_machine_on(big, machines=2):
    model = base(machines)
    model.on = pyo.Var(range(machines), domain=pyo.Binary)
    model.switch = pyo.Constraint(
        range(machines), rule=lambda m, i: sum(m.assign[:, i]) <= big * m.on[i]
    )
    model.one = pyo.Constraint(expr=sum(model.on.values()) <= 1)
    return model


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("big", [3, 1e7, 1e12, 1e30])
def test_a_big_m_does_not_switch_a_constraint_off(big, solver):
    model = with_one_machine_on(big, 3)
    result = rs.solve_model(model, solver=solver)
    assert (result.status, result.objective) == ("optimal", 12)
    assert [bool(row) for row in result.schedule.machines] == [v.value for v in model.on.values()]


@given(
    st.lists(st.integers(1, 30), min_size=3, max_size=3, unique=True),
    st.sampled_from([0, 2000, 10**7]),
    st.sampled_from([3, 10, 100]),
    st.lists(st.booleans(), min_size=3, max_size=3).filter(any),
    st.sampled_from(["__le__", "__eq__", "__ge__"]),
    st.booleans(),
)
def test_a_tie_between_decimals_is_a_tie(counts, offset, denominator, tied, relation, average):
    """Constants cancel in a total over the accepted jobs, and coefficients in an average."""
    prices = [Fraction(offset + count, denominator) for count in counts]
    limit = sum(p for p, t in zip(prices, tied, strict=True) if t) / (sum(tied) if average else 1)

    def rule(accepted, number):
        total = sum(number(p) * x for p, x in zip(prices, accepted, strict=True))
        return getattr(total - number(limit) * (sum(accepted) if average else 1), relation)(0)

    model = base()
    model.own = pyo.Constraint(expr=rule([1 - model.rejected[j] for j in range(3)], float))
    allowed = [x for x in product((0, 1), repeat=3) if rule(x, Fraction)]
    best = min(max(3 * a, 3 * b, 6 * c) + 9 * (3 - a - b - c) for a, b, c in allowed)
    result = rs.solve_model(model)
    assert (result.status, result.objective) == ("optimal", best)


def with_a_share(big):
    """Machine 1 runs jobs only if `share` is above 0, and that is forbidden."""
    model = base()
    model.share = pyo.Var(bounds=(0, 1))
    model.switch = pyo.Constraint(expr=sum(model.assign[:, 1]) <= big * model.share)
    model.off = pyo.Constraint(expr=model.share <= 0)
    return model


@pytest.mark.parametrize("big", [3, 1e5, 1e6, 1e7, 1e12])
def test_a_big_m_does_not_magnify_the_tolerance_on_a_continuous_variable(big):
    try:
        assert rs.solve_model(with_a_share(big)).objective == 12
    except rs.InputError as error:
        assert big > 1e5 and "only within the solver's tolerance" in str(error)
    allowed = with_a_share(big)
    allowed.off.deactivate()
    assert rs.solve_model(allowed).objective == 6


def test_reasons_say_that_they_leave_the_models_constraints_aside():
    model = base()
    model.either = pyo.Constraint(expr=model.rejected[0] + model.rejected[1] >= 1)
    result = rs.solve_model(model)
    for table in (result.to_frame(), rs.explain(result)):
        (reason,) = table["reason"].dropna()
        assert reason.endswith("leaves aside any constraints that were added to the model.")


def test_optimal_value_evaluates_the_constraints_too():
    assert rs.models.optimal_value(with_one_machine_on(1e7)) == 12


def test_optimal_value_of_a_tiny_objective_and_of_an_unbounded_one():
    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=(0, 4))
    model.objective = pyo.Objective(expr=1e-12 * model.x, sense=pyo.maximize)
    assert rs.models.optimal_value(model) == 4e-12
    model.x.setub(None)
    with pytest.raises(rs.InputError, match=r"no optimum.*[Uu]nbounded"):
        rs.models.optimal_value(model)


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_big_m_on_a_continuous_variable(solver):
    model = base()
    model.late, model.overtime = pyo.Var(domain=pyo.Binary), pyo.Var(bounds=(0, None))
    model.shift = pyo.Constraint(expr=model.makespan <= 4 + model.overtime / 7)
    model.flag = pyo.Constraint(expr=model.overtime <= 1e9 * model.late)
    model.then = pyo.Constraint(expr=model.rejected[0] >= model.late)
    result = rs.solve_model(model, solver=solver)
    assert (result.status, result.objective, result.schedule.rejected) == ("optimal", 12, (2,))


@pytest.mark.parametrize("solver", SOLVERS[1:])
@pytest.mark.parametrize("kind", ["penalty", "weighted", "completion"])
def test_other_solvers_agree_with_brute_force(kind, solver):
    problem = rs.generate(kind, 6, 2, tightness=0.5, sigma=0.3)
    build = {"makespan": "makespan", "deadline": "time_indexed", "completion": "completion"}
    model = getattr(rs.models, f"{build[problem.kind]}_model")(problem)
    result = rs.solve_model(model, solver=solver)
    assert result.exact_objective == result.exact_bound == support.optimum(problem)
    model.never = pyo.Constraint(expr=model.rejected[0] + model.rejected[1] == 0.5)
    assert rs.solve_model(model, solver=solver).status == "infeasible"


@pytest.mark.parametrize("name", ["no-such-solver", 3])
def test_a_missing_solver_is_named(name, capfd):
    with pytest.raises(rs.InputError, match=f"no solver called {name}"):
        rs.solve_model(base(), solver=name)
    assert capfd.readouterr() == ("", "")


def test_a_disjunction_is_refused_until_it_is_transformed_as_the_error_says():
    model = base()
    model.apart = gdp.Disjunction(
        expr=[[model.assign[0, i] == 1, model.assign[1, 1 - i] == 1] for i in range(2)]
    )
    with pytest.raises(rs.InputError, match=r'TransformationFactory\("gdp.bigm"\)'):
        rs.solve_model(model)
    assert rs.solve_model(pyo.TransformationFactory("gdp.hull").create_using(model)).objective == 9
    pyo.TransformationFactory("gdp.bigm").apply_to(model)
    assert rs.solve_model(model).objective == 9


def test_a_logical_constraint_is_refused_until_it_is_transformed():
    model = base()
    model.out = pyo.BooleanVar(range(3))
    for job in range(3):
        model.out[job].associate_binary_var(model.rejected[job])
    model.some = pyo.LogicalConstraint(expr=pyo.atleast(1, model.out))
    with pytest.raises(rs.InputError, match=r"core\.logical_to_linear"):
        rs.solve_model(model)
    pyo.TransformationFactory("core.logical_to_linear").apply_to(model)
    assert rs.solve_model(model).objective == 12


def odd_domain(values):
    def add(model):
        model.values_ = pyo.Set(initialize=values)
        model.x = pyo.Var(domain=model.values_)

    return add


def constraint(rule):
    return lambda model: model.add_component("mine", pyo.Constraint(rule=rule))


def unset_parameter(model):
    model.p = pyo.Param(mutable=True)
    model.mine = pyo.Constraint(expr=model.p * model.makespan <= 1)


ANOTHER = base()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (odd_domain([0, 9]), "the domain of x is not a range"),
        (odd_domain([0.5, 1.5]), "the domain of x is not a range"),
        (
            constraint(lambda m: math.nan * m.assign[0, 0] <= 1),
            "mine has a coefficient that is NaN",
        ),
        (constraint(lambda m: math.inf * m.assign[0, 0] <= 1), "mine has a coefficient"),
        (constraint(lambda m: m.assign[0, 0] <= math.nan), "mine has a bound that is NaN"),
        (constraint(lambda m: m.assign[0, 0] * m.assign[1, 0] <= 0), "mine is not linear"),
        (constraint(lambda _: ANOTHER.assign[0, 0] <= 0), "a variable of another model"),
        (constraint(lambda m: m.makespan >= 100), "mine holds only if the makespan is later"),
        (constraint(lambda m: m.makespan <= 1e20 * (1 - m.assign[0, 0])), "so large that"),
        (unset_parameter, "mine cannot be evaluated"),
        (lambda m: m.add_component("s", pyo.SOSConstraint(var=m.rejected, sos=1)), "SOSConstraint"),
        (lambda m: m.rejected[0].fix(0.5), r"rejected\[0\] is fixed at 0.5"),
        (lambda m: m.once[0].deactivate(), "own constraint once was removed"),
        (lambda m: m.del_component("machine_load"), "own constraint machine_load was removed"),
    ],
)
def test_what_cannot_be_translated_is_refused(change, message):
    change(model := base())
    with pytest.raises(rs.InputError, match=message):
        rs.solve_model(model)


@pytest.mark.parametrize(("scale", "factor"), list(product([1e-12, 0.1, 10**15], [1e-14, 1, 1e18])))
def test_the_scale_of_a_constraint_does_not_matter(scale, factor):
    p, e = ([float(f"{k * scale:.1e}") for k in column] for column in ([3, 3, 6], [9, 9, 9]))
    model = rs.models.makespan_model(rs.MakespanProblem(p, 2, e))
    model.early = pyo.Constraint(expr=factor * model.makespan <= factor * p[0])
    result = rs.solve_model(model)
    assert (result.status, result.schedule.rejected) == ("optimal", (2,))


def test_a_job_of_no_length_does_not_start_inside_another():
    model = rs.models.time_indexed_model(rs.DeadlineProblem([0, 2], [1, 4], 1, [2, 1]))
    assert rs.solve_model(model).objective == 3
    model.start[0, 1].fix(1)
    model.start[1, 0].fix(1)
    assert rs.solve_model(model).status == "infeasible"


def test_mandatory_jobs_over_the_budget_are_infeasible():
    model = rs.models.makespan_model(rs.MakespanProblem([3, 3], 1, budget=5))
    assert rs.solve_model(model).status == "infeasible"


@pytest.mark.parametrize("bound", [10**6, math.inf])
def test_a_wrong_bound_from_highs_is_left_out(monkeypatch, bound):
    solve = highs.solve
    monkeypatch.setattr(highs, "solve", lambda *a: highs.Answer(solve(*a).x, bound, True))
    answer = ModelProgram(base(), Clock()).answer(Clock(), highs.solve)
    assert (answer.bounds, answer.infeasible, answer.notes) == ((), False, (CONTRADICTED,))
    assert rs.solve_model(base()).objective == 6


def test_a_failure_of_highs_is_a_note(monkeypatch):
    monkeypatch.setattr(highs, "solve", lambda *_: highs.Answer(failure="it crashed"))
    result = rs.solve_model(base(), use_exact=False)
    assert (result.status, result.bound) == ("unknown", 6)
    assert "the solver failed: it crashed" in result.notes
