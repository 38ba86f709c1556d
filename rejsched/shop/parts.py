"""Splits a shop into parts that share no job and no machine."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rejsched.problems.schedule import Assignment
from rejsched.shop.arrays import Array
from rejsched.shop.shop import MachineType, Shop


class Part(NamedTuple):
    shop: Shop
    jobs: list[int]  # For each of the part's jobs, its number in the whole shop.
    machines: list[int]  # The same for the part's machines.

    def taken_from(self, whole: Assignment) -> Assignment:
        place = {job: number for number, job in enumerate(self.jobs)}
        return [[place[job] for job in whole[machine]] for machine in self.machines]

    def put_into(self, whole: Assignment, own: Assignment) -> Assignment:
        """Return the whole shop's schedule, with `own` on this part's machines."""
        merged = list(whole)
        for machine, jobs in zip(self.machines, own, strict=True):
            merged[machine] = [self.jobs[job] for job in jobs]
        return merged


def linked_types(shop: Shop) -> list[list[MachineType]]:
    """Group the machine types so that no job is allowed in two groups. Idle types are left out."""
    leader = np.arange(len(shop.types))  # Each type's group is named after its latest type.
    last_type, used = np.full(len(shop), -1), []
    for number, machine_type in enumerate(shop.types):
        allowed = machine_type.lengths >= 0
        linked = last_type[allowed]
        leader[np.isin(leader, leader[linked[linked >= 0]])] = number
        last_type[allowed] = number
        used += [number] * bool(len(linked))
    groups: dict[int, list[MachineType]] = {}
    for number in used:
        groups.setdefault(leader[number], []).append(shop.types[number])
    return list(groups.values())


def part_of(shop: Shop, types: list[MachineType]) -> Part:
    """Return the shop of these machine types and the jobs that they allow, in the same units."""
    types = sorted(types, key=shop.types.index)
    jobs = np.flatnonzero(np.any([each.lengths >= 0 for each in types], axis=0))
    machines: list[int] = []
    own = []
    for each in types:
        numbers = list(range(len(machines), len(machines) + len(each.machines)))
        own.append(replace(_only_jobs(each, jobs), machines=numbers))
        machines += each.machines
    listed = jobs.tolist()
    mandatory = frozenset(place for place, job in enumerate(listed) if job in shop.mandatory)
    weights = [shop.weights[job] for job in listed]
    return Part(replace(shop, types=own, weights=weights, mandatory=mandatory), listed, machines)


def _only_jobs(each: MachineType, jobs: Array) -> MachineType:
    setups, costs = each.setups, each.costs
    if costs:
        costs = replace(costs, jobs=costs.jobs[jobs], due=costs.due[jobs], late=costs.late[jobs])
    return replace(
        each,
        lengths=each.lengths[jobs],
        releases=each.releases[jobs],
        deadlines=each.deadlines[jobs],
        uncut=each.uncut._replace(deadlines=each.uncut.deadlines[jobs]),
        unrounded=None if each.unrounded is None else each.unrounded.take(jobs.tolist()),
        setups=replace(setups, family=setups.family[jobs]) if setups else None,
        costs=costs,
    )
