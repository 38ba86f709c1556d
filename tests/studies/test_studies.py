import json
import os
import subprocess
import sys
import time

import pandas as pd
import pytest

import rejsched as rs
from rejsched.runtime.cluster import _remote, versions
from rejsched.runtime.worker import packed
from rejsched.studies import folder, report, rows
from rejsched.studies.spec import built_in_names, load_spec

GRID = {"kind": "deadline", "jobs": 12, "machines": [2, 3]}
SPEC = {"repeats": 2, "methods": ["mdp", "berman"], "instances": GRID}


def untimed(table):
    return table.drop(columns="seconds")


def test_a_killed_study_resumes_to_the_same_table(tmp_path):
    spec, killed = tmp_path / "spec.toml", tmp_path / "killed"
    (tmp_path / "mine.py").write_text(
        "import time\ndef slow(problem):\n    time.sleep(0.2)\n    return []\n"
    )
    spec.write_text(
        'repeats = 8\nmethods = ["mdp", "mine.py:slow"]\n'
        '[instances]\nkind = "deadline"\njobs = 9\nmachines = 2\n'
    )
    command = [sys.executable, "-m", "rejsched", "study", spec, "--out", killed, "--workers", "1"]
    with subprocess.Popen(command) as process:
        while process.poll() is None and not list(killed.glob("runs/0*.json")):
            time.sleep(0.02)
        process.kill()
    assert not (killed / "results.csv").exists()
    started = []
    resumed = rs.study(spec, killed, progress=lambda done, _: started.append(done))
    assert started[0] >= 1
    assert untimed(resumed).equals(untimed(rs.study(spec, tmp_path / "whole", workers=2)))
    assert len(pd.read_csv(killed / "results.csv")) == 16
    assert {
        "summary.csv",
        "ratio-to-optimum.png",
        "ratio-to-paper-bound.svg",
        "seconds.png",
    } <= set(os.listdir(killed))
    with open(tmp_path / "mine.py", "a") as file:
        file.write("CHANGED = 1\n")
    with pytest.raises(rs.InputError, match=r"another spec \(it differs in methods"):
        rs.study(spec, killed)


def test_failures_become_rows_and_files_can_be_instances(tmp_path):
    def dies(problem):
        os._exit(1)

    (tmp_path / "a.csv").write_text("duration\n3\n3\n2\n2\n2\n")
    files = {"folder": str(tmp_path), "pattern": "*.csv", "machines": 2}
    table = rs.study({"methods": [dies, "mdp", "lpt"], "instances": files}, tmp_path / "out")
    assert table["status"].tolist() == ["error", "refused", "feasible"]
    assert table.loc[2, ["objective", "optimum", "ratio"]].tolist() == [7, 6, 7 / 6]


def test_an_unproved_optimum_gives_an_interval_and_other_code_is_not_mixed_in(tmp_path):
    spec = {
        "methods": ["lpt"],
        "time_limit": 0,
        "instances": {"kind": "proportional", "jobs": 30, "machines": 5},
    }
    [row] = rs.study(spec, tmp_path).itertuples()
    assert not row.proved and pd.isna(row.optimum) and row.ratio_low < row.ratio_high == row.ratio
    record = json.loads((tmp_path / "study.json").read_text())
    record["versions"]["source"] = "older"
    (tmp_path / "study.json").write_text(json.dumps(record))
    assert folder.Folder(tmp_path, load_spec(spec)).rows()[0]["objective"] == row.objective
    (tmp_path / "runs" / "000000.json").unlink()
    with pytest.raises(rs.InputError, match="another version of the code"):
        rs.study(spec, tmp_path)


@pytest.fixture
def no_figures(monkeypatch):
    monkeypatch.setattr(report, "box_grid", lambda *_: None)
    monkeypatch.setattr(report, "write", lambda _, path: path.touch())


def test_a_folder_of_shops_with_a_machines_file(tmp_path, no_figures):
    (tmp_path / "machines.csv").write_text("machine,speed,hours\nA,2,1-5\n")
    (tmp_path / "fits.csv").write_text("duration,deadline,mandatory\n4,9,no\n6,9,no\n")
    (tmp_path / "hopeless.csv").write_text("duration,deadline,mandatory\n10,9,yes\n")
    spec = tmp_path / "spec.toml"
    spec.write_text(
        'methods = ["time-indexed", "mdp"]\ntime_limit = 60\n'
        '[instances]\nfolder = "."\npattern = "*.csv"\nmachines = "machines.csv"\n'
    )
    table = rs.study(spec, tmp_path / "out")
    assert table["status"].tolist() == ["optimal", "optimal", "infeasible", "refused"]
    assert table["objective"][:2].tolist() == [6, 6]
    summary = pd.read_csv(tmp_path / "out" / "summary.csv")
    assert summary[["failed", "infeasible"]].values.tolist() == [[0, 1], [1, 0]]
    (tmp_path / "machines.csv").write_text("machine,speed,hours\nA,3,1-5\n")
    with pytest.raises(rs.InputError, match="differs in files"):
        rs.study(spec, tmp_path / "out")


@pytest.mark.parametrize(
    ("kind", "setting", "values"),
    [
        ("book", "weights", ["unit", "priced"]),
        ("windows", "slack", [0, 1.5]),
        ("workshop", "pause", [False, True]),
    ],
)
def test_a_planners_kinds_take_their_settings(kind, setting, values):
    grid = {"kind": kind, "jobs": 9, "machines": 2, setting: values}
    for instance, value in zip(
        load_spec(SPEC | {"instances": grid, "repeats": 1}).instances, values, strict=True
    ):
        expected = rs.generate(kind, 9, 2, seed=instance.seed, **{setting: value})
        assert (instance.problem().columns, instance.problem().pause) == (
            expected.columns,
            expected.pause,
        )


def test_a_study_of_another_version_is_finished_on_request(tmp_path, no_figures):
    spec = SPEC | {"repeats": 1}
    whole = rs.study(spec, tmp_path)
    record = json.loads((tmp_path / "study.json").read_text())
    record["versions"]["source"] = "older"
    (tmp_path / "study.json").write_text(json.dumps(record))
    (tmp_path / "runs" / "000000.json").unlink()
    with pytest.raises(rs.InputError, match="--mix-versions"):
        rs.study(spec, tmp_path)
    mixed = rs.study(spec, tmp_path, mix_versions=True)
    assert untimed(mixed).drop(columns="version").equals(untimed(whole))
    assert ["source older" in text for text in mixed["version"]] == [False, False, True, True]
    assert folder.versions()["source"][:12] in mixed["version"][0]
    assert rs.study(spec, tmp_path).equals(mixed)
    assert pd.read_csv(tmp_path / "results.csv")["version"].tolist() == mixed["version"].tolist()


def test_a_crossing_bound_stops_the_study(tmp_path, monkeypatch):
    monkeypatch.setattr(rows, "beaumont_upper_bound", lambda _: 1)
    with pytest.raises(rs.SolverError, match="the study is stopped at the instance"):
        rs.study(SPEC, tmp_path)


@pytest.mark.parametrize(
    ("change", "key"),
    [
        ({"repeat": 3}, "`repeat`"),
        ({"repeats": "many"}, "`repeats`"),
        ({"methods": ["mpd"]}, "`methods`: there is no method mpd"),
        ({"methods": [{"method": "mdp", "kapa": 2}]}, "no option kapa"),
        ({"instances": GRID | {"sigma": [1, -1]}}, "sigma -1 is negative"),
        ({"instances": GRID | {"rho": 2}}, "no key `rho`"),
        ({"instances": {"kind": "deadline", "jobs": 3}}, "`machines` is missing"),
        ({"figure": {"x": "colour"}}, "`figure.x`"),
    ],
)
def test_a_mistake_names_its_key(change, key):
    with pytest.raises(rs.InputError, match=key):
        load_spec(SPEC | change)


def test_the_built_in_studies_have_the_papers_sizes():
    sizes = {name: len(load_spec(name).instances) for name in built_in_names()}
    assert sizes == {
        "arrivals": 120,
        "beaumont-deadlines": 720,
        "beaumont-makespan": 720,
        "gong-mumey": 300,
        "online": 720,
    }


def test_a_cluster_that_loses_a_worker_gives_the_same_table(tmp_path):
    distributed = pytest.importorskip("distributed")

    def slow(problem):
        time.sleep(0.3)
        return []

    spec = SPEC | {"repeats": 5, "methods": ["mdp", slow]}
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp://"}
    with distributed.LocalCluster(
        n_workers=0, processes=False, local_directory=tmp_path, **loopback
    ) as cluster:
        command = [sys.executable, "-m", "distributed.cli.dask_worker", cluster.scheduler_address]
        command += ["--host", "127.0.0.1", "--no-nanny", "--no-dashboard", "--nthreads", "1"]
        command += ["--dashboard-address", "127.0.0.1:0", "--local-directory", tmp_path]
        workers = [subprocess.Popen(command, stderr=subprocess.DEVNULL) for _ in range(2)]
        try:
            cluster.wait_for_workers(2, timeout=60)
            table = rs.study(
                spec,
                tmp_path / "cluster",
                scheduler=cluster.scheduler_address,
                progress=lambda done, _: workers[0].kill() if done == 2 else None,
            )
            assert [worker.poll() is None for worker in workers] == [False, True]
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()
    assert untimed(table).equals(untimed(rs.study(spec, tmp_path / "local", workers=2)))


def test_a_dask_worker_needs_the_same_minor_version_of_python():
    task, (major, minor) = packed(lambda worker: "done"), sys.version_info[:2]
    assert _remote(task, versions() | {"python": f"{major}.{minor}.99"}) == "done"
    with pytest.raises(rs.InputError, match=f"has Python {major}.{minor}, but needs {major}.99"):
        _remote(task, versions() | {"python": f"{major}.99.0"})
