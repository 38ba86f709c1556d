"""What each step of a search cost, and what it gained."""

from typing import NamedTuple

from rejsched.problems.numbers import Exact, rounded


class StepRecord(NamedTuple):
    step: str
    runs: int
    effort: float  # counted work, in the seconds that it takes on a typical core
    seconds: float  # the wall-clock time
    better_schedules: int
    objective: Exact | None  # the objective of the step's last better schedule
    better_bounds: int
    bound: Exact | None


class Trace(tuple[StepRecord, ...]):
    """A record for each step that ran, in the order in which the steps began.

    It prints as a table.
    """

    def __str__(self) -> str:
        rows = [("Step", "Runs", "Effort", "Seconds", "Schedules", "Objective", "Bounds", "Bound")]
        rows += [
            (
                record.step,
                str(record.runs),
                f"{record.effort:.3f}",
                f"{record.seconds:.3f}",
                str(record.better_schedules),
                _shown(record.objective),
                str(record.better_bounds),
                _shown(record.bound),
            )
            for record in self
        ]
        first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
        lines = ([name.ljust(first), *map(str.rjust, cells, widths)] for name, *cells in rows)
        return "\n".join("  ".join(line).rstrip() for line in lines)


def _shown(value: Exact | None) -> str:
    return "" if value is None else f"{rounded(value):.12g}"
