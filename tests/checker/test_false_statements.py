"""Each statement of a result, and each field of a certificate, is forged in turn."""

import math
import random
from dataclasses import replace

import pytest

import rejsched as rs
from rejsched import checker
from rejsched.checker.certificates import tables
from rejsched.checker.certificates.fields import Unsound
from tests import support

OPTIMAL, FEASIBLE = rs.Status.OPTIMAL, rs.Status.FEASIBLE
UNKNOWN, INFEASIBLE = rs.Status.UNKNOWN, rs.Status.INFEASIBLE
EXHAUSTIVE = {"kind": "exhaustive"}


def true_result(sign):
    """The first job alone is best, and gives 5. The second alone is worse by 1."""
    if sign > 0:
        problem = rs.MakespanProblem([2, 2], 1, [4, 3], budget=2)
    else:
        problem = rs.DeadlineProblem([2, 2], [2, 2], 1, [5, 4])
    return rs.Result(problem, "mine", OPTIMAL, rs.Schedule([[0]], [1]), 5, 5)


@pytest.mark.parametrize("sign", [1, -1])
def test_each_statement_of_a_result(sign):
    result = replace(true_result(sign), certificate=EXHAUSTIVE)
    worse = {"schedule": rs.Schedule([[1]], [0]), "exact_objective": 5 + sign}
    nothing = {"schedule": None, "exact_objective": None}

    def report(**changes):
        return rs.check(replace(result, **changes))

    assert report() == checker.Report((), 5, 5)
    assert report(**worse, status=FEASIBLE) == checker.Report((), *sorted([5, 5 + sign]))
    assert report(**nothing, status=UNKNOWN) == checker.Report((), *(5, None)[::sign])
    claim = report(**worse, exact_bound=5 + sign, proof="solver")
    assert claim and "solver's claim" in claim.unconfirmed
    extra = {"exact_extra_cost": 2, "exact_objective": 5 + 2 * sign, "exact_bound": 5 + 2 * sign}
    claim = report(**extra, proof="solver")
    assert claim and "extra cost of 2" in claim.unconfirmed and claim.lower == claim.upper == 5
    for forgery in (
        worse,
        extra,
        nothing,
        worse | {"exact_bound": 5 + sign},
        nothing | {"status": UNKNOWN, "exact_bound": 5 + sign},
        nothing | {"status": UNKNOWN, "exact_bound": None},
        nothing | {"status": INFEASIBLE, "exact_bound": None},
        {"schedule": worse["schedule"]},
        {"schedule": rs.Schedule([[0, 1]])},
        {"schedule": None},
        {"exact_objective": None},
        {"exact_bound": None},
        {"status": UNKNOWN},
        {"status": FEASIBLE},
        {"status": INFEASIBLE, "method": "model", "proof": "solver", "certificate": {}},
        {"status": FEASIBLE, "exact_bound": 5 + sign, "proof": "solver"},
        {"certificate": {}},
    ):
        assert not report(**forgery), forgery


def infeasible(problem, method="mine", **more):
    return rs.check(rs.Result(problem, method, INFEASIBLE, **more))


def test_mandatory_work_that_just_fits_the_budget_is_feasible():
    assert not infeasible(rs.MakespanProblem([2, 3], 1, budget=5))
    assert infeasible(rs.MakespanProblem([2, 3], 1, budget=4)).conflict
    assert not infeasible(rs.MakespanProblem([2, 3], [rs.Machine(speed=2)], budget=4))


def test_only_a_solver_may_claim_infeasibility_without_a_conflict():
    free = rs.DeadlineProblem([2, 2], [2, 2], 1)
    assert infeasible(free, "model", proof="solver").unconfirmed
    assert not infeasible(free, "model")
    assert not infeasible(free, proof="solver")
    assert not infeasible(free, "model", proof="solver", certificate=EXHAUSTIVE)
    tight = free.replace(mandatory=[0])
    assert infeasible(tight, proof="solver").unconfirmed
    assert not infeasible(tight)
    assert not infeasible(tight, proof="solver", certificate=EXHAUSTIVE)


def test_a_conflict_names_mandatory_jobs_that_cannot_all_run():
    problem = rs.DeadlineProblem([2, 2, 2], [2, 2, 2], 1, mandatory=[0, 1])
    conflict = {"kind": "conflict", "jobs": [0, 1], "argument": EXHAUSTIVE}
    report = infeasible(problem, certificate=conflict)
    assert report.conflict == "the mandatory jobs 1, 2 cannot all run"
    for change in ({"jobs": [0]}, {"jobs": []}, {"jobs": [0, 2]}, {"kind": "tree"}):
        assert not infeasible(problem, certificate=conflict | change)


@pytest.mark.parametrize(
    ("rows", "rejected"),
    [([[0, 2]], []), ([[0, -1]], []), ([[0, 0]], []), ([[0]], []), ([[0, 1]], [1])],
)
def test_each_job_is_listed_once(rows, rejected):
    assert checker.violations(rs.MakespanProblem([1, 1], 1, [1, 1]), rs.Schedule(rows, rejected))


@pytest.mark.parametrize("opens", [1, 2])
def test_a_machine_that_never_closes_may_still_open_late(opens):
    problem = rs.MakespanProblem([2], [rs.Machine(hours=[(opens, math.inf)])])
    assert checker.objective(problem, rs.Schedule([[0]])) == opens + 2


@pytest.mark.parametrize(
    "change",
    [{"starts": [6]}, {"duals": []}, {"duals": [[1], [1]]}, {"duals": [[-1]]}, {"budget": 1}],
)
def test_segments_price_all_of_every_machines_time(change):
    problem = rs.DeadlineProblem([2, 4], [6, 6], 1, [2, 5])
    proof = {"kind": "segments", "unit": "1", "starts": [0], "budget": 0, "duals": [[1]]}
    assert checker.proved_bound(problem, proof) == 7
    with pytest.raises(Unsound):
        checker.proved_bound(problem, proof | change)


def test_segments_charge_for_machine_time_once():
    problem = rs.OrderProblem([2, 3], [rs.Machine(cost=1)], [9, 8])
    proof = {"kind": "segments", "unit": "1/2", "starts": [0], "budget": 0, "duals": [[1]]}
    assert checker.proved_bound(problem, proof) == 17 - 5


def test_the_completion_bound_and_objective_are_those_of_brute_force():
    rng = random.Random(0)
    for _ in range(40):
        penalties = [rng.choice([0.5, 1.5, 2.25, 4, math.inf]) for _ in range(5)]
        problem = rs.CompletionProblem(penalties, rng.randint(1, 2))
        assert checker.proved_bound(problem, {"kind": "slots"}) == support.optimum(problem)
    problem = rs.CompletionProblem([9, 9, 9, 0.5], 2)
    assert checker.objective(problem, rs.Schedule([[0, 1], [2]], [3])) == 1 + 2 + 1 + 0.5


def test_a_job_without_a_start_time_is_a_fault():
    assert checker.violations(rs.MakespanProblem([1, 1], 1), rs.Schedule([[0, 1]], starts={0: 0}))


def ranges(argument, last=7):
    return {"kind": "ranges", "arguments": [argument], "ranges": [[last, 0]]}


VOLUME = {"kind": "volume", "unit": "1", "time": 0, "budget": 0}


@pytest.mark.parametrize(
    "certificate",
    [
        ranges(VOLUME, last=6),
        ranges(VOLUME) | {"ranges": []},
        ranges(VOLUME) | {"ranges": [[7, 1]]},
        ranges(VOLUME) | {"ranges": [[7, 0], [7, 0]]},
        ranges(VOLUME | {"budget": 1}),
        ranges(VOLUME | {"time": 0.5}),
        ranges({"kind": "counting", "jobs": 2, "machines": 0}),
        ranges({"kind": "counting", "jobs": 2, "machines": 2}),
        ranges({"kind": "knapsack", "from": 3, "to": 2}),
    ],
)
def test_a_makespan_certificate_must_be_whole(certificate):
    with pytest.raises(Unsound):
        checker.proved_bound(rs.MakespanProblem([3, 4], 1), certificate)


LEAF = ["leaf", 0]


@pytest.mark.parametrize(
    "nodes",
    [
        [],
        [[]],
        [LEAF, LEAF],
        [["leaf", 1]],
        [["leaf", 0, 0]],
        [["count", 0, 0], LEAF],
        [["count", 3, 0], LEAF, LEAF],
        [["class", 1, 0], LEAF, LEAF],  # a group of two jobs
        [["class", 2, 0], LEAF, LEAF],
        [["start", 0, 0, 1], LEAF, LEAF],  # a class without start times
        [["start", 0, 1, 1], LEAF, LEAF],
    ],
)
def test_a_tree_must_split_every_case_in_two(nodes):
    problem = rs.DeadlineProblem([1, 2, 2], [1, 6, 6], 1, [1, 5, 5])
    duals = [{"unit": "1", "budget": 0, "prices": [1, 5]}]
    proof = {"kind": "tree", "grids": [1], "duals": duals, "nodes": [LEAF]}
    assert checker.proved_bound(problem, proof) == 11
    with pytest.raises(Unsound):
        checker.proved_bound(problem, proof | {"nodes": nodes})


def test_the_price_of_time_must_not_rise():
    proof = {"kind": "time-prices", "unit": "1", "steps": [[1, 0], [2, 1]]}
    with pytest.raises(Unsound):
        checker.proved_bound(rs.DeadlineProblem([1], [2], 1), proof)


@pytest.mark.parametrize("largest", [2**31 - 1, 2**31, 2**63 - 1, 2**63])
def test_a_table_holds_the_largest_number_that_it_was_promised(largest):
    assert (tables.filled(1, largest - 1, largest) + 1).tolist() == [largest]
    if largest == 2**63:
        with pytest.raises(Unsound):
            tables.words([0], largest)


def test_a_schedule_with_a_fault_proves_no_end_of_the_optimum():
    result = replace(true_result(-1), schedule=rs.Schedule([[0, 1]]), certificate=EXHAUSTIVE)
    assert rs.check(result).lower is None
