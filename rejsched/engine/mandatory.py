"""Can the mandatory jobs all run? If not, find a few of them that cannot."""

import math
import random
from contextlib import suppress
from fractions import Fraction

import numpy as np

from rejsched.algorithms.outcome import Conflict
from rejsched.bounds.segments import segment_duals
from rejsched.engine import parameters
from rejsched.engine.construction.dispatch import mandatory_only
from rejsched.engine.few_jobs import try_every_subset
from rejsched.engine.incumbent import Settled
from rejsched.engine.state import DeadlineState
from rejsched.problems.schedule import Assignment
from rejsched.problems.shop import Shop
from rejsched.runtime import compiler
from rejsched.runtime.clock import OutOfTime
from rejsched.runtime.effort import Effort


def place_mandatory(shop: Shop, effort: Effort, rng: random.Random) -> Assignment | Conflict | None:
    """A schedule of just those jobs, or a conflict among them; None if neither was found."""
    misfits = sorted(shop.mandatory.intersection(shop.misfits))
    found = _decide(shop, misfits[:1] or sorted(shop.mandatory), effort, rng, math.inf)
    return _shrunk(shop, found, effort, rng) if isinstance(found, Conflict) else found


def _decide(
    whole: Shop, jobs: list[int], effort: Effort, rng: random.Random, seconds: float
) -> Assignment | Conflict | None:
    """It is the search for the most weight, where nothing has any."""
    shop = whole.requiring(jobs)
    if (rows := mandatory_only(shop, effort.clock)) is not None:
        return rows
    state = DeadlineState(shop, lambda: shop, Fraction(0), effort, rng)
    with suppress(Settled):
        try_every_subset(state, last=False)
        duals = segment_duals(shop, shop.horizon, effort.clock)
        state.bound_weight(duals.bound(shop), duals.argument)
        compiler.ensure_ready(compiler.KERNEL_MODULES, effort.clock)
        from rejsched.engine.deadline import DeadlineSearch  # loads the kernels

        search = DeadlineSearch(state, duals)
        search.run(lambda: try_every_subset(state, last=True), effort.spent + seconds)
    if not state.best.cost:
        return state.best.machines
    return Conflict(tuple(jobs), state.bounds()[-1].certificate) if state.best.bound else None


def _shrunk(shop: Shop, conflict: Conflict, effort: Effort, rng: random.Random) -> Conflict:
    """Leave out ever smaller batches of jobs, those with the least claim on scarce time first."""
    with suppress(OutOfTime):
        pays = segment_duals(shop.requiring(conflict.jobs), shop.horizon, effort.clock).pays
        jobs = sorted(conflict.jobs, key=np.nan_to_num(pays).__getitem__)
        batch, until = len(jobs), effort.spent + parameters.CONFLICT_TOTAL
        while batch > 1:
            batch, kept = (batch + 1) // 2, 0
            while kept < len(jobs) > 1 and effort.spent < until:
                effort.spend(parameters.RUN_PER_JOB * len(shop))
                rest = jobs[:kept] + jobs[kept + batch :]
                found = _decide(shop, rest, effort, rng, parameters.CONFLICT_TRY)
                if isinstance(found, Conflict):
                    conflict, jobs = found, rest
                else:
                    kept += batch
    return conflict
