"""Published algorithms as their papers give them, in steps that `prove` can follow.

The shipped algorithms pack numbers into integers and tables, so they cannot be run on symbols.
"""

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from typing import Any

from rejsched.algorithms.debt import RULE
from rejsched.problems import CompletionProblem, DeadlineProblem, MakespanProblem
from rejsched.problems.schedule import Assignment

ALPHA_ABOVE = Fraction(571, 418)  # GREEDY's alpha, (1 + sqrt 3)/2, is 0.0000033 less


def list_schedule(jobs: Iterable[int], p: Sequence[Any], m: int) -> tuple[Assignment, list[Any]]:
    """Put each job on a least loaded machine.

    Returns the schedule, and the machines' loads after each job.
    """
    rows: Assignment = [[] for _ in range(m)]
    loads, history = [0] * m, []
    for job in jobs:
        machine = min(range(m), key=loads.__getitem__)
        rows[machine].append(job)
        loads[machine] += p[job]
        history.append(list(loads))
    return rows, history


def lpt(problem: MakespanProblem) -> Assignment:
    """Graham: longest first, each job to a least loaded machine."""
    p = problem.durations
    return list_schedule(sorted(range(len(p)), key=lambda j: -p[j]), p, problem.machines)[0]


def bartal(problem: MakespanProblem) -> Assignment:
    """Bartal et al.: reject the cheap jobs, and list-schedule the best number of the shortest."""
    p, e, m, rate = problem.durations, problem.penalties, problem.machines, problem.makespan_cost
    dear = sorted((j for j in range(len(p)) if m * e[j] > rate * p[j]), key=p.__getitem__)
    loads = [[0], *list_schedule(dear, p, m)[1]]
    costs = [rate * max(loads[k]) + sum(e[j] for j in dear[k:]) for k in range(len(dear) + 1)]
    return list_schedule(dear[: min(range(len(costs)), key=costs.__getitem__)], p, m)[0]


def mdp(problem: DeadlineProblem) -> Assignment:
    """Beaumont et al.: fill each machine in turn with the most weight that can be on time.

    Real times have no table, so the recurrence runs over the sets of jobs that occur.
    """
    p, d, w = problem.durations, problem.deadlines, problem.weights
    left, rows = sorted(range(len(p)), key=d.__getitem__), []
    for _ in range(problem.machines):
        on_time: Assignment = [[]]
        for job in left:
            on_time += [[*s, job] for s in on_time if sum(p[j] for j in s) + p[job] <= d[job]]
        maximal = [s for s in on_time if not any(set(s) < set(other) for other in on_time)]
        rows.append(max(maximal, key=lambda jobs: sum(w[j] for j in jobs)))
        left = [job for job in left if job not in rows[-1]]
    return rows


def greedy(problem: CompletionProblem) -> Assignment:
    """Epstein et al.: accept a job if its penalty exceeds alpha times its completion time."""
    m, accepted = problem.machines, list[int]()
    for job, penalty in enumerate(problem.penalties):
        if penalty > ALPHA_ABOVE * (len(accepted) // m + 1):
            accepted.append(job)
    return [accepted[i::m] for i in range(m)]


def debt(problem: CompletionProblem) -> Assignment:
    """Accept a job if its penalty exceeds a threshold, which the penalties paid so far lower."""
    m, accepted, owed = problem.machines, list[int](), Fraction(0)
    for job, penalty in enumerate(problem.penalties):
        if penalty > RULE.threshold(len(accepted) // m + 1) - RULE.weight * owed:
            accepted.append(job)
            owed *= 1 - RULE.relief
        else:
            owed += penalty
    return [accepted[i::m] for i in range(m)]


# For each method: its reading, what a statement calls that, and the kinds that it is for.
READINGS: dict[str, tuple[Callable[[Any], Assignment], str, tuple[str, ...]]] = {
    "lpt": (lpt, "lpt (a literal reading)", ("mandatory", "proportional", "penalty")),
    "bartal": (bartal, "bartal (a literal reading)", ("penalty", "proportional")),
    "mdp": (mdp, "mdp (a literal reading)", ("deadline", "weighted")),
    "greedy": (greedy, f"greedy (with alpha = {ALPHA_ABOVE})", ("completion",)),
    "debt": (debt, "debt (a literal reading)", ("completion",)),
}
