"""Scheduling with rejection: proved optima, approximation ratios and checked proofs."""

from typing import TYPE_CHECKING

from rejsched.runtime.lazy import exports
from rejsched.solver.forking import guard_forks as _guard_forks

if TYPE_CHECKING:
    from rejsched import algorithms as algorithms
    from rejsched import bounds as bounds
    from rejsched import claims as claims
    from rejsched import models as models
    from rejsched.analysis.comparison import compare as compare
    from rejsched.analysis.explain.explanation import explain as explain
    from rejsched.analysis.generators.kinds import generate as generate
    from rejsched.analysis.judgement import certify as certify
    from rejsched.analysis.replanning.replan import replan as replan
    from rejsched.analysis.risk.simulation import risk as risk
    from rejsched.analysis.sweeps import sweep as sweep
    from rejsched.checker import check as check
    from rejsched.claims.verification import verify as verify
    from rejsched.claims.worst import worst_case as worst_case
    from rejsched.files.jobs.job_list import read as read
    from rejsched.files.output.saved import load as load
    from rejsched.files.output.writers import save as save
    from rejsched.methods.online_policy import online as online
    from rejsched.methods.solving import solve as solve
    from rejsched.models.solving.user_model import result_from_model as result_from_model
    from rejsched.models.solving.user_model import solve_model as solve_model
    from rejsched.problems import CompletionProblem as CompletionProblem
    from rejsched.problems import DeadlineProblem as DeadlineProblem
    from rejsched.problems import InputError as InputError
    from rejsched.problems import Machine as Machine
    from rejsched.problems import MakespanProblem as MakespanProblem
    from rejsched.problems import OrderProblem as OrderProblem
    from rejsched.problems import Schedule as Schedule
    from rejsched.problems import Setups as Setups
    from rejsched.problems import SolverError as SolverError
    from rejsched.proving.worst_ratio import prove as prove
    from rejsched.report.result import Result as Result
    from rejsched.report.result import Status as Status
    from rejsched.studies.runner import study as study

_guard_forks()

__version__ = "0.3.0"
__all__, __getattr__ = exports(
    __name__,
    {
        "": ["algorithms", "bounds", "claims", "models"],
        "analysis.judgement": ["certify"],
        "analysis.comparison": ["compare"],
        "analysis.explain.explanation": ["explain"],
        "analysis.generators.kinds": ["generate"],
        "analysis.replanning.replan": ["replan"],
        "analysis.risk.simulation": ["risk"],
        "analysis.sweeps": ["sweep"],
        "checker": ["check"],
        "claims.verification": ["verify"],
        "claims.worst": ["worst_case"],
        "files.jobs.job_list": ["read"],
        "files.output.saved": ["load"],
        "files.output.writers": ["save"],
        "methods.online_policy": ["online"],
        "methods.solving": ["solve"],
        "models.solving.user_model": ["result_from_model", "solve_model"],
        "problems": [
            "CompletionProblem",
            "DeadlineProblem",
            "InputError",
            "Machine",
            "MakespanProblem",
            "OrderProblem",
            "Schedule",
            "Setups",
            "SolverError",
        ],
        "report.result": ["Result", "Status"],
        "proving.worst_ratio": ["prove"],
        "studies.runner": ["study"],
    },
)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
