"""The argument `labels`: on one sequenced machine, no sequence has more than some weight.

The certificate gives duals and that weight. Checking is searching again, through every sequence
whose Lagrangian bound is higher. `exact` runs the same search, with a limited width.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from rejsched.checker import fields, pricing
from rejsched.checker.fields import Record, Unsound
from rejsched.problems.errors import TooLarge
from rejsched.runtime import compiler
from rejsched.runtime.clock import NEVER
from rejsched.shop.classes import MachineClass, Reduction, machine_classes
from rejsched.shop.sequences import MOST_POINTS
from rejsched.shop.shop import Shop

if TYPE_CHECKING:
    from rejsched.checker.label_kernel import Labels

KERNEL = f"{__package__}.label_kernel"
MOST_JOBS = 500  # each label has a bit for each job, and is extended by each
MOST_LABELS = 2**23  # about 600 MB at worst; a power of two, like the hash tables
_WORK_BETWEEN_POLLS = 5 * 10**6


class Outcome(NamedTuple):
    weight: int  # no sequence has more
    jobs: list[int]  # the best sequence found, if one was above the target
    complete: bool  # whether no label was cut for lack of width


def suits(shop: Shop, classes: list[MachineClass], grid: int) -> bool:
    """One sequenced machine, few jobs and no budget.

    Labels are extended in the order of their ends, so each job must take at least one `grid` step.
    """
    if len(classes) != 1 or shop.budget is not None:
        return False
    only = classes[0]
    few = len(only.jobs) <= MOST_JOBS and len(only.places) == 1
    return bool(only.sequenced and few and only.lengths.min() >= grid)


def upper_bound(shop: Shop, argument: Record, makespan: int) -> int:
    reduction = Reduction.of(shop, machine_classes(shop, makespan, shop.pause))
    grid, duals = fields.field(argument, "grid"), fields.prices(argument, len(reduction.groups))
    if not suits(shop, reduction.classes, grid):
        raise Unsound("`labels` is for one machine with setups or late costs")
    prices = pricing.Prices(duals, 0, 1, Fraction(*fields.unit(argument)))
    claimed = shop.total_weight - fields.field(argument, "cost")
    found = search(shop, reduction, grid, prices, claimed + 1, MOST_LABELS)
    if not found.complete:
        raise TooLarge("there are too many sequences to search again; not checked")
    return found.weight


def search(
    shop: Shop,
    reduction: Reduction,
    grid: int,
    prices: pricing.Prices,
    target: int,
    width: int,
    poll: Callable[[int], object] = bool,
) -> Outcome:
    """Find the best sequence with a weight of `target` or more. `poll` is told the steps done."""
    from rejsched.checker import label_kernel as kernel  # loads numba
    from rejsched.checker.sequence_kernel import UNREACHED

    group_of = np.zeros(len(shop), int)
    group_of[[group[0] for group in reduction.groups]] = range(len(reduction.groups))
    c, unit = pricing.Windows.of(reduction.classes[0], group_of, grid), prices.unit
    if not unit or max(prices.groups) >= MOST_POINTS or shop.total_weight >= unit * 2**59:
        raise Unsound("a dual is too large, or their unit too small")
    compiler.ensure_ready([KERNEL, pricing.SEQUENCE_KERNEL], NEVER)
    values = (np.array(prices.groups)[c.groups] - prices.points(c.costs)).astype(int)
    paths, order = pricing.paths_of(c, values, c.releases + c.lengths <= c.deadlines, prices)
    gains = pricing.gains_along(paths)
    latest = paths.deadline - paths.length
    numbers = np.argsort(latest, kind="stable")
    groups = c.groups[order][numbers].tolist()
    names = [reduction.groups[group][0] for group in groups]
    weights = [math.ceil(shop.weights[job] / unit) for job in names]
    mandatory = np.array([job in shop.mandatory for job in names], int)
    bits = np.split(mandatory, range(kernel.BITS, len(names) + 1, kernel.BITS))
    jobs = kernel.Jobs(
        number=numbers,
        family=np.repeat(np.arange(len(paths.alone)), np.diff(paths.first))[numbers],
        surplus=np.array(weights) - np.array(prices.groups)[groups],
        mandatory=mandatory,
        mandatory_bits=np.array([word @ (1 << np.arange(len(word))) for word in bits]),
        expired=np.searchsorted(latest[numbers], np.arange(len(paths.clock))),
    )
    labels = _no_labels(len(names), len(paths.clock), width)
    [labels.rows[0, kernel.VALUE]] = -prices.points(np.array([c.fixed_cost], object))
    labels.totals[kernel.TARGET] = min(max(math.ceil(target / unit), UNREACHED), 2**61)
    time = 0
    poll(len(gains) * len(paths.alone) // 2)
    while time < len(paths.clock):
        time = kernel.extend_labels(paths, gains, jobs, labels, time, _WORK_BETWEEN_POLLS)
        poll(int(labels.totals[kernel.WORK]))
        labels.totals[kernel.WORK] = 0
    totals, sequence = labels.totals.tolist(), []
    label = totals[kernel.FOUND_LABEL]
    while label:
        sequence.append(names[labels.rows[label, kernel.JOB]])
        label = labels.rows[label, kernel.PARENT]
    reached = [value for value in (totals[kernel.FOUND], totals[kernel.CUT]) if value > UNREACHED]
    most = max([target - 1, *(math.floor(value * unit) for value in reached)])
    if not shop.mandatory:  # an unused machine has no fixed cost
        most = max(most, 0)
    return Outcome(most, sequence[::-1], totals[kernel.CUT] == UNREACHED)


def _no_labels(jobs: int, times: int, width: int) -> "Labels":
    """Only the empty label. Memory that is never used costs nothing."""
    from rejsched.checker import label_kernel as kernel
    from rejsched.checker.sequence_kernel import UNREACHED

    size = min(MOST_LABELS, 1 << min(4 * width * times, times * jobs << jobs).bit_length())
    totals = np.zeros(kernel.WORK + 1, int)
    totals[[kernel.FOUND, kernel.CUT]] = UNREACHED
    totals[kernel.USED], totals[kernel.FREE] = 1, -1
    return kernel.Labels(
        rows=np.zeros((size, kernel.DONE + jobs // kernel.BITS + 1), int),
        first=np.full(times, -1),
        number=np.zeros(times, int),
        least=np.full(times, UNREACHED),
        extended=np.full(2 * size, -1),
        waiting=np.empty(2 * size, int),
        ahead=np.zeros(jobs + 1, int),
        levels=np.zeros(kernel.LEVELS, int),
        totals=totals,
        width=width,
    )
