import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement


@pytest.mark.parametrize(
    ("system", "processor", "newer"),
    [("darwin", "x86_64", False), ("darwin", "arm64", True), ("linux", "x86_64", True)],
)
def test_only_intel_macs_stay_with_the_last_numba_that_has_a_wheel(system, processor, newer):
    project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))
    platform = {"sys_platform": system, "platform_machine": processor}
    ranges = [
        each.specifier
        for each in map(Requirement, project["project"]["dependencies"])
        if each.name == "numba" and (not each.marker or each.marker.evaluate(platform))
    ]
    assert all("0.62.1" in allowed for allowed in ranges)
    assert all("0.63.0" in allowed for allowed in ranges) == newer
