"""Generated order problems keep the rules by which they are described."""

import json
from fractions import Fraction
from itertools import product

import pytest

import rejsched as rs
from rejsched.cli import main


@pytest.mark.parametrize(("tardiness", "due_range"), [(0.1, 0.9), (0.5, 0.5), (0.9, 0.3)])
def test_acceptance(tardiness, due_range):
    problem = rs.generate("acceptance", 60, 1, tardiness=tardiness, due_range=due_range)
    work, jobs = sum(problem.durations), range(60)
    assert 0.8 * tardiness * work < max(problem.releases) <= tardiness * work
    assert not problem.setups.early
    for job, size in enumerate(problem.durations):
        setups = [problem.setup_time(0, other, job) for other in (None, *jobs) if other != job]
        assert {*setups} <= {*range(1, 11)}
        slack = problem.due[job] - problem.releases[job] - max(setups)
        assert slack >= max(size, work * (1 - tardiness - due_range / 2) - 1)
        assert slack <= max(size, work * (1 - tardiness + due_range / 2))
        grace = problem.deadlines[job] - problem.due[job]
        assert 0 <= grace - Fraction(str(due_range)) * size < 1
        assert grace * problem.late_costs[job] == problem.revenues[job]


def test_factory():
    problem = rs.generate("factory", 600, 5, families=6, pause=True)
    assert problem.pause and {*problem.families} == {*range(6)}
    hours = problem.fleet[0].hours
    assert {(a // 1440 % 7, b - a) for a, b in hours} == {(day, 960) for day in range(5)}
    capacity = 5 * sum(b - a for a, b in hours if b <= max(problem.due))
    assert 1.1 < sum(map(min, problem.durations)) / capacity <= 1.2
    assert 30 < sum(due < 0 for due in problem.due) < 70 and 40 < len(problem.mandatory) < 80
    for rate, revenue in zip(problem.late_costs, problem.revenues, strict=True):
        assert 0.1 * revenue - 1 < rate * 1440 < 0.4 * revenue + 1
    assert all(sum(f in problem.families_on(i) for i in range(5)) >= 2 for f in range(6))
    changes = {problem.setups.between(a, b) for a in range(6) for b in range(6) if a != b}
    assert min(changes) >= 10 and max(changes) <= 90


@pytest.mark.parametrize("kind", ["acceptance", "factory"])
@pytest.mark.parametrize("jobs", [0, 1, 5])
def test_small_ones_are_solved_and_follow_the_seed(kind, jobs):
    one, same = (rs.generate(kind, jobs, 1, seed=4) for _ in range(2))
    assert one.arguments() == same.arguments()
    assert rs.solve(one).status == "optimal"


@pytest.mark.parametrize(
    ("kind", "settings", "message"),
    [
        ("acceptance", {"tardiness": 3}, "tardiness must be from 0 to 1"),
        ("acceptance", {"jobs": 50_000}, "from 0 to 2,000"),
        ("factory", {"families": 0}, "families must be"),
    ],
)
def test_bad_settings_are_named(kind, settings, message):
    with pytest.raises(rs.InputError, match=message):
        rs.generate(kind, **{"jobs": 5, "machines": 1} | settings)


def command(*arguments, code=0):
    with pytest.raises(SystemExit, match=str(code)):
        main(list(map(str, arguments)))


def test_acceptance_is_written_as_json_that_reads_back(tmp_path, capsys):
    command("generate", "acceptance", "-n", 9, "--due-range", 0.9)
    (path := tmp_path / "a.json").write_text(capsys.readouterr().out)
    expected = rs.generate("acceptance", 9, 1, due_range=0.9)
    assert rs.read(path).arguments() | {"ids": None} == expected.arguments()
    command("generate", "acceptance", "--out", tmp_path / "a.csv", code=2)
    assert "give --out FILE.json" in capsys.readouterr().err


def test_a_saved_factory_is_swept_over_its_first_machines(tmp_path, capsys):
    command("generate", "factory", "-n", 4, "-m", 2, "--out", path := tmp_path / "f.json")
    command("sweep", path, "-m", "1:2", "--json")
    objectives = [row["objective"] for row in json.loads(capsys.readouterr().out)]
    expected = rs.sweep(rs.generate("factory", 4, 2), machines=[1, 2])
    assert objectives == expected["objective"].tolist()


def test_a_factory_s_tables_read_back_as_the_same_problem(tmp_path):
    jobs, machines, setups = (tmp_path / f"{name}.csv" for name in ("jobs", "machines", "setups"))
    files = "--out", jobs, "--machines-out", machines, "--setups-out", setups
    command("generate", "factory", "-n", 150, "-m", 4, "--families", 5, *files)
    found = rs.read(jobs, machines, setups=setups)
    expected = rs.generate("factory", 150, 4, families=5)
    for name in ("durations", "revenues", "due", "late_costs", "releases", "mandatory", "fleet"):
        assert getattr(found, name) == getattr(expected, name)
    for pair in product([None, *range(20)], range(20)):
        assert found.setup_time(0, *pair) == expected.setup_time(0, *pair)
