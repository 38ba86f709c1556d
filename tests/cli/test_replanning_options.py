"""The options of `solve` that build on an earlier plan."""

import json

import pytest

from rejsched.cli import main


def solve(*arguments):
    with pytest.raises(SystemExit) as stop:
        main(["solve", "jobs.csv", "-m", "1", *arguments])
    return stop.value.code


@pytest.fixture(autouse=True)
def earlier_plan(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "jobs.csv").write_text("id,duration (h),deadline (h)\nA,2,2\nB,2,9\n")
    assert solve("--out", "plan.json") == 0
    capsys.readouterr()


@pytest.mark.parametrize(("freeze", "fixed"), [("1h", ["A"]), ("61min", ["A", "B"])])
def test_the_freeze_counts_from_now(freeze, fixed, capsys):
    assert solve("--keep", "plan.json", "--now", "1", "--freeze", freeze, "--json") == 0
    assert json.loads(capsys.readouterr().out)["changes"]["fixed"] == fixed


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--freeze 4h", "need --keep"),
        ("--keep plan.json --freeze soon", "--freeze soon is not"),
        ("--keep plan.json --gap 0.1", "takes no"),
        ("--keep plan.xlsx", "saved as .json"),
        ("--keep plan.json --start 2027-03-01", "has no dates"),
        ("--start-from plan.json --method mdp", "for the method exact"),
    ],
)
def test_a_mistake_is_named(arguments, message, capsys):
    assert solve(*arguments.split()) == 2
    assert message in capsys.readouterr().err
