"""A study's instances: a grid of generated ones, or a folder of files."""

import hashlib
import inspect
import json
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

from rejsched.analysis.generators.kinds import KINDS, generate
from rejsched.analysis.generators.order_kinds import MAX_FAMILIES
from rejsched.files.formats.sources import read_bytes
from rejsched.files.jobs.job_list import read
from rejsched.problems import InputError, Problem
from rejsched.problems.errors import MAX_JOBS, printable
from rejsched.problems.json_types import JsonRecord
from rejsched.problems.numbers import whole


@dataclass(frozen=True)
class StudyInstance:
    name: str
    parameters: JsonRecord
    seed: int | None = None
    read: Problem | None = None  # a file's problem travels along, as workers may not see the file
    digest: str = ""  # a hash of the instance's file and its machines file

    def problem(self) -> Problem:
        return generate(**self.parameters, seed=self.seed or 0) if self.read is None else self.read


def instances(table: JsonRecord, repeats: int, seed: int, home: Path) -> list[StudyInstance]:
    """Return a study's instances, for every combination of the values given as lists."""
    if "folder" in table:
        return _from_files(table, repeats, home)
    if not isinstance(table.get("kind"), str) or table["kind"] not in KINDS:
        raise InputError(f"give a `folder`, or a `kind` out of: {', '.join(KINDS)}")
    grid = _grid(table, ["kind", "jobs", "machines", *KINDS[table["kind"]]])
    if missing := [key for key in ("jobs", "machines") if key not in table]:
        raise InputError(f"`{missing[0]}` is missing")
    found = []
    for parameters in grid:
        whole(parameters["jobs"], "jobs", 0, MAX_JOBS)
        if parameters["kind"] == "acceptance":
            whole(parameters["jobs"], "jobs", 0, MAX_FAMILIES)
        smallest: JsonRecord = {**parameters, "jobs": 1}
        generate(**smallest)  # finds a bad value now, not in the middle of the run
        for repeat in range(1, repeats + 1):
            # The seed depends on this instance alone, so a wider grid keeps the instances it had.
            key = json.dumps([seed, parameters, repeat], sort_keys=True, default=str)
            own_seed = int(hashlib.sha256(key.encode()).hexdigest()[:12], 16)
            found.append(StudyInstance(_name(f"#{repeat}", parameters), parameters, own_seed))
    return found


def _grid(table: JsonRecord, known: list[str]) -> list[JsonRecord]:
    axes = {
        key: list(v) if isinstance(v, list | tuple | range) else [v] for key, v in table.items()
    }
    for key, values in axes.items():
        if key not in known:
            raise InputError(
                f"there is no key `{printable(key)}` here; there are: {', '.join(known)}"
            )
        if not values or len(set(map(str, values))) < len(values):
            raise InputError(f"`{key}` must have at least one value, and none twice")
    return [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]


def _name(last: str, parameters: JsonRecord) -> str:
    return " ".join(
        [*(f"{key}={value}" for key, value in parameters.items() if key != "kind"), last]
    )


def _from_files(table: JsonRecord, repeats: int, home: Path) -> list[StudyInstance]:
    folder, pattern = home / str(table.pop("folder")), str(table.pop("pattern", "*"))
    columns = table.pop("columns", None)
    if repeats > 1:
        raise InputError("`repeats` must be 1 for a folder, whose instances never change")
    try:
        paths = sorted(
            p for p in folder.glob(pattern) if p.is_file() and not p.name.startswith(".")
        )
    except (ValueError, NotImplementedError):
        raise InputError("`pattern` must be relative to the folder, such as *.csv") from None
    if not paths:
        raise InputError(
            f"`folder`: {printable(folder, 200)} has no file like {printable(pattern)}"
        )
    known = ["folder", "pattern", *list(inspect.signature(read).parameters)[1:]]
    grid = _grid(table, known)
    fleets = {home / str(p["machines"]) for p in grid if _is_file_name(p.get("machines"))}
    paths = [path for path in paths if path.resolve() not in {f.resolve() for f in fleets}]
    if not paths:
        raise InputError(f"`folder`: {printable(folder, 200)} has no file beside the machines")
    found = []
    for path, parameters in product(paths, grid):
        machines = parameters.get("machines")
        fleet: dict[str, Any] = (
            {"machines": home / str(machines)} if _is_file_name(machines) else {}
        )
        problem = read(path, **parameters | fleet, columns=columns)
        content = b"".join(read_bytes(file)[1] for file in (path, *fleet.values()))
        name = _name(path.relative_to(folder).as_posix(), parameters)
        found.append(
            StudyInstance(name, parameters, None, problem, hashlib.sha256(content).hexdigest())
        )
    return found


def _is_file_name(machines: object) -> bool:
    return isinstance(machines, Path) or (isinstance(machines, str) and not machines.isdigit())
