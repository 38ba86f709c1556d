"""`explain`: why each job was rejected, and what running it would cost."""

import logging
import math
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from itertools import chain
from typing import TYPE_CHECKING, Any

from rejsched import checker
from rejsched.analysis.explain.delivery import Deliveries
from rejsched.analysis.problem_variants import with_mandatory
from rejsched.bounds.quick import quick_bound
from rejsched.checker.certificates.fields import Unsound
from rejsched.methods import optimal
from rejsched.methods.solving import conclude, seconds
from rejsched.problems import CompletionProblem, InputError, Problem, Schedule
from rejsched.problems.attributes import worth_column
from rejsched.problems.errors import encodable, first_few, printable
from rejsched.problems.features import Feature
from rejsched.problems.makespan import plain_infeasibility
from rejsched.problems.numbers import Exact, float_toward, whole
from rejsched.problems.schedule import Assignment, sequences_of
from rejsched.report.result import Result
from rejsched.report.text.reasons import Reason, caveat, reasons
from rejsched.report.text.wording import brief, instant
from rejsched.runtime.clock import Clock
from rejsched.shop.evaluator import evaluate
from rejsched.shop.scaling import cost_unit, shop_of

if TYPE_CHECKING:
    import pandas as pd

logger = logging.getLogger("rejsched.progress")

COLUMNS = ("id", "reason", "cost", "exact", "cost_low", "cost_high", "make_way", "break_even")

# The share of the remaining time for a first solve per rejected job. The rest of the time goes to
# retrying the jobs whose cost is still unproved.
_FIRST_PASS = 0.75
# If no jobs are named, `explain` stops after max(_OVERVIEW_SECONDS, _OVERVIEW_SHARE * time limit)
# seconds at the latest, so that a few hard jobs do not delay the output.
_OVERVIEW_SECONDS, _OVERVIEW_SHARE = 28, 0.45
# The share of the total time allowed for finding how early each rejected job could end.
_DELIVERY_SHARE = 0.15
_SHORTEST = 0.05  # the least time limit for one solve, in seconds: enough for it to start up
_HINTED = 12  # the most machines on which a rejected job is inserted to build warm starts
_NAMED = 5  # the most displaced jobs that one explanation lists by name


@dataclass
class _Case:
    """Bounds on the optimal cost when one rejected job is made mandatory.

    If the problem maximises, the cost is the negated objective.
    """

    job: int
    reason: Reason
    low: Any  # A lower bound on the cost of any plan that runs the job.
    high: Any = math.inf  # the cost of `plan`
    plan: Schedule | None = None

    @property
    def settled(self) -> bool:
        return bool(self.low >= self.high)


def explain(
    result: Result, jobs: Iterable[int | str] | None = None, time_limit: float | None = 60
) -> "pd.DataFrame":
    """Say why jobs were rejected, and how much worse the best plan that runs each one is.

    Args:
        result: From `solve` or `load`, with a schedule. Constraints that were added to a model for
            `solve_model` are not saved in the result, so the reasons and costs ignore them. The
            result's bound is trusted only as far as its certificate proves it.
        jobs: Rejected jobs, as ids (text) or positions from 0 (numbers). By default, all of them.
        time_limit: In seconds, for all jobs together. An unproved cost is given as a range.
            Unless `jobs` are named, `explain` also stops after max(28, 0.45 * time_limit) seconds.

    Returns:
        A DataFrame with a row for each job, in the order of `schedule.rejected`:

        - `id`, and the `reason` in words.
        - `cost`: how much worse than the optimum the best plan that runs the job is, or `inf` if
          there is none. `cost_low` and `cost_high` bound the true cost, and `exact` says whether
          they are equal. If they are not, `cost` is `cost_high`.
        - `make_way`: the ids of the accepted jobs that are dropped to run this job.
        - `break_even`: if the job's weight, revenue or penalty were at least this, some optimal
          plan would run the job. The value is rounded up to a float.
        - For deadlines and orders, `done_by`: when the job could end, its own deadline aside, if no
          other job is rejected or made late for it; `inf` if no such plan was found.
          `done_by_exact` says whether none sooner is possible, and `delivery` puts both in words.

    >>> problem = rs.DeadlineProblem([5, 2, 2], [4, 3, 3], 1, [9, 6, 4], ids=["long", "x", "y"])
    >>> rs.explain(rs.solve(problem))[["id", "cost", "exact", "make_way", "break_even"]]
         id  cost  exact make_way  break_even
    0  long   inf   True       ()         inf
    1     y   2.0   True     (x,)         6.0
    """
    import pandas as pd

    if not isinstance(result, Result):
        raise InputError(f"expected a result, not {type(result).__name__}; `load` reads a file")
    limit = seconds(time_limit)
    clock = Clock(
        limit if jobs is not None else min(limit, max(_OVERVIEW_SECONDS, _OVERVIEW_SHARE * limit))
    )
    explainer = _Explainer(result, jobs, clock)
    with clock.stopped_by_ctrl_c():
        deliveries = explainer.deliveries(clock.part(clock.remaining * _DELIVERY_SHARE))
        explainer.solve(clock)
    table = pd.DataFrame(
        [encodable(explainer.row(case)) for case in explainer.cases], columns=list(COLUMNS)
    )
    numbers = dict.fromkeys(("cost", "cost_low", "cost_high", "break_even"), float)
    return table.astype({"exact": bool, **numbers}).assign(**deliveries)


def _chosen(problem: Problem, rejected: tuple[int, ...], jobs: Any) -> list[int]:
    if jobs is None:
        return list(rejected)
    positions, wanted = {name: job for job, name in enumerate(problem.ids)}, set()
    for given in [jobs] if isinstance(jobs, str) or not isinstance(jobs, Iterable) else jobs:
        if isinstance(given, str) and given not in positions:
            raise InputError(f"there is no job {printable(given)}")
        wanted.add(
            positions[given]
            if isinstance(given, str)
            else whole(given, "a job's position", 0, len(problem) - 1)
        )
    if accepted := wanted.difference(rejected):
        raise InputError(f"{problem.job_name(min(accepted))} is not rejected: this plan runs it")
    return [job for job in rejected if job in wanted]


def _confirmed_bound(result: Result, clock: Clock) -> Exact:
    """Return a verified bound on the optimum of the result's problem.

    The result's own bound may be forged, or rely on constraints that a user added to a model.
    """
    problem = result.problem
    try:
        return checker.proved_bound(problem, result.certificate)
    except (Unsound, InputError) as error:
        logging.getLogger("rejsched").warning(
            "the result's certificate was set aside, and its bound is worked out again: %s", error
        )
    bound: Exact = quick_bound(problem, clock).value * cost_unit(problem)
    return bound


def _float(value: Any, side: float) -> float:
    return math.inf if value == math.inf else float_toward(value, side)


class _Explainer:
    def __init__(self, result: Result, jobs: Any, clock: Clock) -> None:
        problem, schedule = result.problem, result.schedule
        if schedule is None or result.exact_bound is None:
            raise InputError(f"the status is {result.status}, so there is no plan to explain")
        if faults := checker.violations(problem, schedule):
            raise InputError(f"the plan is not feasible: {faults[0]}")
        self._result, self._problem, self._schedule = result, problem, schedule
        self._sign = sign = 1 if problem.sense == "min" else -1
        self._best = sign * checker.objective(problem, schedule)
        self._bound = sign * _confirmed_bound(result, clock)
        self._worth = worth_column(problem.columns)
        why = reasons(problem, schedule)
        self.cases = [
            _Case(job, why[job], math.inf if why[job].never else self._bound)
            for job in _chosen(problem, schedule.rejected, jobs)
        ]

    def solve(self, clock: Clock) -> None:
        """Solve briefly with each rejected job made mandatory, then retry those left with a gap."""
        if self._bound < self._best and not all(case.settled for case in self.cases):
            logger.info("looking for the optimum")
            found = self._exact(
                self._problem, self._schedule, clock.part(clock.remaining * _FIRST_PASS / 2)
            )
            self._bound = max(self._bound, found)
        for share in (_FIRST_PASS, 1):
            waiting, stop = (
                [c for c in self.cases if not c.settled],
                clock.part(clock.remaining * share),
            )
            for done, case in enumerate(waiting):
                if not (case.settled or stop.expired):
                    logger.info(
                        "%s: %d of %d", self._problem.job_name(case.job), done + 1, len(waiting)
                    )
                    self._try(
                        case,
                        stop.part(max(_SHORTEST, 2 * stop.remaining / (len(waiting) - done + 1))),
                    )
            # Skip the retry: no job's cost can be exact while the original optimum is unproved.
            if self._bound < self._best:
                return

    def deliveries(self, clock: Clock) -> dict[str, list[Any]]:
        """Return the output columns that say how early each rejected job could end."""
        if self._problem.kind not in ("deadline", "orders"):
            return {}
        deliveries = Deliveries(self._problem, self._schedule)
        found = [deliveries.earliest(case.job, clock) for case in self.cases]
        return {
            "done_by": [_float(end, math.inf) for end, _ in found],
            "done_by_exact": [exact for _, exact in found],
            "delivery": [self._delivery_words(*each) for each in found],
        }

    def _delivery_words(self, end: Any, exact: bool) -> str:
        if end == math.inf:
            known = "There is no room for it" if exact else "No room was found for it"
            return f"{known} at any time without displacing another job."
        when = instant(self._problem.origin, end) + ("" if exact else ", or perhaps sooner")
        return f"Without displacing another job, it could be done by {when}."

    def _try(self, case: _Case, clock: Clock) -> None:
        variant, first = with_mandatory(self._problem, case.job), case.plan is None
        case.low = max(case.low, self._bound)
        for rows in _with_job(variant, self._schedule, case.job) if first else ():
            self._learn(Schedule(rows).completed(len(variant), variant.machines))
        if not case.settled:
            case.low = max(case.low, self._exact(variant, case.plan, clock))
        # The duals in the result's certificate also give a bound when the job is made mandatory.
        if not case.settled and first:
            with suppress(Unsound, InputError):
                case.low = max(
                    case.low, self._sign * checker.proved_bound(variant, self._result.certificate)
                )

    def _exact(self, problem: Problem, start: Schedule | None, clock: Clock) -> Any:
        """Solve, record the best plan, and return a lower bound on cost (inf if infeasible)."""
        if plain_infeasibility(problem):
            return math.inf
        rows = start and sequences_of(start)
        outcome = optimal.exact(problem, clock, Fraction(0), 0, rows or None)
        if outcome.conflict:
            return math.inf
        placed = problem.mandatory.issubset(chain.from_iterable(outcome.machines))
        found = conclude(
            problem, "exact", Schedule(outcome.machines) if placed else None, outcome.bounds, clock
        )
        if found.schedule:
            self._learn(found.schedule)
        return self._sign * (found.exact_bound or 0)

    def _learn(self, plan: Schedule) -> None:
        """Store `plan` in each `_Case` whose job it runs and whose upper bound it improves."""
        if not checker.violations(self._problem, plan):
            cost, rejected = self._sign * checker.objective(self._problem, plan), set(plan.rejected)
            self._best = min(self._best, cost)
            for case in self.cases:
                if case.job not in rejected and cost < case.high:
                    case.high, case.plan = cost, plan

    def row(self, case: _Case) -> tuple[object, ...]:
        problem = self._problem
        low, high = max(0, case.low - self._best), case.high - self._bound
        column = problem.columns[self._worth]
        dropped = set(case.plan.rejected).difference(self._schedule.rejected) if case.plan else ()
        make_way = tuple(map(problem.job_id, sorted(dropped)))
        break_even = column.at(case.job) + high
        reason = (
            case.reason.text if case.reason.never else self._words(low, high, make_way, break_even)
        )
        if low == high:
            ends = float(low), float(high)
        else:
            ends = _float(low, -math.inf), _float(high, math.inf)
        return (
            problem.job_id(case.job),
            reason + caveat(self._result.method, case.reason),
            ends[1],
            low == high,
            *ends,
            make_way,
            _float(break_even, math.inf),
        )

    def _without_plan(self) -> str:
        """Return the reason why no feasible plan runs a job that is short enough for its window."""
        if Feature.SETUPS not in self._problem.features:
            return "Lost to the mandatory jobs: no plan runs it as well as all of them."
        if self._problem.mandatory:
            return "No plan runs it: the setups and the mandatory jobs leave it no room."
        return "No plan runs it: the setups leave it no room, whichever jobs come before it."

    def _words(self, low: Any, high: Any, make_way: tuple[str, ...], break_even: Exact) -> str:
        if low == math.inf:
            return self._without_plan()
        least = brief(low, math.floor)
        if high == math.inf:
            return f"No plan that runs it was found in time. One would cost at least {least}."
        names = first_few(make_way, len(make_way), _NAMED)
        if not names:
            opening = "No job need make way."
        elif self._problem.kind == "orders":  # an order may be unprofitable in itself
            opening = f"For it, {names} would make way."
        else:
            opening = f"Lost to other jobs: {names} would make way."
        if not high:
            return f"{opening} A best plan runs it, so that costs nothing."
        cost = (
            brief(high)
            if low == high
            else f"between {least} and {brief(high, math.ceil)} (not proved exactly)"
        )
        edge = brief(break_even, math.ceil) + ("" if low == high else " at the most")
        accepted = f"It would be accepted from a {self._worth} of {edge}."
        return f"{opening} Running it would cost {cost}. {accepted}"


def _with_job(variant: Problem, schedule: Schedule, job: int) -> Iterator[Assignment]:
    """Yield plans that add the job to one machine and drop the jobs that then no longer fit."""
    if isinstance(variant, CompletionProblem):
        return
    shop, rows = shop_of(variant), sequences_of(schedule)
    able = [i for i, kind in enumerate(shop.type_of[: len(rows)]) if kind.lengths[job] >= 0]
    for machine in sorted(able, key=lambda i: len(rows[i]))[:_HINTED]:
        row, due = rows[machine], shop.type_of[machine].deadlines
        place = bisect_right(row, due[job], key=due.__getitem__)
        for dropped in range(min(place, 2) + 1):
            new = [*row[: place - dropped], job, *row[place:]]
            yield evaluate(shop, [*rows[:machine], new, *rows[machine + 1 :]]).sequences
