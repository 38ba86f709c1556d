"""A forgery of each rule of a real shop."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rejsched as rs
from rejsched import checker
from tests import orders, shops

FLEET = [rs.Machine("day", hours=[(0, 8), (10, 18)]), rs.Machine("fast", speed=2, rate=3)]
DURATIONS = [4, [6, None], 4]


def faults(rows, starts, pause=False):
    problem = rs.DeadlineProblem(
        DURATIONS, [20, 17, 5], FLEET, releases=[1, 0, 0], mandatory=[0], pause=pause
    )
    return checker.violations(problem, rs.Schedule(rows, starts=starts).completed(3, 2))


@pytest.mark.parametrize(
    ("rows", "starts", "pause", "fault"),
    [
        ([[0, 1], [2]], {0: 1, 1: 10, 2: 3}, False, None),
        ([[0, 1]], {0: 1, 1: 5}, True, None),
        ([[1], [2]], None, False, "job 1 is mandatory but rejected"),
        ([[0], [1]], None, False, "job 2 cannot run on machine fast"),
        ([[0]], {0: 0}, False, "before its release at 1"),
        ([[0, 1]], {0: 1, 1: 5}, False, "does not fit the open hours of machine day"),
        ([[0]], {0: 9}, True, "does not fit the open hours"),
        ([[0]], {0: 8}, True, "does not fit the open hours"),
        ([[0]], {0: 15}, True, "does not fit the open hours"),
        ([[1, 0]], {1: 5, 0: 12}, True, "before job 2 ends at 13"),
        ([[0], [2]], {0: 1, 2: 3.5}, False, "job 3 is late: it ends at 5.5"),
        ([[0, 1]], {0: 6, 1: 12}, True, "job 2 is late: it ends at 18"),
        ([[], [], [0]], None, False, "beyond the 2"),
    ],
)
def test_each_rule(rows, starts, pause, fault):
    found = faults(rows, starts, pause)
    assert (len(found) == 1 and fault in found[0]) if fault else not found


def test_the_budget_counts_rate_times_busy_time():
    problem = rs.MakespanProblem([4, 4], FLEET, budget=9)
    assert checker.violations(problem, rs.Schedule([[0, 1], []])) == []
    assert "the energy used, 10," in checker.violations(problem, rs.Schedule([[0], [1]]))[0]


def test_a_start_between_two_ticks_is_not_rounded():
    problem = rs.OrderProblem([2], 1, due=[1], late_costs=[7], deadlines=[3])
    assert checker.objective(problem, rs.Schedule([[0]], starts={0: "1/7"})) == 8
    assert checker.violations(problem, rs.Schedule([[0]], starts={0: "8/7"})) == [
        "job 1 is late: it ends at 22/7, after its deadline 3"
    ]


@settings(max_examples=5 * settings().max_examples)
@given(shops.cases() | orders.cases(), st.randoms(use_true_random=True))
def test_any_schedule_is_judged_as_the_slow_reading_judges_it(case, rng):
    problem, rows = case.problem(), [[] for _ in range(case.problem().machines + 1)]
    for job in rng.sample(range(len(problem)), len(problem)):
        rng.choice(rows).append(job)
    schedule, value = rs.Schedule(rows[1:], rows[0]), case.value(rows[1:])
    assert bool(checker.violations(problem, schedule)) == (value is None)
    assert value is None or checker.objective(problem, schedule) == value


@pytest.mark.parametrize(
    ("early", "hours", "soonest"),
    [
        (True, None, 5),
        (False, None, 7),
        (True, [(0, 3), (6, 99)], 8),
        (False, [(0, 5), (6, 99)], 8),
    ],
)
def test_a_job_cannot_start_during_its_setup(early, hours, soonest):
    setups = rs.Setups(3, early=early)
    problem = rs.MakespanProblem([2, 1], [rs.Machine(hours=hours)], releases=[0, 4], setups=setups)
    assert not checker.violations(problem, rs.Schedule([[0, 1]], starts={0: 0, 1: soonest}))
    [fault] = checker.violations(problem, rs.Schedule([[0, 1]], starts={0: 0, 1: soonest - 0.5}))
    assert fault.endswith(f"its setup lasts until {soonest}")


def test_the_first_setup_counts_too():
    problem = rs.MakespanProblem([2], 1, setups=rs.Setups(0, first=3))
    assert checker.violations(problem, rs.Schedule([[0]], starts={0: 2}))
