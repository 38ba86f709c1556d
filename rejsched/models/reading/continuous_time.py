"""What a user's constraints on continuous times mean for a schedule and for a bound.

Without constraints that make a job wait, some best schedule starts every job as early as it can.
Its times are whole ticks, so its cost is whole and a solver's bound may be rounded up.

A constraint such as `start_time[1] >= end_time[0] + 0.5` bounds a difference of two times. Such a
system has a least solution, whose times are sums of the constants: whole half ticks here. Under any
other constraint that makes a job wait, nothing is known of the optimum's denominator.
"""

import math
from dataclasses import dataclass
from fractions import Fraction

from rejsched.models.pyomo_types import Constraint, Model
from rejsched.models.reading.components import is_integer, limits, linear_form
from rejsched.models.reading.edits import TIME_VARIABLES, Edits
from rejsched.models.reading.extra_cost import ExtraCost
from rejsched.problems import Problem, Schedule
from rejsched.problems.numbers import Exact, spell

# A tick is divided into at most this many parts, because a solver's tolerance would blur finer
# ones.
_MOST_PARTS = 10_000
_SAME_NUMBER = 1e-12  # the relative error of a constant after a few operations in floats
# The error allowed in a solver's time values, in steps. It is ten times the usual tolerance.
_SOLVER_ERROR = Fraction(1, 10**5)


@dataclass(frozen=True)
class Timescale:
    """The time units and the horizon of a model with continuous start times."""

    step: Fraction  # how long one unit of a time variable lasts
    tick: Fraction
    horizon: Exact
    chosen_horizon: bool  # true if the user chose the horizon, which may then cut off the optimum
    time_has_cost: bool


@dataclass(frozen=True)
class Delays:
    """What the user's constraints can do to the start times."""

    possible: bool = False  # whether they can make a job wait
    # Some optimal schedule has all its times at multiples of tick / parts. None means that no such
    # number is known.
    parts: int | None = 1


def find_delays(model: Model, scale: Timescale | None, edits: Edits, extra: ExtraCost) -> Delays:
    if scale is None:
        return Delays()
    if extra.rewards_delay:
        return Delays(True, None)
    components = (model.component(name) for name in (*TIME_VARIABLES, "steps"))
    times = {id(v) for part in components if part is not None for v in part.values()}
    needed = [_parts_for(row, times, scale) for row in edits.rows if _can_delay(row, times)]
    known = [parts for parts in needed if parts is not None]
    if len(known) < len(needed) or math.lcm(*known) > _MOST_PARTS:
        return Delays(True, None)
    return Delays(bool(needed), math.lcm(*known))


def horizon_note(scale: Timescale | None, delays: Delays) -> str | None:
    """Return a note for the result if its status and bound may hold only up to the horizon, and
    otherwise None.
    """
    if scale is None or not (scale.chosen_horizon or delays.possible):
        return None
    return (
        f"the status and the bound hold for jobs that end by the horizon {spell(scale.horizon)}; "
        "to allow later times, build the model with another horizon"
    )


def at_solver_times(model: Model, schedule: Schedule, scale: Timescale, delays: Delays) -> Schedule:
    """Return the schedule with the exact start times that the solver's values stand for."""

    def start(job: int) -> Exact:
        steps = Fraction(model.start_step[job].value)
        if delays.parts is None:
            return (steps * scale.step / scale.tick).limit_denominator(_MOST_PARTS) * scale.tick
        # Rounding all times down keeps every bound on a difference that is a whole number of parts.
        part = scale.tick / delays.parts
        return (steps * scale.step + min(_SOLVER_ERROR * scale.step, part / 2)) // part * part

    starts = {job: start(job) for row in schedule.machines for job in row}
    return Schedule(schedule.machines, schedule.rejected, starts)


def set_times(
    model: Model, problem: Problem, schedule: Schedule, step: Fraction
) -> dict[int, Exact]:
    """Give the time variables a feasible schedule's values. Returns them exactly, by their `id`."""
    runs = {job: (start, end) for job, _, start, end in schedule.runs(problem)}
    known: dict[int, Exact] = {}
    for job in range(len(problem)):
        start, end = runs.get(job, (0, 0))
        for variable, expression, time in (
            (model.start_step[job], model.start_time[job], start),
            (model.end_step[job], model.end_time[job], end),
        ):
            variable.set_value(float(time / step), skip_validation=True)
            known |= {id(variable): time / step, id(expression): time}
    return known


def _can_delay(row: Constraint, times: set[int]) -> bool:
    """Return whether making some time earlier can violate the row, so that the row can force a job
    to wait.
    """
    form, (lower, upper) = linear_form(row.body, row), limits(row)
    return any(
        (weight > 0 and lower > -math.inf) or (weight < 0 and upper < math.inf)
        for variable, weight in zip(form.linear_vars, form.linear_coefs, strict=True)
        if id(variable) in times
    )


def _parts_for(row: Constraint, times: set[int], scale: Timescale) -> int | None:
    """Return the least n for which the row's constants are multiples of tick / n.

    Returns None unless the row bounds one time or a difference of two times.
    """
    form = linear_form(row.body, row)
    terms = list(zip(form.linear_vars, form.linear_coefs, strict=True))
    weights = [weight for variable, weight in terms if id(variable) in times]
    others = [(variable, weight) for variable, weight in terms if id(variable) not in times]
    is_difference = len(weights) == 1 or (len(weights) == 2 and sum(weights) == 0)
    if not is_difference or not all(is_integer(variable) for variable, _ in others):
        return None
    constants = [side - form.constant for side in limits(row) if math.isfinite(side)]
    parts = 1
    for number in (*constants, *(weight for _, weight in others)):
        ticks = Fraction(number / weights[0]) * scale.step / scale.tick
        meant = ticks.limit_denominator(_MOST_PARTS)
        if abs(ticks - meant) / (1 + abs(ticks)) > _SAME_NUMBER:
            return None
        parts = math.lcm(parts, meant.denominator)
    return parts
