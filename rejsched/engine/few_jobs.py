"""Exact programs for a few jobs. Digits mean nothing to them."""

from contextlib import suppress

from rejsched.checker import exhaustive
from rejsched.engine import parameters
from rejsched.engine.state import State
from rejsched.problems.errors import TooLarge
from rejsched.subroutines.load_vectors import Task, cheapest


def try_every_subset(state: State, *, last: bool) -> None:
    """If there are few enough: before column generation, or as a last resort."""
    limit = exhaustive.MAX_STEPS if last else parameters.QUICK_SUBSET_STEPS
    if exhaustive.steps(shop := state.shop) <= limit:
        best = exhaustive.optimum(shop, None, state.effort.clock.check)
        state.proof = best.cost if best else shop.never, {"kind": "exhaustive"}
        if best:
            state.offer(best.machines)
        state.best.prove(min(state.proof[0], state.best.cost))


def try_machine_loads(state: State, task: Task, order: list[int], *, last: bool) -> None:
    """For identical machines. It leaves no certificate, so it goes first only for many digits."""
    work, dearest = sum(task.sizes[j] for j in order), max(task.penalties, default=0)
    fine = work > parameters.MANY_TICKS or dearest > parameters.MANY_UNITS
    if last or fine:
        with suppress(TooLarge):
            if rows := cheapest(
                task, order, state.best.cost, parameters.LOAD_STATES[last], state.effort.clock
            ):
                state.offer(rows)
            state.best.prove(state.best.cost)
