"""The cheap steps for a shop with any features: segment duals, and schedules built from them."""

import numpy as np

from rejsched.bounds.quick import shop_curves
from rejsched.bounds.segments import SegmentDuals, segment_duals
from rejsched.exact.state import DeadlineState, MakespanState, State
from rejsched.heuristics.appending import appended, in_natural_order


def _append_worthwhile(state: State, pays: np.ndarray) -> None:
    """The mandatory jobs, and those that are worth what they pay for their time."""
    shop = state.shop
    weights = np.array(shop.weights, float)
    jobs = shop.mandatory.union(np.flatnonzero((weights > 0) & (weights >= pays * 0.999)).tolist())
    state.offer(appended(shop, in_natural_order(shop, jobs), state.effort.clock))


def most_weight(state: DeadlineState) -> SegmentDuals:
    shop = state.shop
    duals = segment_duals(shop, shop.horizon, state.effort.clock)
    state.bound_weight(duals.bound(shop), duals.argument)
    _append_worthwhile(state, duals.pays)
    return duals


def least_cost(state: MakespanState) -> None:
    shop, clock = state.shop, state.effort.clock
    last = min(shop.horizon, state.best.cost // (shop.rate or 1)) if shop.rate else shop.horizon
    for curve in shop_curves(shop, state.lowest, last, clock):
        state.add(curve)
    if shop.total_weight:
        _append_worthwhile(state, segment_duals(shop, state.lowest(), clock).pays)
