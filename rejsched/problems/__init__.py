"""The three problems, schedules, results and exact numbers."""

from rejsched.problems.completion import CompletionData, CompletionProblem
from rejsched.problems.deadline import DeadlineProblem
from rejsched.problems.errors import InputError, SolverError
from rejsched.problems.identical import DeadlineData, MakespanData
from rejsched.problems.machine import Machine
from rejsched.problems.makespan import MakespanProblem
from rejsched.problems.schedule import Schedule

Problem = MakespanProblem | DeadlineProblem | CompletionProblem

__all__ = [
    "CompletionData",
    "CompletionProblem",
    "DeadlineData",
    "DeadlineProblem",
    "InputError",
    "Machine",
    "MakespanData",
    "MakespanProblem",
    "Problem",
    "Schedule",
    "SolverError",
]
