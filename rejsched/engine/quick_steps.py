"""Quick steps for any shop: greedy plans, bounds from duals, and exact methods for few jobs."""

from contextlib import suppress
from itertools import chain

import numpy as np

from rejsched.bounds.pooled import pooled_bound
from rejsched.bounds.quick import shop_curves
from rejsched.bounds.segments import free_time_curve
from rejsched.checker.certificates import exhaustive
from rejsched.engine import parameters
from rejsched.engine.borrowed import as_instance
from rejsched.engine.construction.dispatch import densest_jobs, dispatch, mandatory_only
from rejsched.engine.state import SearchState
from rejsched.problems.errors import TooLarge
from rejsched.problems.schedule import Assignment
from rejsched.runtime.clock import Clock
from rejsched.shop.shop import Shop
from rejsched.subroutines.load_vectors import cheapest

# A job is scheduled if its weight >= _NEARLY * (dual price of its machine time). The factor is
# just below 1 so that break-even jobs pass despite approximate duals.
_NEARLY = 0.999


def greedy_plan(state: SearchState) -> None:
    """Schedule mandatory jobs, then those with most weight per unit time, then any that fit."""
    shop, clock = state.shop, state.first_plan_clock
    if (mandatory := mandatory_only(shop, clock)) is not None:
        state.offer(mandatory)
        _fill(state, dispatch(shop, densest_jobs(shop), clock, mandatory), clock)


def priced_plan(state: SearchState) -> None:
    """Schedule the mandatory jobs, and each job whose weight is at least its dual price."""
    shop, weights = state.shop, np.array(state.shop.weights, float)
    worthwhile = np.flatnonzero((weights > 0) & (weights >= state.duals.job_duals * _NEARLY))
    _fill(
        state, dispatch(shop, shop.mandatory.union(worthwhile.tolist()), state.clock), state.clock
    )


def _fill(state: SearchState, sequences: Assignment, clock: Clock) -> None:
    shop, placed = state.shop, set(chain.from_iterable(sequences))
    state.offer(sequences)
    if not state.has_makespan and placed.issuperset(shop.mandatory) and not clock.expired:
        rest = (job for job, weight in enumerate(shop.weights) if weight and job not in placed)
        state.offer(dispatch(shop, rest, clock, sequences))


def segment_bound(state: SearchState) -> None:
    shop = state.shop
    if not state.has_makespan:
        state.prove_weight(state.duals.bound(shop), state.duals.proof)
        return
    state.prove_curve(free_time_curve(shop))
    last = (
        min(shop.horizon, state.best.cost // shop.makespan_cost)
        if shop.makespan_cost
        else shop.horizon
    )
    for curve in shop_curves(shop, state.lowest_makespan, last, state.clock):
        state.prove_curve(curve)
        state.effort.checkpoint()


def pool_machines(state: SearchState) -> None:
    if found := pooled_bound(state.shop, parameters.POOLED_CELLS, state.clock):
        state.prove_weight(found.weight, found.proof)
        state.pooled_jobs = found.jobs


def _subset_steps(shop: Shop) -> int:
    """Returns the number of operations needed to try every subset of the jobs.

    Without setups, optional jobs of no weight are never tried, so they are not counted.
    """
    weightless = shop.weights.count(0) - sum(not shop.weights[job] for job in shop.mandatory)
    jobs = len(shop) - (0 if shop.has_setups else weightless)
    counts = [len(machine_type.machines) for machine_type in shop.types]
    return exhaustive.steps(jobs, counts, shop.has_setups or shop.has_costs)


def subsets_are_few(state: SearchState) -> bool:
    shop = state.shop
    if shop.has_setups or shop.has_costs:
        return _subset_steps(shop) <= parameters.QUICK_SEQUENCE_STEPS
    return _subset_steps(shop) <= parameters.QUICK_SUBSET_STEPS


def subsets_are_affordable(state: SearchState) -> bool:
    return not subsets_are_few(state) and _subset_steps(state.shop) <= exhaustive.MAX_STEPS


def try_every_subset(state: SearchState) -> None:
    best = exhaustive.optimum(as_instance(state.shop), None, state.clock.check)
    state.prove(best.cost if best else state.shop.infinite_cost, {"kind": "exhaustive"})
    if best:
        state.offer(best.sequences)


def loads_are_few(state: SearchState) -> bool:
    return len(state.shop) <= parameters.LOAD_VECTOR_JOBS and state.identical.fits


def digits_are_many(state: SearchState) -> bool:
    if not loads_are_few(state):
        return False
    task, _ = state.identical.load_task()
    largest_penalty = max(task.penalties, default=0)
    return sum(task.sizes) > parameters.MANY_TICKS or largest_penalty > parameters.MANY_UNITS


def try_machine_loads(state: SearchState, most_vectors: int) -> None:
    """Solve identical machines exactly, by dynamic programming over vectors of machine loads."""
    task, order = state.identical.load_task()
    with suppress(TooLarge):
        sequences = cheapest(task, order, state.best.cost, most_vectors, state.clock)
        state.prove(state.best.cost if sequences is None else task.cost(sequences))
        if sequences is not None:
            state.offer(sequences)
