"""The problems, schedules, results and exact numbers."""

from rejsched.problems.completion import CompletionData, CompletionProblem
from rejsched.problems.deadline import DeadlineProblem
from rejsched.problems.errors import InputError, SolverError
from rejsched.problems.identical import DeadlineData, MakespanData
from rejsched.problems.machine import Machine
from rejsched.problems.makespan import MakespanProblem
from rejsched.problems.orders import OrderProblem
from rejsched.problems.schedule import Schedule
from rejsched.problems.setups import Setups

Problem = MakespanProblem | DeadlineProblem | CompletionProblem | OrderProblem

__all__ = [
    "CompletionData",
    "CompletionProblem",
    "DeadlineData",
    "DeadlineProblem",
    "InputError",
    "Machine",
    "MakespanData",
    "MakespanProblem",
    "OrderProblem",
    "Problem",
    "Schedule",
    "Setups",
    "SolverError",
]
