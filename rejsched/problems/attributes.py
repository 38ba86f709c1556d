"""The numeric attributes of a job. This list drives how problems are built and copied."""

from collections.abc import Callable, Container
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class JobAttribute:
    """A number that each job has."""

    argument: str  # its name in a problem's constructor, and in a saved result
    column: str  # its key in a problem's `columns` and `tables`, and its name in messages
    by_machine: bool = False  # whether a job may have a value for each machine
    infinite: bool = False  # whether a value may be infinite
    signed: bool = False  # whether a value may be negative
    best: Callable[..., Any] = min  # picks a job's best case among the machines' values


DURATION = JobAttribute("durations", "duration", by_machine=True)
DEADLINE = JobAttribute("deadlines", "deadline", by_machine=True, infinite=True, best=max)
WEIGHT = JobAttribute("weights", "weight")
PENALTY = JobAttribute("penalties", "penalty", infinite=True)
RELEASE = JobAttribute("releases", "release", by_machine=True)
REVENUE = JobAttribute("revenues", "revenue")
DUE = JobAttribute("due", "due", infinite=True, signed=True)
LATE_COST = JobAttribute("late_costs", "late_cost")
COST = JobAttribute("costs", "cost", by_machine=True)

JOB_ATTRIBUTES = {
    attribute.argument: attribute
    for attribute in (DURATION, DEADLINE, WEIGHT, PENALTY, RELEASE, REVENUE, DUE, LATE_COST, COST)
}

# The problem constructors' non-numeric arguments about jobs.
JOB_LABELS = ("ids", "families")  # a value for each job
JOB_SETS = ("mandatory",)  # the positions of some jobs


def worth_column(columns: Container[str]) -> str:
    """Return which column says what a job is worth: "weight", "revenue" or "penalty".

    If `columns` has none of the three, the result is still "penalty".
    """
    return next((a.column for a in (WEIGHT, REVENUE) if a.column in columns), PENALTY.column)
