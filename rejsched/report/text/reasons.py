"""Why a schedule rejects each job, as far as that can be told without solving anything."""

import math
from collections.abc import Iterator, Sequence
from enum import Enum
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

from rejsched.problems import CompletionProblem, MakespanProblem, Problem, Schedule
from rejsched.problems.attributes import worth_column
from rejsched.problems.features import Feature
from rejsched.problems.numbers import Exact, ExactOrInf, tidy
from rejsched.problems.schedule import budget_used
from rejsched.report.text.trials import Trial, Trials
from rejsched.report.text.wording import (
    brief,
    counted,
    in_multiples,
    instant,
    machine_called,
    moment,
    of_budget,
    span,
    telling_apart,
)
from rejsched.shop.scaling import shop_of


class _Cause(Enum):
    """Why a job can never run on a machine. The value is the sentence that says so."""

    EARLY = "it is due at {}, before its release at {}"
    DEADLINE = "it takes {}, but has only {} until its deadline"
    WINDOW = "it takes {}, but has only {} between its release and its deadline"
    SHIFT = "it takes {} and may not pause, but the longest shift is {}"
    HOURS = "it takes {}, but has only {} of working time in which to run"
    NO_SHIFT = "it takes {}, and from {} on no shift has room for it in time"
    LATE = "working hours let it end at {} at the earliest, after its deadline at {}"
    BUDGET = "it needs {} of the budget on its own, but the whole budget is {}"


_MODEL = " That leaves aside any constraints that were added to the model."


class Reason(NamedTuple):
    """Why a job is rejected. `never` is true if it is shown that no plan can run the job."""

    text: str
    never: bool = False


class _Obstacle(NamedTuple):
    """What keeps a job off a machine."""

    shortfall: ExactOrInf
    machine: int
    rule: _Cause
    needed: Exact
    available: Any


def reasons(problem: Problem, schedule: Schedule) -> dict[int, Reason]:
    """A reason for each job that a feasible schedule rejects, in the order of `rejected`.

    Each is true of this schedule whether or not it is optimal.

    >>> problem = rs.DeadlineProblem([5, 2, 2], [4, 3, 3], machines=1)
    >>> for reason in reasons(problem, rs.Schedule([[1]], rejected=[0, 2])).values():
    ...     print(reason.never, reason.text)
    True Can never run: it takes 5, but has only 4 until its deadline.
    False It could be on time on its own, but this plan chose other jobs.
    """
    rejected = schedule.rejected
    if not rejected:
        return {}
    if isinstance(problem, CompletionProblem):
        return dict(zip(rejected, _for_completion(problem, schedule), strict=True))
    unschedulable = set(shop_of(problem).unschedulable)
    never = [job for job in rejected if job in unschedulable]
    others = [job for job in rejected if job not in unschedulable]
    found = dict.fromkeys(rejected, _passed_over(problem, schedule))
    why_never = _too_long if problem.plain and problem.kind == "deadline" else _for_unschedulable
    found.update(zip(never, why_never(problem, never), strict=True))
    if problem.kind == "orders" or Feature.SETUPS in problem.features:
        trials = Trials(problem, schedule)
        found.update((job, _by_trial(problem, trials, job) or found[job]) for job in others)
    elif isinstance(problem, MakespanProblem):
        found.update(zip(others, _for_makespan(problem, schedule, others), strict=True))
    else:
        worthless = Reason("Its weight is 0, so running it gains nothing.")
        weights = problem.columns["weight"].counts
        found.update((job, worthless) for job in others if not weights[job])
    return found


def caveat(method: str, reason: Reason) -> str:
    """Return the words to add to a reason because a user's model may have further constraints."""
    return _MODEL if method == "model" and not reason.never else ""


def _passed_over(problem: Problem, schedule: Schedule) -> Reason:
    could = "be on time" if problem.kind == "deadline" else "run"
    instead = "chose other jobs" if any(schedule.machines) else "runs no jobs"
    return Reason(f"It could {could} on its own, but this plan {instead}.")


def _too_long(problem: Problem, jobs: Sequence[int]) -> Iterator[Reason]:
    """Yield reasons quickly for unschedulable jobs, where only a deadline can be the cause."""
    unit = f" {problem.origin.unit}" if problem.origin.unit else ""
    durations, deadlines = problem.columns["duration"], problem.columns["deadline"]
    spelled = in_multiples(durations.unit, deadlines.unit)
    for job in jobs:
        needed, available = spelled(durations.counts[job], deadlines.counts[job])
        yield _never(_Cause.DEADLINE.value.format(needed + unit, available + unit))


def _never(why: str) -> Reason:
    return Reason(f"Can never run: {why}.", never=True)


def _for_unschedulable(problem: Problem, jobs: Sequence[int]) -> Iterator[Reason]:
    """Yield a reason for each unschedulable job. Jobs with the same times share one."""
    machine_types = {kind.machines[0]: len(kind.machines) for kind in shop_of(problem).types}
    names = [name for name in ("duration", "release", "deadline") if name in problem.columns]
    columns = [c for name in names for c in problem.tables.get(name, [problem.columns[name]])]
    keys = ([None if job in c.infinite else c.counts[job] for job in jobs] for c in columns)
    known: dict[object, Reason] = {}
    for job, key in zip(jobs, zip(*keys, strict=True), strict=True):
        if key not in known:
            known[key] = _never(_why_never(problem, job, machine_types))
        yield known[key]


def _why_never(problem: Problem, job: int, machine_types: dict[int, int]) -> str:
    """Describe each rule that the job breaks, on the machine that comes closest to keeping it."""
    by_rule: dict[_Cause, list[_Obstacle]] = {}
    for machine in machine_types:
        if obstacle := _obstacle(problem, job, machine):
            by_rule.setdefault(obstacle.rule, []).append(obstacle)
    parts, able = [], 0
    for obstacles in by_rule.values():
        _, machine, rule, needed, available = min(obstacles)
        text = _filled(problem, rule, needed, available)
        able += (count := sum(machine_types[obstacle.machine] for obstacle in obstacles))
        if len(machine_types) > 1:
            text = f"on {machine_called(problem, machine)} {text}"
            if count > 1:
                text += f" (likewise on {counted(count - 1, 'other machine')})"
        parts.append(text)
    if able < problem.machines:
        parts.append("no other machine can take it" if able else "no machine can take it")
    return "; ".join(parts)


def _obstacle(problem: Problem, job: int, machine: int) -> _Obstacle | None:
    """Return what keeps an unschedulable job off a machine, or None if it is barred there."""
    if (length := problem.length(job, machine)) is None:
        return None
    release, deadline = problem.window(job, machine)
    if deadline < release:
        return _Obstacle(release - deadline, machine, _Cause.EARLY, deadline, release)
    if length > (window := deadline - release):
        return _Obstacle(
            length - window, machine, _Cause.WINDOW if release else _Cause.DEADLINE, length, window
        )
    calendar = problem.fleet[machine].calendar
    if (run := calendar.earliest(release, length, problem.pause)) is None:
        periods = list(zip(calendar.opens, calendar.closes, strict=True))
        if problem.pause and length:
            left = sum(max(0, min(b, deadline) - max(a, release)) for a, b in periods)
            return _Obstacle(length - left, machine, _Cause.HOURS, length, left)
        if length > (longest := max((closes - opens for opens, closes in periods), default=0)):
            return _Obstacle(length - longest, machine, _Cause.SHIFT, length, longest)
        return _Obstacle(length, machine, _Cause.NO_SHIFT, length, release)
    if run[1] > deadline:
        return _Obstacle(run[1] - deadline, machine, _Cause.LATE, run[1], deadline)
    assert isinstance(problem, MakespanProblem) and problem.budget is not None
    energy = length * problem.fleet[machine].rate
    return _Obstacle(energy - problem.budget, machine, _Cause.BUDGET, energy, problem.budget)


def _filled(problem: Problem, rule: _Cause, first: Exact, second: Exact) -> str:
    origin, words = problem.origin, str(rule.value)
    if rule is _Cause.BUDGET:
        return words.format(*of_budget(problem, first, second))
    if rule is _Cause.NO_SHIFT:
        return words.format(span(origin, first), instant(origin, second))
    if rule in (_Cause.EARLY, _Cause.LATE) and moment(origin, first):
        dates = instant(origin, first), instant(origin, second)
        if dates[0] != dates[1]:
            return words.format(*dates)
    show = telling_apart(first, second)
    return words.format(span(origin, first, show), span(origin, second, show))


def _ends(problem: Problem, schedule: Schedule) -> list[Exact]:
    """When each machine's last job ends."""
    if problem.plain and schedule.starts is None:
        last = dict(enumerate(map(problem.columns["duration"].total, schedule.machines)))
    else:
        last = {machine: end for _, machine, _, end in schedule.runs(problem)}
    return [
        last.get(machine, 0) for machine in range(max(problem.machines, len(schedule.machines)))
    ]


def _weighed(
    where: str,
    amounts: tuple[str, str],
    difference: ExactOrInf,
    worth_name: str = "penalty",
    items: str = "",
) -> Reason:
    cost, worth = amounts
    than = "more than" if difference > 0 else "less than" if difference else "as much as"
    adds = f"Running it last on {where} would add {cost} to the cost{items}"
    return Reason(f"{adds}, {than} its {worth_name} of {worth}.")


def _by_trial(problem: Problem, trials: Trials, job: int) -> Reason | None:
    """Find a reason by trying the job, in a problem with orders or setups.

    Returns None if all there is to say is that the job could run on its own. A job that does not
    fit first may fit after another, and one that does not pay may still shorten the setups of
    others. So neither is said to be useless in every plan.
    """
    fits_alone = trials.alone(job) is not None
    if not fits_alone and trials.after_shortest_setup(job) is None:
        return _never("it fits on no machine after even the shortest setup that it can have")
    worth_name = worth_column(problem.columns)
    worth = problem.columns[worth_name].total([job])
    if problem.kind == "orders" and (best := trials.at_best(job)) and best.cost > worth:
        show = telling_apart(best.cost, worth)
        return Reason(
            f"It cannot pay for itself: running it costs at least {show(best.cost)}"
            f"{_itemised(best)}, more than its {worth_name} of {show(worth)}."
        )
    if problem.kind != "deadline" and (last := trials.last(job)):
        show, where = telling_apart(last.cost, worth), machine_called(problem, last.machine)
        if last.setup:
            where += f", after a setup of {span(problem.origin, last.setup)},"
        items = _itemised(last) if problem.kind == "orders" else ""
        return _weighed(where, (show(last.cost), show(worth)), last.cost - worth, worth_name, items)
    if not fits_alone:
        return Reason(
            "The setup before a machine's first job leaves it no room. "
            "It can run only after another job, if at all."
        )
    if problem.kind == "deadline" and not worth:
        return Reason("Its weight is 0, so it gains nothing itself.")
    return None


def _itemised(trial: Trial) -> str:
    if len(trial.costs) == 1:
        return f" (for {next(iter(trial.costs))})"
    items = ", ".join(f"{brief(cost)} for {name}" for name, cost in trial.costs.items())
    return f" ({items})" if items else ""


def _for_completion(problem: Problem, schedule: Schedule) -> Iterator[Reason]:
    end, machine = min((end, machine) for machine, end in enumerate(_ends(problem, schedule)))
    penalties = problem.columns["penalty"]
    money = in_multiples(Fraction(1), penalties.unit)

    @cache
    def reason(count: int) -> Reason:
        difference = end + 1 - count * penalties.unit
        return _weighed(f"machine {machine + 1}", money(end + 1, count), difference)

    return (reason(penalties.counts[job]) for job in schedule.rejected)


def _for_makespan(
    problem: MakespanProblem, schedule: Schedule, jobs: list[int]
) -> Iterator[Reason]:
    """Weigh each penalty against appending the job where it ends first. Times are in ticks."""
    shop, rate = shop_of(problem), shop_of(problem).makespan_cost or 0
    ends = [tidy(end / shop.tick) for end in _ends(problem, schedule)]
    makespan, passed_over = max(ends), _passed_over(problem, schedule)
    left: Any = (
        math.inf if problem.budget is None else problem.budget - budget_used(problem, schedule)
    )
    machines = [min(kind.machines, key=ends.__getitem__) for kind in shop.types]
    # The energy that each machine uses in one tick.
    energies = [shop.tick * problem.fleet[machine].rate for machine in machines]
    places = [
        (
            machine,
            kind.calendar.earliest,
            left // energy if energy and left < math.inf else math.inf,
        )
        for machine, kind, energy in zip(machines, shop.types, energies, strict=True)
    ]
    names = {machine: machine_called(problem, machine) for machine in machines}
    money = in_multiples(shop.unit, shop.unit)

    @cache
    def over_budget(lengths: tuple[int, ...]) -> Reason:
        least = min(p * energy for p, energy in zip(lengths, energies, strict=True) if p >= 0)
        if least <= left:
            return passed_over
        needed, rest = of_budget(problem, least, left)
        return Reason(
            f"Lost to other jobs: it needs {needed} of the budget, and they leave {rest}."
        )

    @cache
    def reason(penalty: int, lengths: tuple[int, ...], releases: tuple[int, ...]) -> Reason:
        best = None
        for (machine, earliest, longest), p, r in zip(places, lengths, releases, strict=True):
            run = 0 <= p <= longest and earliest(max(ends[machine], r), p, shop.pause)
            if run and (best is None or run[1] < best[0]):
                best = run[1], machine
        if best is None:
            return over_budget(lengths)
        cost = rate * max(0, best[0] - makespan)
        return _weighed(names[best[1]], money(cost, penalty), cost - penalty)

    lengths, releases = (
        zip(*(getattr(kind, name)[jobs].tolist() for kind in shop.types), strict=True)
        for name in ("lengths", "releases")
    )
    return map(reason, map(shop.weights.__getitem__, jobs), lengths, releases)
