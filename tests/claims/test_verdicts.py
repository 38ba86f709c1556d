"""A verdict says no more than the check showed."""

from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

import rejsched as rs
from rejsched.claims import Claim, small_problems
from rejsched.cli import main

CLAIMS = """
import rejsched as rs
from rejsched.claims import Claim, small_problems

def broken(problem):
    raise rs.SolverError("HiGHS gave up")

rounded = Claim("rounded", "me", "1 >= 1 + 1e-20", lambda x: 1.0 - (1.0 + x), cases=[1e-20])
listed = Claim("listed", "me", "n >= 0", lambda n: n, cases=[0, 1, 2])
failing = Claim("failing", "me", "anything", broken, small_problems("penalty"))
"""


@pytest.fixture
def verify(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text(CLAIMS)

    def run(name):
        with pytest.raises(SystemExit) as stop:
            main(["verify", f"mine.py:{name}"])
        return stop.value.code, *capsys.readouterr()

    return run


@pytest.mark.parametrize(
    ("margin", "verdict"),
    [
        *[(m, "held") for m in (0.0, 2.5, np.float32(0), Decimal(0))],
        *[(m, "proved") for m in (0, Fraction(1, 3), True, np.int64(1), np.True_)],
    ],
)
def test_only_exact_margins_prove(margin, verdict):
    [finding] = rs.verify(Claim("mine", "me", "so", lambda m: m, cases=[1, margin, 1]))
    assert (finding.verdict, finding.ok) == (verdict, True)


def test_a_refutation_by_a_float_says_so():
    [finding] = rs.verify(Claim("mine", "me", "so", lambda x: 0.3 - 3 * x, cases=[0.1]))
    assert finding.verdict == "refuted" and "floating-point" in finding.note


def test_a_float_margin_is_evidence_and_does_not_fail_the_command(verify):
    code, out, _ = verify("rounded")
    assert code == 0 and "held" in out and "proved" not in out


def test_listed_cases_are_all_that_is_covered(verify):
    assert "covers just the 3 listed cases" in verify("listed")[1]


def test_a_solvers_failure_is_an_error_and_saves_nothing(verify, tmp_path):
    code, out, err = verify("failing")
    assert (code, out) == (1, "") and "failing could not be checked: HiGHS gave up" in err
    assert not (tmp_path / "counterexamples").exists()


def test_a_solvers_failure_while_shrinking_keeps_the_counterexample():
    def check(problem):
        if len(problem) < 2:
            raise rs.SolverError("HiGHS gave up")
        return False

    cases = [rs.MakespanProblem([1, 1, 1], 1)]
    [finding] = rs.verify(Claim("mine", "me", "so", check, small_problems("penalty"), cases))
    assert (finding.verdict, len(finding.counterexample)) == ("refuted", 2)
