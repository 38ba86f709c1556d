"""Branching rules, and the choice among them. docs/certificates.md gives a decision's format.

The LP's gap is nearly always due to fractionally accepted jobs. So we branch first on which jobs
run, then on each job's machine class, and then, with release dates, on its start time.
"""

import math
from typing import Literal

import numpy as np

from rejsched.engine.column_generation.instance import PatternProblem, Restriction
from rejsched.engine.column_generation.master import MasterSolution
from rejsched.shop.arrays import Array

# A branching decision is (rule name, job group to branch on, *the rule's parameters).
Decision = tuple[str, int, *tuple[int, ...]]

_FRACTIONAL = 1e-6
_SIDES: tuple[Literal["left", "right"], ...] = ("left", "right")


def restricted(instance: PatternProblem, sides: list[tuple[Decision, bool]]) -> Restriction:
    """Return the limits that a list of (decision, whether its second branch is taken) imposes."""
    node = instance.root
    lower, upper, release, deadline = (
        a.copy() for a in (node.lower, node.upper, node.release, node.deadline)
    )
    for (rule, group, *numbers), second in sides:
        if rule == "count" and second:
            lower[group] = max(lower[group], numbers[0] + 1)
        elif rule == "count":
            upper[group] = min(upper[group], numbers[0])
        elif rule == "class":
            pairs = instance.pair_of[:, group]
            barred = pairs[: numbers[0]] if second else pairs[numbers[0] :]
            deadline[barred[barred >= 0]] = -1
            lower[group] = max(lower[group], second)
        else:
            pair, time = instance.pair_of[numbers[0], group], numbers[1]
            if second:
                release[pair] = max(release[pair], time + 1)
            else:
                deadline[pair] = min(deadline[pair], time + instance.length[pair])
    return Restriction(lower, upper, release, deadline, node.machines)


def fractional_counts(instance: PatternProblem, node: Restriction, accepted: Array) -> list[int]:
    """Return the job groups whose accepted count is fractional in the LP, best to branch on first.

    The total of all groups counts as one more group, and comes first. Long jobs come next.
    """
    x = np.minimum(np.maximum(accepted, node.lower), node.upper)
    fraction = np.abs(x - np.rint(x))
    # With equal weights the total job count is the objective, so we do not branch on it.
    fraction[-1] *= not instance.equal_weights
    groups = np.flatnonzero(fraction >= _FRACTIONAL)
    priority = np.append(instance.sizes, math.inf)[groups] * fraction[groups]
    return list(groups[np.argsort(-priority, kind="stable")].tolist())


def on_count(group: int, accepted: Array) -> tuple[Decision, bool]:
    """Return a branch on the job group's count, and whether the LP leans to rounding it up."""
    return ("count", group, math.floor(accepted[group])), bool(accepted[group] % 1 > 0.5)


def on_class_or_start(
    instance: PatternProblem, node: Restriction, solution: MasterSolution
) -> tuple[Decision, bool] | None:
    """Return a branching decision on a job's machine class or start time, and a flag.

    The flag says whether the LP leans to the second branch. Returns None if the LP gives each
    accepted job a single class and a single start.
    """
    columns = solution.columns
    groups, amounts = instance.group[columns.pair], solution.amounts[columns.owner]
    classes = instance.class_of[columns.pair]
    open_ = (instance.counts[groups] == 1) & (solution.accepted[groups] > 0.5)
    uses = groups, amounts, columns.lateness
    if len(instance.classes) > 1 and (
        found := _split(instance, classes[open_], *(part[open_] for part in uses))
    ):
        group, _, first, second = found
        return ("class", group, first), second
    open_ &= instance.timed[classes] > 0
    if found := _split(instance, columns.start[open_], *(part[open_] for part in uses)):
        group, last, first, second = found
        return ("start", group, int(classes[groups == group][0]), (last + first - 1) // 2), second
    return None


def _split(
    instance: PatternProblem, values: Array, groups: Array, amounts: Array, lateness: Array
) -> tuple[int, int, int, bool] | None:
    """Choose a job to branch on, among those that have several `values` in the LP's solution.

    `values` are machine classes or start times. Returns None if there is no such job. Otherwise
    returns (job group, value below the split, value above it, whether most of the job is above).
    """
    order = np.lexsort((values, groups))
    groups, values, amounts = groups[order], values[order], amounts[order]
    cuts = np.flatnonzero((groups[1:] == groups[:-1]) & (values[1:] > values[:-1]))
    if not len(cuts):
        return None
    first, last = (np.searchsorted(groups, groups[cuts], side=side) for side in _SIDES)

    def sides(terms: Array) -> tuple[Array, Array]:
        sums = np.append(0, np.cumsum(terms))
        return sums[cuts + 1] - sums[first], sums[last] - sums[cuts + 1]

    (below, above), (cost_below, cost_above) = sides(amounts), sides(amounts * lateness[order])
    scores = np.abs(cost_above / above - cost_below / below)
    if scores.max() < _FRACTIONAL:
        scores = instance.sizes[groups[cuts]]
    best = int(np.argmax(np.minimum(below, above) * scores))
    cut = cuts[best]
    return int(groups[cut]), int(values[cut]), int(values[cut + 1]), bool(above[best] > below[best])
