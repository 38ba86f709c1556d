"""A proof is the same wherever its subtrees are searched."""

import threading
from fractions import Fraction

import pytest

import rejsched as rs
from examples.classic_rules import karmarkar_karp, moore_hodgson, multifit
from rejsched.checker.ratio_proof import confirm
from rejsched.proving import pools, subtrees

SMALL = {"kind": "mandatory", "jobs": 5, "order": "longest-first"}


@pytest.fixture
def small_subtrees(monkeypatch):
    monkeypatch.setattr(subtrees, "WORK", 40)


@pytest.fixture
def no_fallback(monkeypatch):
    """Only the first wave, which the prover runs by itself, may stay in this process."""

    def nothing_left(searches, _):
        assert not searches
        return []

    monkeypatch.setattr(pools, "in_this_process", nothing_left)


@pytest.mark.parametrize(
    ("function", "machines", "settings"),
    [
        (karmarkar_karp, 2, SMALL),
        (multifit, 2, SMALL | {"jobs": 4, "rounds": 2}),
        (moore_hodgson, 2, {"kind": "on-time", "jobs": 3}),
        ("bartal", 2, {"kind": "penalty", "jobs": 3}),
    ],
)
def test_splitting_loses_no_path(function, machines, settings, monkeypatch):
    monkeypatch.setattr(subtrees, "WORK", 10**9)
    whole = rs.prove(function, machines, **settings)
    monkeypatch.setattr(subtrees, "WORK", 1)
    split = rs.prove(function, machines, **settings)
    assert (split.ratio, split.paths, split.attained) == (whole.ratio, whole.paths, whole.attained)
    assert confirm(split.record) == whole.statement


def test_processes_and_a_cluster_give_the_same_proof(small_subtrees, request, tmp_path):
    distributed = pytest.importorskip("distributed")
    alone = rs.prove(karmarkar_karp, **SMALL)
    assert alone.ratio == Fraction(7, 6)  # Fischetti and Martello's bound
    request.getfixturevalue("no_fallback")
    shared = rs.prove(karmarkar_karp, workers=2, **SMALL)
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp://"}
    with distributed.LocalCluster(
        n_workers=1, threads_per_worker=1, processes=False, local_directory=tmp_path, **loopback
    ) as cluster:
        remote = rs.prove(karmarkar_karp, scheduler=cluster.scheduler_address, **SMALL)
    for name, found in {"alone": alone, "shared": shared, "remote": remote}.items():
        found.save(tmp_path / f"{name}.json")
        assert (tmp_path / f"{name}.json").read_bytes() == (tmp_path / "alone.json").read_bytes()


def test_a_failure_in_another_process_keeps_its_input(monkeypatch, no_fallback):
    def brittle(problem):
        return [[0, 1]] if problem.durations[0] != 41 else []

    monkeypatch.setattr(subtrees, "WORK", 1)
    with pytest.raises(rs.InputError, match="infeasible") as caught:
        rs.prove(brittle, kind="mandatory", jobs=2, workers=2)
    assert caught.value.problem.durations[0] == 41


def test_a_function_that_cannot_be_sent_is_proved_here(small_subtrees, caplog):
    lock = threading.Lock()
    found = rs.prove(lambda x: lock and karmarkar_karp(x), workers=2, **SMALL)
    assert found.proved and found.ratio == Fraction(7, 6) and "in one process" in caplog.text


def test_a_functions_own_option_called_workers_reaches_it():
    def first_machines(problem, workers=2):
        return [list(range(i, 2, workers)) for i in range(workers)]

    assert rs.prove(first_machines, kind="mandatory", jobs=2, workers=1).ratio == 2


@pytest.mark.parametrize(
    ("sharing", "message"),
    [({"workers": 0}, "from 1"), ({"workers": 2, "scheduler": "tcp://127.0.0.1:1"}, "either")],
)
def test_bad_requests(sharing, message):
    with pytest.raises(rs.InputError, match=message):
        rs.prove("lpt", **SMALL, **sharing)
