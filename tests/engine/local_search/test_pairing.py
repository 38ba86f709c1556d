"""Packing a chosen set of jobs on identical machines."""

import math
import random
from itertools import product

from hypothesis import given
from hypothesis import strategies as st

import rejsched as rs
from rejsched.engine.local_search.pairing import Pairing
from rejsched.engine.local_search.tail import Job, place_tail
from rejsched.runtime.clock import Clock
from rejsched.runtime.effort import Effort
from rejsched.shop.classes import machine_classes
from rejsched.shop.evaluator import evaluate
from rejsched.shop.scaling import shop_of

BEFORE, MACHINES = 30, 2


def time_left(jobs, machines):
    """For earlier jobs, if these start as late as they can; and the worth of those left out."""
    free = [math.inf] * MACHINES
    for job in reversed(jobs):
        if (machine := machines.get(job.number)) is not None:
            free[machine] = min(free[machine], job.deadline) - job.size
    lost = sum(job.worth for job in jobs if job.number not in machines)
    return sum(min(time, BEFORE) for time in free), lost


@given(
    st.lists(
        st.tuples(st.integers(BEFORE, 40), st.integers(1, 9), st.sampled_from([2, 5, math.inf])),
        min_size=1,
        max_size=5,
    )
)
def test_a_beam_that_holds_every_state_finds_the_best_tail(rows):
    jobs = [Job(k, size, due, worth) for k, (due, size, worth) in enumerate(sorted(rows))]
    machines, room = place_tail(jobs, BEFORE, MACHINES, 3**5, Effort(Clock()))
    every = (dict(enumerate(choice)) for choice in product((0, 1, None), repeat=len(jobs)))
    outcomes = [time_left(jobs, {k: i for k, i in c.items() if i is not None}) for c in every]
    left, lost = time_left(jobs, machines)
    assert room == left
    assert left - lost == max(time - worth for time, worth in outcomes)


def test_long_urgent_jobs_get_a_machine_each():
    """In deadline order, the short jobs would take every machine first."""
    shop = shop_of(rs.DeadlineProblem([4] * 4 + [50, 60], [8] * 4 + [50, 60], 4))
    (only,) = machine_classes(shop, None, False)
    rows = Pairing(shop, only, random.Random(0), Effort(Clock()))._listed(list(range(6)), {}, 4)
    assert evaluate(shop, rows).cost == 0
