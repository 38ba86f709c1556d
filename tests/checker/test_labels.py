"""The search through one machine's sequences, against brute force."""

import math
import random
from fractions import Fraction
from functools import cache

import pytest

import rejsched as rs
from rejsched import checker
from rejsched.checker.certificates import labels
from rejsched.checker.certificates.classes import classes_and_groups
from rejsched.checker.certificates.derivation import derive
from rejsched.checker.certificates.fields import Unsound
from rejsched.problems.errors import TooLarge
from tests import orders, shops


def one_machine(rng):
    """Windows are wide enough for many orders of the same jobs, and end in different families."""
    n, families = rng.randint(3, 6), rng.randint(2, 3)
    hours = rng.choice([None, None, [(0, 9), (11, 40)]])
    machine = {
        "speed": Fraction(1),
        "hours": hours,
        "cost": rng.choice([0, 1]),
        "fixed_cost": rng.choice([0, 9]),
    }
    releases = [rng.choice([0, 0, 0, 4]) for _ in range(n)]
    shop = shops.Case(
        "deadline",
        durations=[[rng.randint(1, 3)] for _ in range(n)],
        releases=[[release] for release in releases],
        deadlines=[[release + rng.choice([5, 9, 14, 14])] for release in releases],
        worth=[rng.randint(0, 20) for _ in range(n)],
        mandatory=[job for job in range(n) if rng.random() < 0.2],
        fleet=[machine],
        pause=rng.random() < 0.5,
    )
    table = [[rng.choice([0, 1, 5]) for _ in range(families)] for _ in range(families)]
    setups = {"times": table, "first": 1, "early": rng.random() < 0.7}
    labelled = [rng.randrange(families) for _ in range(n)]
    late = [rng.choice([0, 0, 2]) for _ in range(n)]
    due = [rng.choice([-1, 3, 6]) for _ in range(n)]
    return orders.Case(shop, "revenues", labelled, [setups], due, late, [[0]] * n)


@cache
def solved_cases():
    cases = (one_machine(random.Random(seed)) for seed in range(150))
    return [(case, case.problem(), best) for case in cases if (best := case.optimum()) is not None]


def any_proof(instance, rng):
    """Each dual is near its job's weight, or far from it."""
    _, groups = classes_and_groups(instance, instance.horizon, instance.pause)
    duals = [2 * instance.weights[group[0]] * rng.choice([0, 1, 1, 2]) for group in groups]
    return {"kind": "labels", "grid": 1, "unit": "1/2", "prices": duals}


def test_any_duals_give_the_optimum_whatever_is_claimed():
    rng = random.Random(0)
    for case, problem, best in solved_cases():
        instance = derive(problem, rounded=False)
        proof, weight = any_proof(instance, rng), best // instance.unit
        found = labels.search(instance, proof, instance.horizon, weight - rng.choice([0, 30]), 999)
        assert found.complete and found.weight == weight
        assert case.value([found.jobs]) == best or best == 0
        for claimed in (weight - 1, weight + 1):
            certificate = proof | {"cost": max(0, instance.total_weight - claimed)}
            proved = checker.proved_bound(problem, certificate) / instance.unit
            assert proved == max(weight, min(claimed, instance.total_weight))


def test_a_narrow_beam_still_bounds_what_it_cuts_off():
    rng, cut = random.Random(0), 0
    for _, problem, best in solved_cases():
        instance = derive(problem, rounded=False)
        found = labels.search(instance, any_proof(instance, rng), instance.horizon, -99, 1)
        assert found.weight * instance.unit >= best
        assert not found.complete or found.weight * instance.unit == best
        cut += not found.complete
    assert cut > 10


def test_a_search_that_runs_out_of_memory_confirms_nothing(monkeypatch):
    problem = rs.OrderProblem([1] * 6, 1, [9] * 6, late_costs=1)
    certificate = {"kind": "labels", "grid": 1, "unit": "1", "prices": [0] * 6, "cost": 54}
    monkeypatch.setattr(labels, "MOST_LABELS", 4)
    with pytest.raises(TooLarge):
        checker.proved_bound(problem, certificate)


def test_jobs_beyond_the_first_word_of_bits_run_once_each():
    """Only the last few of 70 jobs have a choice, and a job that came back would be worth more."""
    fixed = 64
    windows = [(job, job + 1) for job in range(fixed)] + [(fixed, fixed + 4)] * 6
    releases, deadlines = zip(*windows, strict=True)
    problem = rs.OrderProblem(
        [1] * 70,
        1,
        [1] * fixed + [50, 9, 8, 7, 2, 2],
        releases=releases,
        deadlines=deadlines,
        due=[math.inf] * 69 + [0],
        late_costs=1,
        mandatory=[3, 68],
    )
    proof = {"kind": "labels", "grid": 1, "unit": "1", "prices": [0] * 70, "cost": 20}
    assert checker.proved_bound(problem, proof) == fixed + 50 + 9 + 8 + 2


@pytest.mark.parametrize(
    ("change", "proof"),
    [
        ({"machines": 2}, {}),
        ({"machines": [rs.Machine(), rs.Machine(speed=2)]}, {}),
        ({"late_costs": None}, {}),
        ({}, {"grid": 2}),
        ({}, {"grid": 0}),
        ({}, {"unit": "0"}),
        ({}, {"prices": [2**59, 0]}),
        ({}, {"unit": f"1/{2**60}"}),
    ],
)
def test_it_refuses_what_it_was_not_made_for(change, proof):
    problem = rs.OrderProblem([1, 2], 1, [9, 8], late_costs=1)
    certificate = {"kind": "labels", "grid": 1, "unit": "1", "prices": [0, 0], "cost": 9}
    assert checker.proved_bound(problem, certificate) == 13
    with pytest.raises(Unsound):
        checker.proved_bound(problem.replace(**change), certificate | proof)
