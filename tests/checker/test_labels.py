"""The search through one machine's sequences, against brute force."""

import math
import random
from fractions import Fraction
from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest

import rejsched as rs
from rejsched import checker
from rejsched.checker.certificates import label_kernel, labels
from rejsched.checker.certificates.classes import classes_and_groups
from rejsched.checker.certificates.derivation import derive
from rejsched.checker.certificates.fields import Unsound
from rejsched.problems.errors import TooLarge
from rejsched.runtime.interpreter import uncompiled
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
        ({}, {"unit": f"1/{2**60 // 17 - 2**30}"}),  # the weights alone would fit, without charges
        ({}, {"prices": [2**61 // 8 + 9, 0]}),
    ],
)
def test_it_refuses_what_it_was_not_made_for(change, proof):
    problem = rs.OrderProblem([1, 2], 1, [9, 8], late_costs=1)
    certificate = {"kind": "labels", "grid": 1, "unit": "1", "prices": [0, 0], "cost": 9}
    assert checker.proved_bound(problem, certificate) == 13
    with pytest.raises(Unsound):
        checker.proved_bound(problem.replace(**change), certificate | proof)


@pytest.mark.parametrize(
    ("job", "words", "alike"),
    [
        (0, [5, 6], True),
        (1, [5, 6], True),
        (2, [5, 6], False),
        (0, [4, 6], False),
        (0, [5, 7], False),
    ],
)
def test_labels_are_rivals_only_with_the_same_family_and_jobs(job, words, alike):
    """Wherever the rival stands in the table, so that the hash cannot keep them apart."""
    jobs = label_kernel.Jobs(*[np.array([0, 0, 1])] * len(label_kernel.Jobs._fields))
    rows = np.zeros((3, label_kernel.DONE + 2), np.int64)
    rows[1:, label_kernel.DONE :], rows[2, label_kernel.JOB] = [[5, 6], words], job
    cell_of = uncompiled(label_kernel)._cell
    tables = np.array([1, -1]), np.array([-1, 1])
    with np.errstate(over="ignore"):
        assert any(table[cell_of(jobs, rows, table, 2, 2)] == 1 for table in tables) == alike


def test_the_poorer_order_of_two_jobs_may_end_in_the_better_family():
    """Only 1, 0, 2 runs all three jobs, though 0, 1 ends as soon as 1, 0 and is never late."""
    setups = rs.Setups([[0, 0, 0], [0, 0, 9], [9, 9, 0]])
    problem = rs.OrderProblem(
        [1, 1, 1], 1, [9, 9, 9], due=[1, 3, 3], late_costs=1, deadlines=[3] * 3, setups=setups
    )
    proof = {"kind": "labels", "grid": 1, "unit": "1", "prices": [0] * 3, "cost": 27}
    assert checker.proved_bound(problem, proof) == 26


def test_a_sequence_that_is_better_by_one_is_still_found():
    problem = rs.OrderProblem([1] * 3, 1, [5, 1, 1], deadlines=[1, 2, 3], due=[9] * 3, late_costs=1)
    proof = {"kind": "labels", "grid": 1, "unit": "1", "prices": [0] * 3, "cost": 7}
    assert checker.proved_bound(problem, proof) == 7


@pytest.mark.parametrize("fixed", [0, 60, 61, 62])
def test_a_label_that_has_yet_to_run_a_mandatory_job_beats_none_that_has(fixed):
    """After the fixed jobs, the best plan runs one worth 5, the mandatory one, and one worth 7."""
    jobs = [(1, 1, job, job + 1) for job in range(fixed)]
    jobs += [(1, 5, fixed, fixed + 1), (1, 0, fixed, fixed + 2), (1, 7, fixed + 2, fixed + 3)]
    lengths, revenues, releases, deadlines = zip(*jobs, strict=True)
    problem = rs.OrderProblem(
        lengths,
        1,
        revenues,
        releases=releases,
        deadlines=deadlines,
        due=deadlines,
        late_costs=1,
        mandatory=[fixed + 1],
    )
    proof = {"kind": "labels", "grid": 1, "unit": "1", "prices": [0] * len(jobs), "cost": 12}
    assert checker.proved_bound(problem, proof) == fixed + 12


def test_the_narrowest_beam_bounds_every_job_that_it_cuts_off():
    for seed in range(60):
        rng = random.Random(seed)
        lengths, revenues = ([rng.randint(1, top) for _ in range(7)] for top in (2, 30))
        due = [rng.randint(0, 6) for _ in lengths]
        problem = rs.OrderProblem(lengths, 1, revenues, due=due, late_costs=3, deadlines=[5] * 7)
        instance = derive(problem, rounded=False)
        found = labels.search(instance, any_proof(instance, rng), instance.horizon, -99, 1)
        assert found.weight * instance.unit >= checker.proved_bound(problem, {"kind": "exhaustive"})


def test_cutting_one_job_off_does_not_hide_the_next(monkeypatch):
    def closed_at_time_one(*sizes, build=labels._no_labels):
        found = build(*sizes)
        found.least[1] = 99
        return found

    monkeypatch.setattr(labels, "_no_labels", closed_at_time_one)
    problem = rs.OrderProblem([1, 2], 1, [1, 9], deadlines=[1, 2], due=[2, 2], late_costs=1)
    proof = {"grid": 1, "unit": "1", "prices": [0, 0]}
    assert labels.search(derive(problem, rounded=False), proof, 2, 0, 9) == (9, [1], False)


@pytest.mark.parametrize(("count", "words"), [(1, [1]), (62, [2**61, 0]), (63, [0, 1])])
def test_the_mandatory_jobs_have_as_many_words_as_a_label(count, words):
    zeros, terms = [0] * count, SimpleNamespace(family=[0], times=1)
    jobs = labels._jobs(zeros, terms, zeros, [*zeros[1:], True], zeros, 1)
    assert jobs.mandatory_bits.tolist() == words
