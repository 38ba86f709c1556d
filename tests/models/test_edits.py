"""An edit to a model's own components is honoured or refused, and never ignored."""

import math
import pickle

import pyomo.environ as pyo
import pytest

import rejsched as rs
from rejsched import checker


def makespan():
    return rs.models.makespan_model(rs.MakespanProblem([3, 3, 6], 2, [math.inf, 9, 9], budget=11))


def waiting():
    return rs.models.makespan_model(rs.MakespanProblem([3, 3], 2, [9, 9], releases=[0, 2]))


def deadlines():
    return rs.models.time_indexed_model(rs.DeadlineProblem([2, 2, 3], [4, 4, 4], 1))


def completion():
    return rs.models.completion_model(rs.CompletionProblem([9, 9, 9], 2))


def replaced(name, make):
    def change(model):
        model.del_component(name)
        model.add_component(name, make(model))

    return change


def added(rule):
    return lambda model: model.add_component("mine", pyo.Constraint(rule=rule))


def load(model, durations):
    return sum(p * model.assign[j, 0] for j, p in enumerate(durations))


@pytest.mark.parametrize(
    ("build", "change", "message"),
    [
        (makespan, lambda m: m.machine_load[0].set_value(load(m, [4, 4, 7]) <= m.makespan), "defi"),
        (makespan, lambda m: m.machine_load.__setitem__(0, load(m, [1]) <= m.makespan), "defines"),
        (waiting, lambda m: m.waiting[1].set_value(m.makespan >= 9), r"waiting\[1\] was edited"),
        (makespan, lambda m: m.makespan.set_value(2 * m.steps), "expression makespan was changed"),
        (makespan, lambda m: setattr(m, "makespan", m.steps + 1), "expression makespan"),
        (makespan, replaced("makespan", lambda _: pyo.Var()), "makespan was removed or replaced"),
        (makespan, replaced("rejected", lambda _: pyo.Var(range(3))), "rejected was removed"),
        (makespan, lambda m: m.assign.__delitem__((0, 0)), "own assign was removed"),
        (makespan, lambda m: m.once.__delitem__(0), "constraint once was removed"),
        (makespan, lambda m: m.budget.deactivate(), "budget was removed, deactivated"),
        (makespan, lambda m: m.budget.set_value(m.rejected[1] <= 1), "budget was edited to allow"),
        (makespan, lambda m: m.once[2].set_value(m.rejected[2] <= 1), r"once\[2\] was edited"),
        (makespan, lambda m: m.rejected[0].setub(1), "bounds were widened"),
        (makespan, lambda m: setattr(m.assign, "domain", pyo.UnitInterval), "domain of assign"),
        (makespan, lambda m: m.steps.fix(20), "from above only"),
        (makespan, lambda m: m.steps.setlb(20), "from above only"),
        (makespan, lambda m: m.objective.deactivate(), "objective was changed"),
        (makespan, replaced("objective", lambda _: pyo.Objective([0])), "objective was changed"),
        (waiting, lambda m: m.time_reached[1].fix(1), "only serves to define"),
        (waiting, added(lambda m: m.time_used[1] >= 4), "only serves to define"),
        (deadlines, lambda m: m.flow[1].set_value(m.rejected[0] <= 1), r"flow\[1\] was edited"),
        (deadlines, lambda m: m.flow.add(m.rejected[0] == 1), "extended"),
        (deadlines, lambda m: setattr(m.rejected[0], "domain", pyo.Integers), "widened"),
        (deadlines, lambda m: setattr(m, "step", 0.5), "model.step was changed"),
        (completion, lambda m: m.capacity[1].set_value(sum(m.end[:, 1]) <= 3), "edited to allow"),
        (completion, lambda m: setattr(m.end, "domain", pyo.UnitInterval), "domain of end"),
    ],
)
def test_an_edit_that_changes_the_problem_is_refused(build, change, message):
    change(model := build())
    for copy in (model, model.clone()):
        with pytest.raises(rs.InputError, match=message):
            rs.solve_model(copy)


@pytest.mark.parametrize(
    ("build", "change", "before", "after"),
    [
        (makespan, lambda m: m.budget.set_value(m.budget.body <= 1), 12, 21),
        (makespan, lambda m: m.rejected[2].fix(0), 12, 15),
        (makespan, lambda m: m.rejected[1].setlb(1), 12, 15),
        (waiting, lambda m: m.steps.setub(4), 5, 12),
        (deadlines, lambda m: m.rejected[2].setub(0), 4, 3),
        (completion, lambda m: m.capacity[1].set_value(sum(m.end[:, 1]) <= 1), 4, 5),
    ],
)
def test_an_edit_that_only_rules_out_schedules_is_honoured(build, change, before, after):
    model = build()
    assert rs.solve_model(model).objective == before
    change(model)
    for copy in (model, model.clone(), pickle.loads(pickle.dumps(model))):
        result = rs.solve_model(copy)
        assert (result.status, result.objective) == ("optimal", after)
        assert pyo.value(copy.objective) == after


def test_parameters_and_expressions_count_as_they_now_stand():
    model = waiting()
    model.limit = pyo.Param(mutable=True, initialize=9)
    model.end = pyo.Expression(expr=model.makespan)
    model.early = pyo.Constraint(expr=model.end <= model.limit)
    assert rs.solve_model(model).objective == 5
    model.limit = 4
    assert rs.solve_model(model).objective == 12
    model.end = model.makespan + 2
    assert rs.solve_model(model).objective == 18


@pytest.mark.parametrize(
    ("durations", "limit"),
    [([6, 10**14], 5), ([6, 10**14], 5.5), ([10**15 + 1], 10**15), ([5.000000000000001], 5)],
)
def test_a_makespan_just_over_a_limit_does_not_pass(durations, limit):
    penalties = [2 * durations[0], 0][: len(durations)]
    model = rs.models.makespan_model(rs.MakespanProblem(durations, 1, penalties))
    model.early = pyo.Constraint(expr=model.makespan <= limit)
    result = rs.solve_model(model)
    assert result.status == "unknown" or 0 in result.schedule.rejected


def test_whole_numbers_beyond_floating_point_are_compared_exactly():
    model = completion()
    model.first = pyo.Constraint(expr=10**17 * model.end[0, 1] >= 10**17 + 1)
    result = rs.solve_model(model)
    assert result.status in ("unknown", "infeasible")


def test_a_broken_budget_is_recognised_whatever_the_checker_calls_it(monkeypatch):
    violations = checker.violations
    monkeypatch.setattr(checker, "violations", lambda *a: ["a fault" for _ in violations(*a)])
    p = [9 * 10**15, 9 * 10**15 + 1]  # floating point cannot see that both are too much
    problem = rs.MakespanProblem(p, 2, [27 * 10**15, 30 * 10**15], budget=18 * 10**15)
    assert rs.solve_model(rs.models.makespan_model(problem)).objective == 36 * 10**15 + 1


def test_infeasibility_on_the_solvers_word_says_so():
    problem = rs.DeadlineProblem([2, 2, 2], [3, 3, 3], 2, mandatory=[0, 1, 2])
    result = rs.solve(problem, "time-indexed")
    assert (result.status, result.proof) == ("infeasible", "solver")
    assert "the word of HiGHS" in result.notes[-1]
