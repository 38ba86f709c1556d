"""A real shop as `berman` and `mdp` see it: classes of identical machines that are always open."""

from dataclasses import replace

from rejsched.shop.classes import MachineClass, MachinePeriod, machine_classes
from rejsched.shop.shop import Shop


def classes_of(shop: Shop) -> list[MachineClass]:
    """Return the classes, with later periods first since fewer jobs are in time for those."""
    # These algorithms ignore energy, so it must not split a class.
    types = [replace(kind, energy_rate=0) for kind in shop.types]
    classes = machine_classes(replace(shop, types=types), None, shop.pause)
    return sorted(map(_forward, classes), key=lambda found: _turn(found.members[0]))


def _turn(place: MachinePeriod) -> tuple[int, int]:
    return -place[1], place[0]


def _forward(found: MachineClass) -> MachineClass:
    """Return the class with its members in filling order, and its clock running forward."""
    found = replace(found, members=sorted(found.members, key=_turn))
    if not found.backward:
        return found
    releases, deadlines = found.horizon - found.deadlines, found.releases + found.horizon
    return replace(found, releases=releases, deadlines=deadlines, backward=False)
