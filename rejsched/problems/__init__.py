"""The problems, schedules, results and exact numbers."""

from rejsched.problems.completion import CompletionProblem
from rejsched.problems.deadline import DeadlineProblem
from rejsched.problems.errors import InputError, SolverError
from rejsched.problems.machine import Machine
from rejsched.problems.makespan import MakespanProblem
from rejsched.problems.orders import OrderProblem
from rejsched.problems.schedule import Schedule
from rejsched.problems.setups import Setups

Problem = MakespanProblem | DeadlineProblem | CompletionProblem | OrderProblem

__all__ = [
    "CompletionProblem",
    "DeadlineProblem",
    "InputError",
    "Machine",
    "MakespanProblem",
    "OrderProblem",
    "Problem",
    "Schedule",
    "Setups",
    "SolverError",
]
