"""Converts a shop to the checker's format, to run its algorithms `exhaustive` and `labels`.

The checker later verifies the results by rerunning the algorithms on its own copy of the data.
"""

from rejsched.checker.certificates import instance
from rejsched.checker.hours import OpenHours
from rejsched.shop.shop import MachineType, Shop


def as_instance(shop: Shop) -> instance.Instance:
    types = [_as_machine_type(machine_type) for machine_type in shop.types]
    rules = shop.mandatory, shop.pause, shop.makespan_cost, shop.budget
    return instance.Instance(types, shop.weights, *rules, shop.unit)


def _as_machine_type(given: MachineType) -> instance.MachineType:
    setups = costs = None
    if own := given.setups:
        table, into = (
            (own.times.tolist(), []) if own.times.ndim == 2 else (None, own.times.tolist())
        )
        setups = instance.SetupTable(
            own.family.tolist(), own.first.tolist(), table, into, own.early
        )
    if prices := given.costs:
        columns = prices.jobs.tolist(), prices.due.tolist(), prices.late.tolist()
        costs = instance.Costs(*columns, prices.per_tick, prices.fixed)
    lengths, calendar = given.lengths.tolist(), given.calendar
    return instance.MachineType(
        machines=given.machines,
        jobs=[job for job, length in enumerate(lengths) if length >= 0],
        lengths=lengths,
        releases=given.releases.tolist(),
        deadlines=given.deadlines.tolist(),
        hours=OpenHours(list(zip(calendar.opens, calendar.closes, strict=True))),
        horizon=given.horizon,
        latest_end=given.uncut.horizon,
        energy_rate=given.energy_rate,
        setups=setups,
        costs=costs,
    )
