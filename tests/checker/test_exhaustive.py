"""The general arguments, against brute force."""

import random

from hypothesis import given, settings

import rejsched as rs
from rejsched import checker
from rejsched.bounds.quick import quick_bound
from rejsched.checker.certificates import exhaustive
from rejsched.checker.certificates.derivation import derive
from rejsched.runtime.clock import NEVER
from rejsched.shop.scaling import cost_unit
from tests import orders, shops, support


@settings(max_examples=3 * settings().max_examples)
@given(shops.cases(most_jobs=5))
def test_trying_every_subset_and_the_quick_bound_agree_with_brute_force(case):
    problem, best = case.problem(), case.optimum()
    found = exhaustive.optimum(derive(problem, False), None)
    assert (found is None) == (best is None)
    if found:
        schedule = rs.Schedule(found.sequences).completed(len(problem), problem.machines)
        assert checker.violations(problem, schedule) == []
        assert checker.objective(problem, schedule) == case.value(found.sequences) == best
        assert checker.proved_bound(problem, {"kind": "exhaustive"}) == best
        bound = quick_bound(problem, NEVER)
        assert checker.proved_bound(problem, bound.certificate) == bound.value * cost_unit(problem)
        assert not support.crosses(problem, bound.value * cost_unit(problem), best)


def test_trying_every_subset_is_exact_with_setups_and_costs():
    for seed in range(200):
        case = orders.random_case(random.Random(seed), most_jobs=3)
        if (best := case.optimum()) is not None:
            assert checker.proved_bound(case.problem(), {"kind": "exhaustive"}) == best, seed


def test_a_setup_may_pause_though_no_job_may():
    fleet = [rs.Machine(hours=[(0, 2), (3, 6)])]
    problem = rs.DeadlineProblem([2], [6], fleet, [7], setups=rs.Setups(0, first=3))
    assert checker.proved_bound(problem, {"kind": "exhaustive"}) == 7


def test_a_way_that_is_better_in_either_number_stays():
    ways = [(4, 3, "quick"), (9, 0, "frugal")]
    exhaustive._keep(ways, (5, 1, "new"))
    assert len(ways) == 3


def test_like_machines_are_told_apart_by_their_own_times_or_setups():
    setups = [rs.Setups(0, first=5), rs.Setups(0, first=1)]
    for problem in (rs.MakespanProblem([[7, 3]], 2), rs.MakespanProblem([2], 2, setups=setups)):
        assert checker.proved_bound(problem, {"kind": "exhaustive"}) == 3
