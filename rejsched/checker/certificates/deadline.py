"""Upper bounds on the weight of on-time jobs, with all machines treated as identical.

Each job takes its shortest length, and has the latest deadline that any machine gives it, counted
in open time. Releases, setups and costs are left out. All of that only relaxes the problem.
"""

import heapq
import math
from bisect import bisect_left
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from rejsched.checker.certificates import fields, one_machine
from rejsched.checker.certificates.fields import Unsound
from rejsched.checker.certificates.instance import Instance
from rejsched.problems.json_types import JsonRecord


class _DeadlineView(NamedTuple):
    """The jobs on identical machines. The unit of time is the lengths' greatest common divisor."""

    # The (job, deadline, length) of each job that takes time and can meet its deadline.
    jobs: list[tuple[int, int, int]]
    free_weight: int  # the total weight of the jobs that take no time


def upper_bound(instance: Instance, proof: JsonRecord) -> int:
    kinds = {"time-prices": _time_prices, "job-prices": _job_prices, "count": _count}
    if (kind := str(proof.get("kind"))) not in kinds:
        raise Unsound("its kind is not one for the deadline problem")
    view = _identical(instance)
    return view.free_weight + kinds[kind](instance, view, proof)


def table_work(instance: Instance, proof: JsonRecord) -> int:
    """Return the cell updates that checking a certificate of the kind `job-prices` takes."""
    duals = fields.prices(proof, len(instance.weights))
    return one_machine.work(_priced(_identical(instance), duals), fields.field(proof, "most"))


def _identical(instance: Instance) -> _DeadlineView:
    deadlines = [0] * len(instance.weights)
    for machine_type in instance.types:
        open_time = cache(machine_type.hours.open_time_by)
        for job in machine_type.jobs:
            if (deadline := open_time(machine_type.deadlines[job])) > deadlines[job]:
                deadlines[job] = deadline
    shortest = instance.shortest_lengths
    step = math.gcd(*filter(None, shortest)) or 1
    # Machines need never wait, so no job ends after the total work.
    last = sum(filter(None, shortest)) // step + shortest.count(None)
    jobs = [
        (job, min(deadlines[job] // step, last), length // step)
        for job, length in enumerate(shortest)
        if length and length <= deadlines[job]
    ]
    pairs = zip(shortest, instance.weights, strict=True)
    return _DeadlineView(jobs, sum(weight for length, weight in pairs if length == 0))


def _priced(view: _DeadlineView, duals: list[int]) -> list[one_machine.Job]:
    return [(deadline, length, duals[job]) for job, deadline, length in view.jobs if duals[job]]


def _job_prices(instance: Instance, view: _DeadlineView, proof: JsonRecord) -> int:
    """Return the Lagrangian bound on the weight, from the certificate's dual for each job."""
    (top, bottom), weights = fields.unit(proof), instance.weights
    duals = fields.prices(proof, len(weights))
    _, collected = one_machine.value_steps(_priced(view, duals), fields.field(proof, "most"))[-1]
    surplus = sum(max(0, weights[job] * bottom - duals[job] * top) for job, _, _ in view.jobs)
    return (surplus + instance.machines * collected * top) // bottom


def _time_prices(instance: Instance, view: _DeadlineView, proof: JsonRecord) -> int:
    """Return the Lagrangian bound on the weight, from a dual price for machine time.

    The price never rises over time, so each job is priced as if it ends at its deadline.
    """
    top, bottom = fields.unit(proof)
    steps = fields.pairs(proof, "steps")
    if any(a[1] < b[1] for a, b in pairwise(steps)):
        raise Unsound("the price of time must not rise")
    times, paid = [0], [0]
    for until, price in steps:
        paid.append(paid[-1] + (until - times[-1]) * price)
        times.append(until)

    def value_until(time: int) -> int:
        step = bisect_left(times, time, 1)
        if step == len(times):
            return paid[-1]
        return paid[step] - (times[step] - time) * steps[step - 1][1]

    surplus = 0
    for job, deadline, length in view.jobs:
        price = value_until(deadline) - value_until(deadline - length)
        surplus += max(0, instance.weights[job] * bottom - price * top)
    return (surplus + instance.machines * paid[-1] * top) // bottom


def _count(instance: Instance, view: _DeadlineView, _: JsonRecord) -> int:
    """Bound the weight by the most jobs that can be on time on one machine of speed m.

    The rule of Moore and Hodgson finds that number: when a job is late, drop the longest so far.
    """
    kept: list[int] = []
    end = 0
    for deadline, length in sorted((deadline, length) for _, deadline, length in view.jobs):
        heapq.heappush(kept, -length)
        end += length
        if end > instance.machines * deadline:
            end += heapq.heappop(kept)
    weights = sorted((instance.weights[job] for job, _, _ in view.jobs), reverse=True)
    return sum(weights[: len(kept)])
