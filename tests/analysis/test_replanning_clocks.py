"""Replanning when the two plans differ in their time 0 or their unit, against worked examples.

Times are written in hours from midnight on one Monday, whatever a problem's own clock.
"""

import csv
import math
from datetime import datetime, timedelta, timezone
from fractions import Fraction
from itertools import product

import pytest

import rejsched as rs
from rejsched.problems.origin import Origin

MONDAY = datetime(2027, 3, 1)
PER_HOUR = {"min": 60, "h": 1, "d": Fraction(1, 24)}
in_each_unit = pytest.mark.parametrize("unit", PER_HOUR)
between_units = pytest.mark.parametrize(
    ("was", "unit"), [("h", "h"), ("h", "min"), ("min", "h"), ("d", "min")]
)


def at(hour):
    return MONDAY + timedelta(hours=hour)


def listed(jobs, unit, start, fleet=1, **options):
    """A deadline problem from id -> (duration, deadline), whose time 0 is the hour `start`."""
    k = PER_HOUR[unit]
    durations, deadlines = (
        [p * k for p, _ in jobs.values()],
        [(d - start) * k for _, d in jobs.values()],
    )
    problem = rs.DeadlineProblem(durations, deadlines, fleet, ids=list(jobs), **options)
    return problem.with_origin(Origin(unit, at(start)))


def in_turn(problem, *rows):
    return rs.solve(problem, lambda _: rows or [range(len(problem))])


def hour(result, time):
    origin = result.problem.origin
    zero = Fraction((origin.start - MONDAY) // timedelta(seconds=1), 3600)
    return zero + Fraction(time) / PER_HOUR[origin.unit]


def runs(result):
    assert rs.check(result).ok
    problem = result.problem
    return {
        problem.ids[job]: (hour(result, start), hour(result, end))
        for job, _, start, end in result.schedule.runs(problem)
    }


def changes(result):
    return {name: set(jobs) for name, jobs in result.changes.lists().items() if jobs}


@between_units
def test_lateness_is_counted_from_the_same_due_dates(was, unit):
    """A runs from 0 to 4, an hour late. B and then C cost 0 + 2; the other way round, 1 + 5."""
    earlier, k = in_turn(listed({"A": (4, 9)}, was, 0)), PER_HOUR[unit]
    today = rs.OrderProblem(
        [4 * k, 2 * k, k],
        1,
        [100] * 3,
        due=[(due - 2) * k for due in (3, 6, 5)],
        late_costs=[Fraction(rate) / k for rate in (7, 5, 1)],
        ids=list("ABC"),
    )
    result = rs.replan(today.with_origin(Origin(unit, at(2))), earlier, now=0)
    assert runs(result) == {"A": (0, 4), "B": (4, 6), "C": (6, 7)}
    assert [hour(result, due) for due in result.problem.due] == [3, 6, 5]
    assert result.exact_objective == 300 - 7 - 2


@between_units
def test_releases_deadlines_and_shifts_keep_their_dates(was, unit):
    """B waits for its release, C is too long for the rest of the shift, and D cannot be done."""
    earlier, k = in_turn(listed({"A": (3, 9)}, was, 0)), PER_HOUR[unit]
    machine = rs.Machine(hours=[(0, 5 * k), (8 * k, 12 * k)])  # until 7, and from 10 to 14
    jobs = {"A": (3, 9), "B": (1, 5), "C": (4, 14), "D": (1, 3)}
    today = listed(jobs, unit, 2, [machine], releases=[0, 2 * k, 0, 0])
    result = rs.replan(today, earlier, now=0)
    assert runs(result) == {"A": (0, 3), "B": (4, 5), "C": (10, 14)}
    assert [[hour(result, t) for t in shift] for shift in result.problem.fleet[0].hours] == [
        [0, 7],
        [10, 14],
    ]


@between_units
def test_a_job_that_paused_before_time_0_keeps_its_end(was, unit):
    old = rs.Machine(hours=[(PER_HOUR[was], 3 * PER_HOUR[was]), (5 * PER_HOUR[was], math.inf)])
    new = rs.Machine(hours=[(0, 9 * PER_HOUR[unit])])
    earlier = in_turn(listed({"A": (5, 20)}, was, 0, [old], pause=True))
    today = listed({"A": (5, 20), "B": (1, 20)}, unit, 6, [new], pause=True)
    assert runs(rs.replan(today, earlier, now=0)) == {"A": (1, 8), "B": (8, 9)}


@between_units
@pytest.mark.parametrize("start", [-1, 0, 2, 3])
def test_each_change_is_judged_on_one_clock(was, unit, start):
    """It is 3. With X cancelled, B and the rush job fill 4 to 7, which keeps C and delays D."""
    jobs = {
        "F": (1, 1),
        "G": (1, 2),
        "A": (2, 4),
        "X": (2, 6),
        "B": (1, 7),
        "C": (1, 8),
        "D": (1, 10),
    }
    earlier = in_turn(listed(jobs, was, 0))
    jobs |= {"F": (1, 9), "B": (1, 5), "R": (2, 7), "S": (1, 9)}
    del jobs["G"], jobs["X"]
    result = rs.replan(listed(jobs, unit, start), earlier, now=at(3))
    assert runs(result) == {
        "F": (0, 1),
        "A": (2, 4),
        "B": (4, 5),
        "R": (5, 7),
        "C": (7, 8),
        "S": (8, 9),
        "D": (9, 10),
    }
    assert changes(result) == {
        "finished": {"F"},
        "fixed": {"A"},
        "removed": {"X"},
        "moved": {"B"},
        "new": {"R", "S"},
        "later": {"D"},
    }
    assert hour(result, result.changes.now) == 3


@between_units
def test_a_job_waits_for_the_date_of_its_old_start(was, unit):
    earlier = in_turn(listed({"A": (2, 30), "X": (5, 30), "B": (1, 30)}, was, 0))
    result = rs.replan(listed({"A": (2, 30), "B": (1, 30)}, unit, 1), earlier, now=0)
    assert runs(result) == {"A": (0, 2), "B": (7, 8)}


@in_each_unit
@pytest.mark.parametrize(("minutes", "frozen"), [(120, "AB"), (121, "ABC")])
def test_now_and_freeze_may_be_dates_or_numbers(unit, minutes, frozen):
    """It is 2, and C was to start at 4. A rush job can take its place unless it is frozen."""
    jobs, k = {"A": (3, 30), "B": (1, 30), "C": (1, 30)}, PER_HOUR[unit]
    earlier, today = in_turn(listed(jobs, "h", 0)), listed(jobs | {"R": (1, 5)}, unit, 1)
    for now, freeze in product((at(2), k), (timedelta(minutes=minutes), Fraction(minutes, 60) * k)):
        result = rs.replan(today, earlier, now=now, freeze=freeze)
        assert changes(result)["fixed"] == set(frozen)
        assert ("R" in runs(result)) == ("C" not in frozen)


def test_now_in_another_time_zone_is_read_on_the_problems_clock():
    start = at(8).replace(tzinfo=timezone(timedelta(hours=2)))
    today = rs.DeadlineProblem([1], [999], 1).with_origin(Origin("min", start))
    now = at(7).replace(tzinfo=timezone(timedelta(hours=0)))
    assert rs.replan(today, rs.Schedule([[]]), now=now).changes.now == 60


def test_units_are_converted_without_dates_too():
    earlier = in_turn(rs.DeadlineProblem([2, 1], [9, 9], 1).with_origin(Origin("h")))
    today = rs.DeadlineProblem([120, 60], [540, 540], 1).with_origin(Origin("min"))
    result = rs.replan(today, earlier, now=130)
    assert changes(result) == {"finished": {"1"}, "fixed": {"2"}}
    assert [start for _, _, start, _ in result.schedule.runs(result.problem)] == [0, 120]


@in_each_unit
def test_time_0_moves_back_by_whole_seconds(unit):
    """A starts a seventh of an hour after midnight, which is 514.29 seconds."""
    earlier = in_turn(listed({"A": (2, 9)}, "h", 0, releases=[Fraction(1, 7)]))
    result = rs.replan(listed({"A": (2, 9)}, unit, 1), earlier, now=0)
    assert result.problem.origin.start == MONDAY + timedelta(seconds=514)
    assert runs(result) == {"A": (Fraction(1, 7), Fraction(15, 7))}


@between_units
def test_a_machine_that_is_gone_keeps_the_times_of_its_finished_job(was, unit):
    fleet = [rs.Machine("old"), rs.Machine("new")]
    earlier = in_turn(listed({"A": (2, 9)}, was, 0, fleet), [0], [])
    result = rs.replan(listed({"A": (2, 9), "B": (1, 9)}, unit, 3, fleet[1:]), earlier, now=0)
    assert runs(result) == {"A": (0, 2), "B": (3, 4)}


@in_each_unit
def test_a_missed_deadline_keeps_its_date(unit, tmp_path):
    """At 6, A is still running. F met its deadline of 2; X was due at 1, and Y the day before."""
    earlier = in_turn(listed({"F": (2, 2), "A": (6, 9)}, "h", 0))
    jobs = {"F": (2, 2), "A": (6, 9), "X": (1, 1), "Y": (1, -5)}
    rows = [f"{name},{p} h,{at(deadline)}" for name, (p, deadline) in jobs.items()]
    (tmp_path / "jobs.csv").write_text("\n".join(["id,duration,deadline", *rows]))
    result = rs.replan(rs.read(tmp_path / "jobs.csv", 1, start=at(6), unit=unit), earlier, now=0)
    assert runs(result) == {"F": (0, 2), "A": (2, 8)}
    rs.save(result, tmp_path / "plan.csv")
    plan = {
        row["id"]: row["deadline_date"]
        for row in csv.DictReader((tmp_path / "plan.csv").read_text().splitlines())
    }
    assert (plan["X"], plan["Y"]) == (str(at(1)), str(at(-5)))
    assert result.problem.origin.overdue == {"Y": -5 * PER_HOUR[unit]}  # X's is after time 0 now


def test_a_started_job_keeps_its_length_on_a_fast_machine():
    fleet = [rs.Machine(speed=2)]
    earlier = in_turn(listed({"A": (8, 9)}, "h", 0, fleet))
    result = rs.replan(listed({"A": (8, 9), "B": (2, 9)}, "min", 1, fleet), earlier, now=0)
    assert runs(result) == {"A": (0, 4), "B": (4, 5)}


def test_a_job_of_no_length_that_ran_at_closing_time_stays_there():
    earlier = in_turn(listed({"A": (0, 9)}, "h", 0, [rs.Machine(hours=[(0, 2)])], releases=[2]))
    today = listed({"A": (0, 9), "B": (1, 9)}, "h", 5, [rs.Machine(hours=[(0, 4)])])
    assert runs(rs.replan(today, earlier, now=0)) == {"A": (2, 2), "B": (5, 6)}


def painted(jobs, unit, start, early=True, table=("red", "white")):
    """A is red, and the other jobs are white. A change takes 4 hours, if the table has both."""
    k, families = PER_HOUR[unit], ["red" if name == "A" else "white" for name in jobs]
    times = {a: {b: 4 * k * (a != b) for b in table} for a in table}
    setups = rs.Setups(times, first=dict.fromkeys(table, k), early=early)
    return listed(jobs, unit, start, families=families, setups=setups)


@between_units
@pytest.mark.parametrize("table", [("red", "white"), ("white",)])
def test_the_setup_after_a_job_that_left_the_list_keeps_its_length(was, unit, table):
    earlier = in_turn(painted({"A": (1, 30)}, was, 0))
    result = rs.replan(painted({"B": (1, 30)}, unit, 3, table=table), earlier, now=0)
    assert runs(result) == {"B": (7, 8)}


@between_units
@pytest.mark.parametrize("early", [True, False])
@pytest.mark.parametrize("table", [("red", "white"), ("white",)])
def test_a_setup_under_way_is_carried_from_clock_to_clock(was, unit, early, table):
    """The change from A to B takes from 2 to 6. Replans at 3, 4 and 5 differ in their units."""
    result = in_turn(painted({"A": (1, 30), "B": (1, 30)}, unit, 0, early))
    for start, each in ((3, was), (4, unit), (5, was)):
        result = rs.replan(painted({"B": (1, 30)}, each, start, early, table), result, now=0)
        assert runs(result) == {"B": (6, 7)}
        assert result.changes.setups_done == {"1": ("white", (start - 2) * PER_HOUR[each])}


@between_units
def test_a_family_noted_by_a_replan_lasts_only_until_the_next_job_starts(was, unit):
    """At 3 the machine is red. B makes it white from 7, so that C needs no change at 9."""
    first = in_turn(painted({"A": (1, 30)}, was, 0))
    second = rs.replan(painted({"A": (1, 30), "B": (1, 30)}, was, 3), first, now=0)
    assert runs(second) == {"A": (1, 2), "B": (7, 8)}
    assert runs(rs.replan(painted({"C": (1, 30)}, unit, 9), second, now=0)) == {"C": (9, 10)}


@in_each_unit
@pytest.mark.parametrize(("now", "noted"), [(3, False), (4, True)])
def test_a_setup_before_now_is_noted_after_time_0_has_moved(unit, now, noted):
    """Time 0 is at 3, and the change for B can take from then until 7."""
    earlier = in_turn(painted({"A": (1, 30)}, "h", 0))
    result = rs.replan(painted({"A": (1, 30), "B": (1, 8)}, unit, 3), earlier, now=at(now))
    assert runs(result)["B"] == (7, 8)
    assert any("before now" in note for note in result.notes) == noted
