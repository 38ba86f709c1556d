"""When a reduction of the search is made wrong, the checker refuses the false bound."""

import pickle
import random
import subprocess
import sys
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest

import rejsched as rs
from rejsched.bounds import pooled, segments
from rejsched.engine.state import SearchState
from rejsched.problems import SolverError
from rejsched.runtime.clock import Clock
from rejsched.runtime.effort import Effort
from rejsched.shop import classes, identical, scaling, sequences
from rejsched.shop.scaling import shop_of
from tests import support
from tests.engine.running import ENGINE, STEPS, TREES, solved


def after(function, change):
    return lambda *given, **named: change(function(*given, **named))


def longer_jobs(patch):
    def stretch(kind):
        return replace(kind, lengths=kind.lengths * 3)

    patch.setattr(scaling, "_machine_type", after(scaling._machine_type, stretch))


def an_early_horizon(patch):
    limits = scaling._limits
    patch.setattr(scaling, "_limits", lambda *given: limits(*given[:-1], given[-1] // 4))


def longer_setups(patch):
    def stretch(found):
        return {machine: replace(own, times=own.times * 9) for machine, own in found.items()}

    patch.setattr(scaling, "_setup_times", after(scaling._setup_times, stretch))


def higher_costs(patch):
    raised = after(scaling._costs, lambda costs: replace(costs, late=costs.late * 3))
    patch.setattr(scaling, "_costs", raised)


def a_sum_that_wraps(patch):
    """As an overflow once did, it leaves every job without time."""
    wrapped = after(identical.DeadlineData.of, lambda d: replace(d, deadlines=[0] * len(d.sizes)))
    patch.setattr(identical.DeadlineData, "of", wrapped)


def a_job_left_out_of_its_class(patch):
    def fewer(found):
        return found.only(np.arange(1, len(found.jobs)))

    patch.setattr(classes, "_class", after(classes._class, fewer))


def shifts_that_end_early(patch):
    def early(terms):
        return replace(terms, period_end=terms.period_end // 4)

    patch.setattr(sequences.SequenceTerms, "of", after(sequences.SequenceTerms.of, early))


def segments_worth_nothing(patch):
    patch.setattr(segments, "upper_bounds", lambda shop, proof, at: [0] * len(at))


def a_small_pool(patch):
    def small(jobs):
        return {job: (max(p, due // 3), p, w) for job, (due, p, w) in jobs.items()}

    patch.setattr(pooled, "_pooled_jobs", after(pooled._pooled_jobs, small))


def windows():
    return rs.DeadlineProblem([4, 3, 2, 2], [4, 9, 8, 12], 1, [9, 5, 4, 3], releases=[0, 2, 1, 3])


def late_orders():
    setups = rs.Setups([[0, 1, 2], [1, 0, 1], [2, 1, 0]])
    return rs.OrderProblem([4, 3, 2], 1, [30, 20, 25], due=[4] * 3, late_costs=1, setups=setups)


BOUNDS_ALONE = TREES.without("list schedule", "greedy plan", "sequencing", "labelling")


@pytest.mark.parametrize(
    ("plant", "build", "steps"),
    [
        (longer_jobs, windows, STEPS),
        (longer_jobs, windows, ENGINE),
        (longer_jobs, lambda: rs.MakespanProblem([3, 3, 2, 2, 2], 2, [4] * 5), STEPS),
        (an_early_horizon, windows, STEPS),
        (longer_setups, late_orders, STEPS),
        (higher_costs, late_orders, ENGINE),
        (a_sum_that_wraps, windows, STEPS),
        (a_job_left_out_of_its_class, windows, BOUNDS_ALONE),
        (shifts_that_end_early, late_orders, BOUNDS_ALONE),
        (segments_worth_nothing, windows, BOUNDS_ALONE),
        (a_small_pool, windows, BOUNDS_ALONE),
    ],
)
def test_a_false_bound_is_refused(plant, build, steps, monkeypatch):
    honest = rs.solve(build())
    plant(monkeypatch)
    problem = build()
    state = SearchState(shop_of(problem), steps, Effort(Clock(), 0.2), random.Random(0))
    with suppress(SolverError):  # the search may notice that a schedule beats its bound
        state.steps.run(state)
    claim = [bound for bound in state.bounds() if bound.certificate][-1]
    bound = claim.value * state.shop.unit
    assert support.crosses(problem, bound, honest.exact_objective)
    # Without a schedule, only the certificate can give the bound away.
    misled = rs.Result(
        problem, "exact", rs.Status.UNKNOWN, exact_bound=bound, certificate=claim.certificate
    )
    [fault] = rs.check(misled).violations
    assert fault.startswith("the certificate proves")
    assert rs.check(replace(honest, problem=problem)).ok


def test_checking_loads_nothing_of_the_search():
    code = (
        "import sys, pickle; from rejsched import checker;"
        "checker.proved_bound(*pickle.load(sys.stdin.buffer)); print(*sys.modules)"
    )
    given = pickle.dumps((late_orders(), solved(late_orders(), effort=0.2).certificate))
    loaded = subprocess.check_output([sys.executable, "-c", code], input=given).decode().split()
    parts = {name.split(".")[1] for name in loaded if name.startswith("rejsched.")}
    assert "checker" in parts and parts.isdisjoint(["shop", "engine", "bounds", "subroutines"])
