"""A real shop as `berman` and `mdp` see it: classes of identical machines that are always open."""

from dataclasses import replace

from rejsched.shop.classes import MachineClass, MachinePeriod, machine_classes
from rejsched.shop.shop import Shop


def classes_of(shop: Shop) -> list[MachineClass]:
    """Return the classes, with later periods first since fewer jobs are in time for those."""
    # These algorithms ignore energy, so it must not split a class.
    types = [replace(machine_type, energy_rate=0) for machine_type in shop.types]
    classes = machine_classes(replace(shop, types=types), None, shop.pause)
    return sorted(map(_forward, classes), key=lambda found: _filling_order(found.members[0]))


def _filling_order(machine_period: MachinePeriod) -> tuple[int, int]:
    return -machine_period[1], machine_period[0]


def _forward(found: MachineClass) -> MachineClass:
    """Return the class with its members in filling order, and its clock running forward."""
    found = replace(found, members=sorted(found.members, key=_filling_order))
    if not found.backward:
        return found
    releases, deadlines = found.horizon - found.deadlines, found.releases + found.horizon
    return replace(found, releases=releases, deadlines=deadlines, backward=False)
