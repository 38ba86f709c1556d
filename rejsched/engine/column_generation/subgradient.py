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
    first_step: float  # Steps are measured as a share of a typical dual.
    last_step: float
    # Damping slows a dual down once the patterns nearly always cover its job exactly once.
    damping: float


USUAL = Pace(0.15, 0.0002, 0.3)
# The first guess knows nothing of setups, so the duals of one long sequence have far to go.
BOLD, POLISHING = Pace(0.3, 0.003, 0.05), Pace(0.02, 0.0005, 0.05)

# The newest subgradient has the weight `_MOMENTUM` in the running mean, and `_MEMORY` in the
# running mean square.
_MOMENTUM, _MEMORY = 0.05, 0.005
# A run with fewer rounds than this takes longer steps and forgets old subgradients sooner.
_FULL_RUN = 400
_MAX_BREVITY = 7  # A short run lengthens its steps and shortens its memory by at most this factor.
_SCALE_DIVISOR = 10  # Duals that are 0 give no scale, so we assume a tenth of a related total.
_KEPT = 30  # The patterns of this many last rounds are kept to seed the master.
# There are at most `_BLOCKS` blocks. Each needs `_BLOCK_PAIRS` pairs to be worth a call of the
# pricer.
_BLOCKS, _BLOCK_PAIRS = 10, 1000
# One block gives no bound, so all classes are priced together once in this many rounds.
_BOUND_EVERY = 8
# The first run is planned by (seconds to take, fewest rounds, most rounds). The first triple
# applies without blocks, and the second with them.
_FIRST_RUNS = (15, 40, 300), (2.5, 12, 300)


def first_rounds(instance: PatternProblem, seconds: float) -> int:
    """Return the number of rounds for the first run, given that one round takes `seconds`."""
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
    # Time windows can clash even if the guess sees spare time, so with release dates we expect a
    # dual of at least half the weight.
    typical = np.maximum(typical, weights / 2 * instance.timed.any())
    scale = np.append(
        (y[:-1] + np.minimum(typical, ceiling[:-1])) / 2, y[-1] + total / _SCALE_DIVISOR
    )
    mean, square = np.zeros(len(y)), np.zeros(len(y))
    brevity = min(max(1, _FULL_RUN / rounds), _MAX_BREVITY)
    blocks = _blocks(instance)
    momentum = min(1, _MOMENTUM * brevity * len(blocks))
    # A row holds how much of each group, and of the budget, one block's latest patterns use.
    uses = np.zeros((len(blocks), len(y)))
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
        # If only feasibility matters, the duals could all shrink to 0 and stay there. So we keep
        # their sum constant.
        if instance.shop.only_feasibility:
            y *= total / (y[:-1] @ instance.counts or total)
    return list(recent)


def _blocks(instance: PatternProblem) -> list[Restriction]:
    """Split the classes into blocks that are priced in turn.

    Classes without release dates stay together, as they may share a table.
    """
    root, timed = instance.root, np.flatnonzero(instance.timed)
    count = min(_BLOCKS, len(timed), int(instance.timed[instance.class_of].sum()) // _BLOCK_PAIRS)
    if count <= 1:
        return [root]
    block = np.cumsum(instance.timed) % count * instance.timed
    return [replace(root, machines=root.machines * (block == b)) for b in range(count)]
