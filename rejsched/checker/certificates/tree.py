"""The kind `tree`: branching decisions, and at each leaf a Lagrangian bound.

Every decision splits the schedules in two, and the nodes are listed depth first. So the leaves
cover every schedule exactly when the list ends together with the last open branch.

At a leaf each group of jobs has a dual y >= 0. A job of weight w has the surplus w - y. The bound
is the best total surplus, plus each machine's pricing optimum with the duals as profits.
"""

import operator
from bisect import bisect_right
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import accumulate

from rejsched.checker.certificates import fields, pricing
from rejsched.checker.certificates.classes import classes_and_groups
from rejsched.checker.certificates.fields import Unsound
from rejsched.checker.certificates.grid import Item, ScaledDuals, items_on_grid
from rejsched.checker.certificates.instance import Instance
from rejsched.checker.certificates.pricing import PricedClass
from rejsched.checker.certificates.sequences import SequenceTerms
from rejsched.problems.json_types import JsonRecord


@dataclass(frozen=True)
class _Branch:
    """The schedules that a node stands for."""

    # Limits on how many jobs of each group are accepted. The last cell is for all jobs together.
    lower: list[int]
    upper: list[int]
    classes: list[PricedClass]


def upper_bound(instance: Instance, proof: JsonRecord, makespan: int) -> int:
    root, weights = _root(instance, proof, makespan)
    duals = fields.items(proof, "duals", dict)
    waiting, bound = [root], instance.infeasible_weight
    for node in fields.items(proof, "nodes", list):
        if not waiting or not node:
            raise Unsound("the tree has a node that belongs to no branch")
        branch, numbers = waiting.pop(), fields.numbers(node[1:], "nodes")
        if node[0] != "leaf":
            waiting += reversed(_split(branch, node[0], numbers, root.upper[:-1]))
        elif len(numbers) == 1 and numbers[0] < len(duals):
            bound = max(bound, _leaf(instance, branch, duals[numbers[0]], weights))
        else:
            raise Unsound("a leaf names duals that are not there")
    if waiting:
        raise Unsound("the leaves do not cover every case")
    return bound


def _root(instance: Instance, proof: JsonRecord, makespan: int) -> tuple[_Branch, list[int]]:
    """The branch of all schedules, and the weight of a job of each group."""
    pause = instance.pause or proof.get("relaxed") is True
    classes, groups = classes_and_groups(instance, makespan, pause)
    group_of = {group[0]: number for number, group in enumerate(groups)}
    priced = []
    grids = fields.numbers(proof.get("grids"), "grids", len(classes))
    for each, grid in zip(classes, grids, strict=True):
        items, costs = items_on_grid(each, group_of, grid), each.machine_type.costs
        terms = SequenceTerms(each, grid) if each.sequenced else None
        priced.append(
            PricedClass(items, each.machines, each.timed, costs.fixed if costs else 0, terms)
        )
    sizes = [len(group) for group in groups]
    lower = [len(group) if group[0] in instance.mandatory else 0 for group in groups]
    weights = [instance.weights[group[0]] for group in groups]
    return _Branch([*lower, 0], [*sizes, sum(sizes)], priced), weights


def _split(branch: _Branch, rule: object, numbers: list[int], sizes: list[int]) -> list[_Branch]:
    """Return the two branches of a decision. `sizes` has the number of jobs in each group."""
    lower, upper, classes = list(branch.lower), list(branch.upper), branch.classes
    match rule, numbers:
        case "count", [group, most] if group <= len(sizes):
            # Branch on whether at most `most` jobs of the group are accepted.
            upper[group], lower[group] = min(upper[group], most), max(lower[group], most + 1)
            return [replace(branch, upper=upper), replace(branch, lower=lower)]
        case "class", [group, first] if group < len(sizes) and sizes[group] == 1:
            # Branch on whether the job runs on a machine class numbered `first` or higher.
            barred = [_changed(c, group, lambda item: item._replace(deadline=-1)) for c in classes]
            lower[group] = max(lower[group], 1)
            return [
                replace(branch, classes=classes[:first] + barred[first:]),
                replace(branch, lower=lower, classes=barred[:first] + classes[first:]),
            ]
        case "start", [group, index, time] if index < len(classes) and classes[index].timed:
            # Branch on whether the job starts by `time`, if it runs on this machine class.
            def early(item: Item) -> Item:
                return item._replace(deadline=min(item.deadline, time + item.length))

            def late(item: Item) -> Item:
                return item._replace(release=max(item.release, time + 1))

            halves = (_changed(classes[index], group, change) for change in (early, late))
            return [
                replace(branch, classes=[*classes[:index], half, *classes[index + 1 :]])
                for half in halves
            ]
    raise Unsound("the tree has a decision of no known form")


def _changed(each: PricedClass, group: int, change: Callable[[Item], Item]) -> PricedClass:
    return replace(each, items=[change(i) if i.group == group else i for i in each.items])


def _leaf(instance: Instance, branch: _Branch, record: JsonRecord, weights: list[int]) -> int:
    top, bottom = fields.unit(record)
    if "times" in record:
        duals, collected = _energetic(branch.classes, fields.pairs(record, "times"), len(weights))
    else:
        duals, budget_dual = fields.prices(record, len(weights)), fields.field(record, "budget")
        if budget_dual and not instance.budget:
            raise Unsound("it prices a budget that does not bind")
        prices = ScaledDuals(duals, budget_dual, instance.budget or 1, Fraction(top, bottom))
        ng_paths = None
        if "memories" in record:
            ng_paths = pricing.NgPaths(
                fields.numbers(record["memories"], "memories", len(weights)),
                fields.numbers(record.get("values"), "values", len(branch.classes)),
            )
        collected = budget_dual + pricing.collected(branch.classes, prices, branch.upper, ng_paths)
    surpluses = [weight * bottom - y * top for weight, y in zip(weights, duals, strict=True)]
    if (surplus := _best_surplus(surpluses, branch.lower, branch.upper)) is None:
        return instance.infeasible_weight
    return (surplus + collected * top) // bottom


def _energetic(
    classes: list[PricedClass], pairs: list[tuple[int, int]], groups: int
) -> tuple[list[int], int]:
    """Return each job group's dual, and an energetic bound on the sum of the accepted duals.

    For each pair (t, v), a job's dual gains v times the part of the job that must be done before t.
    A machine does at most t of that work, so no pricing problem is needed.
    """
    if len(classes) != 1 or classes[0].timed:
        raise Unsound("`times` is for one class of machines, without release dates or setups")
    times = [time for time, _ in pairs]
    # Prefix sums of v and of v * t, over the pairs (t, v).
    rates = [*accumulate((dual for _, dual in pairs), initial=0)]
    areas = [*accumulate((dual * time for time, dual in pairs), initial=0)]

    def ahead(moment: int) -> int:
        """The sum of v * (t - moment) over the pairs (t, v) with t > moment."""
        passed = bisect_right(times, moment)
        return areas[-1] - areas[passed] - moment * (rates[-1] - rates[passed])

    duals = [0] * groups
    for group, length, _, deadline, _, _ in classes[0].items:
        duals[group] = ahead(deadline - length) - ahead(deadline)
    return duals, classes[0].machines * areas[-1]


def _best_surplus(surpluses: list[int], lower: list[int], upper: list[int]) -> int | None:
    """Maximise sum(surplus * jobs accepted) within the limits. Return None if they conflict."""
    if any(map(operator.gt, lower, upper)) or sum(upper[:-1]) < lower[-1]:
        return None
    count, total = sum(lower[:-1]), sum(map(operator.mul, surpluses, lower))
    if count > upper[-1]:
        return None
    for group in sorted(range(len(surpluses)), key=surpluses.__getitem__, reverse=True):
        wanted = (upper if surpluses[group] > 0 else lower)[-1] - count
        if wanted <= 0:
            break
        more = min(upper[group] - lower[group], wanted)
        count, total = count + more, total + more * surpluses[group]
    return total
