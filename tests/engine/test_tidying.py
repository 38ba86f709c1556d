"""Optimal plans also look right."""

from hypothesis import given, settings

import rejsched as rs
from rejsched.engine.tidying import tidied
from rejsched.runtime.clock import Clock
from tests import shops


@settings(max_examples=3 * settings().max_examples)
@given(shops.cases(most_jobs=5))
def test_no_job_fits_for_free_and_no_machine_is_empty_for_nothing(case):
    if (schedule := rs.solve(case.problem()).schedule) is None:
        return
    rows = [list(row) for row in schedule.machines]
    value = case.value(rows)

    def with_job(rows, machine, place, job):
        return [
            [*row[:place], job, *row[place:]] if i == machine else row for i, row in enumerate(rows)
        ]

    for machine, row in enumerate(rows):
        for job in schedule.rejected:
            assert all(
                case.value(with_job(rows, machine, k, job)) != value for k in range(len(row) + 1)
            )
        for job in (job for other in rows if len(other) > 1 and not row for job in other):
            rest = [[j for j in other if j != job] for other in rows]
            assert case.value(with_job(rest, machine, 0, job)) != value


def test_a_job_that_only_fits_once_another_is_run_for_free():
    problem = rs.MakespanProblem(
        [1, 3], [rs.Machine(), rs.Machine(speed=2)], [0, 3], releases=[2, 1.5]
    )
    assert tidied(problem, [], Clock()) == [[0], [1]]


def loads(result):
    return sorted(sum(result.problem.durations[j] for j in row) for row in result.schedule.machines)


def test_loads_are_level_beside_one_long_job():
    assert loads(rs.solve(rs.MakespanProblem([100, 3, 3, 2, 2, 2], 3))) == [6, 6, 100]
    assert loads(rs.solve(rs.MakespanProblem([100, 1, 1, 1], 4), "ilp")) == [1, 1, 1, 100]


def test_loose_deadlines_are_spread_over_the_machines():
    assert loads(rs.solve(rs.DeadlineProblem([2] * 120, [1000] * 120, 4))) == [60] * 4


def test_a_job_without_weight_runs_if_it_fits():
    assert rs.solve(rs.DeadlineProblem([2, 3], [9, 9], 1, [5, 0])).schedule.rejected == ()
