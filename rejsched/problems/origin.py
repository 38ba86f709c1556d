"""The units, dates and column headers of the job list that a problem was read from."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from fractions import Fraction
from pathlib import Path
from typing import Any, Self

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
    """Records the units, dates and headers of a job list, so that output can use the same ones."""

    unit: str | None = None  # The unit of the durations, which is a key of SECONDS.
    start: datetime | None = None  # the date and time of time 0
    # Maps a column's meaning, such as "deadline", to its header in the input.
    columns: Mapping[str, str] = field(default_factory=dict)
    # The input columns that the problem does not use, as {header: one cell for each job}.
    others: Mapping[str, Sequence[object]] = field(default_factory=dict)
    path: Path | None = None  # The file that was read. Output must never overwrite it.
    format: str | None = None  # the name of the input's file format
    # Whether a column was read as release dates only because of its header.
    release_guessed: bool = field(default=False, kw_only=True)
    # Maps the id of each overdue job to its negative deadline. The problem itself stores 0.
    overdue: Mapping[str, Exact] = field(default_factory=dict, kw_only=True)

    def after(self, changed: Collection[str], *, same_jobs: bool) -> Self:
        """Return a copy without the details that the `changed` problem arguments make stale."""
        replaced = {JOB_ATTRIBUTES[name].column for name in changed if name in JOB_ATTRIBUTES}
        return replace(
            self,
            columns={role: title for role, title in self.columns.items() if role not in replaced},
            others=self.others if same_jobs else {},
            release_guessed=self.release_guessed and RELEASE.argument not in changed,
            overdue={} if {"deadlines", "ids"} & {*changed} else self.overdue,
        )

    def refitted(self, old: Any, new: Any, changed: Collection[str]) -> Any:
        """Return `new`, the result of `old.replace`. Subclasses may extend its machines' hours."""
        return new
