"""Write weekly hours out as a finite list that is long enough for every plan worth having."""

import math
from collections.abc import Collection, Mapping
from copy import copy
from dataclasses import dataclass, field, fields, replace
from fractions import Fraction
from itertools import islice
from pathlib import Path

from rejsched.files.machines.timetable import DAY, WEEK, Timetable, seconds_of
from rejsched.files.table import FileAccount
from rejsched.problems import InputError, Machine
from rejsched.problems.base import AnyProblem, BaseProblem
from rejsched.problems.numbers import Exact, ExactOrInf
from rejsched.problems.origin import SECONDS, Origin

_MAX_PERIODS = 100_000  # on one machine: centuries of daily shifts
_YEAR = 52 * WEEK
# Arguments of a problem that have no bearing on how long its hours must last.
_TIMELESS = {
    *("weights", "penalties", "mandatory", "budget", "rho", "makespan_cost", "ids"),
    *("revenues", "due", "late_costs", "costs"),
}


@dataclass(frozen=True)
class ShopOrigin(Origin):
    """An origin that also holds the weekly hours, and what became of each table."""

    timetables: Mapping[int, Timetable] = field(default_factory=dict)  # by machine
    inputs: tuple[Path, ...] = field(default=(), kw_only=True)  # Output must not replace these.
    accounts: tuple[FileAccount, ...] = field(default=(), kw_only=True)  # of each file's columns

    def refitted(self, old: BaseProblem, new: AnyProblem, changed: Collection[str]) -> AnyProblem:
        """Weekly hours are written out again, since the new jobs may need more weeks."""
        if not self.timetables or _TIMELESS.issuperset(changed):
            return new
        if "machines" in changed:
            assert isinstance(new.origin, ShopOrigin)
            new = new.with_origin(replace(new.origin, timetables=self._timetables_of(old, new)))
        return with_hours(new)

    def _timetables_of(self, old: BaseProblem, new: BaseProblem) -> dict[int, Timetable]:
        """A new machine keeps a timetable if it has the very hours that were written from it."""
        written = {id(t): (old.fleet[place].hours, t) for place, t in self.timetables.items()}
        found = {}
        for place, machine in enumerate(new.fleet):
            own = [written[id(self.timetables[place])]] if place in self.timetables else []
            for hours, timetable in (*own, *written.values()):
                if machine.hours == hours:
                    found[place] = timetable
                    break
        return found


def with_hours(problem: AnyProblem, latest_start: Exact = 0) -> AnyProblem:
    """The problem, with the timetables of its origin as its machines' hours.

    They last until any one machine could have run, in any order, every job that it can take, each
    after its longest setup; or until the last hard deadline. A due date sets no limit. So they do
    not depend on weights, costs or the other machines, which `sweep` and `explain` vary.
    `latest_start` makes room for a schedule that waits longer.
    """
    origin = problem.origin
    if not isinstance(origin, ShopOrigin) or not origin.timetables:
        return problem
    assert origin.start is not None and origin.unit is not None
    unit = SECONDS[origin.unit]
    start = seconds_of(origin.start) + Fraction(origin.start.microsecond, 10**6)
    shared = [problem.columns["release"]] if "release" in problem.columns else []
    releases = problem.tables.get("release", shared)
    last_release = max((max(c.counts, default=0) * c.unit for c in releases), default=0)
    ready = start + max(last_release, latest_start) * unit
    due = start + max(_last_deadline(problem), latest_start) * unit
    ends, seen = list[ExactOrInf]([ready]), set()
    for place, timetable in origin.timetables.items():
        column, speed = problem.column("duration", place), problem.fleet[place].speed
        if (key := (id(timetable), id(column), speed, id(problem.setups_on(place)))) not in seen:
            seen.add(key)
            tick = column.unit * unit / speed
            setups = [time * unit for time in _longest_setups(problem, place)]
            ends.append(_finish(timetable, ready, due, column.counts, tick, setups, problem.pause))
    end = max(*ends, min(due, ready + _YEAR) if due < math.inf else 0) + WEEK  # charts show it too
    if end - start > _MAX_PERIODS * DAY:
        raise _too_long()
    checked: dict[int, Machine] = {}
    fleet = list(problem.fleet)
    for place, timetable in origin.timetables.items():
        if id(timetable) not in checked:
            checked[id(timetable)] = Machine(
                hours=[
                    (Fraction(a - start) / unit, b if b == math.inf else Fraction(b - start) / unit)
                    for a, b in timetable.until(start, end)
                ]
            )
        # A copy, since checking a long list again for each of many machines takes seconds.
        kept = {f.name: getattr(fleet[place], f.name) for f in fields(Machine) if f.name != "hours"}
        fleet[place] = copy(checked[id(timetable)])
        vars(fleet[place]).update(kept)
    return problem.rebuilt({"machines": fleet}).with_origin(origin)


def _last_deadline(problem: BaseProblem) -> ExactOrInf:
    column = problem.columns.get("deadline")
    if column is None or column.infinite:
        return math.inf
    return max(column.counts, default=0) * column.unit


def _longest_setups(problem: BaseProblem, machine: int) -> list[Exact]:
    """For each job that can run on the machine, the longest setup that could come before it."""
    setups = problem.setups_on(machine)
    if setups is None or (tick := setups.unit) is None:
        return []
    families = problem.families_on(machine)
    first, times = setups.in_ticks([*map(str, families)], tick)
    rows = [first, *times] if setups.is_table else [first, times]
    longest = dict(zip(map(str, families), map(max, *rows), strict=True)) if families else {}
    barred = problem.column("duration", machine).infinite
    return [longest[str(f)] * tick for j, f in enumerate(problem.family_labels) if j not in barred]


def _finish(
    timetable: Timetable,
    ready: Exact,
    due: ExactOrInf,
    counts: list[int],
    tick: Fraction,
    setups: list[Exact],
    pause: bool,
) -> ExactOrInf:
    """When one machine is sure to have run jobs of these lengths, in ticks; or else `due`.

    Without pauses, count the regular week's longest stretches. Each takes at least one job. And
    the job that does not fit at the end of one has run by the end of the next, so any two in a
    row see more than one stretch of work done. A setup, in seconds, counts as further jobs: as
    few as can each fit in a stretch.
    """
    regular, longest = max(ready, timetable.regular_from), timetable.longest
    if longest in (0, math.inf) or regular >= due:
        return min(regular, due)
    fitting = counts if pause else [count for count in counts if count <= longest // tick]
    work = sum(fitting) * tick + sum(setups)
    pieces = len(fitting) + sum(-(-setup // longest) for setup in setups)
    left = work if pause else min(pieces, 2 * (work // longest + 1))
    for opens, closes in islice(timetable.periods(math.ceil(regular)), _MAX_PERIODS):
        if pause:
            left -= closes - opens
        elif closes - opens >= longest:
            left -= 1
        if left <= 0 or closes >= due:
            return closes
    raise _too_long()


def _too_long() -> InputError:
    return InputError(
        "the working hours would have to repeat for centuries; check the unit and the dates"
    )
