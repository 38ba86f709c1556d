"""The online methods: feasible with every feature, and blind to the future."""

import random
from fractions import Fraction

import pytest

import rejsched as rs
from rejsched.problems.subsets import only_jobs
from tests import orders

NAMES = ["online-first-come", "online-prices"]
KINDS = ["deadline", "revenues", "revenues", "penalties", "costs"]


def runs_of(result):
    problem = result.problem
    return {problem.ids[job]: tuple(run) for job, *run in result.schedule.runs(problem)}


def arrival(problem, job):
    return problem.columns["release"].at(job) if "release" in problem.columns else 0


def larger_problems():
    for kind in ("windows", "workshop", "factory", "acceptance"):
        yield rs.generate(kind, 120 if kind == "factory" else 60, 2, seed=5).replace(mandatory=())


def small_problems():
    rng = random.Random(0)
    for _ in range(60):
        yield orders.random_case(rng, rng.choice(KINDS[:4]), 8).problem().replace(mandatory=())


@pytest.mark.parametrize("name", NAMES)
def test_plans_are_feasible_and_validly_bounded_with_every_feature(name):
    rng, planned = random.Random(1), 0
    for _ in range(120):
        case = orders.random_case(rng, rng.choice(KINDS), 4)
        result, best = rs.solve(case.problem(), name), case.optimum()
        assert rs.check(result).violations == ()
        if result.schedule is None:
            assert "is mandatory, but had no place" in " ".join(result.notes)
            continue
        planned += 1
        sign = 1 if result.problem.sense == "max" else -1
        assert sign * result.exact_objective <= sign * best <= sign * result.exact_bound
    assert planned > 60


@pytest.mark.parametrize("name", NAMES)
def test_later_jobs_change_no_earlier_decision_and_no_job_that_has_started(name):
    """Cutting the future off changes the shop's horizon, and often its tick and unit too."""
    started = 0
    for problem in (*larger_problems(), *small_problems()):
        problem = problem.replace(ids=problem.ids)
        order = sorted(range(len(problem)), key=lambda job: arrival(problem, job))
        whole = runs_of(rs.solve(problem, name))
        for count in range(1, len(order), max(1, len(order) // 4)):
            past, now = only_jobs(problem, sorted(order[:count])), arrival(problem, order[count])
            early = runs_of(rs.solve(past, name))
            assert set(early) == set(whole) & set(past.ids)
            begun = {job: run for job, run in early.items() if run[1] < now}
            assert begun == {job: run for job, run in whole.items() if run[1] < now}
            started += len(begun)
    assert started > 200


def test_a_policy_sees_the_same_past_whatever_comes_later():
    def views(length, weight):
        seen = []

        def policy(job, state):
            seen.append((job, state.now, state.free, [*state.past], [*state.accepted]))
            return job.id != "2"

        problem = rs.OrderProblem(
            [3, 2, 2, length], 1, [5, 6, 7, weight], late_costs=1, releases=[0, 1, 2, 3]
        )
        rs.solve(problem, rs.online(policy))
        return seen[:3]

    first = views(1, 1)
    assert first == views(Fraction(10**9, 7), Fraction(10**12, 13))
    job, now, free, past, accepted = first[2]
    assert (job.id, job.end, job.gain, now, free) == ("3", 5, 2, 2, (3,))
    assert ([job.id for job in past], accepted) == (["1", "2"], [True, False])


def test_a_waiting_job_makes_way_but_a_running_one_does_not():
    problem = rs.DeadlineProblem([4, 4, 2, 1], [4, 20, 6, 4], 1, releases=[0, 1, 2, 3])
    assert rs.solve(problem, NAMES[0]).schedule.starts == {0: 0, 2: 4, 1: 6}


def test_a_waiting_job_moves_to_another_machine():
    problem = rs.DeadlineProblem([[2, 2], [2, None]], [3, 2], 2)
    assert rs.solve(problem, NAMES[0]).schedule.machines == ((1,), (0,))


def test_no_setup_is_done_for_a_job_that_has_not_arrived():
    problem = rs.DeadlineProblem([1], [20], 1, releases=[10], setups=rs.Setups(0, first=3))
    assert rs.solve(problem, NAMES[0]).schedule.starts == {0: 13}


def test_a_job_must_pay_for_the_delay_that_it_causes():
    def accepted(revenue):
        problem = rs.OrderProblem([2, 2], 1, [9, revenue], due=[2, 2], late_costs=[2, 5])
        return rs.solve(problem, NAMES[0]).schedule.machines

    assert (accepted(3), accepted(5)) == (((0,),), ((1, 0),))


def test_a_machine_is_opened_once_the_missed_gains_would_have_paid_for_it():
    problem = rs.OrderProblem([1] * 9, [rs.Machine(fixed_cost=10)], [4] * 9, releases=range(9))
    assert rs.solve(problem, NAMES[0]).schedule.rejected == (0, 1)


def test_prices_gain_in_overload_and_cost_nothing_when_all_jobs_fit():
    problem = rs.generate("windows", 300, 5, slack=4, seed=7)
    first_come, prices = (rs.solve(problem, name).objective for name in NAMES)
    assert prices > 1.05 * first_come
    assert rs.solve(problem.replace(machines=20), NAMES[1]).schedule.rejected == ()


def test_a_time_limit_rejects_the_jobs_not_yet_seen():
    result = rs.solve(rs.generate("windows", 5, 1), NAMES[1], time_limit=0)
    assert (result.objective, result.notes) == (0, ("the method was stopped before its end",))


def everything(job, state):
    return True


def test_a_policy_is_a_method_like_any_other():
    problem, method = rs.generate("windows", 8, 1), rs.online(everything)
    table = rs.compare(problem, [NAMES[0], method]).set_index("method")
    assert table.objective["everything"] == table.objective[NAMES[0]]
    for each in (method, NAMES[1]):
        found = rs.worst_case(each, 1, jobs=3, trials=15)
        assert found.ratio < 1
        assert found.objective == rs.solve(found.problem, each).objective


@pytest.mark.parametrize(
    ("policy", "problem", "message"),
    [
        (lambda job, state: None, rs.DeadlineProblem([1], [1], 1), "job 1 it returned None"),
        (everything, rs.MakespanProblem([1], 1), "for deadline and orders problems"),
        (everything, rs.DeadlineProblem([1, 1], [1, 1], 1, mandatory=[1]), "job 2 is mandatory"),
        ("prices", rs.DeadlineProblem([1], [1], 1), "a policy is a function"),
    ],
)
def test_misuse_is_named(policy, problem, message):
    with pytest.raises(rs.InputError, match=message):
        rs.solve(problem, rs.online(policy))
