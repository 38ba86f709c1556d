"""Replanning, against brute force that knows nothing of the derived problem."""

import math
import random
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import pairwise, permutations, product

import pytest

import rejsched as rs
from rejsched.problems.origin import Origin
from rejsched.problems.subsets import only_jobs
from tests import orders

KINDS = ["deadline", "revenues", "penalties", "costs"]


def timed(case, machine, order, fixed, now, begun):
    """The cost of a row whose `fixed` jobs start as given; None if it is infeasible."""
    shop, spec = case.shop, case.shop.fleet[machine]
    waits = case.setups and not case.setups[machine]["early"]
    in_between = any(a not in fixed and b in fixed for a, b in pairwise(order))
    if waits and in_between and rs.Setups(**case.setups[machine]).unit:
        return None
    time = cost = 0
    for previous, job in pairwise((None, *order)):
        if shop.durations[job][machine] is None:
            return None
        length = shop.durations[job][machine] / spec["speed"]
        release = max(shop.releases[job][machine], 0 if job in fixed else now)
        if setup := case.setup(machine, previous, job):
            under_way = max(begun.get((machine, job), release), shop.releases[job][machine])
            time = case.after(machine, max(time, under_way) if waits else time, setup, True)
        if time is None or (job in fixed and (fixed[job][0] != machine or time > fixed[job][1])):
            return None
        begin = fixed[job][1] if job in fixed else max(time, release)
        time = case.after(machine, begin, length, shop.pause)
        if time is None or time > shop.deadlines[job][machine]:
            return None
        cost += case.costs[job][machine] + case.late_costs[job] * max(0, time - case.due[job])
        cost += spec.get("cost", 0) * (setup + length)
    return time, 0, cost + (spec.get("fixed_cost", 0) if order else 0)


def plans(jobs, machines):
    for places in product(range(machines + 1), repeat=jobs):
        rows = [[j for j in range(jobs) if places[j] == i] for i in range(machines)]
        yield from product(*map(permutations, rows))


def places(result):
    return {job: (i, start) for job, i, start, _ in result.schedule.runs(result.problem)}


@pytest.mark.parametrize("seed", range(80))
def test_it_keeps_the_most_promised_weight_and_is_then_optimal(seed, tmp_path):
    rng = random.Random(seed)
    case = orders.random_case(rng, KINDS[seed % 4], 4)
    n, m = len(case.shop.worth), len(case.shop.fleet)
    other = replace(case.shop, worth=[rng.randint(0, 20) for _ in range(n)])
    earlier = rs.solve(replace(case, shop=other).problem())
    if earlier.schedule is None:
        with pytest.raises(rs.InputError, match="no plan to keep"):
            rs.replan(case.problem(), earlier, now=0)
        return
    now, freeze, before = rng.choice([0, 1, 2, 4]), rng.choice([0, 0, 2]), places(earlier)
    fixed = {job: place for job, place in before.items() if place[1] < now + freeze}
    if rng.random() < 0.6:  # the other jobs take longer, which may break promises
        rows = enumerate(case.shop.durations)
        longer = [[p if p is None or j in fixed else 2 * p for p in row] for j, row in rows]
        case = replace(case, shop=replace(case.shop, durations=longer))
    setups = earlier.schedule.setup_runs(earlier.problem)
    begun = {(i, job): start for job, i, start, _ in setups if start < now}
    sign, outcomes = 1 if case.kind in ("deadline", "revenues") else -1, []

    def rank(accepted, value):
        kept = [case.shop.worth[job] for job in accepted if job in before]
        return sum(kept), kept.count(0), sign * value

    for rows in plans(n, m):
        accepted = {job for row in rows for job in row}
        value = case.value(
            rows, [timed(case, i, row, fixed, now, begun) for i, row in enumerate(rows)]
        )
        if value is not None and accepted.issuperset(fixed):
            outcomes.append(rank(accepted, value))
    result = rs.replan(case.problem(), earlier, now=now, freeze=freeze)
    rs.save(result, tmp_path / "plan.json")
    loaded = rs.load(tmp_path / "plan.json")
    assert rs.check(loaded).ok and loaded.changes == result.changes
    assert result.status == ("optimal" if outcomes else "infeasible")
    if outcomes:
        after = places(result)
        assert rank(after, result.exact_objective) == max(outcomes)
        assert all(after[job] == place for job, place in fixed.items())
        assert all(start >= now for job, (_, start) in after.items() if job not in fixed)
        assert set(result.changes.dropped) == {str(job + 1) for job in before if job not in after}
        assert not rs.checker.violations(case.problem(), result.schedule)


@pytest.mark.parametrize("seed", range(20))
def test_with_no_news_nothing_moves(seed):
    problem = orders.random_case(random.Random(seed), KINDS[seed % 2], 6).problem()
    earlier = rs.solve(problem := problem.replace(mandatory=()))
    assert places(rs.replan(problem, earlier, now=seed % 5)) == places(earlier)


def test_jobs_wait_for_their_old_start_after_a_cancellation():
    problem = rs.DeadlineProblem([2] * 12, [99] * 12, 2, ids=range(12))
    earlier = rs.solve(problem)
    today = rs.DeadlineProblem([2] * 11 + [5], [99] * 12, 2, ids=[*range(1, 12), "x"])
    changes = rs.replan(today, earlier, now=0).changes
    assert (changes.new, changes.moved, changes.later, changes.removed) == (("x",), (), (), ("0",))


def test_a_rush_job_moves_one_job_and_not_all():
    today = rs.DeadlineProblem([2] * 9, [99] * 8 + [2], 1)
    changes = rs.replan(today, rs.Schedule([range(8)]), now=0).changes
    assert (changes.new, changes.moved, changes.later) == (("9",), (), ("1",))


WASH = {
    "red": {"white": 3, "blue": 1},
    "white": {"red": 1, "blue": 1},
    "blue": {"white": 2, "red": 1},
}


def paint(jobs, start, tmp_path, machines=1):
    """Jobs are (id, family, hours, the hour at which it is due)."""
    day = datetime(2027, 3, 1)
    lines = [f"{i},{f},{p},{day + timedelta(hours=d)}" for i, f, p, d in jobs]
    (tmp_path / "jobs.csv").write_text("\n".join(["id,family,duration (h),deadline", *lines]))
    problem = rs.read(tmp_path / "jobs.csv", machines=machines, start=day + timedelta(hours=start))
    return problem.replace(families=[job[1] for job in jobs], setups=rs.Setups(WASH))


def hours(result):
    zero = (result.problem.origin.start - datetime(2027, 3, 1)) / timedelta(hours=1)
    return {result.problem.ids[job]: zero + start for job, (_, start) in places(result).items()}


@pytest.mark.parametrize("listed", ["", "A", "B", "AB"])
@pytest.mark.parametrize("now", [4, 5, 6, 8])
def test_a_machine_keeps_its_family_whichever_finished_jobs_are_listed(listed, now, tmp_path):
    done = [("A", "blue", 2, 2), ("B", "red", 2, 5)]
    earlier = rs.solve(paint(done, 0, tmp_path))
    today = [job for job in done if job[0] in listed] + [("C", "white", 1, 20)]
    result = rs.replan(paint(today, now, tmp_path), earlier, now=0)
    free = max(now, 5) if "B" in listed else now
    assert hours(result) == {k: {"A": 0, "B": 3}[k] for k in listed} | {"C": free + 3}
    assert rs.check(result).ok


@pytest.mark.parametrize("listed", [0, 1])
def test_a_setup_under_way_is_not_begun_again(listed, tmp_path):
    jobs = [("A", "red", 2, 2), ("B", "white", 1, 6)]
    earlier = rs.solve(paint(jobs, 0, tmp_path))
    result = rs.replan(paint(jobs[listed:], 4, tmp_path), earlier, now=0)
    assert hours(result)["B"] == 5
    assert hours(rs.replan(paint(jobs[listed:], 4, tmp_path), result, now=0))["B"] == 5


def test_a_plan_that_needs_a_setup_before_now_says_so():
    today = rs.DeadlineProblem([1, 1], [1, 6], 1, setups=rs.Setups(2))
    assert "before now" in rs.replan(today, rs.Schedule([[0]]), now=5).notes[0]
    assert not rs.replan(today, rs.Schedule([[0]]), now=1).notes


def test_the_family_is_remembered_over_an_idle_day(tmp_path):
    first = rs.solve(paint([("A", "red", 2, 2)], 0, tmp_path))
    rs.save(rs.replan(paint([("X", "blue", 9, 4)], 3, tmp_path), first, now=0), tmp_path / "p.json")
    today = paint([("C", "white", 1, 20)], 5, tmp_path)
    assert hours(rs.replan(today, rs.load(tmp_path / "p.json"), now=0)) == {"C": 8}


def test_a_machine_that_is_gone_keeps_its_finished_jobs_and_loses_the_rest():
    fleet = [rs.Machine("old"), rs.Machine("new")]
    problem = rs.DeadlineProblem([2, 4, 3, 3], [2, 8, 3, 8], fleet, [1, 9, 1, 2], ids=list("ABCD"))
    earlier = rs.solve(problem, lambda _: [[0, 1], [2, 3]])
    result = rs.replan(problem.replace(machines=fleet[1:]), earlier, now=3)
    assert places(result) == {0: (1, 0), 1: (0, 3), 2: (0, 0)}
    assert (result.changes.dropped, result.changes.later) == (("D",), ("B",))
    assert result.to_frame()["change"].tolist() == ["finished", "later", "finished", "dropped"]
    assert "Dropped    1: D" in str(result) and rs.check(result).ok


@pytest.mark.parametrize("dear", [0, 1])
def test_of_two_equal_promises_it_keeps_the_one_that_pays(dear):
    costs = [4 * (job == dear) for job in range(3)]
    problem = rs.OrderProblem([2, 2, 2], 2, [5, 5, 99], deadlines=[2, 2, 2], costs=costs)
    earlier = rs.solve(problem, lambda _: [[0], [1]])
    result = rs.replan(problem.replace(machines=1), earlier, now=0)
    assert (result.schedule.machines, result.objective) == (((1 - dear,),), 5)


def test_the_page_says_what_changed(tmp_path):
    result = rs.replan(rs.DeadlineProblem([2, 2], [9, 2], 1), rs.Schedule([[0]]), now=0)
    rs.save(result, tmp_path / "plan.html")
    page = (tmp_path / "plan.html").read_text()
    assert "<dt>Later</dt><dd>1: 1</dd>" in page and "<td>new" in page


def test_solve_is_no_worse_than_its_start():
    problem = rs.MakespanProblem([3, 3, 2, 2, 2], 2)
    assert rs.solve(problem, time_limit=0, start=[[0, 1], [2, 3, 4]]).objective == 6
    with pytest.raises(rs.InputError, match="a job twice"):
        rs.solve(problem, start=[[0, 0]])


@pytest.mark.parametrize("seed", range(24))
def test_done_by_is_the_earliest_end_that_displaces_nothing(seed):
    case = orders.random_case(random.Random(seed), KINDS[seed % 2], 4)
    case = replace(case, shop=replace(case.shop, mandatory=[]))
    result, n, m = rs.solve(case.problem()), len(case.shop.worth), len(case.shop.fleet)
    ends = {job: end for job, _, _, end in result.schedule.runs(result.problem)}
    table = rs.explain(result)
    for job, found, exact in zip(
        result.schedule.rejected, table["done_by"], table["done_by_exact"], strict=True
    ):
        limits = [[math.inf] * m for _ in range(n)]
        for j, end in ends.items():
            latest = max(end, case.due[j]) if case.has_costs else math.inf
            limits[j] = [min(deadline, latest) for deadline in case.shop.deadlines[j]]
        free, best = replace(case, shop=replace(case.shop, deadlines=limits)), math.inf
        for rows in plans(n, m):
            if {j for row in rows for j in row} == {job, *ends} and all(
                map(free.run, range(m), rows)
            ):
                i = next(i for i in range(m) if job in rows[i])
                best = min(best, free.run(i, rows[i][: rows[i].index(job) + 1])[0])
        assert exact and found == pytest.approx(float(best))


@pytest.mark.parametrize("seed", [*range(20), 153, 173, 209, 214, 271])
def test_a_later_time_0_changes_no_commitment(seed, tmp_path):
    """Some finished jobs leave the list. The second replan works from the first, as saved."""
    rng = random.Random(seed)
    case = orders.random_case(rng, KINDS[seed % 4], 6)
    shop, day = case.shop, datetime(2027, 1, 1)
    ids = [f"j{job}" for job in range(len(shop.worth))]
    result = rs.solve(case.problem().replace(ids=ids).with_origin(Origin("h", day)))
    if result.schedule is None:
        return
    now, before = rng.choice([1, 2, 3, 5, 8]), dated(result, 0)

    def cut(rows):
        return [[max(0, time - now) for time in row] for row in rows]

    fleet = [
        m | {"hours": m["hours"] and [(a, b) for a, b in cut(m["hours"]) if b]} for m in shop.fleet
    ]
    shop = replace(shop, fleet=fleet, releases=cut(shop.releases), deadlines=cut(shop.deadlines))
    today = replace(case, due=[due - now for due in case.due], shop=shop).problem().replace(ids=ids)
    done = {name for name, (_, start, end) in before.items() if start < now >= end}
    listed = [job for job, name in enumerate(ids) if name not in done or rng.random() >= 0.5]
    today = only_jobs(today, listed).with_origin(Origin("h", day + timedelta(hours=now)))
    freeze = rng.choice([0, 2, 99])
    for _ in range(2):
        rs.save(rs.replan(today, result, now=0, freeze=freeze), tmp_path / "plan.json")
        result = rs.load(tmp_path / "plan.json")
        after = dated(result, now - result.changes.now)
        assert rs.check(result).ok and not result.changes.dropped
        for name, run in after.items():
            fixed = name in before and before[name][1] < now + freeze
            assert run == before[name] if fixed else run[1] >= now


def dated(result, zero):
    runs = result.schedule.runs(result.problem)
    return {result.problem.ids[job]: (i, zero + start, zero + end) for job, i, start, end in runs}
