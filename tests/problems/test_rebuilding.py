"""Problems never change, and one derived from another equals the one that is built directly."""

import copy
import inspect
import math
import pickle
import random
from dataclasses import replace
from itertools import permutations

import cloudpickle
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rejsched as rs
from rejsched.analysis.problem_variants import job_rows, with_machines, with_mandatory, with_rows
from rejsched.claims.shrinker import shrink
from rejsched.problems.attributes import JOB_ATTRIBUTES
from rejsched.problems.subsets import only_jobs
from tests import orders, shops

FLEET = [rs.Machine("a", speed=2, rate=3), rs.Machine("b", hours=[(1, 6), (8, 40)], rate=0.5)]
SHARED = {"machines": FLEET, "releases": [[0, 1], 2, 0], "pause": True, "ids": ["x", "y", "z"]}
OTHER = {
    "durations": [[1, 1], [None, 7], 2.5],
    "deadlines": [5, [6, 7], 8],
    "weights": [1, 2, 3],
    "penalties": [4, math.inf, 6],
    "releases": None,
    "machines": [rs.Machine(rate=7), rs.Machine(speed=5)],
    "mandatory": [0, 2],
    "pause": False,
    "ids": ["p", "q", "r"],
    "budget": 3,
    "makespan_cost": 9,
    "rho": 0.25,
    "revenues": [3, 2, 1],
    "due": [-1, 2.5, math.inf],
    "late_costs": [4, 0, 1],
    "costs": [[1, 2], 3, 0],
    "families": ["u", "v", "u"],
    "setups": [rs.Setups(2), rs.Setups(1, first=3, early=False)],
}
TIMES = {"durations": [[4, None], 3, 5]}
DUE = {"deadlines": [[9, 8], math.inf, 7], "mandatory": [1]}
SHOPS = [
    (rs.DeadlineProblem, SHARED | TIMES | DUE | {"weights": [2, 0.5, 7]}),
    (rs.DeadlineProblem, SHARED | TIMES | DUE),
    (rs.MakespanProblem, SHARED | TIMES | {"penalties": [math.inf, 2, 9], "makespan_cost": 2}),
    (rs.MakespanProblem, SHARED | TIMES | {"budget": 20}),
    (rs.MakespanProblem.proportional, SHARED | TIMES | {"rho": 1.5, "budget": 9, "mandatory": [1]}),
    (
        rs.CompletionProblem,
        {"penalties": [1, math.inf, 2.5], "machines": 2, "ids": ["x", "y", "z"]},
    ),
]
CHANGES = {"families": ["a", "b", "a"], "setups": rs.Setups({"a": 1, "b": 2, "u": 3, "v": 4})}
PRICED = {
    "machines": [replace(FLEET[0], cost=2), replace(FLEET[1], fixed_cost=0.5)],
    "due": [-3, 4, 9],
    "late_costs": [1, 0.5, 2],
    "costs": [[2, 3], [1, 5], 0],
}
SHOPS += [
    (rs.DeadlineProblem, SHARED | TIMES | DUE | CHANGES),
    (rs.MakespanProblem.proportional, SHARED | TIMES | CHANGES | {"rho": 2}),
    (rs.OrderProblem, SHARED | TIMES | DUE | CHANGES | PRICED | {"revenues": [9, 8, 7]}),
    (rs.OrderProblem, SHARED | TIMES | DUE | CHANGES | PRICED | {"penalties": [math.inf, 8, 7]}),
]
each_shop = pytest.mark.parametrize(("build", "arguments"), SHOPS)


def facts(problem):
    """Every public attribute."""
    names = {*OTHER, "fleet", "kind", "features"}
    return {name: getattr(problem, name, None) for name in names}


@each_shop
def test_nothing_can_be_assigned_or_deleted(build, arguments):
    problem = build(**arguments)
    before = facts(problem)
    twins = [pickle.loads(dump(problem)) for dump in (pickle.dumps, cloudpickle.dumps)]
    for twin in (problem, copy.copy(problem), copy.deepcopy(problem), problem.replace(), *twins):
        for name in (*before, "origin", "columns", "anything"):
            with pytest.raises(AttributeError, match=r"problem\.replace\("):
                setattr(twin, name, 1)
            with pytest.raises(AttributeError, match=r"problem\.replace\("):
                delattr(twin, name)
        assert facts(twin) == before
        assert len({tuple(facts(twin).values())}) == 1  # hashable, so there is no list to edit
        with pytest.raises(TypeError):
            twin.columns["duration"] = None


def test_a_problem_does_not_share_the_lists_that_it_was_given():
    durations, fleet = [3, 4], [rs.Machine()]
    problem = rs.MakespanProblem(durations, fleet)
    durations[0] = 9
    fleet.append(rs.Machine())
    assert rs.solve(problem).objective == 7


def test_a_subclass_may_set_attributes_while_it_is_built():
    class Labelled(rs.MakespanProblem):
        def __init__(self, durations, machines, label):
            super().__init__(durations, machines)
            self.label = label

    problem = Labelled([1, 2], 1, "Monday").replace(machines=2)
    assert (problem.label, problem.machines) == ("Monday", 2)
    with pytest.raises(AttributeError):
        problem.label = "Tuesday"


@each_shop
def test_replacing_any_argument_is_building_with_it(build, arguments):
    problem = build(**arguments)
    for name in inspect.signature(build).parameters:
        if {"revenues", "penalties"} <= {name, *arguments}:
            continue  # they exclude each other
        change = {name: 3 if (problem.kind, name) == ("completion", "machines") else OTHER[name]}
        expected = facts(build(**arguments | change))
        assert facts(problem.replace(**change)) == facts(problem.__replace__(**change)) == expected
        assert expected != facts(problem)


def test_defaults_follow_a_change():
    assert rs.MakespanProblem([1], 1).replace(durations=[1, 2]).mandatory == {0, 1}
    priced = rs.MakespanProblem.proportional([2, 4], 2, 1.5)
    assert priced.replace(machines=5).makespan_cost == 5
    ordinary = rs.MakespanProblem([2, 4], 2, [3, 6], makespan_cost=2)
    assert facts(priced.replace(rho=None)) == facts(ordinary)
    for change in ({"penalties": [1, 1]}, {"makespan_cost": 7}):
        assert facts(priced.replace(**change)) == facts(ordinary.replace(**change))


@pytest.mark.parametrize(
    ("shop", "change", "message"),
    [
        (0, {"budget": 1}, "no argument budget; it has durations, deadlines"),
        (0, {"durations": [1, 2], "ids": None}, "2 jobs but 3 deadlines"),
        (0, {"machines": 3}, "durations are given for 2 machines, but there are 3"),
        (2, {"rho": 2}, "made with a rho"),
        (4, {"rho": 2, "penalties": [1, 1, 1]}, "give it or them"),
        (4, {"budget": -1}, "budget -1 is negative"),
    ],
)
def test_a_bad_change_is_refused(shop, change, message):
    build, arguments = SHOPS[shop]
    with pytest.raises(rs.InputError, match=message):
        build(**arguments).replace(**change)


@each_shop
@pytest.mark.parametrize("jobs", [[2, 1], [0], []])
def test_a_subset_of_the_jobs(build, arguments, jobs):
    lists = {*JOB_ATTRIBUTES, "ids", "families"} & {*arguments}
    fewer = {name: [arguments[name][job] for job in jobs] for name in lists}
    if "mandatory" in arguments:
        fewer["mandatory"] = [jobs.index(job) for job in arguments["mandatory"] if job in jobs]
    problem, expected = build(**arguments), build(**arguments | fewer)
    assert facts(only_jobs(problem, jobs)) == facts(expected)
    varied = with_rows(problem, [job_rows(problem)[job] for job in jobs], jobs)
    assert facts(varied) == facts(build(**arguments | fewer | {"ids": None}))


@each_shop
def test_shrinking_keeps_the_machines_and_the_rules(build, arguments):
    problem = build(**arguments)
    small = shrink(problem, lambda p: len(p) == 3, tries=200)
    for name in ("fleet", "pause", "rho", "makespan_cost", "mandatory", "families", "setups"):
        assert facts(small)[name] == facts(problem)[name]
    assert job_rows(small) != job_rows(problem)


@given(shops.cases(), st.integers(1, 3), st.integers(0, 99))
def test_variants_of_any_shop(case, count, seed):
    problem, count = case.problem(), min(count, len(case.fleet))
    assert facts(with_rows(problem, job_rows(problem))) == facts(problem)
    names = "durations", "releases", "deadlines"
    fewer = {name: [row[:count] for row in getattr(case, name)] for name in names}
    expected = replace(case, fleet=case.fleet[:count], **fewer).problem()
    assert facts(with_machines(problem, count)) == facts(expected)
    if len(problem):
        job = random.Random(seed).randrange(len(problem))
        expected = replace(case, mandatory=sorted({*case.mandatory, job})).problem()
        assert facts(with_mandatory(problem, job)) == facts(expected)


@given(orders.cases(), st.integers(1, 3), st.randoms(use_true_random=True))
def test_variants_with_setups_and_costs(case, count, rng):
    problem, shop = case.problem(), case.shop
    count = min(count, len(shop.fleet))
    assert facts(with_rows(problem, job_rows(problem))) == facts(problem)
    names = "durations", "releases", "deadlines"
    fewer = {name: [row[:count] for row in getattr(shop, name)] for name in names}
    expected = replace(
        case,
        shop=replace(shop, fleet=shop.fleet[:count], **fewer),
        costs=[row[:count] for row in case.costs],
        setups=case.setups and case.setups[:count],
    )
    assert facts(with_machines(problem, count)) == facts(expected.problem())
    jobs = rng.sample(range(len(problem)), rng.randint(0, len(problem)))
    for job in jobs[:1]:
        expected = replace(case, shop=replace(shop, mandatory=sorted({*shop.mandatory, job})))
        assert facts(with_mandatory(problem, job)) == facts(expected.problem())
    rows = [job_rows(problem)[job] for job in jobs]
    for part in (only_jobs(problem, jobs), with_rows(problem, rows, jobs)):
        for (a, old_a), (b, old_b) in permutations(enumerate(jobs), 2):
            assert part.setup_time(count - 1, a, b) == case.setup(count - 1, old_a, old_b)


def test_more_machines_need_the_same_setups_and_costs():
    def build(count, setups):
        return rs.OrderProblem([1, 2], [rs.Machine(cost=2, fixed_cost=3)] * count, setups=setups)

    twice = build(2, [rs.Setups(4), rs.Setups(4)])
    assert facts(with_machines(twice, 5)) == facts(build(5, rs.Setups(4)))
    for unlike in (build(2, [rs.Setups(4), None]), twice.replace(costs=[[1, 2], [1, 1]])):
        with pytest.raises(rs.InputError, match="the 2 machines differ"):
            with_machines(unlike, 3)
    assert with_machines(rs.MakespanProblem([1], 2, setups=[None, None]), 3).machines == 3


def test_a_sweep_of_the_budget_keeps_energy_rates():
    problem = rs.MakespanProblem([4, 4], [rs.Machine(rate=3)] * 2, [10, 10])
    assert rs.sweep(problem, budget=[8, 12, 24])["objective"].tolist() == [20, 14, 4]


def test_a_copy_of_a_file_s_problem_keeps_its_weekly_hours_and_other_columns(tmp_path):
    def read(hours, machines=1):
        (tmp_path / "jobs.csv").write_text(f"id,hours,customer\nA,{hours},Acme\nB,2,Borg\n")
        options = {"hours": "Mon-Fri 08:00-16:00", "start": "2027-03-01 08:00", "pause": True}
        return rs.read(tmp_path / "jobs.csv", machines, **options)

    problem = read(3)
    longer = problem.replace(durations=[900, 2])
    assert facts(longer) == facts(read(900))
    assert facts(with_machines(longer, 2)) == facts(read(900, 2))
    assert (longer.origin.unit, list(longer.origin.others["customer"])) == ("h", ["Acme", "Borg"])
    assert only_jobs(problem, [1]).origin.others["customer"] == ["Borg"]
    assert not problem.replace(durations=[1], ids=["C"]).origin.others
    always_open = problem.replace(machines=1)
    assert rs.certify(always_open, rs.Schedule([[0, 1]], starts={0: 10, 1: 13})).objective == 15
