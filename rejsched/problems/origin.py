"""The units, dates and column headers of the job list that a problem was read from."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from fractions import Fraction
from pathlib import Path
from typing import Any

from rejsched.problems.attributes import JOB_ATTRIBUTES, RELEASE
from rejsched.problems.numbers import Exact

# The length of each unit of time, in seconds.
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
    columns: Mapping[str, str] = field(default_factory=dict)  # role -> header
    others: Mapping[str, Sequence[Any]] = field(default_factory=dict)  # header -> one cell a job
    path: Path | None = None  # never to be overwritten
    format: str | None = None  # the name of the file format that it was read as
    release_guessed: bool = field(default=False, kw_only=True)  # from a header, not on request
    # id -> the negative time of a deadline before the start, which the problem itself has as 0
    overdue: Mapping[str, Exact] = field(default_factory=dict, kw_only=True)

    def passed_on(self, old: Any, new: Any, changed: Collection[str]) -> Any:
        """Return the problem `new` with the parts of this origin that are still true of it.

        `new` was built from the problem `old` by replacing the arguments named in `changed`.
        Both are typed as `Any` because the module that defines problems imports this one.
        """
        replaced = {JOB_ATTRIBUTES[name].column for name in changed if name in JOB_ATTRIBUTES}
        same_jobs = bool(self.others) and new.ids == old.ids
        origin = replace(
            self,
            columns={role: title for role, title in self.columns.items() if role not in replaced},
            others=self.others if same_jobs else {},
            release_guessed=self.release_guessed and RELEASE.argument not in changed,
            overdue={} if {"deadlines", "ids"} & {*changed} else self.overdue,
        )
        return new.with_origin(origin)
