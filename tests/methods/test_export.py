"""Exported files, solved by three solvers that share no code."""

import re
import shutil
import subprocess

import highspy
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import rejsched as rs
from rejsched.models.solving.export import NEGATED, WIDE, write_model
from tests import shops, support


def by_highs(path):
    solver = highspy.Highs()
    solver.silent()
    solver.setOptionValue("mip_rel_gap", 0)
    solver.readModel(str(path))
    solver.run()
    optimal = solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return solver.getObjectiveValue() if optimal else None


def answer_of(command, answer):
    answer.unlink(missing_ok=True)
    done = subprocess.run([*command, answer], capture_output=True, text=True, check=True)
    assert answer.exists(), done.stdout
    return answer.read_text()


def by_cbc(path):
    text = answer_of(["cbc", path, "solve", "solution"], path.with_suffix(".txt"))
    found = re.match(r"Optimal - objective value (\S+)", text)
    return found and float(found[1])


def by_glpsol(path):
    kind = "--lp" if path.suffix == ".lp" else "--freemps"
    text = answer_of(["glpsol", kind, path, "-o"], path.with_suffix(".txt"))
    found = re.search(r"Status: +(?:INTEGER )?OPTIMAL\nObjective: +\S+ = (\S+)", text)
    return found and float(found[1])


def installed(solver, program):
    missing = pytest.mark.skipif(not shutil.which(program), reason=f"{program} is not installed")
    return pytest.param(solver, marks=missing)


SOLVERS = [by_highs, installed(by_cbc, "cbc"), installed(by_glpsol, "glpsol")]


def assert_solved(solver, problem, path, best):
    negated = NEGATED in write_model(problem, path)
    assert negated == (path.suffix == ".mps" and problem.sense == "max")
    assert negated == ("negated" in path.read_text())
    expected = None if best is None else pytest.approx(float(-best if negated else best), abs=1e-6)
    assert solver(path) == expected


@pytest.mark.parametrize("solver", SOLVERS)
@settings(max_examples=settings().max_examples // 2)
@given(problem=support.problems(support.SHORT_NUMBERS), suffix=st.sampled_from([".lp", ".mps"]))
def test_other_solvers_find_the_optimum(tmp_path, solver, problem, suffix):
    assume(len(problem) and problem.machines < 9)
    assert_solved(solver, problem, tmp_path / f"model{suffix}", support.optimum(problem))


@pytest.mark.parametrize("solver", SOLVERS)
@settings(max_examples=settings().max_examples // 2)
@given(case=shops.cases(most_jobs=4), suffix=st.sampled_from([".lp", ".mps"]))
def test_other_solvers_find_the_optimum_of_a_shop(tmp_path, solver, case, suffix):
    assume(case.worth)
    assert_solved(solver, case.problem(), tmp_path / f"model{suffix}", case.optimum())


def test_wide_numbers_get_a_note(tmp_path):
    assert write_model(rs.MakespanProblem([10**5, 1], 1), tmp_path / "a.lp") == []
    assert write_model(rs.MakespanProblem([10**9, 1], 1), tmp_path / "a.lp") == [WIDE]


def test_an_lp_file_is_written_without_a_warning(tmp_path, caplog):
    write_model(rs.MakespanProblem([1, 2], 2), tmp_path / "model.lp")
    assert not caplog.records


def test_other_formats_are_refused(tmp_path):
    with pytest.raises(rs.InputError, match=r"must end in \.lp or \.mps"):
        write_model(rs.MakespanProblem([1], 1), tmp_path / "model.txt")
