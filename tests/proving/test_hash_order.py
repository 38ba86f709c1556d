"""A function whose answer depends on the process's hash salt is refused in every process."""

import gc
import os
import subprocess
import sys
import threading
from fractions import Fraction

import pytest

import rejsched as rs
from rejsched.proving.hash_order import HashWatch

FIRST = 0


def in_order(problem, jobs):
    rows, loads = [[], []], [0, 0]
    for job in jobs:
        machine = loads.index(min(loads))
        rows[machine].append(job)
        loads[machine] += problem.durations[job]
    return rows


def named(problem):
    return in_order(problem, [int(name[3:]) for name in {f"job{j}" for j in range(len(problem))}])


def by_difference(problem):
    position = dict(zip(problem.ids, range(len(problem)), strict=True))
    return in_order(problem, map(position.get, position.keys() - ()))


def on_one_path(problem):
    rare = problem.durations[0] == 41 * problem.durations[1] + 7
    return in_order(problem, map(problem.ids.index, set(problem.ids) if rare else problem.ids))


@pytest.mark.parametrize("function", [named, by_difference, on_one_path])
def test_walking_a_set_of_texts_is_refused(function):
    with pytest.raises(rs.InputError, match=r"not repeatable.*walk `sorted\(the_set\)`"):
        rs.prove(function, kind="mandatory", jobs=3)


@pytest.mark.parametrize("salt", ["0", "2"])
def test_the_refusal_does_not_depend_on_the_salt(salt):
    script = """import rejsched as rs
rs.prove(lambda p: [[p.ids.index(i) for i in set(p.ids)]], kind="mandatory", jobs=2)"""
    environment = os.environ | {"PYTHONHASHSEED": salt}
    done = subprocess.run(
        [sys.executable, "-c", script], env=environment, capture_output=True, text=True, check=False
    )
    assert "acts differently in another process" in done.stderr


def test_sets_whose_order_does_not_matter_are_allowed(monkeypatch):
    monkeypatch.setitem(globals(), "FIRST", 1)  # which a fresh import would not see
    found = rs.prove(sorted_ids, kind="mandatory", jobs=3, order="longest-first")
    assert (found.proved, found.ratio) == (True, Fraction(3, 2))


def sorted_ids(problem):
    names = sorted(set(problem.ids), reverse=bool(FIRST))
    return in_order(problem, map(problem.ids.index, names))


def test_a_function_without_sets_starts_no_process(monkeypatch):
    monkeypatch.delattr(HashWatch, "same_elsewhere")
    found = rs.prove(lambda x: in_order(x, range(3)), kind="mandatory", jobs=3)
    assert found.ratio == Fraction(3, 2)


def test_the_garbage_collector_is_not_taken_for_the_function(monkeypatch):
    def allocating(problem):
        return in_order(problem, range(3)) if [[] for _ in range(5000)] else None

    monkeypatch.delattr(HashWatch, "same_elsewhere")
    gc.callbacks.append(lambda *_: set())
    try:
        assert rs.prove(allocating, kind="mandatory", jobs=3).proved
    finally:
        gc.callbacks.pop()


def test_a_function_that_cannot_be_tested_is_refused():
    lock = threading.Lock()
    with pytest.raises(rs.InputError, match="could not be tested"):
        rs.prove(lambda x: lock and [sorted({0, 1})], kind="mandatory", jobs=2)
