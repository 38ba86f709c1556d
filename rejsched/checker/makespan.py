"""Lower bounds on the cost of a makespan problem.

In some best schedule no job could start earlier, so its makespan C is a whole number of ticks, up
to a horizon. The certificate splits those values into ranges, and names an argument for each range.
An argument may claim any cost for a makespan that no schedule has.
"""

from bisect import bisect_right
from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from rejsched.checker import fields, machine, weight
from rejsched.checker.fields import Record, Unsound
from rejsched.shop.identical import MakespanData
from rejsched.shop.shop import Shop

# What Python's own loops cost, in the cell updates that `machine.MAX_WORK` counts.
_WORK_PER_JOB, _WORK_PER_MAKESPAN = 300, 500
_MOST_MAKESPANS = 10**6  # in one knapsack argument, which lists a bound for each


class Steps(NamedTuple):
    """From C = starts[k] to the next start, cost >= (slope * C + levels[k]) / scale."""

    starts: list[int]
    levels: list[int]
    slope: int
    scale: int = 1

    def least(self, first: int, last: int) -> int:
        found = []
        for k in range(bisect_right(self.starts, first) - 1, bisect_right(self.starts, last)):
            end = last if k + 1 == len(self.starts) else min(last, self.starts[k + 1] - 1)
            at = max(first, self.starts[k]) if self.slope >= 0 else end
            found.append(self.slope * at + self.levels[k])
        return -(-min(found) // self.scale)


def lower_bound(shop: Shop, certificate: Record) -> int:
    if certificate.get("kind") != "ranges":
        raise Unsound("its kind is not one for the makespan problem")
    identical = MakespanData.of(shop)
    kinds: dict[str, Callable[[Record], Steps]] = {
        "weight": partial(_weight, shop),
        "counting": partial(_counting, identical),
        "volume": partial(_volume, identical),
        "knapsack": partial(_knapsack, identical),
        "job-prices": partial(_prices, identical),
    }
    arguments = fields.items(certificate, "arguments", dict)
    if any(str(argument.get("kind")) not in kinds for argument in arguments):
        raise Unsound("an argument is of no known kind")
    ranges = fields.pairs(certificate, "ranges")
    if not ranges or ranges[-1][0] < shop.horizon:
        raise Unsound("the ranges do not reach the total work")
    spans: list[list[tuple[int, int]]] = [[] for _ in arguments]
    first = 0
    for last, index in ranges:
        if index >= len(arguments):
            raise Unsound("a range names an argument that is not there")
        spans[index].append((first, last))
        first = last + 1
    bounds = []
    for argument, covered in zip(arguments, spans, strict=True):
        steps = kinds[argument["kind"]](argument)
        bounds += [steps.least(*span) for span in covered]
    return min(bounds)


def work(shop: Shop, certificate: Record) -> float:
    data, total = MakespanData.of(shop), 0.0
    for argument in fields.items(certificate, "arguments", dict):
        total += _WORK_PER_JOB * len(data.sizes)
        if total > machine.MAX_WORK:
            break
        if argument.get("kind") == "job-prices":
            total += machine.work(_priced(data, argument), fields.field(argument, "most"))
        elif argument.get("kind") == "knapsack":
            first, last = fields.field(argument, "from"), fields.field(argument, "to")
            if last - first > _MOST_MAKESPANS:
                return float("inf")
            rows = sum(count.bit_length() for count in _optional(data).values())
            reach = max(_excess(data, first, last), default=0)
            total += machine.table_work(rows, reach + 1, 2 * data.infinite_cost)
            total += _WORK_PER_MAKESPAN * (last - first)
    return total


def _weight(shop: Shop, argument: Record) -> Steps:
    """By each makespan in `at`, the accepted jobs save at most so much of the penalties."""
    makespans = fields.rising(argument, "at")
    saved = weight.upper_bounds(shop, fields.inner(argument), makespans)
    levels = [
        shop.infinite_cost if most < 0 else max(0, shop.total_weight - most) for most in saved
    ]
    return Steps([0, *(makespan + 1 for makespan in makespans)], [*levels, 0], shop.rate or 0)


def _optional(data: MakespanData) -> Counter[tuple[int, int]]:
    jobs = enumerate(zip(data.sizes, data.penalties, strict=True))
    return Counter(job for j, job in jobs if j not in data.mandatory)


def _paid(data: MakespanData, job: int, price: int, scale: int) -> int:
    """What a job surely pays: its price if accepted, its penalty if not."""
    return price if job in data.mandatory else min(price, data.penalties[job] * scale)


def _counting(data: MakespanData, argument: Record) -> Steps:
    """The r machines with most of the N longest mandatory jobs hold at least their share."""
    count, r = fields.field(argument, "jobs"), fields.field(argument, "machines")
    longest = sorted((data.sizes[j] for j in data.mandatory), reverse=True)[:count]
    if not 1 <= r <= data.machines:
        raise Unsound("`machines` is out of range")
    each, extra = divmod(len(longest), data.machines)
    share = r * each + min(r, extra)
    least = -(-sum(longest[len(longest) - share :]) // r)
    return Steps([-1, least], [data.infinite_cost, 0], data.rate)


def _volume(data: MakespanData, argument: Record) -> Steps:
    """Accepted work is at most m * C and at most the budget; each limit has a price."""
    top, scale = fields.unit(argument)
    time, budget = (fields.field(argument, name) * top for name in ("time", "budget"))
    if budget and data.budget is None:
        raise Unsound("it prices a budget that does not bind")
    change: Counter[int] = Counter({0: sum(data.penalties) * scale - budget * (data.budget or 0)})
    for job, size in enumerate(data.sizes):  # until C reaches its size, a job is rejected
        change[size] += (
            _paid(data, job, (time + budget) * size, scale) - data.penalties[job] * scale
        )
    starts, levels = sorted(change), [0]
    for start in starts:
        levels.append(levels[-1] + change[start])
    return Steps(starts, levels[1:], data.rate * scale - time * data.machines, scale)


def _excess(data: MakespanData, first: int, last: int) -> list[int]:
    """For each C, by how much the jobs no longer than C exceed what can be accepted."""
    waiting, work, found = sorted(data.sizes, reverse=True), 0, []
    for makespan in range(first, last + 1):
        while waiting and waiting[-1] <= makespan:
            work += waiting.pop()
        room = min(data.machines * makespan, work if data.budget is None else data.budget)
        found.append(max(0, work - room))
    return found


def _knapsack(data: MakespanData, argument: Record) -> Steps:
    """Jobs longer than C are rejected, and so are whole jobs that make up the excess."""
    first, last = fields.field(argument, "from"), fields.field(argument, "to")
    if first > last:
        raise Unsound("`from` is after `to`")
    excess = _excess(data, first, last)
    # For each amount of work, the least penalty of rejecting that much.
    least = machine.table(max(excess) + 1, data.infinite_cost, 2 * data.infinite_cost)
    least[0] = 0
    waiting = sorted(_optional(data).items(), reverse=True)
    too_long, levels = sum(data.penalties), []
    for makespan, shed in enumerate(excess, first):
        while waiting and waiting[-1][0][0] <= makespan:
            (size, penalty), count = waiting.pop()
            too_long -= count * penalty
            copies = 1
            while count:  # groups of 1, 2, 4, ... copies can make up any number of them
                copies = min(copies, count)
                with_group = np.full_like(least, copies * penalty)
                if copies * size < len(least):
                    with_group[copies * size :] += least[: len(least) - copies * size]
                np.minimum(least, with_group, out=least)
                count, copies = count - copies, 2 * copies
        levels.append(too_long + int(least[shed]))
    return Steps([-1, *range(first, last + 2)], [0, *levels, 0], data.rate)


def _priced(data: MakespanData, argument: Record) -> list[machine.Job]:
    last = fields.field(argument, "to")
    jobs = zip(data.sizes, fields.prices(argument, len(data.sizes)), strict=True)
    return [(last, size, price) for size, price in jobs if 0 < size <= last and price]


def _prices(data: MakespanData, argument: Record) -> Steps:
    """Every job pays; what the accepted ones pay, m machines and the budget must collect."""
    top, scale = fields.unit(argument)
    last, budget = fields.field(argument, "to"), fields.field(argument, "budget") * top
    if budget and data.budget is None:
        raise Unsound("it prices a budget that does not bind")
    paid = -budget * (data.budget or 0)
    for job, price in enumerate(fields.prices(argument, len(data.sizes))):
        if size := data.sizes[job]:
            paid += _paid(data, job, price * top + budget * size, scale)
    steps = machine.collected(_priced(data, argument), fields.field(argument, "most"))
    levels = [paid - data.machines * best * top for _, best in steps]
    return Steps([*(time for time, _ in steps), last + 1], [*levels, 0], data.rate * scale, scale)
