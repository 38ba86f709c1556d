import pytest

import rejsched as rs
from rejsched.problems.timing import Timing


def timing(early):
    machine = rs.Machine(hours=[(0, 6), (10, 30)], cost=2)
    setups = rs.Setups(3, first=3, early=early)
    return Timing(rs.OrderProblem([4], [machine], [50], due=[12], late_costs=5, setups=setups), 0)


def test_a_setup_pauses_over_closed_time_and_is_paid_for():
    rules = timing(early=True)
    run = rules.run(0, free=5)
    assert (run.setup_span, run.start, run.end, run.busy) == ((5, 12), 12, 16, 7)
    assert rules.costs(run) == (14, 20, 0)
    assert rules.run(0, free=24) is None


@pytest.mark.parametrize(
    ("early", "setup_span", "start"), [(True, (0, 3), 11), (False, (11, 14), 14)]
)
def test_not_before_acts_as_a_release(early, setup_span, start):
    run = timing(early).run(0, not_before=11)
    assert (run.setup_span, run.start) == (setup_span, start)
