import copy
import subprocess
import sys
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rejsched as rs
from rejsched.checker import proved_bound
from rejsched.checker.certificates.fields import Unsound
from rejsched.claims import small_problems
from rejsched.shop.identical import identical_data
from tests import support

KINDS = ["counting", "volume", "knapsack", "job-prices", "time-prices", "count", "slots", "ranges"]


def places(node):
    for key in list(node) if isinstance(node, dict) else range(len(node)):
        yield node, key
        if isinstance(node[key], dict | list):
            yield from places(node[key])


def mutate(certificate, rng):
    node, key = rng.choice(list(places(certificate)))
    value = node[key]
    if isinstance(value, int) and rng.random() < 0.9:
        node[key] = rng.choice([0, 1, value + 1, value - 1, 2 * value, value // 2, -value, 10**6])
    elif isinstance(value, str) and rng.random() < 0.9:
        node[key] = rng.choice(KINDS if key == "kind" else ["1", "1/3", "7", "0", "-1", "1/1024"])
    elif isinstance(value, list) and value and rng.random() < 0.9:
        node[key] = rng.choice([value[1:], value[:-1], value[::-1], value + value[:1]])
    else:
        node[key] = rng.choice([None, 0.5, "x", [], {}, True])


@settings(max_examples=3 * settings().max_examples)
@given(
    st.sampled_from(["mandatory", "proportional", "budget", "deadline", "weighted"]),
    st.randoms(use_true_random=True),
)
def test_no_mutation_proves_a_bound_that_crosses_the_optimum(kind, rng):
    problem = small_problems(kind, rng.randint(1, 3), 6)(rng)
    result, best = rs.solve(problem), support.optimum(problem)
    for _ in range(40):
        certificate = copy.deepcopy(result.certificate)
        for _ in range(rng.randint(1, 3)):
            mutate(certificate, rng)
        try:
            assert not support.crosses(problem, proved_bound(problem, certificate), best)
        except (Unsound, rs.InputError):
            continue


@given(st.sampled_from(["budget", "weighted"]), st.randoms(use_true_random=True))
def test_any_job_prices_at_all_are_sound(kind, rng):
    problem = small_problems(kind, None, 6)(rng)
    data, best = identical_data(problem), support.optimum(problem)
    prices = [rng.randint(0, 30) for _ in range(len(problem))]
    certificate = {"kind": "job-prices", "unit": "1/2", "prices": prices, "most": sum(prices)}
    if kind == "budget":
        certificate |= {
            "to": rng.randint(0, data.work),
            "budget": rng.randint(0, 2) * bool(data.budget),
        }
        certificate = {"kind": "ranges", "arguments": [certificate], "ranges": [[data.work, 0]]}
    assert not support.crosses(problem, proved_bound(problem, certificate), best)


@pytest.mark.parametrize("time", [1, 10**12])
def test_an_understated_most_is_caught_by_either_table(time):
    problem = rs.DeadlineProblem([time, time + 1], [3 * time + 1] * 2, 1, [500, 501])
    certificate = {"kind": "job-prices", "unit": "1", "prices": [500, 501], "most": 1001}
    assert proved_bound(problem, certificate) == 1001
    with pytest.raises(Unsound):
        proved_bound(problem, certificate | {"most": 1000})


def test_an_absurd_table_is_refused():
    problem = rs.DeadlineProblem([10**12, 10**12 + 1], [2 * 10**12] * 2, 1)
    with pytest.raises(rs.InputError, match="too large"):
        proved_bound(problem, {"kind": "job-prices", "unit": "1", "prices": [1, 1], "most": 10**12})


def test_every_violation_is_listed():
    result = rs.solve(rs.DeadlineProblem([2, 2, 2, 2], [2, 2, 9, 9], 1, ids=["a", "b", "c", "d"]))
    report = rs.check(replace(result, schedule=rs.Schedule([[0, 1], [2]], [2])))
    assert report.violations == (
        "job c appears 2 times",
        "job d is missing",
        "2 machines are used, but there are only 1",
        "job b is late: it ends at 4, after its deadline 2",
    )


def test_a_solvers_part_is_named_and_cannot_pass_as_certified():
    result = rs.solve(rs.DeadlineProblem([3, 3, 3, 1], [4, 4, 5, 1], 2), "time-indexed")
    report = rs.check(result)
    assert (result.proof, report.ok, report.lower) == ("solver", True, 7)
    assert report.upper > 7 and "solver's claim" in report.unconfirmed
    assert not rs.check(replace(result, proof="certificate"))


def test_checking_a_file_loads_no_solver(tmp_path):
    rs.save(rs.solve(rs.generate("deadline", 40, 10)), tmp_path / "r.json")
    code = "import sys, rejsched as rs; assert rs.check(rs.load(sys.argv[1])); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code, tmp_path / "r.json"], text=True)
    assert not {"highspy", "pyomo", "rejsched.kernels"} & set(loaded.split())
