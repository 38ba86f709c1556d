"""Good duals without a linear program, by a subgradient method with momentum.

It gets close quickly, also where patterns are too long for column generation, but never quite
arrives. Each dual's step is scaled by the running size of its own subgradient, as in Kingma and
Ba's Adam: a job that is seldom in a pattern then moves as fast as one that often is.
"""

from collections import deque
from collections.abc import Callable

import numpy as np

from rejsched.patterns.pricing import Columns, Duals, LagrangianBound, Pricer

_STEPS = 0.15, 0.0002  # the first and the last, as shares of a typical dual
_MOMENTUM, _MEMORY = 0.05, 0.005  # the newest subgradient's weight in the mean, and the mean square
_DAMPING = 0.3  # keeps a dual still once its job is nearly always covered once
_FULL_RUN = 400  # rounds; a shorter run keeps longer steps and a shorter memory
_KEPT = 30  # rounds whose patterns seed the master


def descend(
    pricer: Pricer,
    best: LagrangianBound,
    rounds: int,
    target: int,
    improved: Callable[[LagrangianBound], None],
) -> list[Columns]:
    """Lower a bound on the root, until it is below `target`. Returns the last patterns."""
    instance, root = pricer.instance, pricer.instance.root
    weights = np.array(instance.weights, float)
    ceiling = np.append(np.where(instance.mandatory, np.inf, weights), np.inf)
    y = np.append(best.duals.groups, best.duals.budget)
    total = float(y[:-1] @ instance.counts) or float(weights @ instance.counts) / 10 or 1.0
    typical = instance.sizes * total / (instance.sizes @ instance.counts)
    # Windows can clash even where the guess finds time to spare.
    typical = np.maximum(typical, weights / 2 * instance.timed.any())
    scale = np.append((y[:-1] + np.minimum(typical, ceiling[:-1])) / 2, y[-1] + total / 10)
    mean, square = np.zeros(len(y)), np.zeros(len(y))
    brevity = min(max(1, _FULL_RUN / rounds), 7)
    recent: deque[Columns] = deque(maxlen=_KEPT)
    for k, step in enumerate(np.geomspace(_STEPS[0], _STEPS[1] * brevity**2, rounds), 1):
        bound, columns = pricer.price(root, Duals(y[:-1], y[-1]))
        recent.append(columns)
        if bound.value < best.value:
            improved(best := bound)
            if best.weight < target:
                break
        copies = root.machines[columns.machine_class][columns.owner]
        used = np.bincount(instance.group[columns.entry], copies, len(weights))
        energy = instance.share[columns.entry] @ copies - 1 if instance.shop.budget else 0
        gradient = np.append(1 - used / instance.counts, energy)
        mean += (gradient - mean) * max(_MOMENTUM * brevity, 1 / k)
        square += (gradient**2 - square) * max(_MEMORY, 1 / k)
        y = np.clip(y + step * scale * mean / np.sqrt(square + _DAMPING), 0, ceiling)
        if not weights.any():  # the duals then have no scale of their own, and 0 would be a trap
            y *= total / (y[:-1] @ instance.counts or total)
    return list(recent)
