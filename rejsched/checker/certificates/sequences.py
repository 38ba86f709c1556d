"""Convert a class of machines with setups or late costs into int64 arrays for compiled pricing.

Every rounding here lowers a time or a cost, so the result is a relaxation of the class.
"""

from itertools import accumulate, chain, pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from rejsched.checker.certificates import tables
from rejsched.checker.certificates.classes import MachineClass
from rejsched.checker.certificates.grid import Item, ScaledDuals
from rejsched.problems.errors import TooLarge
from rejsched.runtime import compiler
from rejsched.runtime.clock import NEVER

if TYPE_CHECKING:
    from rejsched.checker.certificates.sequence_kernel import Paths

KERNEL = f"{__package__}.sequence_kernel"
NG_KERNEL = f"{__package__}.ng_kernel"

# MOST_CHARGE, _CLOCK_RANGE and _TRIANGLE_FAMILIES are part of the certificate format.
MOST_CHARGE = 2**40  # each scaled cost is capped at this, so that cost * time fits in int64
# To measure lateness, the horizon is divided into at most this many equal parts.
_CLOCK_RANGE = 2**21
# The setups' triangle inequality takes cubic time to test, so it is tested only up to this many
# families.
_TRIANGLE_FAMILIES = 200

# The limit on (time points * families), so that the tables fit in memory.
_MOST_STATES = 2**22
_MOST_FAMILIES = 1500  # the table of setups grows with the square of this number
_MOST_LABELS = 4 * 10**6  # for ng-paths; the search allows itself a quarter of that


class SequenceTerms:
    """The pricing data that does not depend on the duals, with the jobs sorted by family."""

    def __init__(self, each: MachineClass, grid: int) -> None:
        costs, setups = each.machine_type.costs, each.machine_type.setups
        self.times = times = each.horizon // grid + 1
        family, exact = _families_and_setups(each)
        count = len(exact) - 1
        if times * len(exact) > _MOST_STATES:
            raise TooLarge("the table of times and families would be too large")
        # `order` has the indices into `each.windows`, sorted by family.
        self.order = sorted(range(len(family)), key=family.__getitem__)
        self.family = [family[k] for k in self.order]
        windows = [each.windows[k] for k in self.order]
        sizes = [0] * count
        for number in family:
            sizes[number] += 1
        # A job whose length rounds to 0 is left out of pricing, but it may still shorten a setup.
        bridges = {f for f, window in zip(self.family, windows, strict=True) if window[1] < grid}
        # Any divisor above the longest setup gives only zeros, so a cap avoids overflow.
        divisor = min(each.step * grid, int(exact.max()) + 1)
        rounded = np.minimum(exact // divisor, times)
        for bridge in bridges:
            rounded = np.minimum(rounded, rounded[bridge])
        early = setups is None or setups.early
        skippable = _never_shortens(exact) if early else [False] * count
        # Only lateness after time 0 is counted here. `MachineClass.cost` has the earlier part.
        part = each.machine_type.horizon // _CLOCK_RANGE + 1
        due = [-(-max(0, costs.due[job]) // part) if costs else 0 for job, *_ in windows]
        self._late = [costs.late[job] * part if costs else 0 for job, *_ in windows]
        # This is the cost of one grid step of setup time.
        self._setup_cost = (costs.per_tick if costs else 0) * each.step * grid
        self._setup_energy = each.energy_rate * grid
        fixed: dict[str, Any] = {
            "first": [*accumulate(sizes, initial=0)],
            "alone": [size == 1 for size in sizes],
            "setups": rounded,
            "setup_release": [0 if early else release // grid for _, _, release, _ in windows],
            "due": [min(time, _CLOCK_RANGE) for time in due],
            "skippable": [skippable[f] for f in self.family],
            "period_end": _period_ends(each, grid, times),
            "clock": _clock(each, grid, times, part),
        }
        # The compiled code multiplies a capped cost by a time or by the length of a setup.
        largest = MOST_CHARGE * max(_CLOCK_RANGE, times) + len(family)
        self._arrays = {name: tables.words(values, largest) for name, values in fixed.items()}

    def best_path(
        self, items: list[Item], values: list[int], usable: list[bool], duals: ScaledDuals
    ) -> int:
        """Return the optimum of the pricing problem for one machine that starts empty at time 0."""
        paths = self.paths(items, values, usable, duals)
        return int(gains_along(paths)[len(paths.alone), 0])

    def best_ng_path(
        self, paths: "Paths", items: list[Item], memories: list[int], level: int
    ) -> int:
        """Return the best ng-path's value, or `level` if that is more.

        `memories` has a bit mask of job groups for each group. Any `level` gives a valid bound, and
        one near the best value saves time.
        """
        from rejsched.checker.certificates import ng_kernel as kernel

        paths = paths._replace(alone=paths.alone * 0)
        groups, width = [items[k].group for k in self.order], len(paths.alone) + 1
        largest = max(2 ** len(memories), level, *memories)
        search = kernel.Search(
            bit=tables.words([1 << group for group in groups], largest),
            memory=tables.words([memories[group] for group in groups], largest),
            family=tables.words(self.family, width),
            gains=gains_along(paths),
            labels=tables.blank_words(_MOST_LABELS, kernel.NEXT + 1),
            ending=tables.blank_words(self.times) - 1,
            extended=tables.blank_words(width) - 1,
        )
        compiler.ensure_ready([NG_KERNEL], NEVER)
        if (best := kernel.best_above(paths, search, max(0, level))) < 0:
            raise TooLarge("there are too many ng-paths to compare; not checked")
        return best

    def paths(
        self, items: list[Item], values: list[int], usable: list[bool], duals: ScaledDuals
    ) -> "Paths":
        """Build the compiled code's input. Each list has a cell for each of the class's jobs.

        Jobs whose length rounds to 0 are left out of the paths.
        """
        from rejsched.checker.certificates.sequence_kernel import UNREACHED, Paths  # loads numba

        order, last = self.order, self.times - 1
        raised = [max(values[k], -2 * MOST_CHARGE) for k in order]
        varying = {
            "length": [items[k].length for k in order],
            "release": [min(items[k].release, last) for k in order],
            "deadline": [items[k].deadline if usable[k] and items[k].length else -1 for k in order],
            "value": raised,
            "late": [min(duals.charge(cost), MOST_CHARGE) for cost in self._late],
        }
        # Bound the numbers that can arise: a path has at most one job for each grid time.
        largest = self.times * max(0, *raised) + 4 * MOST_CHARGE - UNREACHED
        return Paths(
            **self._arrays,
            **{name: tables.words(cells, largest) for name, cells in varying.items()},
            setup_price=min(duals.charge(self._setup_cost, self._setup_energy), MOST_CHARGE),
            most_charge=MOST_CHARGE,
        )


def gains_along(paths: "Paths") -> tables.Array:
    """The table of the best path from each time and family, as `fill_gains` describes it."""
    from rejsched.checker.certificates import sequence_kernel as kernel

    sizes = (b - a for a, b in pairwise(paths.first.tolist()))
    family = chain.from_iterable([number] * size for number, size in enumerate(sizes))
    pairs = list(zip(family, paths.setup_release.tolist(), strict=True))
    numbers = {pair: number for number, pair in enumerate(dict.fromkeys(pairs))}
    times, width = len(paths.clock), len(paths.alone) + 1
    tables.require_affordable(tables.work(width, times * len(numbers), 0) + times * len(pairs))
    compiler.ensure_ready([KERNEL], NEVER)
    columns = [numbers[pair] for pair in pairs], *zip(*numbers, strict=True)
    goals = kernel.Goals(*(tables.words(column, times + len(pairs)) for column in columns))
    gains, starts = (tables.blank_words(times * count, 3) for count in (width, len(numbers)))
    kernel.fill_gains(paths, goals, gains, starts)
    return gains


def _families_and_setups(each: MachineClass) -> tuple[list[int], tables.Array]:
    """Return each job's renumbered family, and the setup matrix with the initial setups last.

    If setups must wait for releases, jobs with different releases count as different families. All
    jobs of one family then have the same earliest start for their setup.
    """
    if (setups := each.machine_type.setups) is None:
        return [0] * len(each.windows), tables.blank_words(2, 1)
    keys = [(setups.family[job], 0 if setups.early else r) for job, _, r, _ in each.windows]
    numbers = {key: number for number, key in enumerate(sorted(set(keys)))}
    if len(numbers) > _MOST_FAMILIES:
        raise TooLarge("there are too many families for a table of their setups")
    return [numbers[key] for key in keys], setups.among([family for family, _ in numbers])


def _never_shortens(setups: tables.Array) -> list[bool]:
    """Return, for each family f, whether setup(a, b) <= setup(a, f) + setup(f, b) for all a, b.

    Removing a job of such a family delays no other job, so pricing may skip it if it has no profit.
    """
    count = len(setups) - 1
    if count > _TRIANGLE_FAMILIES:
        return [False] * count
    return [bool((setups <= setups[:, [by]] + setups[by]).all()) for by in range(count)]


def _period_ends(each: MachineClass, grid: int, times: int) -> list[int]:
    """Return, for each grid time, the end of the open period that contains it."""
    ends: list[int] = []
    for end in (*(min(time // grid, times) for time in each.breaks), times):
        ends += [end] * (end - len(ends))
    return ends


def _clock(each: MachineClass, grid: int, times: int, part: int) -> list[int]:
    """For each step of working time, return the ticks since time 0, divided by `part`."""
    hours, ticks, clock = each.machine_type.hours, grid * each.step, list[int]()
    period_ends = *(time // ticks + 1 for time in hours.open_time_before[1:]), times
    for opens, before, end in zip(hours.opens, hours.open_time_before, period_ends, strict=True):
        clock += [(opens + t * ticks - before) // part for t in range(len(clock), min(end, times))]
    return clock
