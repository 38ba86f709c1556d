"""The cheap steps for a shop with any features: segment duals, and schedules built from them."""

from itertools import chain

import numpy as np

from rejsched.bounds.quick import shop_curves
from rejsched.bounds.segments import SegmentDuals, segment_duals
from rejsched.engine.construction.dispatch import densest_jobs, dispatch
from rejsched.engine.state import DeadlineState, MakespanState, State
from rejsched.problems.schedule import Assignment
from rejsched.runtime.clock import Clock


def greedy_plan(state: State, mandatory: Assignment, clock: Clock) -> None:
    """Around the mandatory jobs go the densest others, and then whatever still fits."""
    _fill(state, dispatch(state.shop, densest_jobs(state.shop), clock, mandatory), clock)


def _fill(state: State, rows: Assignment, clock: Clock) -> None:
    shop, placed = state.shop, set(chain.from_iterable(rows))
    state.offer(rows)
    if shop.rate is None and placed.issuperset(shop.mandatory) and not clock.expired:
        rest = (job for job, weight in enumerate(shop.weights) if weight and job not in placed)
        state.offer(dispatch(shop, rest, clock, rows))


def _dispatch_worthwhile(state: State, pays: np.ndarray) -> None:
    """The mandatory jobs, and those that are worth what they pay for their time."""
    shop, clock = state.shop, state.effort.clock
    weights = np.array(shop.weights, float)
    jobs = shop.mandatory.union(np.flatnonzero((weights > 0) & (weights >= pays * 0.999)).tolist())
    if not clock.expired:
        _fill(state, dispatch(shop, jobs, clock), clock)


def most_weight(state: DeadlineState) -> SegmentDuals:
    shop = state.shop
    duals = segment_duals(shop, shop.horizon, state.effort.clock)
    state.bound_weight(duals.bound(shop), duals.argument)
    _dispatch_worthwhile(state, duals.pays)
    return duals


def least_cost(state: MakespanState) -> None:
    shop, clock = state.shop, state.effort.clock
    last = min(shop.horizon, state.best.cost // (shop.rate or 1)) if shop.rate else shop.horizon
    for curve in shop_curves(shop, state.lowest, last, clock):
        state.add(curve)
    if shop.total_weight:
        _dispatch_worthwhile(state, segment_duals(shop, state.lowest(), clock).pays)
