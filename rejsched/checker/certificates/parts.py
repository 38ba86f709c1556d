"""The kind `parts`: sets of jobs that share no machine are bounded apart, and the bounds added."""

from collections.abc import Iterator
from dataclasses import replace

from rejsched.checker.certificates import fields
from rejsched.checker.certificates.fields import Unsound
from rejsched.checker.certificates.instance import Costs, Instance, MachineType
from rejsched.problems.json_types import JsonRecord


def split(instance: Instance, proof: JsonRecord) -> Iterator[tuple[Instance, JsonRecord]]:
    """Yield each part as an instance of its own, with its proof.

    Raises `Unsound` unless the best weight of the whole is the sum of the parts' best weights.
    """
    if instance.budget is not None or instance.makespan_cost is not None:
        raise Unsound("a budget or a makespan ties the parts together")
    records = fields.items(proof, "parts", dict)
    parts = [fields.rising(record, "jobs") for record in records]
    part_of = {job: number for number, jobs in enumerate(parts) for job in jobs}
    if len(part_of) < sum(map(len, parts)) or max(part_of, default=0) >= len(instance.weights):
        raise Unsound("a job is in two parts, or does not exist")
    types: list[list[MachineType]] = [[] for _ in parts]
    for machine_type in (each for each in instance.types if each.jobs):
        number = part_of.get(machine_type.jobs[0])
        if number is None or any(part_of.get(job) != number for job in machine_type.jobs):
            raise Unsound("a machine can run jobs that are not all in one part")
        types[number].append(machine_type)
    for jobs, own, record in zip(parts, types, records, strict=True):
        if not own:
            raise Unsound("a part has no machine")
        yield _part(instance, own, jobs), fields.inner(record)


def _part(instance: Instance, types: list[MachineType], jobs: list[int]) -> Instance:
    """The instance of only these machine types and jobs, both numbered from 0 again."""
    place = {job: number for number, job in enumerate(jobs)}
    kept, machines = [], 0
    for each in types:
        setups, costs = each.setups, each.costs
        if setups:
            setups = replace(setups, family=[setups.family[job] for job in jobs])
        if costs:
            own, due, late = ([c[job] for job in jobs] for c in (costs.own, costs.due, costs.late))
            costs = Costs(own, due, late, costs.per_tick, costs.fixed)
        kept.append(
            replace(
                each,
                machines=range(machines, machines + len(each.machines)),
                jobs=[place[job] for job in each.jobs],
                lengths=[each.lengths[job] for job in jobs],
                releases=[each.releases[job] for job in jobs],
                deadlines=[each.deadlines[job] for job in jobs],
                setups=setups,
                costs=costs,
            )
        )
        machines += len(each.machines)
    weights = [instance.weights[job] for job in jobs]
    mandatory = frozenset(place[job] for job in instance.mandatory if job in place)
    return replace(instance, types=kept, weights=weights, mandatory=mandatory)
