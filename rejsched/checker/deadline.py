"""Upper bounds on the weight that can be on time, with the shop seen as identical machines."""

import heapq
from bisect import bisect_left
from itertools import pairwise

from rejsched.checker import fields, machine
from rejsched.checker.fields import Record, Unsound
from rejsched.shop.identical import DeadlineData
from rejsched.shop.shop import Shop


def upper_bound(data: DeadlineData, certificate: Record) -> int:
    kinds = {"time-prices": _time_prices, "job-prices": _job_prices, "count": _count}
    if (kind := str(certificate.get("kind"))) not in kinds:
        raise Unsound("its kind is not one for the deadline problem")
    instant = sum(w for p, w in zip(data.sizes, data.weights, strict=True) if p == 0)
    return instant + kinds[kind](data, certificate)


def work(shop: Shop, certificate: Record) -> float:
    if certificate.get("kind") != "job-prices":
        return 0
    return machine.work(
        _priced(DeadlineData.of(shop), certificate), fields.field(certificate, "most")
    )


def _jobs(data: DeadlineData, column: list[int]) -> list[machine.Job]:
    rows = zip(data.deadlines, data.sizes, column, strict=True)
    return [(d, p, value) for d, p, value in rows if 0 < p <= d]


def _priced(data: DeadlineData, certificate: Record) -> list[machine.Job]:
    return [job for job in _jobs(data, fields.prices(certificate, len(data.sizes))) if job[2]]


def _job_prices(data: DeadlineData, certificate: Record) -> int:
    """A job's weight is at most its price plus its surplus; the machines collect the prices."""
    top, bottom = fields.unit(certificate)
    _, best = machine.collected(_priced(data, certificate), fields.field(certificate, "most"))[-1]
    priced = _jobs(data, fields.prices(certificate, len(data.sizes)))
    pairs = zip(_jobs(data, data.weights), priced, strict=True)
    surplus = sum(max(0, w * bottom - y * top) for (*_, w), (*_, y) in pairs)
    return (surplus + data.machines * best * top) // bottom


def _time_prices(data: DeadlineData, certificate: Record) -> int:
    """Machine time has a falling price, so a job pays least by ending at its deadline."""
    top, bottom = fields.unit(certificate)
    steps = fields.pairs(certificate, "steps")
    if any(a[1] < b[1] for a, b in pairwise(steps)):
        raise Unsound("the price of time must not rise")
    times, paid = [0], [0]
    for until, price in steps:
        paid.append(paid[-1] + (until - times[-1]) * price)
        times.append(until)

    def value_until(time: int) -> int:
        step = bisect_left(times, time, 1)
        return (
            paid[-1]
            if step == len(times)
            else paid[step] - (times[step] - time) * steps[step - 1][1]
        )

    jobs = _jobs(data, data.weights)
    surplus = sum(
        max(0, w * bottom - (value_until(d) - value_until(d - p)) * top) for d, p, w in jobs
    )
    return (surplus + data.machines * paid[-1] * top) // bottom


def _count(data: DeadlineData, _: Record) -> int:
    """No more jobs are on time than on one machine m times as fast (Moore and Hodgson)."""
    jobs = sorted(_jobs(data, data.weights))
    kept: list[int] = []
    end = 0
    for deadline, size, _weight in jobs:
        heapq.heappush(kept, -size)
        end += size
        if end > data.machines * deadline:
            end += heapq.heappop(kept)
    return sum(sorted((weight for *_, weight in jobs), reverse=True)[: len(kept)])
