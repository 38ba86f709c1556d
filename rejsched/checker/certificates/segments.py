"""The kind `segments`: a dual value for each type of machine in each stretch of time.

A job's price is its length times the lowest dual in its window, on the cheapest machine type.
The accepted jobs' prices sum to at most V, the dual value of all open time and of the budget. So
their weight is at most V + sum(weight - price).

A job's price also includes its costs, for the time segment where ending is cheapest. A machine
whose time is worth less than its fixed cost stays unused. Setups are left out, which only relaxes.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from functools import cache

from rejsched.checker.certificates import fields
from rejsched.checker.certificates.fields import Unsound
from rejsched.checker.certificates.instance import Instance, MachineType
from rejsched.problems.json_types import JsonRecord

_MAX_SEGMENTS = 1000  # the time to check grows with the square of the number of segments


def upper_bounds(instance: Instance, proof: JsonRecord, makespans: list[int]) -> list[int]:
    """For each of the rising `makespans`, bound the accepted jobs' weight less their costs.

    The proof's field `starts` cuts time into segments. The first must start at 0.
    """
    top, scale = fields.unit(proof)  # below, every amount is multiplied by `scale`
    starts, energy = fields.rising(proof, "starts"), fields.field(proof, "budget") * top
    rows = fields.items(proof, "duals", list)
    if starts[0] or len(starts) > _MAX_SEGMENTS or len(rows) != len(instance.types):
        raise Unsound("the segments must start at 0, and have duals for each type of machine")
    if energy and instance.budget is None:
        raise Unsound("it prices a budget that does not bind")
    supply = [energy * (instance.budget or 0)] * len(makespans)
    cheapest: list[int | None] = [None] * len(instance.weights)  # None if the job fits nowhere
    for machine_type, row in zip(instance.types, rows, strict=True):
        duals = [dual * top for dual in fields.numbers(row, "duals", len(starts))]
        prices = _TypePrices(machine_type, starts, duals, energy, scale)
        for k, makespan in enumerate(makespans):
            supply[k] += len(machine_type.machines) * prices.machine_value(makespan)
        for job, paid in prices.payments(makespans[-1]):
            known = cheapest[job]
            if known is None or paid < known:
                cheapest[job] = paid
    surplus = 0
    for job, (weight, least) in enumerate(zip(instance.weights, cheapest, strict=True)):
        if job in instance.mandatory:
            if least is None:
                return [instance.infeasible_weight] * len(makespans)
            surplus += weight * scale - least
        elif least is not None:
            surplus += max(0, weight * scale - least)
    return [(surplus + value) // scale for value in supply]


class _TypePrices:
    """What time and energy cost on one type of machine."""

    def __init__(
        self,
        machine_type: MachineType,
        starts: list[int],
        duals: list[int],
        energy_dual: int,
        scale: int,
    ) -> None:
        self._type, self._starts, self._duals, self._scale = machine_type, starts, duals, scale
        # Where each segment starts in open time, and where the last one ends.
        self._edges = [*map(machine_type.hours.open_time_by, (*starts, machine_type.horizon))]
        self._lowest_dual = cache(lambda first, last: min(duals[first : last + 1]))
        self._per_tick = energy_dual * machine_type.energy_rate
        if machine_type.costs:
            self._per_tick += machine_type.costs.per_tick * scale

    def machine_value(self, makespan: int) -> int:
        """What one machine's open time until `makespan` is worth, less its fixed cost."""
        end, edges = self._type.hours.open_time_by(makespan), self._edges
        value = sum(
            dual * (min(edges[s + 1], end) - edges[s])
            for s, dual in enumerate(self._duals)
            if edges[s] < end
        )
        return max(0, value - (self._type.costs.fixed * self._scale if self._type.costs else 0))

    def payments(self, makespan: int) -> Iterator[tuple[int, int]]:
        """Yield each job that fits, with its lowest price on this type of machine."""
        costs, openings = self._type.costs, self._edges[:-1]
        for job, length, release, deadline in self._type.windows(makespan):
            # The window overlaps the segments from `first` to `last`.
            first = bisect_right(openings, release) - 1
            last = bisect_left(openings, deadline, first + 1) - 1
            if costs and costs.late[job]:
                paid = self._time_and_lateness(job, length, release, first, last)
            else:
                paid = length * self._lowest_dual(first, last)
            yield (
                job,
                paid + length * self._per_tick + (costs.own[job] * self._scale if costs else 0),
            )

    def _time_and_lateness(self, job: int, length: int, release: int, first: int, last: int) -> int:
        """Return the job's least (price of time + late cost), over the segments it may end in."""
        assert self._type.costs
        starts, due = self._starts, self._type.costs.due[job]
        late_cost = self._type.costs.late[job] * self._scale
        soonest = self._type.hours.time_at(release + length)
        # A job that ends by max(soonest, due) pays no avoidable lateness. So the segments before
        # the one that holds that time need not be tried.
        begin = min(max(first, bisect_left(starts, max(soonest, due)) - 1), last)
        least = length * self._lowest_dual(first, begin) + late_cost * max(0, soonest - due)
        for segment in range(begin + 1, last + 1):
            lateness = late_cost * (starts[segment] - due)
            if lateness >= least:
                break
            least = min(least, length * self._lowest_dual(first, segment) + lateness)
        return int(least)
