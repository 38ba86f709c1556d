import json

import pytest

import rejsched as rs
from rejsched.cli import main

SETTINGS = 'machines = "m.csv"\ntime-limit = 2.5\nwhere = "a > 1"\n[column]\nduration = "a"\n'


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "shop").mkdir()
    (tmp_path / "shop/m.csv").write_text("machine\nP\n")
    (tmp_path / "jobs.csv").write_text("a,b,name\n1,10,x\n2,20,y\n3,30,z\n")

    def command(line, settings=SETTINGS):
        (tmp_path / "shop/s.toml").write_text(settings)
        with pytest.raises(SystemExit) as stop:
            main([*line.split(), "--settings", "shop/s.toml"])
        return stop.value.code, *capsys.readouterr()

    return command


@pytest.mark.parametrize(
    ("more", "objective"),
    [("", 5), ("-m 2", 3), ("--column duration=b", 50), ("--column id=b", 5), ("--where a>0", 6)],
)
def test_the_command_line_wins(run, more, objective):
    assert json.loads(run(f"solve jobs.csv --json {more}")[1])["objective"] == objective


def test_python_reads_the_same_file(run):
    run("solve jobs.csv")
    assert rs.read("jobs.csv", settings="shop/s.toml").durations == (2, 3)
    problem = rs.read("jobs.csv", 2, settings="shop/s.toml", columns={"duration": "b"})
    assert (problem.durations, problem.machines) == ((20, 30), 2)


def test_a_table_for_one_command(run):
    settings = f"{SETTINGS}[solve]\njson = true\n[generate]\nseed = 7\n"
    assert json.loads(run("solve jobs.csv", settings)[1])["objective"] == 5
    seeded = run("generate deadline -n 3", "pause = false\n[generate]\nseed = 7\n")
    assert seeded == run("generate deadline -n 3 --seed 7", "") != run("generate deadline -n 3", "")


@pytest.mark.parametrize(
    ("settings", "cause"),
    [("huors = 1", "no option --huors"), ("hours = 8-16", "not TOML"), ("rho = [1]", "one value")],
)
def test_bad_settings(run, settings, cause):
    code, _, err = run("solve jobs.csv", settings)
    assert code == 2
    assert cause in err


def test_a_dry_run_solves_and_writes_nothing(run, tmp_path):
    code, out, _ = run("solve jobs.csv --dry-run --out plan.csv")
    lines = [" ".join(line.split()) for line in out.splitlines()]
    assert code == 0
    assert {"a duration, --where 2 | 3", "b not used 20 | 30", "y 2 inf yes", "P 1 always"} <= {
        *lines
    }
    assert not (tmp_path / "plan.csv").exists()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("seed = " + "7" * 5000, "too many digits"),
        ("seed = 0x" + "f" * 5000, "too many digits"),
        ("column" + ".x" * 2000 + " = 1", "nested too deeply"),
        ("column = {x" + '."y"' * 2000 + " = 1}", "nested too deeply"),
        ("where = " + "[" * 100 + "]" * 100, "nested too deeply"),
        ("where = " + "[" * 5000 + "]" * 5000, "nested too deeply"),
        ('calendar = "a\\u0000"', "NUL character"),
    ],
    ids=lambda value: value[:14],
)
def test_every_reader_of_toml_refuses_extreme_values(run, content, cause):
    code, _, err = run("solve jobs.csv -m 1", content)
    assert code == 2 and "s.toml" in err and cause in err
    with pytest.raises(rs.InputError, match=cause):
        rs.read("jobs.csv", 1, settings="shop/s.toml")
    with pytest.raises(rs.InputError, match=cause):
        rs.study("shop/s.toml", "out")


def test_a_count_of_machines_that_is_too_long_is_refused_as_text_too(run):
    assert run("solve jobs.csv", f'machines = "{"7" * 5000}"')[0] == 2
    with pytest.raises(rs.InputError):
        rs.read("jobs.csv", settings="shop/s.toml")


@pytest.fixture
def own_code(tmp_path):
    """A method's file, which leaves the file `ran` behind when it is run."""
    path = tmp_path / "mine.py"
    path.write_text("open('ran', 'wb').close()\ndef plan(problem): return [[0, 1]]\n")
    return path


@pytest.mark.parametrize("method", ["mine.py:plan", "mine:plan"])
def test_a_dry_run_runs_no_code(run, own_code, method):
    code, out, err = run("solve jobs.csv --dry-run", f'method = "{method}"\n{SETTINGS}')
    assert code == 0 and "Nothing was solved" in out and f"{method} was not loaded" in err
    assert not own_code.with_name("ran").exists()


@pytest.mark.parametrize("command", ["solve jobs.csv", "compare jobs.csv"])
def test_a_run_names_the_code_that_the_settings_ask_for(run, own_code, command):
    settings = f'method = "mine.py:plan"\n{SETTINGS}'
    assert f"running the code in {own_code}, as shop/s.toml asks" in run(command, settings)[2]
    assert own_code.with_name("ran").exists()


def test_code_that_the_command_line_overrides_is_neither_run_nor_named(run, own_code):
    code, _, err = run("solve jobs.csv --method lpt", f'method = "mine.py:plan"\n{SETTINGS}')
    assert code == 0 and "mine.py" not in err and not own_code.with_name("ran").exists()


def test_a_study_names_the_code_that_its_spec_asks_for(run, own_code):
    own_code.with_name("spec.toml").write_text(
        'methods = ["mine.py:plan"]\n[instances]\nkind = "deadline"\njobs = 2\nmachines = 1\n'
    )
    assert f"running the code in {own_code}" in run("study spec.toml --out out", "")[2]
