"""What the three problems share: named jobs, identical machines, and where they came from."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from fractions import Fraction
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar

from rejsched.problems.errors import MAX_MACHINES, InputError, printable
from rejsched.problems.numbers import Column, Exact, listed, whole

SECONDS: dict[str, Exact] = {
    "ms": Fraction(1, 1000),
    "s": 1,
    "min": 60,
    "h": 3600,
    "d": 86400,
    "w": 604800,
}


@dataclass(frozen=True)
class Origin:
    """How a job list was written, so that output can speak its language."""

    unit: str | None = None  # of durations: a key of SECONDS
    start: datetime | None = None  # the date and time of time 0
    columns: dict[str, str] = field(default_factory=dict)  # role -> header
    others: dict[str, Sequence[Any]] = field(default_factory=dict)  # header -> one cell a job
    path: Path | None = None  # never to be overwritten


class BaseProblem:
    """Jobs are known by their position, from 0; `ids` are for people."""

    kind: ClassVar[str]
    sense: ClassVar[str]
    origin = Origin()

    def __init__(self, jobs: int, machines: int, ids: Iterable[object] | None) -> None:
        self._jobs = jobs
        self.columns: dict[str, Column] = {}  # exact and compact; not part of the stable interface
        self.machines = whole(machines, "machines", 1, MAX_MACHINES)
        self._ids = None if ids is None else tuple(map(str, self._one_a_job(ids, "ids")))
        if self._ids is not None and len(set(self._ids)) < jobs:
            name, count = Counter(self._ids).most_common(1)[0]
            raise InputError(f"job {printable(name)}: the id is used {count} times")

    def __len__(self) -> int:
        return self._jobs

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self._jobs} jobs, {self.machines} machines>"

    @cached_property
    def ids(self) -> tuple[str, ...]:
        """Each job's id as text; jobs without ids are numbered from 1."""
        return self._ids or tuple(map(str, range(1, self._jobs + 1)))

    @cached_property
    def durations(self) -> tuple[Exact, ...]:
        """Exact numbers: ints, or Fractions where they are not whole."""
        return self.columns["duration"].values()

    def job_id(self, job: int) -> str:
        """One of `ids`, without spelling out a million others."""
        return self._ids[job] if self._ids else str(job + 1)

    def job_name(self, job: int) -> str:
        """The job at a position, as messages call it."""
        return f"job {printable(self.job_id(job))}"

    def _one_a_job(self, values: Any, name: str) -> list[Any]:
        items = listed(values, name)
        if len(items) != self._jobs:
            first = min(len(items), self._jobs) + 1
            raise InputError(
                f"unequal lengths: {self._jobs} jobs but {len(items)} {name}, "
                f"so job {first} is incomplete"
            )
        return items

    def _add_column(self, name: str, values: Any, *, finite: bool = True) -> None:
        if not isinstance(values, Column):
            items = self._one_a_job(values, "penalties" if name == "penalty" else f"{name}s")
            values = Column.of(items, lambda job: f"{self.job_name(job)}: {name}", finite=finite)
        self.columns[name] = values


def sized(values: Any, name: str) -> Column | list[Any]:
    """The first column of a problem, in a form whose length is the number of jobs."""
    return values if isinstance(values, Column) else listed(values, name)


def require_kind(problem: object, kind: type) -> None:
    if not isinstance(problem, kind):
        raise InputError(f"expected a {kind.__name__}, not {type(problem).__name__}")
