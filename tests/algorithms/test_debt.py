import io
import math
import random
import sys
from fractions import Fraction

import pytest

import rejsched as rs
from rejsched.algorithms import debt
from rejsched.cli import main
from rejsched.proving import readings
from tests import support


def near_ties(seed, machines, jobs):
    """Penalties at or beside the threshold, and the jobs that the rule as stated accepts."""
    rng, penalties, accepted, owed = random.Random(seed), [], [], 0
    for job in range(jobs):
        end = len(accepted) // machines + 1
        top = Fraction("1.7") if end == 1 else Fraction("1.6") * end + Fraction("0.18")
        threshold = top - Fraction(7, 68) * owed
        near = Fraction(int(threshold * 17_000) + rng.randint(0, 1), 17_000)
        penalty = rng.choice([near, near, near, top, 0, math.inf, Fraction(rng.randint(0, 40), 7)])
        penalties.append(penalty)
        if penalty > threshold:
            accepted.append(job)
            owed *= Fraction(3, 4)
        else:
            owed += penalty
    return penalties, accepted


@pytest.mark.parametrize("grid", [1, debt._GRID])
@pytest.mark.parametrize("machines", [1, 2, 5])
def test_the_policy_the_method_and_the_reading_follow_the_rule(monkeypatch, machines, grid):
    monkeypatch.setattr(debt, "_GRID", grid)
    for seed in range(5):
        penalties, accepted = near_ties(seed, machines, 60)
        policy = rs.algorithms.Debt(machines)
        assert [job for job, e in enumerate(penalties) if policy(e)] == accepted
        result = rs.solve(rs.CompletionProblem(penalties, machines), "debt")
        rows = [accepted[i::machines] for i in range(machines)]
        assert list(map(list, result.schedule.machines)) == rows
        assert result.objective == pytest.approx(float(policy.cost))
        assert result.guarantee == pytest.approx(1.7)
        finite = rs.CompletionProblem([min(e, 1000) for e in penalties], machines)
        assert readings.debt(finite) == rows


def test_a_tie_is_rejected_and_the_least_debt_breaks_it():
    policy = rs.algorithms.Debt(machines=1000)
    assert not policy("1.7") and not policy("1.525")  # 1.7 - 7/68 * 1.7
    assert all(policy(2) for _ in range(900))
    assert policy("1.7")


def test_the_ratio_holds_against_brute_force_and_is_reached():
    for seed in range(20):
        machines = seed % 2 + 1
        problem = rs.CompletionProblem(near_ties(seed, machines, 6)[0], machines)
        assert 10 * rs.claims.objective_of(problem, "debt") <= 17 * support.optimum(problem)
    assert rs.prove("debt", 1, kind="completion", jobs=4).ratio == Fraction(17, 10)


@pytest.mark.parametrize(
    ("flags", "code", "answers"),
    [
        ([], 0, ["accept", "accept", "reject"]),
        (["--method", "debt"], 0, ["reject", "accept", "reject"]),
        (["--method", "lpt"], 2, []),
    ],
)
def test_online_takes_a_method_and_defaults_to_greedy(monkeypatch, capsys, flags, code, answers):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"1.5\n3\n3\n")))
    with pytest.raises(SystemExit) as stop:
        main(["online", *flags])
    out, err = capsys.readouterr()
    assert (stop.value.code, [line.split()[0] for line in out.splitlines()]) == (code, answers)
    assert ("it has: greedy, debt" in err) == bool(code)
