"""Approximate the pattern LP's duals by a subgradient method with momentum.

The method quickly gets near the optimum, even where patterns are too long for column generation,
but does not reach it. Each dual's step is scaled by the running size of its own subgradient, as in
Kingma and Ba's Adam, so the duals of rarely used jobs move as fast as the others.

Machine classes that are priced with the same duals all pick the same jobs, which makes the duals
oscillate. So we price one block of classes at a time, and update the duals after each block (the
incremental aggregated gradient method).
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
    # Step sizes are fractions of a typical dual, and shrink geometrically during a run.
    first_step: float
    last_step: float
    # Each step is divided by sqrt(mean squared subgradient + damping), so a dual moves little once
    # its subgradient is nearly always 0.
    damping: float


USUAL = Pace(0.15, 0.0002, 0.3)
# These long steps suit the first run on one machine with setups, as the guessed duals ignore
# setups.
BOLD = Pace(0.3, 0.003, 0.05)
POLISHING = Pace(0.02, 0.0005, 0.05)  # These short steps refine duals that are already good.

# This is the weight of the newest subgradient in the moving average of subgradients.
_MOMENTUM = 0.05
# This is the weight of the newest term in the moving average of squared subgradients.
_MEMORY = 0.005
# In a run of fewer rounds than this, the final step size and `_MOMENTUM` are both multiplied by
# (_FULL_RUN / rounds).
_FULL_RUN = 400
_MAX_BREVITY = 7  # This caps the factor _FULL_RUN / rounds.
# Step sizes are relative to the sum S of the job duals. If all are 0, S is taken to be (total
# weight / _SCALE_DIVISOR). The energy budget's steps are relative to its dual plus (S /
# _SCALE_DIVISOR).
_SCALE_DIVISOR = 10
_KEPT = 30  # The patterns of the last `_KEPT` rounds become the master LP's first columns.
# The machine classes are split into at most this many blocks, which are priced in turn.
_BLOCKS = 10
# A block of machine classes needs this many job-class pairs to be worth pricing separately.
_BLOCK_PAIRS = 1000
# Pricing only some machine classes gives no valid bound, so every `_BOUND_EVERY` rounds we price
# them all.
_BOUND_EVERY = 8
# Each triple is (seconds, fewest rounds, most rounds) for the first subgradient run. Index 0 is
# used if all machine classes are priced together, and index 1 if they are priced in blocks.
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
    """Take subgradient steps for `rounds` rounds, or until the root's bound is below `target`.

    Returns the patterns of the last rounds.
    """
    instance, root = pricing.instance, pricing.instance.root
    weights = np.array(instance.weights, float)
    ceiling = np.append(np.where(instance.mandatory, np.inf, weights), np.inf)
    y = np.append(best.duals.groups, best.duals.budget)
    total = (
        float(y[:-1] @ instance.counts) or float(weights @ instance.counts) / _SCALE_DIVISOR or 1.0
    )
    typical = instance.sizes * total / (instance.sizes @ instance.counts)
    # With release dates, jobs can conflict even if the machines have time to spare. So we take a
    # typical dual to be at least half the job's weight.
    typical = np.maximum(typical, weights / 2 * instance.timed.any())
    scale = np.append(
        (y[:-1] + np.minimum(typical, ceiling[:-1])) / 2, y[-1] + total / _SCALE_DIVISOR
    )
    mean, square = np.zeros(len(y)), np.zeros(len(y))
    brevity = min(max(1, _FULL_RUN / rounds), _MAX_BREVITY)
    blocks = _blocks(instance)
    momentum = min(1, _MOMENTUM * brevity * len(blocks))
    # Row b holds what the latest patterns of block b of machine classes use: the number of jobs of
    # each job group, and then the share of the energy budget.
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
    """Split the machine classes into blocks to price in turn. Return each block's subproblem.

    Classes without release dates stay together, as they may share a pricing table.
    """
    root, timed = instance.root, np.flatnonzero(instance.timed)
    count = min(_BLOCKS, len(timed), int(instance.timed[instance.class_of].sum()) // _BLOCK_PAIRS)
    if count <= 1:
        return [root]
    block = np.cumsum(instance.timed) % count * instance.timed
    return [replace(root, machines=root.machines * (block == b)) for b in range(count)]
