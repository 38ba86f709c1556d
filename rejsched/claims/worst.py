"""`worst_case`: climb from random small instances toward a method's worst ratio."""

import logging
import math
import random
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from rejsched import checker
from rejsched.analysis.problem_variants import job_rows, with_rows
from rejsched.claims import printed
from rejsched.claims.instances import small_problems
from rejsched.claims.oracle import optimum, schedule_of
from rejsched.claims.shrinker import shrink
from rejsched.methods.online_policy import OnlineMethod
from rejsched.methods.solving import MethodLike, seconds
from rejsched.methods.table import lookup
from rejsched.problems import Problem
from rejsched.problems.numbers import Exact, whole
from rejsched.runtime.clock import Clock

logger = logging.getLogger("rejsched.progress")

_PATIENCE = 400  # steps without progress before starting afresh
# The search restarts after this many steps if the ratio is still 1, as there is then no slope to
# climb.
_PATIENCE_AT_ONE = 10
_SHRINKING_TRIES = 1000
_LARGEST = 1000  # No number in an instance exceeds this, so that the instance stays easy to read.
# How often each change is made to an instance, as running totals. Otherwise a number is moved.
_COPY_JOB, _DROP_JOB, _REORDER, _MOVE_BUDGET = 0.08, 0.14, 0.2, 0.3
_KINDS = {"lpt": "mandatory", "bekp": "proportional", "approx1": "budget", "approx2": "budget"}
_KINDS |= {"online-first-come": "windows", "online-prices": "windows"}


@dataclass(frozen=True)
class WorstCase:
    """The worst instance found. That is evidence of how bad a method gets, not a guarantee."""

    problem: Problem
    objective: Exact
    optimum: Exact
    guarantee: float | None
    trials: int = 0

    @property
    def ratio(self) -> Fraction | float | None:
        """Objective over optimum, exactly; infinite if only the optimum is 0.

        None if the method makes a loss that the best plan avoids or lessens: no ratio covers that.
        """
        if self.objective < 0 and self.objective != self.optimum:
            return None
        if not self.optimum:
            return math.inf if self.objective else Fraction(1)
        return Fraction(self.objective, self.optimum)

    @property
    def badness(self) -> Fraction | float:
        if (ratio := self.ratio) is None:
            return math.inf
        return ratio if self.problem.sense == "min" else -ratio


def worst_case(
    method: MethodLike,
    machines: int = 2,
    *,
    kind: str | None = None,
    jobs: int = 6,
    trials: int = 20_000,
    time_limit: float | None = 45,
    seed: int = 0,
    **options: Any,
) -> WorstCase:
    """Search small instances for a method's worst ratio to the optimum, by hill climbing.

    It takes any method, but what it finds is evidence: the true worst ratio may be worse. `prove`
    gives the exact one, for functions whose steps are linear.

    Args:
        method: A method's name, your own function, or "approx1-printed" for APPROX1 without its
            corrections.
        machines: How many identical machines there are.
        kind: One of those of `claims.small_problems`. By default, what the method is made for,
            or "penalty".
        jobs: The most jobs in an instance.
        trials, time_limit: When to stop. The search also stops at Ctrl-C, and once it meets the
            method's guarantee.
        seed: The same seed gives the same search.
        options: The method's options.

    Returns:
        The worst `problem` found, made as small as it can be, with its `objective`, `optimum` and
        exact `ratio`; the method's `guarantee`; and the number of `trials`. The ratio is None if
        the method makes a loss where the best plan does not.

    >>> rs.worst_case("lpt", machines=2).ratio
    Fraction(7, 6)
    """
    if method == "approx1-printed":
        method, kind = printed.approx1, kind or "budget"
    if kind is None and not callable(method):
        kind = _KINDS.get(method, lookup(method).problems[0])
    if kind is None and isinstance(method, OnlineMethod):
        kind = "windows"
    jobs, rng = whole(jobs, "jobs", 1, 200), random.Random(whole(seed, "seed", 0, 2**64))
    draw = small_problems(
        "penalty" if kind in (None, "makespan") else kind or "",
        whole(machines, "machines", 1, 100),
        jobs,
    )
    trials, clock = whole(trials, "trials", 1, 10**12), Clock(seconds(time_limit))

    def judge(problem: Problem) -> WorstCase:
        schedule, guarantee = schedule_of(problem, method, **options)
        objective = checker.objective(problem, schedule)
        return WorstCase(problem, objective, optimum(problem), guarantee and float(guarantee))

    worst = current = judge(draw(rng))
    done, stalled = 1, 0
    with clock.stopped_by_ctrl_c():
        while done < trials and not clock.expired and not _is_extreme(worst):
            afresh = stalled > _PATIENCE or (current.ratio == 1 and stalled > _PATIENCE_AT_ONE)
            candidate = judge(draw(rng) if afresh else _mutated(current.problem, jobs, rng))
            done += 1
            stalled = 0 if afresh or candidate.badness > current.badness else stalled + 1
            if afresh or candidate.badness >= current.badness:
                current = candidate
            if current.badness > worst.badness:
                worst = current
                if worst.ratio is not None:
                    logger.info("worst ratio %.6g after %d trials", worst.ratio, done)
    small = judge(
        shrink(
            worst.problem, lambda problem: judge(problem).badness >= worst.badness, _SHRINKING_TRIES
        )
    )
    return WorstCase(small.problem, small.objective, small.optimum, small.guarantee, done)


def _is_extreme(case: WorstCase) -> bool:
    if case.ratio is None:
        return True
    meets = case.guarantee not in (None, 1) and math.isclose(
        case.ratio, case.guarantee or 0, rel_tol=1e-12
    )
    return meets or case.ratio in (0, math.inf)


def _mutated(problem: Problem, most_jobs: int, rng: random.Random) -> Problem:
    jobs, budget = [list(job) for job in job_rows(problem)], getattr(problem, "budget", None)
    like = list(range(len(jobs)))  # the job from which each takes its family
    values = [value for job in jobs for value in job if value != math.inf]
    step = Fraction(1, 100) if problem.kind == "completion" else 1

    def moved(value: Any) -> Any:
        size = step * rng.choice((1, 1, 2, rng.randint(1, 1 + int(abs(value) / step) // 2)))
        return min(
            max(step, rng.choice((value + size, value - size, rng.choice(values)))), _LARGEST
        )

    for _ in range(rng.choice((1, 1, 2, 3))):
        place, move = rng.randrange(len(jobs)), rng.random()
        if move < _COPY_JOB and len(jobs) < most_jobs:
            new = rng.randint(0, len(jobs))
            jobs.insert(new, list(jobs[place]))
            like.insert(new, like[place])
        elif move < _DROP_JOB and len(jobs) > 1:
            del jobs[place], like[place]
        elif move < _REORDER:
            new = rng.randrange(len(jobs))
            jobs.insert(new, jobs.pop(place))
            like.insert(new, like.pop(place))
        elif move < _MOVE_BUDGET and budget is not None:
            budget = rng.choice((moved(budget), sum(job[0] for job in jobs if rng.random() < 0.5)))
        else:
            field = rng.choice([i for i, value in enumerate(jobs[place]) if value != math.inf])
            jobs[place][field] = moved(jobs[place][field])
    changes = {} if budget is None else {"budget": budget}
    return with_rows(problem, list(map(tuple, jobs)), like, **changes)
