"""Step 5 under a cutoff just above the optimum, where one wrong pruning shows as a false bound."""

import numpy as np
import pytest

import rejsched as rs
from rejsched.bounds.patterns import PatternLp, Prices
from rejsched.exact.branch import branch_and_price
from rejsched.exact.close import close
from rejsched.exact.tree import Goal
from rejsched.kernels.kinds import Kinds
from rejsched.models.master import Residual
from rejsched.runtime.clock import NEVER


@pytest.mark.parametrize("seed", range(12))
def test_no_node_that_holds_the_optimum_is_pruned(seed):
    problem = rs.generate("weighted", 30, 3, seed=seed)
    data = problem.integers
    kinds = Kinds.of(data.candidates, (data.sizes, data.deadlines, data.weights), 3)
    least = kinds.total_weight - int(rs.solve(problem, "time-indexed").objective / data.unit)
    lp = PatternLp(kinds, NEVER)
    root = lp.solve(Residual.of(kinds), Prices(np.zeros(len(kinds))), converge=True)
    by_patterns, by_flows = [], []
    assert not branch_and_price(lp, root, Goal(lambda: least + 1, list, by_patterns.append))
    close(kinds, root.quote, Goal(lambda: least + 1, list, by_flows.append), NEVER)
    assert max(by_patterns) <= max(by_flows) == least
