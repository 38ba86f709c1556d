"""The argument `tree`: branching decisions, and at each leaf a Lagrangian bound.

Every decision splits the schedules in two, and the nodes are listed depth first. So the leaves
cover every schedule exactly when the list ends together with the last open branch.

At a leaf each group of jobs has a dual y >= 0. An accepted job's weight w is y, which its machine
collects, plus w - y. Each machine collects at most the optimum of its class's pricing problem.
"""

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np

from rejsched.checker import fields, pricing
from rejsched.checker.fields import Record, Unsound
from rejsched.checker.pricing import Windows
from rejsched.shop.classes import Reduction, machine_classes
from rejsched.shop.shop import Shop


@dataclass(frozen=True)
class _Branch:
    lower: list[int]  # how many jobs of each group are accepted, and last of all groups together
    upper: list[int]
    classes: list[Windows]


def upper_bound(shop: Shop, argument: Record, makespan: int) -> int:
    pause = shop.pause or argument.get("relaxed") is True
    reduction = Reduction.of(shop, machine_classes(shop, makespan, pause))
    groups, duals = reduction.groups, fields.items(argument, "duals", dict)
    grids = fields.numbers(argument.get("grids"), "grids", len(reduction.classes))
    number = np.zeros(len(shop), int)
    number[[group[0] for group in groups]] = range(len(groups))
    classes = [
        Windows.of(c, number, grid) for c, grid in zip(reduction.classes, grids, strict=True)
    ]
    lower = [len(group) * (group[0] in shop.mandatory) for group in groups]
    upper = [*map(len, groups), sum(map(len, groups))]
    weights = [shop.weights[group[0]] for group in groups]
    waiting, bound = [_Branch([*lower, 0], upper, classes)], shop.infeasible_weight
    for node in fields.items(argument, "nodes", list):
        if not waiting or not node:
            raise Unsound("the tree has a node that belongs to no branch")
        branch, numbers = waiting.pop(), fields.numbers(node[1:], "nodes")
        if node[0] != "leaf":
            waiting += reversed(_split(branch, node[0], numbers, upper))
        elif len(numbers) == 1 and numbers[0] < len(duals):
            bound = max(bound, _leaf(branch, duals[numbers[0]], weights, shop))
        else:
            raise Unsound("a leaf names duals that are not there")
    if waiting:
        raise Unsound("the leaves do not cover every case")
    return bound


def _split(branch: _Branch, rule: Any, numbers: list[int], sizes: list[int]) -> list[_Branch]:
    lower, upper, classes = list(branch.lower), list(branch.upper), branch.classes
    match rule, numbers:
        case "count", [group, most] if group < len(sizes):  # at most so many are accepted, or more
            upper[group], lower[group] = min(upper[group], most), max(lower[group], most + 1)
            return [replace(branch, upper=upper), replace(branch, lower=lower)]
        case "class", [group, first] if group < len(sizes) - 1 and sizes[group] == 1:
            # The job runs on no class from `first` on, or it runs on one of them.
            before, after = classes[:first], classes[first:]
            lower[group] = max(lower[group], 1)
            return [
                replace(branch, classes=before + [c.without(group) for c in after]),
                _Branch(lower, upper, [c.without(group) for c in before] + after),
            ]
        case "start", [group, index, time] if index < len(classes) and classes[index].timed:
            # If the job runs on this class, it starts by this time, or later.
            halves = classes[index].split(group, time)
            return [
                replace(branch, classes=[*classes[:index], c, *classes[index + 1 :]])
                for c in halves
            ]
    raise Unsound("the tree has a decision of no known form")


def _leaf(branch: _Branch, record: Record, weights: list[int], shop: Shop) -> int:
    """`budget` in the record is the dual value of the whole budget; jobs pay their share of it."""
    top, bottom = fields.unit(record)
    if "times" in record:
        duals, collected = pricing.energetic(
            branch.classes, fields.pairs(record, "times"), len(weights)
        )
    else:
        duals, energy = fields.prices(record, len(weights)), fields.field(record, "budget")
        if energy and not shop.budget:
            raise Unsound("it prices a budget that does not bind")
        prices = pricing.Prices(duals, energy, shop.budget or 1, Fraction(top, bottom))
        collected = energy + pricing.collected(branch.classes, prices, branch.upper)
    surpluses = [weight * bottom - y * top for weight, y in zip(weights, duals, strict=True)]
    if (surplus := _best_surplus(surpluses, branch.lower, branch.upper)) is None:
        return shop.infeasible_weight
    return (surplus + collected * top) // bottom


def _best_surplus(surpluses: list[int], lower: list[int], upper: list[int]) -> int | None:
    """The best choice of how many to accept within the limits; None if they allow none."""
    if any(map(int.__gt__, lower, upper)) or sum(upper[:-1]) < lower[-1]:
        return None
    count, total = sum(lower[:-1]), sum(map(int.__mul__, surpluses, lower))
    for group in sorted(range(len(surpluses)), key=surpluses.__getitem__, reverse=True):
        wanted = (upper if surpluses[group] > 0 else lower)[-1] - count
        more = max(0, min(upper[group] - lower[group], wanted))
        count, total = count + more, total + more * surpluses[group]
    return total if count <= upper[-1] else None
