"""The general arguments, against brute force."""

from hypothesis import given, settings

import rejsched as rs
from rejsched import checker
from rejsched.bounds.quick import quick_bound
from rejsched.checker.certificates import exhaustive
from rejsched.checker.certificates.derivation import derive
from rejsched.runtime.clock import NEVER
from rejsched.shop.scaling import cost_unit
from tests import shops, support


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
