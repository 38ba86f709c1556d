"""One task of a study: every method on one instance, each measured against the optimum."""

from contextlib import suppress

from rejsched.analysis.method_runs import Contender, Optimum, attempt, ratio
from rejsched.bounds.beaumont import beaumont_lower_bound, beaumont_upper_bound
from rejsched.problems import DeadlineProblem, InputError, MakespanProblem, Problem, SolverError
from rejsched.problems.json_types import JsonRecord
from rejsched.problems.numbers import Exact, rounded
from rejsched.runtime.worker import Worker
from rejsched.studies.instances import StudyInstance

MEASURES = (
    "objective", "bound", "optimum", "ratio", "proved", "ratio_low", "ratio_high",
    "paper_bound", "paper_ratio", "guarantee",
)  # fmt: skip
_EXACT = Contender("exact", "exact")


def _paper_bound(problem: Problem) -> Exact | None:
    """The bound of Beaumont et al., where they have one."""
    with suppress(InputError):
        if isinstance(problem, MakespanProblem):
            return beaumont_lower_bound(problem)
        if isinstance(problem, DeadlineProblem):
            return beaumont_upper_bound(problem)
    return None


def _ratio_range(objective: Exact, bound: Exact, best: Exact) -> tuple[float | None, float | None]:
    """Return the range of objective / optimum, for an optimum between `bound` and `best`."""
    one, other = ratio(objective, bound), ratio(objective, best)
    return (None, None) if one is None or other is None else (min(one, other), max(one, other))


def blank_row(
    instance: StudyInstance, entry: Contender, status: str, seconds: float | None, note: str
) -> JsonRecord:
    row = {
        "instance": instance.name,
        "method": entry.label,
        "status": status,
        **dict.fromkeys(MEASURES),
    }
    return row | {"seconds": seconds, **instance.parameters, "seed": instance.seed, "note": note}


def measure(
    instance: StudyInstance,
    entries: tuple[Contender, ...],
    time_limit: float,
    worker: Worker,
) -> list[JsonRecord]:
    """Run every method on one instance, and return a row for each.

    Raises `SolverError` if a bound crosses an objective.
    """
    problem = instance.problem()
    runs = entries if _EXACT in entries else (*entries, _EXACT)
    attempts = [(entry.label, attempt(problem, entry, time_limit, worker)) for entry in runs]
    paper = _paper_bound(problem)
    try:
        optimum = Optimum.of(problem, attempts)
        best, sign = optimum.best if optimum else None, 1 if problem.sense == "min" else -1
        if best is not None and paper is not None and sign * paper > sign * best:
            raise SolverError("the paper's bound is beaten by a schedule")
    except SolverError as error:
        raise SolverError(
            f"the study is stopped at the instance {instance.name}: {error}"
        ) from None
    rows = []
    for entry, (_, found) in zip(entries, attempts, strict=False):
        row = blank_row(instance, entry, found.status, found.seconds, found.note)
        if optimum and found.status == "unknown":
            row["bound"] = rounded(optimum.bound)
        if optimum and best is not None and found.objective is not None:
            low, high = _ratio_range(found.objective, optimum.bound, best)
            row |= {
                "status": "optimal" if found.objective == optimum.bound else "feasible",
                "objective": rounded(found.objective),
                "bound": rounded(optimum.bound),
                "optimum": rounded(best) if optimum.proved else None,
                "ratio": ratio(found.objective, optimum.bound),
                "proved": optimum.proved,
                "ratio_low": low,
                "ratio_high": high,
                "guarantee": found.guarantee,
            }
            if paper is not None:
                row |= {"paper_bound": rounded(paper), "paper_ratio": ratio(found.objective, paper)}
        rows.append(row)
    return rows
