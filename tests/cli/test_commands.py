import io
import json
import re
import subprocess
import sys

import highspy
import pytest

from rejsched.models.solving.export import NEGATED


@pytest.fixture
def run(tmp_path, command_line):
    (tmp_path / "jobs.csv").write_text("id,p,d\n[red],2,2\nb,2,2\nc,3,6\n\x1b[2Jd,9,1\n")
    (tmp_path / "costs.csv").write_text("p,e\n8,9\n8,7\n7,4\n3,1\n")
    return command_line


def test_solve_prints_the_documented_object(run):
    code, out, err = run("solve costs.csv -m 2 --json")
    record = json.loads(out)
    assert (code, err, sorted(record.pop("machines"))) == (0, "", [["1"], ["2"]])
    expected = {"format": 1, "problem": "makespan", "method": "exact", "sense": "min", "gap": 0}
    expected |= {"status": "optimal", "objective": 13, "bound": 13, "rejected": ["3", "4"]}
    assert (expected | {"guarantee": 1, "proof": "certificate"}).items() <= record.items()


def test_ids_cannot_steer_the_terminal(run):
    _, out, _ = run("solve jobs.csv -m 1")
    assert "\x1b" not in out
    assert "\\x1b[2Jd" in out


def test_standard_input(run, monkeypatch):
    generated = run("generate deadline -n 30 --seed 4")[1]
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(generated.encode())))
    assert "30 jobs, 3 machines" in run("solve - -m 3")[1]


@pytest.mark.parametrize(
    ("line", "code", "message"),
    [
        ("solve missing.csv -m 1", 2, "missing.csv: No such file"),
        ("solve jobs.csv", 2, "Give -m"),
        ("solve jobs.csv -m 0", 2, "machines must be"),
        ("solve jobs.csv -m 1 --out jobs.csv", 2, "that is the input file"),
        ("solve jobs.csv -m 1 --out no/such.csv", 2, "folder is missing"),
        ("solve jobs.csv -m 1 --method bekp", 2, "exact, ilp, time-indexed, dp, mdp, berman"),
        ("solve jobs.csv -m 1 --method no.py:f", 2, "cannot be loaded"),
        ("solve jobs.csv -m 1 --problem makespan --budget 3", 1, "more than the budget of 3"),
        ("solve jobs.csv -m 1 --option time_limit=3", 2, "not a method's option"),
        ("study online --out x --repeats 1 --scheduler nonsense://", 2, "no Dask scheduler"),
        ("sweep jobs.csv -m 2", 2, "as a range"),
        ("check jobs.csv", 2, "malformed"),
        ("verify nothing", 2, "there is no claim"),
        ("study nothing --out x", 2, "neither a file nor a built-in study"),
    ],
)
def test_failures_have_a_message_and_an_exit_code(run, line, code, message):
    found, out, err = run(line)
    assert found == code
    assert message in (err if code == 2 else out)


@pytest.mark.parametrize(
    ("forgery", "code"),
    [
        ({}, 0),
        ({"objective": 6}, 1),
        ({"bound": 4}, 1),
        ({"gap": 0.5}, 1),
        ({"status": "feasible"}, 1),
        ({"status": "infeasible"}, 1),
        ({"objective": 7, "bound": 7, "exact": {"objective": 7, "bound": 7}}, 1),
        ({"certificate": {"kind": "time-prices", "unit": "1", "steps": []}}, 1),
        ({"certificate": {}}, 1),
        ({"rejected": []}, 1),
        ({"rejected": ["stranger"]}, 1),
        ({"format": 5}, 2),
        ({"instance": {}}, 2),
        ({"machines": 3}, 2),
    ],
)
def test_check_notices_every_forgery(run, tmp_path, forgery, code):
    run("solve jobs.csv -m 1 --out r.json")
    path = tmp_path / "r.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | forgery))
    found, out, _ = run("check r.json")
    assert found == code
    assert code or "the optimum is in [5, 5]" in out


def test_strict_check_takes_no_solvers_word(run, tmp_path):
    run("solve jobs.csv -m 1 --out r.json")
    path = tmp_path / "r.json"
    assert run("check r.json --strict")[0] == 0
    weak = {"proof": "solver", "certificate": {"kind": "time-prices", "unit": "1", "steps": []}}
    path.write_text(json.dumps(json.loads(path.read_text()) | weak))
    assert (run("check r.json")[0], run("check r.json --strict")[0]) == (0, 1)


def test_a_users_function_may_print_or_raise(run, tmp_path):
    (tmp_path / "own.py").write_text("def loud(p):\n print('hi')\n return []\ndef bad(p):\n 1/0\n")
    assert json.loads(run("solve costs.csv -m 2 --method own.py:loud --json")[1])["objective"] == 21
    code, _, err = run("solve costs.csv -m 2 --method own.py:bad")
    assert code == 2
    assert "own.py, line 5: ZeroDivisionError" in err


def test_standard_input_is_not_overwritten(run, tmp_path):
    command = [sys.executable, "-m", "rejsched", "solve", "-", "-m", "1", "--out", "jobs.csv"]
    with open(tmp_path / "jobs.csv") as jobs:
        done = subprocess.run(command, stdin=jobs, capture_output=True, text=True)
    assert "that is the input file" in done.stderr


def test_certify(run, tmp_path):
    (tmp_path / "plan.csv").write_text("job;machine\nc;M1\n")
    code, out, _ = run("certify jobs.csv plan.csv -m 1 --json")
    assert (code, json.loads(out)["gap"]) == (0, 0.4)
    (tmp_path / "plan.csv").write_text("job;machine\n[red];M1\nb;M1\n")
    code, out, _ = run("certify jobs.csv plan.csv -m 1")
    assert code == 1
    assert "job b is late" in out


@pytest.mark.parametrize("suffix", ["lp", "mps"])
@pytest.mark.parametrize(
    ("source", "best"),
    [("costs.csv -m 2", 13), ("jobs.csv -m 1", 5), ("costs.csv --problem completion", 7)],
)
def test_an_exported_model_has_the_same_optimum(run, suffix, source, best):
    unused = "note: costs.csv: the column p was not used: this completion problem has no use for it"
    notes = f"{unused}\n" if "completion" in source else ""
    if suffix == "mps" and "jobs.csv" in source:
        notes, best = f"note: {NEGATED}\n", -best
    assert run(f"export {source} --out model.{suffix}") == (0, "", notes)
    solver = highspy.Highs()
    solver.silent()
    solver.readModel(f"model.{suffix}")
    solver.run()
    assert solver.getObjectiveValue() == pytest.approx(best)


def test_sweep_and_compare_print_tables(run, tmp_path):
    swept = json.loads(run("sweep costs.csv -m 1:3 --json --plot s.svg")[1])
    assert [row["objective"] for row in swept] == [20, 13, 9]
    assert (tmp_path / "s.svg").stat().st_size
    assert re.search(
        r"bartal +feasible +16 +13 +1.23077 +optimum +1.5", run("compare costs.csv -m 2")[1]
    )


def test_a_counterexample_is_saved_for_solve(run):
    code, out, _ = run("verify G1-printed --json")
    [claim] = json.loads(out)["claims"]
    assert (code, claim["verdict"]) == (0, "refuted")
    assert json.loads(run(f"solve {claim['file']} --json")[1])["status"] == "optimal"


def test_online_answers_before_the_input_ends():
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(
        [sys.executable, "-m", "rejsched", "online"], text=True, **pipes
    ) as process:
        for line, answer in (
            ("2", "accept machine 1 completion 1"),
            ("x", "error"),
            ("2", "reject"),
        ):
            print(line, file=process.stdin, flush=True)
            assert process.stdout.readline().strip() == answer
        assert "row 2" in process.communicate()[1]
    assert process.returncode == 2


@pytest.fixture
def shop(tmp_path):
    (tmp_path / "a,b:c.csv").write_text("machine,speed,rate\nOld,1,1\nNew,2,4\n")
    (tmp_path / "late.csv").write_text("id,p (h),e,release\nx,6,50,0\ny,6,50,1\n")
    return "late.csv -m a,b:c.csv"


def test_a_shop_from_two_files(run, shop, tmp_path):
    calendar = "--hours 08:00-12:00 --start 2027-03-01 --pause"
    record = json.loads(run(f"solve {shop} {calendar} --json --out plan.html")[1])
    assert (record["format"], record["objective"]) == (2, 34)
    assert record["machine_names"] == ["Old", "New"]
    assert record["starts"].keys() == {"x", "y"}
    assert "Old" in (tmp_path / "plan.html").read_text()
    assert "that is the input file" in run(f"solve {shop} --out a,b:c.csv")[2]
    assert "there is no file fleet.csv" in run("solve late.csv -m fleet.csv")[2]


def test_sweep_beside_a_machines_file(run, shop):
    swept = json.loads(run(f"sweep {shop} --budget 6,12,18 --json")[1])
    assert [row["objective"] for row in swept] == [56, 12, 6]
    assert "a machines file fixes the machines" in run(f"sweep {shop}")[2]
    swept = json.loads(
        run("sweep late.csv -m 1:2 --hours 08:00-16:00 --start 2027-03-01 --json")[1]
    )
    assert [row["objective"] for row in swept] == [38, 14]


def test_a_method_without_release_dates_still_reads_a_file_with_them(run, shop):
    code, out, err = run("solve late.csv -m 2 --method bartal --json")
    assert (code, json.loads(out)["objective"]) == (0, 6)
    assert "the column release was not used: bartal" in err
    assert run("solve late.csv -m 2 --method bartal --column release=release")[0] == 2
