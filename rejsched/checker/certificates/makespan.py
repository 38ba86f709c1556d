"""Lower bounds on the cost of a makespan problem.

Some best schedule has a makespan C that is a whole number of ticks, up to the horizon. The
certificate splits the possible makespans into ranges, and names a proof for each range. If no
schedule has a given makespan, then any bound is true of that makespan.
"""

from bisect import bisect_right
from collections import Counter
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rejsched.checker.certificates import fields, one_machine, tables, weight
from rejsched.checker.certificates.fields import Unsound
from rejsched.checker.certificates.instance import Instance
from rejsched.problems.json_types import JsonRecord

# The cell updates counted for each job in each proof, toward `tables.MAX_WORK`.
_WORK_PER_JOB = 300
_WORK_PER_MAKESPAN = 500  # the cell updates counted for each makespan of a knapsack proof
_MOST_MAKESPANS = 10**6  # the most makespans that one knapsack proof may cover


class _CostCurve(NamedTuple):
    """From C = starts[k] until the next start, cost >= (slope * C + levels[k]) / scale."""

    starts: list[int]
    levels: list[int]
    slope: int
    scale: int = 1

    def least(self, first: int, last: int) -> int:
        """The least cost of a makespan in this range. Costs are whole, so it is rounded up."""
        found = []
        for k in range(bisect_right(self.starts, first) - 1, bisect_right(self.starts, last)):
            end = last if k + 1 == len(self.starts) else min(last, self.starts[k + 1] - 1)
            at = max(first, self.starts[k]) if self.slope >= 0 else end
            found.append(self.slope * at + self.levels[k])
        return -(-min(found) // self.scale)


class _MakespanView:
    """The instance as identical machines that are always open, which only relaxes it.

    A job takes its shortest length, and uses the budget at the lowest of the machines' rates.
    """

    def __init__(self, instance: Instance) -> None:
        self.instance, self.machines = instance, instance.machines
        self.penalties, self.mandatory = instance.weights, instance.mandatory
        self.makespan_cost = instance.makespan_cost or 0

    @cached_property
    def lengths(self) -> list[int]:
        """Each job's shortest length. A job allowed on no machine is longer than any makespan."""
        too_long = self.instance.horizon + 1
        return [too_long if p is None else p for p in self.instance.shortest_lengths]

    @cached_property
    def budget(self) -> int | None:
        """The most work that can be accepted, or None if all of it can."""
        energy_rate = min(machine_type.energy_rate for machine_type in self.instance.types)
        if self.instance.budget is None or not energy_rate:
            return None
        work = self.instance.budget // energy_rate
        return work if work < sum(self.lengths) else None

    @cached_property
    def optional(self) -> Counter[tuple[int, int]]:
        """The number of optional jobs with each pair of length and penalty."""
        pairs = enumerate(zip(self.lengths, self.penalties, strict=True))
        return Counter(pair for job, pair in pairs if job not in self.mandatory)

    def least_paid(self, job: int, price: int, scale: int) -> int:
        """Return min(price, penalty * scale), or `price` for a mandatory job."""
        return price if job in self.mandatory else min(price, self.penalties[job] * scale)

    def budget_dual(self, proof: JsonRecord) -> int:
        if (dual := fields.field(proof, "budget") * fields.unit(proof)[0]) and self.budget is None:
            raise Unsound("it prices a budget that does not bind")
        return dual


def lower_bound(instance: Instance, certificate: JsonRecord) -> int:
    if certificate.get("kind") != "ranges":
        raise Unsound("its kind is not one for the makespan problem")
    proofs = fields.items(certificate, "arguments", dict)
    if any(str(proof.get("kind")) not in _KINDS for proof in proofs):
        raise Unsound("an argument is of no known kind")
    tables.require_affordable(work := loop_work(len(instance.weights), certificate))
    tables.require_affordable(work + table_work(instance, certificate))
    ranges = fields.pairs(certificate, "ranges")
    if not ranges or ranges[-1][0] < instance.horizon:
        raise Unsound("the ranges do not reach the total work")
    spans: list[list[tuple[int, int]]] = [[] for _ in proofs]
    first = 0
    for last, index in ranges:
        if index >= len(proofs):
            raise Unsound("a range names an argument that is not there")
        spans[index].append((first, last))
        first = last + 1
    view, bounds = _MakespanView(instance), []
    for proof, covered in zip(proofs, spans, strict=True):
        curve = _KINDS[proof["kind"]](view, proof)
        bounds += [curve.least(*span) for span in covered]
    return min(bounds)


def _weight(view: _MakespanView, proof: JsonRecord) -> _CostCurve:
    """Bound the cost at each makespan in `at`, from a bound on the accepted jobs' penalties."""
    instance, makespans = view.instance, fields.rising(proof, "at")
    levels = [
        instance.infinite_cost if saved < 0 else max(0, instance.total_weight - saved)
        for saved in weight.upper_bounds(instance, fields.inner(proof), makespans)
    ]
    return _CostCurve(
        [0, *(makespan + 1 for makespan in makespans)], [*levels, 0], view.makespan_cost
    )


def _counting(view: _MakespanView, proof: JsonRecord) -> _CostCurve:
    """Rule out the makespans that are too short for the longest mandatory jobs.

    The r machines that run the most such jobs run at least r / m of the jobs. Their total load is
    least if they run the shortest of these jobs.
    """
    count, r = fields.field(proof, "jobs"), fields.field(proof, "machines")
    if not 1 <= r <= view.machines:
        raise Unsound("`machines` is out of range")
    longest = sorted((view.lengths[job] for job in view.mandatory), reverse=True)[:count]
    each, extra = divmod(len(longest), view.machines)
    share = r * each + min(r, extra)
    least = -(-sum(longest[len(longest) - share :]) // r)
    return _CostCurve([-1, least], [view.instance.infinite_cost, 0], view.makespan_cost)


def _volume(view: _MakespanView, proof: JsonRecord) -> _CostCurve:
    """Return the Lagrangian bound that relaxes work <= m * C and work <= budget."""
    top, scale = fields.unit(proof)
    time, budget = fields.field(proof, "time") * top, view.budget_dual(proof)
    change = Counter({0: view.instance.total_weight * scale - budget * (view.budget or 0)})
    for job, length in enumerate(view.lengths):  # a job is rejected until C reaches its length
        paid = view.least_paid(job, (time + budget) * length, scale)
        change[length] += paid - view.penalties[job] * scale
    starts, levels = sorted(change), [0]
    for start in starts:
        levels.append(levels[-1] + change[start])
    return _CostCurve(starts, levels[1:], view.makespan_cost * scale - time * view.machines, scale)


def _excess(view: _MakespanView, first: int, last: int) -> list[int]:
    """Return, for each makespan C, how much work must be rejected among jobs of length <= C."""
    waiting, work, found = sorted(view.lengths, reverse=True), 0, []
    for makespan in range(first, last + 1):
        while waiting and waiting[-1] <= makespan:
            work += waiting.pop()
        room = min(view.machines * makespan, work if view.budget is None else view.budget)
        found.append(max(0, work - room))
    return found


def _knapsack(view: _MakespanView, proof: JsonRecord) -> _CostCurve:
    """Bound the cost at makespan C: reject longer jobs, then the excess work by a knapsack."""
    first, last = fields.field(proof, "from"), fields.field(proof, "to")
    if first > last:
        raise Unsound("`from` is after `to`")
    excess, infinite = _excess(view, first, last), view.instance.infinite_cost
    # Cell x is the least penalty of rejecting at least x work. No sum reaches twice `infinite`.
    least = tables.filled(max(excess) + 1, infinite, 2 * infinite)
    least[0] = 0
    waiting = sorted(view.optional.items(), reverse=True)
    too_long, levels = view.instance.total_weight, []
    for makespan, shed in enumerate(excess, first):
        while waiting and waiting[-1][0][0] <= makespan:
            (length, penalty), count = waiting.pop()
            too_long -= count * penalty
            for copies in one_machine.bundles(count):
                with_bundle = np.full_like(least, copies * penalty)
                if copies * length < len(least):
                    with_bundle[copies * length :] += least[: len(least) - copies * length]
                np.minimum(least, with_bundle, out=least)
        levels.append(too_long + int(least[shed]))
    return _CostCurve([-1, *range(first, last + 2)], [0, *levels, 0], view.makespan_cost)


def _priced(view: _MakespanView, proof: JsonRecord) -> list[one_machine.Job]:
    last = fields.field(proof, "to")
    jobs = zip(view.lengths, fields.prices(proof, len(view.lengths)), strict=True)
    return [(last, length, dual) for length, dual in jobs if 0 < length <= last and dual]


def _job_prices(view: _MakespanView, proof: JsonRecord) -> _CostCurve:
    """Return the Lagrangian bound with a dual for each job and one for the budget.

    Sum min(dual, penalty) over the jobs, then subtract all machines' pricing optima.
    """
    top, scale = fields.unit(proof)
    last, budget = fields.field(proof, "to"), view.budget_dual(proof)
    paid = -budget * (view.budget or 0)
    for job, dual in enumerate(fields.prices(proof, len(view.lengths))):
        if length := view.lengths[job]:
            paid += view.least_paid(job, dual * top + budget * length, scale)
    steps = one_machine.value_steps(_priced(view, proof), fields.field(proof, "most"))
    starts = [*(time for time, _ in steps), last + 1]
    levels = [*(paid - view.machines * collected * top for _, collected in steps), 0]
    return _CostCurve(starts, levels, view.makespan_cost * scale, scale)


_KINDS: dict[str, Callable[[_MakespanView, JsonRecord], _CostCurve]] = {
    "weight": _weight,
    "counting": _counting,
    "volume": _volume,
    "knapsack": _knapsack,
    "job-prices": _job_prices,
}


def loop_work(jobs: int, certificate: JsonRecord) -> int:
    """Return the work of checking apart from tables, counted in cell updates."""
    return _WORK_PER_JOB * jobs * len(fields.items(certificate, "arguments", dict))


def has_tables(certificate: JsonRecord) -> bool:
    proofs = fields.items(certificate, "arguments", dict)
    return any(proof.get("kind") in ("job-prices", "knapsack") for proof in proofs)


def table_work(instance: Instance, certificate: JsonRecord) -> int:
    """Return the cell updates for the tables of the kinds `job-prices` and `knapsack`."""
    view, total = _MakespanView(instance), 0
    for proof in fields.items(certificate, "arguments", dict):
        if proof.get("kind") == "job-prices":
            total += one_machine.work(_priced(view, proof), fields.field(proof, "most"))
        elif proof.get("kind") == "knapsack":
            first, last = fields.field(proof, "from"), fields.field(proof, "to")
            if last - first > _MOST_MAKESPANS or total > tables.MAX_WORK:
                return tables.MAX_WORK + 1
            rows = sum(count.bit_length() for count in view.optional.values())
            width = max(_excess(view, first, last), default=0) + 1
            total += tables.work(rows, width, 2 * instance.infinite_cost)
            total += _WORK_PER_MAKESPAN * max(0, last - first)
    return total
