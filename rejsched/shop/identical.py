"""Relaxes a shop to identical machines that are always open, with no release dates.

Each job takes its shortest length on any machine, so a bound for the relaxation holds for the shop.
For a problem without extensions (speeds, working hours, setups and so on) the relaxation is exact,
and the published algorithms run on it.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import chain

import numpy as np

from rejsched.problems import CompletionProblem, DeadlineProblem, MakespanProblem, Problem
from rejsched.problems.frozen import cached_on_argument
from rejsched.shop.arrays import Array
from rejsched.shop.scaling import cost_unit, shop_of
from rejsched.shop.shop import Shop


def _shortest(shop: Shop) -> Array:
    """Return each job's length on its quickest machine, or -1 if it can run on none."""
    shortest = shop.types[0].lengths
    for machine_type in shop.types[1:]:
        quicker = (machine_type.lengths >= 0) & ((shortest < 0) | (machine_type.lengths < shortest))
        shortest = np.where(quicker, machine_type.lengths, shortest)
    return shortest


@dataclass(frozen=True)
class DeadlineData:
    """A deadline problem on identical machines. Times are in `tick`s, and weights in `unit`s.

    Machines need never idle, so jobs end on whole ticks and no later than the total work.
    So deadlines are rounded down and capped at the total work, with no effect on feasibility.
    """

    sizes: list[int]
    deadlines: list[int]
    weights: list[int]
    machines: int
    tick: Fraction = Fraction(1)
    unit: Fraction = Fraction(1)
    # The original deadlines, not capped at the total work. The published algorithms use these.
    uncut: Sequence[int] = ()

    @classmethod
    def of(cls, shop: Shop) -> "DeadlineData":
        """Relax a shop to identical machines that are always open.

        Each job gets its latest deadline on any machine, with closed time not counted.
        """
        sizes = _shortest(shop)
        deadlines = sizes * 0
        for machine_type in shop.types:
            deadlines = np.maximum(
                deadlines,
                machine_type.open_time_by(machine_type.deadlines) * (machine_type.lengths >= 0),
            )
        step = int(np.gcd.reduce(np.maximum(sizes, 0))) or 1
        # A job that no machine can run gets size 1 and deadline 0, so it is never on time.
        sizes = np.where(sizes < 0, 1, sizes // step)
        deadlines = np.minimum(deadlines // step, sizes.sum())
        columns = sizes.tolist(), deadlines.tolist(), shop.weights
        return cls(*columns, len(shop.type_of), shop.tick * step, shop.unit)

    @cached_property
    def candidates(self) -> list[int]:
        """The jobs that take time and can be on time, earliest deadline first."""
        sizes, deadlines = self.sizes, self.deadlines
        jobs = (j for j, size in enumerate(sizes) if 0 < size <= deadlines[j])
        return sorted(jobs, key=deadlines.__getitem__)

    @cached_property
    def instant(self) -> list[int]:
        """The jobs that take no time: any machine runs them first, at no cost."""
        return [j for j, size in enumerate(self.sizes) if size == 0]

    def columns(self, jobs: Sequence[int]) -> tuple[list[int], list[int], list[int]]:
        """The sizes, deadlines and weights of some jobs."""
        p, d, w = (
            list(map(c.__getitem__, jobs)) for c in (self.sizes, self.deadlines, self.weights)
        )
        return p, d, w

    def weight(self, machines: Sequence[Sequence[int]]) -> int:
        return sum(map(self.weights.__getitem__, chain.from_iterable(machines)))


@dataclass(frozen=True)
class MakespanData:
    """A makespan problem on identical machines. Times are in `tick`s, and costs in `unit`s."""

    sizes: list[int]
    penalties: list[int]  # 0 for a mandatory job
    mandatory: frozenset[int]
    machines: int
    makespan_cost: int  # the cost of each tick of the makespan
    budget: int | None  # the most work that may be accepted, or None if all work may be
    horizon: int  # an upper bound on the makespan of some optimal schedule
    tick: Fraction = Fraction(1)
    unit: Fraction = Fraction(1)
    # The fraction of a tick lost by rounding the budget down. Only fractional jobs can use it.
    spare: Fraction = Fraction(0)

    @classmethod
    def of(cls, shop: Shop) -> "MakespanData":
        """Relax a shop to identical machines, all with the lowest energy rate of any machine."""
        shortest = _shortest(shop)
        sizes = np.where(shortest < 0, shop.horizon + 1, shortest.astype(object)).tolist()
        lowest_energy_rate = min(machine_type.energy_rate for machine_type in shop.types)
        budget = (
            shop.budget // lowest_energy_rate
            if shop.budget is not None and lowest_energy_rate
            else None
        )
        return cls(
            sizes=sizes,
            penalties=shop.weights,
            mandatory=shop.mandatory,
            machines=len(shop.type_of),
            makespan_cost=shop.makespan_cost or 0,
            budget=budget if budget is not None and budget < sum(sizes) else None,
            horizon=shop.horizon,
            tick=shop.tick,
            unit=shop.unit,
        )

    @cached_property
    def work(self) -> int:
        return sum(self.sizes)

    @property
    def infinite_cost(self) -> int:
        """A cost above that of the best schedule, which stands for infinity."""
        return self.makespan_cost * self.horizon + self.total_penalty + 1

    @cached_property
    def total_penalty(self) -> int:
        return sum(self.penalties)

    @cached_property
    def forced(self) -> list[int]:
        """The jobs that are mandatory, or take no time."""
        return sorted(self.mandatory | {j for j, size in enumerate(self.sizes) if not size})

    @cached_property
    def mandatory_work(self) -> int:
        return sum(map(self.sizes.__getitem__, self.mandatory))

    @cached_property
    def ratio(self) -> Fraction | None:
        """The penalty-to-size ratio common to all jobs. None if it varies or a job is mandatory."""
        if self.mandatory:
            return None
        ratio = Fraction(self.total_penalty, self.work or 1)
        top, bottom = ratio.as_integer_ratio()
        pairs = zip(self.sizes, self.penalties, strict=True)
        return ratio if all(e * bottom == p * top for p, e in pairs) else None

    def prohibitive_penalties(self) -> list[int]:
        """Return the penalties, with those of mandatory jobs so high that rejecting never pays."""
        never = 2 * self.infinite_cost
        return [never if j in self.mandatory else e for j, e in enumerate(self.penalties)]

    def room(self, makespan: int) -> int:
        """The most work that a schedule of this makespan can accept."""
        volume = self.machines * makespan
        return volume if self.budget is None else min(volume, self.budget)

    def cost(self, machines: Sequence[Sequence[int]]) -> int:
        """The objective of a feasible assignment; jobs that it leaves out are rejected."""
        makespan = max((sum(map(self.sizes.__getitem__, jobs)) for jobs in machines), default=0)
        saved = sum(map(self.penalties.__getitem__, chain.from_iterable(machines)))
        return self.makespan_cost * makespan + self.total_penalty - saved


@dataclass(frozen=True)
class CompletionData:
    """A total completion time problem in integers. Costs are in `unit`s."""

    sizes: list[int]
    penalties: list[int]  # 0 for a mandatory job
    mandatory: frozenset[int]
    machines: int
    step_cost: int  # the cost per tick of a job's completion time
    unit: Fraction
    tick: Fraction = Fraction(1)


@cached_on_argument
def deadline_data(problem: DeadlineProblem) -> DeadlineData:
    """Convert a deadline problem to integers. It must have no extensions, such as speeds."""
    problem.require_plain()
    data, deadlines = DeadlineData.of(shop_of(problem)), problem.columns["deadline"]
    uncut = list(deadlines.floors(data.tick))
    for job in deadlines.infinite:
        uncut[job] = data.deadlines[job]
    return replace(data, uncut=uncut)


@cached_on_argument
def makespan_data(problem: MakespanProblem) -> MakespanData:
    """Convert a makespan problem to integers. It must have no extensions, such as speeds."""
    problem.require_plain()
    data = MakespanData.of(shop_of(problem))
    return replace(data, spare=(problem.budget or 0) / data.tick % 1)


@cached_on_argument
def completion_data(problem: CompletionProblem) -> CompletionData:
    column, unit = problem.columns["penalty"], cost_unit(problem)
    sizes, penalties = [1] * len(problem), column.floors(unit)
    return CompletionData(sizes, penalties, column.infinite, problem.machines, 1 // unit, unit)


def identical_data(problem: Problem) -> DeadlineData | MakespanData | CompletionData:
    """Convert a deadline, makespan or completion problem with no extensions to integer data."""
    if isinstance(problem, CompletionProblem):
        return completion_data(problem)
    if isinstance(problem, DeadlineProblem):
        return deadline_data(problem)
    assert isinstance(problem, MakespanProblem)
    return makespan_data(problem)
