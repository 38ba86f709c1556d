"""Good duals without a linear program, by a subgradient method with momentum.

It gets close quickly, also where patterns are too long for column generation, but never quite
arrives. Each dual's step is scaled by the running size of its own subgradient, as in Kingma and
Ba's Adam: a job that is seldom in a pattern then moves as fast as one that often is.

Many classes that see the same duals all go for the same jobs, and the duals then swing. So such
classes are priced in blocks, with a step after each block: the incremental aggregated gradient.
"""

from collections import deque
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rejsched.engine.column_generation.columns import Columns
from rejsched.engine.column_generation.instance import PatternProblem, Restriction
from rejsched.engine.column_generation.pricing import LagrangianBound, PatternDuals, Pricing
from rejsched.engine.column_generation.tree import is_tighter


class Pace(NamedTuple):
    first_step: float  # as a share of a typical dual
    last_step: float
    damping: float  # keeps a dual still once its job is nearly always covered once


USUAL = Pace(0.15, 0.0002, 0.3)
# The first guess knows nothing of setups, so the duals of one long sequence have far to go.
BOLD, POLISHING = Pace(0.3, 0.003, 0.05), Pace(0.02, 0.0005, 0.05)

_MOMENTUM, _MEMORY = 0.05, 0.005  # the newest subgradient's weight in the mean, and the mean square
_FULL_RUN = 400  # rounds; a shorter run keeps longer steps and a shorter memory
_MAX_BREVITY = 7  # A short run lengthens its steps and shortens its memory by at most this factor.
_SCALE_DIVISOR = 10  # Duals that are 0 give no scale, so we assume a tenth of a related total.
_KEPT = 30  # rounds whose patterns seed the master
_BLOCKS, _BLOCK_PAIRS = 10, 1000  # at most; and at least in each, to be worth a call
_BOUND_EVERY = 8  # rounds; a block alone gives no bound
# The first run aims at so many seconds, within so many rounds: without blocks, and with them.
_FIRST_RUNS = (15, 40, 300), (2.5, 12, 300)


def first_rounds(instance: PatternProblem, seconds: float) -> int:
    """If one round takes so long."""
    allowed_seconds, fewest, most = _FIRST_RUNS[len(_blocks(instance)) > 1]
    return int(np.clip(allowed_seconds / seconds, fewest, most))


def descend(
    pricing: Pricing,
    best: LagrangianBound,
    rounds: int,
    target: int,
    improved: Callable[[LagrangianBound], None],
    pace: Pace = USUAL,
) -> list[Columns]:
    """Lower a bound on the root, until it is below `target`. Returns the last patterns."""
    instance, root = pricing.instance, pricing.instance.root
    weights = np.array(instance.weights, float)
    ceiling = np.append(np.where(instance.mandatory, np.inf, weights), np.inf)
    y = np.append(best.duals.groups, best.duals.budget)
    total = (
        float(y[:-1] @ instance.counts) or float(weights @ instance.counts) / _SCALE_DIVISOR or 1.0
    )
    typical = instance.sizes * total / (instance.sizes @ instance.counts)
    # Windows can clash even where the guess finds time to spare.
    typical = np.maximum(typical, weights / 2 * instance.timed.any())
    scale = np.append(
        (y[:-1] + np.minimum(typical, ceiling[:-1])) / 2, y[-1] + total / _SCALE_DIVISOR
    )
    mean, square = np.zeros(len(y)), np.zeros(len(y))
    brevity = min(max(1, _FULL_RUN / rounds), _MAX_BREVITY)
    blocks = _blocks(instance)
    momentum = min(1, _MOMENTUM * brevity * len(blocks))
    uses = np.zeros((len(blocks), len(y)))  # each block's latest: of each group, and of the budget
    supply = np.append(instance.counts, 1)
    recent: deque[Columns] = deque(maxlen=_KEPT)
    last = pace.last_step * brevity * max(1, brevity / len(blocks))
    steps = np.geomspace(pace.first_step, last, rounds * len(blocks))
    for k, step in enumerate(steps, 1):
        pricing.effort.checkpoint()
        duals, block = PatternDuals(y[:-1], y[-1]), k % len(blocks)
        bound, columns = pricing.price(blocks[block], duals)
        copies = root.machines[columns.machine_class][columns.owner]
        uses[block, :-1] = np.bincount(instance.group[columns.pair], copies, len(weights))
        uses[block, -1] = columns.share @ root.machines[columns.machine_class]
        if len(blocks) == 1 or (len(steps) - k) % (_BOUND_EVERY * len(blocks)) == 0:
            if len(blocks) > 1:
                bound, columns = pricing.price(root, duals)
            recent.append(columns)
            if is_tighter(bound, best):
                improved(best := bound)
                if best.weight < target:
                    break
        gradient = 1 - uses.sum(axis=0) / supply
        gradient[-1] *= -bool(instance.shop.budget)
        mean += (gradient - mean) * max(momentum, 1 / k)
        square += (gradient**2 - square) * max(_MEMORY, 1 / k)
        y = np.clip(y + step * scale * mean / np.sqrt(square + pace.damping), 0, ceiling)
        if instance.shop.only_feasibility:  # duals then have no scale of their own, and 0 is a trap
            y *= total / (y[:-1] @ instance.counts or total)
    return list(recent)


def _blocks(instance: PatternProblem) -> list[Restriction]:
    """Classes without release dates stay together, as they may share a table."""
    root, timed = instance.root, np.flatnonzero(instance.timed)
    count = min(_BLOCKS, len(timed), int(instance.timed[instance.class_of].sum()) // _BLOCK_PAIRS)
    if count <= 1:
        return [root]
    block = np.cumsum(instance.timed) % count * instance.timed
    return [replace(root, machines=root.machines * (block == b)) for b in range(count)]
