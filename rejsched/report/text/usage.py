"""What a plan spends on setups and lateness, job by job and in the user's own numbers."""

from rejsched.problems import Problem, Schedule
from rejsched.problems.features import Feature
from rejsched.problems.numbers import Exact
from rejsched.problems.schedule import timed_jobs


def setup_times(problem: Problem, schedule: Schedule) -> dict[int, Exact]:
    """The setup before each accepted job. Empty if the problem has no setups."""
    if Feature.SETUPS not in problem.features:
        return {}
    return {run.job: run.setup for _, run in timed_jobs(problem, schedule)}


def lateness(problem: Problem, schedule: Schedule) -> dict[int, Exact]:
    """How long after it is due each accepted job ends, or 0. Empty without soft due dates."""
    if "due" not in problem.columns:
        return {}
    return {run.job: timing.lateness(run) for timing, run in timed_jobs(problem, schedule)}
