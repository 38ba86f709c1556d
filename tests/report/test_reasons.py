import math
import random
import re
from dataclasses import replace
from datetime import datetime
from fractions import Fraction

import pytest

import rejsched as rs
from rejsched.problems.origin import Origin
from rejsched.report.text.reasons import reasons
from rejsched.report.text.wording import brief, in_multiples
from tests.shops import random_case


def some_plan(case, rng):
    """Feasible, and seldom optimal."""
    rows, rejected = [[] for _ in case.fleet], []
    for job in range(len(case.worth)):
        row = rng.choice(rows)
        row.append(job)
        if rng.random() < 0.4 or case.value(rows) is None:
            rejected.append(row.pop())
    return rows, rejected


def with_job(rows, machine, job):
    return [[*row, job] if place == machine else row for place, row in enumerate(rows)]


def test_every_reason_is_true_of_any_feasible_plan():
    rng, seen = random.Random(1), set()
    for _ in range(1500):
        case = replace(random_case(rng), mandatory=[])
        rows, rejected = some_plan(case, rng)
        found = reasons(case.problem(), rs.Schedule(rows, rejected))
        assert list(found) == rejected
        for job, (text, never) in found.items():
            machines = range(len(rows))
            alone = [case.value(with_job([[] for _ in rows], i, job)) for i in machines]
            assert never == (set(alone) == {None}) == text.startswith("Can never run")
            after = [case.value(with_job(rows, i, job)) for i in machines]
            if said := re.search(
                r"machine (\d) would add ~?(\S+) .*, (\w+) .* of ([\d.]*\d)", text
            ):
                machine, cost, verdict, penalty = said.groups()
                assert after[int(machine) - 1] == min(v for v in after if v is not None)
                change = after[int(machine) - 1] - case.value(rows)
                assert Fraction(penalty) == case.worth[job]
                assert float(cost) == pytest.approx(change + case.worth[job], abs=0.005)
                assert verdict == ("more" if change > 0 else "less" if change else "as")
            elif (verdict := text.partition(":")[0]) == "Lost to other jobs":
                assert set(after) == {None}
            seen.add(verdict)
    assert len(seen) == 9


SHIFTS = [rs.Machine("saw", hours=[(0, 8), (24, 30)])]
MIXED = [*SHIFTS, rs.Machine("mill", speed=0.5), rs.Machine(speed=0.25), rs.Machine("drill")]


@pytest.mark.parametrize(
    ("problem", "text"),
    [
        (rs.DeadlineProblem([2.5], [2.4], 3), "it takes 2.5, but has only 2.4 until its deadline"),
        (
            rs.DeadlineProblem([3], [6], 1, releases=[4]),
            "it takes 3, but has only 2 between its release and its deadline",
        ),
        (rs.DeadlineProblem([0], [3], 1, releases=[4]), "it is due at 3, before its release at 4"),
        (rs.DeadlineProblem([[None, None]], [9], 2, [1]), "no machine can take it"),
        (
            rs.DeadlineProblem([9], [99], SHIFTS),
            "it takes 9 and may not pause, but the longest shift is 8",
        ),
        (
            rs.DeadlineProblem([7], [99], SHIFTS, releases=[2]),
            "it takes 7, and from 2 on no shift has room for it in time",
        ),
        (
            rs.DeadlineProblem([9], [20], SHIFTS, pause=True),
            "working hours let it end at 25 at the earliest, after its deadline at 20",
        ),
        (
            rs.MakespanProblem([13], SHIFTS, [1], releases=[2], pause=True),
            "it takes 13, but has only 12 of working time in which to run",
        ),
        (
            rs.MakespanProblem([4], [rs.Machine(rate=3)], [1], budget=11),
            "it needs 12 of the budget on its own, but the whole budget is 11",
        ),
        (
            rs.DeadlineProblem([[9, 9, 9, None]], [12], MIXED),
            "on saw it takes 9 and may not pause, but the longest shift is 8; on mill it takes 18, "
            "but has only 12 until its deadline (likewise on 1 other machine); "
            "no other machine can take it",
        ),
    ],
)
def test_a_job_that_can_never_run_is_told_the_rule_and_the_numbers(problem, text):
    assert reasons(problem, rs.Schedule([], [0])) == {0: (f"Can never run: {text}.", True)}


def test_reasons_use_the_job_lists_unit_and_dates():
    problem = rs.DeadlineProblem([9, 30], [20, 20], SHIFTS, pause=True)
    problem = problem.with_origin(Origin("h", datetime(2027, 3, 1, 8)))
    late, long = reasons(problem, rs.Schedule([], [0, 1])).values()
    assert "end at Tue 2 Mar 09:00 at the earliest" in late.text
    assert "takes 30 h, but has only 20 h" in long.text


def test_a_unit_jobs_penalty_is_weighed_against_its_completion_time():
    problem = rs.CompletionProblem([math.inf, 9, 9, 1.5, 2, 3], 2)
    found = reasons(problem, rs.Schedule([[0, 1], [2]], [3, 4, 5]))
    running = "Running it last on machine 2 would add 2 to the cost"
    assert [reason.text for reason in found.values()] == [
        f"{running}, more than its penalty of 1.5.",
        f"{running}, as much as its penalty of 2.",
        f"{running}, less than its penalty of 3.",
    ]


@pytest.mark.parametrize("unit", ["1", "20", "1/8", "3/100", "1/3"])
def test_multiples_are_spelled_like_any_other_number(unit):
    counts = [*range(210), 10**30, Fraction(1, 7)]
    spelled = in_multiples(Fraction(unit), Fraction(1))
    expected = [(brief(count * Fraction(unit)), "1000000") for count in counts]
    assert [spelled(count, 10**6) for count in counts] == expected
