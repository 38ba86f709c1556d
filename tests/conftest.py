import os

import pytest
from hypothesis import HealthCheck, Phase, settings

from rejsched.cli import main
from rejsched.kernels import compiled

os.environ.setdefault("MPLBACKEND", "Agg")

common = {"deadline": None, "database": None, "suppress_health_check": list(HealthCheck)}
settings.register_profile("quick", max_examples=60, derandomize=True, **common)
settings.register_profile("deep", max_examples=1000, phases=[Phase.generate], **common)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))


def pytest_configure(config):
    """Compile once, before the workers start, so that no test's time limit is spent on it."""
    if not hasattr(config, "workerinput"):
        compiled.load(compiling=True)


@pytest.fixture
def command_line(tmp_path, monkeypatch, capsys):
    """Runs a line in `tmp_path`, and gives its exit code, output and errors."""
    monkeypatch.chdir(tmp_path)

    def command(line):
        with pytest.raises(SystemExit) as stop:
            main(line.split())
        return stop.value.code, *capsys.readouterr()

    return command
