import os

import pytest
from hypothesis import HealthCheck, Phase, settings

from rejsched.cli import main
from rejsched.runtime import compiler
from rejsched.runtime.clock import NEVER

os.environ.setdefault("MPLBACKEND", "Agg")

common = {"deadline": None, "database": None, "suppress_health_check": list(HealthCheck)}
settings.register_profile("quick", max_examples=60, derandomize=True, **common)
settings.register_profile("deep", max_examples=1000, phases=[Phase.generate], **common)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))


def pytest_configure():
    """Tests may call kernels directly, and no test's time limit is spent on compiling."""
    compiler.ensure_ready(compiler.KERNEL_MODULES, NEVER)


@pytest.fixture
def command_line(tmp_path, monkeypatch, capsys):
    """Runs a line in `tmp_path`, and gives its exit code, output and errors."""
    monkeypatch.chdir(tmp_path)

    def command(line):
        with pytest.raises(SystemExit) as stop:
            main(line.split())
        return stop.value.code, *capsys.readouterr()

    return command
