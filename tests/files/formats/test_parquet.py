import pandas as pd
import pytest

import rejsched as rs

pytest.importorskip("pyarrow")
MACHINES = [rs.Machine(name="Lathe"), rs.Machine(name="Mill")]


def test_a_list_names_the_machines_that_a_job_runs_on(tmp_path):
    jobs = {"job": ["A", "B"], "duration": [1, 2]}
    pd.DataFrame(jobs | {"runs on": [["Mill"], ["Lathe", "Mill"]]}).to_parquet(tmp_path / "j")
    as_text = pd.DataFrame(jobs | {"runs on": ["Mill", "Lathe, Mill"]})
    assert rs.read(tmp_path / "j", MACHINES).durations == rs.read(as_text, MACHINES).durations


def test_a_list_gives_a_duration_for_each_machine(tmp_path):
    pd.DataFrame({"job": ["A", "B"], "duration": [[1, 2], [3, 4]]}).to_parquet(tmp_path / "j")
    assert rs.read(tmp_path / "j", 2).durations == ((1, 2), (3, 4))
