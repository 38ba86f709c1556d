"""The lines of a summary that say what a replan changed."""

from collections.abc import Iterator

from rejsched.problems import Problem
from rejsched.problems.errors import first_few
from rejsched.report.wording import instant
from rejsched.results.changes import Changes

_ALWAYS_SHOWN = ("new", "moved", "later", "dropped")


def change_lines(problem: Problem, changes: Changes, most_names: int) -> Iterator[tuple[str, str]]:
    yield (
        "Replanned",
        f"at {instant(problem.origin, changes.now)}; the bound is for these commitments",
    )
    for label, jobs in changes.lists().items():
        if jobs:
            yield label.capitalize(), f"{len(jobs):,}: {first_few(jobs, len(jobs), most_names)}"
        elif label in _ALWAYS_SHOWN:
            yield label.capitalize(), "none"
