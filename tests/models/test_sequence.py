"""The sequence model, against brute force, alone and with a user's constraints."""

import random
from fractions import Fraction
from itertools import product

import pyomo.environ as pyo
import pytest

import rejsched as rs
from rejsched import checker
from rejsched.models.solving.answer import NOT_WHOLE
from rejsched.models.solving.export import write_model
from tests import orders, shops
from tests.methods.test_export import by_highs

KINDS = ["deadline", "makespan", "revenues", "penalties", "costs"]


def assert_optimal(case, result):
    best = case.optimum()
    assert result.status == ("infeasible" if best is None else "optimal")
    if best is not None:
        assert result.exact_objective == best == case.value(result.schedule.machines)


@pytest.mark.parametrize("kind", KINDS)
def test_the_model_has_the_optimum_of_brute_force(kind):
    for seed in range(20):
        case = orders.random_case(random.Random(seed), kind, most_jobs=4)
        model = rs.models.sequence_model(case.problem())
        assert_optimal(case, rs.solve_model(model))


@pytest.mark.parametrize("kind", KINDS)
def test_ilp(kind):
    for seed in range(100, 110):
        case = orders.random_case(random.Random(seed), kind, most_jobs=4)
        assert_optimal(case, rs.solve(case.problem(), "ilp"))


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_an_exported_file_has_the_same_optimum(suffix, tmp_path):
    for seed in range(200, 215):
        case = orders.random_case(random.Random(seed), most_jobs=4)
        if len(problem := case.problem()):
            write_model(problem, path := tmp_path / f"model{suffix}")
            best, sign = case.optimum(), -1 if (suffix, problem.sense) == (".mps", "max") else 1
            assert by_highs(path) == (best and pytest.approx(float(sign * best), abs=1e-3))


def test_its_size_does_not_grow_with_the_digits():
    def size(extra):
        problem = rs.OrderProblem([3 + extra, 4, 5], 2, late_costs=1, setups=rs.Setups(1))
        model = rs.models.sequence_model(problem)
        return model.nvariables(), model.nconstraints()

    assert size(0) == size(Fraction(1, 10**9))


def test_jobs_of_no_length_cannot_escape_a_fixed_cost_in_a_cycle():
    problem = rs.OrderProblem([0, 0], [rs.Machine(fixed_cost=7)])
    result = rs.solve_model(rs.models.sequence_model(problem))
    assert (result.status, result.objective) == ("optimal", 7)


@pytest.mark.parametrize("pause", [False, True])
@pytest.mark.parametrize("lag", [0, 2, Fraction(1, 2)])
def test_a_predecessor_against_every_choice_of_start_times(lag, pause):
    machines = [rs.Machine(hours=[(0, 3), (5, 12)]), rs.Machine(hours=[(1, 4), (6, 12)])]
    problem = rs.OrderProblem([[2, None], [None, 2]], machines, late_costs=[1, 3], pause=pause)
    costs = []
    for starts in product([Fraction(k, 2) for k in range(21)], repeat=2):
        schedule = rs.Schedule([[0], [1]], starts=dict(enumerate(starts)))
        if not checker.violations(problem, schedule):
            (*_, first_end), (*_, start, end) = schedule.runs(problem)
            costs += [first_end + 3 * end] if start >= first_end + lag else []
    model = rs.models.sequence_model(problem)
    model.after = pyo.Constraint(expr=model.start_time[1] >= model.end_time[0] + float(lag))
    result = rs.solve_model(model)
    assert (result.status, result.exact_objective) == ("optimal", min(costs))
    assert pyo.value(model.start_time[1]) == result.schedule.starts[1]
    assert "end by the horizon 10" in result.notes[1]


def two_orders(**options):
    return rs.models.sequence_model(rs.OrderProblem([2, 2], 2, late_costs=1), **options)


def test_a_bound_is_not_rounded_up_past_a_fractional_optimum():
    model = two_orders()
    model.sum = pyo.Constraint(expr=3 * model.start_time[0] + model.start_time[1] >= 1)
    result = rs.solve_model(model)
    assert result.exact_objective == Fraction(13, 3)
    assert 4.32 < result.exact_bound < Fraction(13, 3)
    assert NOT_WHOLE in result.notes


def test_the_horizon_is_named_where_it_may_decide():
    def starting_at_nine(**options):
        model = two_orders(**options)
        model.wait = pyo.Constraint(expr=model.start_time[0] >= 9)
        return rs.solve_model(model)

    assert starting_at_nine().status == "infeasible"
    assert "horizon 4" in starting_at_nine().notes[0]
    assert starting_at_nine(horizon=11).objective == 13


def test_constraints_on_machines_need_no_horizon():
    model = two_orders()
    model.assign[0, 1].fix(1)
    model.together = pyo.Constraint(expr=model.assign[1, 1] == model.assign[0, 1])
    result = rs.solve_model(model)
    assert (result.status, result.objective, len(result.notes)) == ("optimal", 6, 1)


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda m: m.sequencing[1].deactivate(), "deactivated"),
        (lambda m: m.sequencing[1].set_value(m.assign[0, 0] <= 1), "defines the model's times"),
        (lambda m: m.start_time[0].set_value(0), "start_time was changed"),
        (lambda m: m.start_step[0].fix(1), "constrain start_time"),
        (lambda m: m.lateness[0].setlb(3), "only serves"),
        (lambda m: m.add_component("c", pyo.Constraint(expr=m.lateness[0] >= 3)), "only serves"),
        (lambda m: m.objective.set_value(m.end_time[0]), "objective was changed"),
    ],
)
def test_edits_that_would_falsify_the_result_are_refused(edit, message):
    edit(model := two_orders())
    with pytest.raises(rs.InputError, match=message):
        rs.solve_model(model)


def test_predecessors_give_the_optimum_of_the_time_indexed_model():
    compared = 0
    for seed in range(30):
        case = shops.random_case(random.Random(seed), "deadline", 4, scales=(1,))
        if len(problem := case.problem()) < 3:
            continue
        results = []
        for build in (rs.models.sequence_model, rs.models.time_indexed_model):
            model = build(problem, horizon=30)
            wait = model.start_time[1] + 3 - 40 * model.rejected[0]
            model.after = pyo.Constraint(expr=model.start_time[0] >= wait)
            model.together = pyo.Constraint(expr=model.start_time[2] == model.start_time[1])
            result = rs.solve_model(model)
            results.append((result.status, result.objective))
        assert results[0] == results[1], seed
        compared += 1
    assert compared > 10


def test_a_job_at_an_opening_cannot_precede_one_at_the_closing_before():
    machines, setups = [rs.Machine(hours=[(0, 3), (5, 9)])], rs.Setups([[0, 0], [9, 0]])
    problem = rs.DeadlineProblem([0, 0], [9, 9], machines, [1, 1], releases=[5, 0], setups=setups)
    model = rs.models.sequence_model(problem)
    model.soon = pyo.Constraint(expr=model.end_time[1] <= 3)
    result = rs.solve_model(model)
    assert (result.status, result.objective) == ("optimal", 1)
