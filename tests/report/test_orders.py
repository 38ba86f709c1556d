import random
import re
from collections import Counter
from dataclasses import replace
from datetime import datetime
from itertools import permutations

import pytest

import rejsched as rs
from rejsched.problems.origin import Origin
from rejsched.report.text.reasons import reasons
from rejsched.report.text.summary import describe, summary
from tests.orders import random_case
from tests.report.plans import paint_shop
from tests.report.test_reasons import with_job


def some_plan(case, rng):
    rows, rejected = [[] for _ in case.shop.fleet], []
    for job in range(len(case.shop.worth)):
        row = rng.choice(rows)
        row.append(job)
        if rng.random() < 0.4 or case.value(rows) is None:
            rejected.append(row.pop())
    return rows, rejected


def runs_in_some_plan(case, job):
    machines, others = range(len(case.shop.fleet)), set(range(len(case.shop.worth))) - {job}
    return any(
        case.value([[*before, job] if i == machine else [] for i in machines]) is not None
        for machine in machines
        for count in range(len(others) + 1)
        for before in permutations(others, count)
    )


def test_every_reason_is_true_with_setups_and_costs():
    rng, seen = random.Random(1), Counter()
    for _ in range(600):
        case = random_case(rng, rng.choice(["deadline", "makespan", "revenues", "penalties"]), 4)
        case = replace(case, shop=replace(case.shop, mandatory=[]))
        rows, rejected = some_plan(case, rng)
        sign, empty = 1 if case.kind in ("makespan", "penalties") else -1, [[] for _ in rows]
        for job, (text, never) in reasons(case.problem(), rs.Schedule(rows, rejected)).items():
            worth = case.shop.worth[job]
            alone, last = (
                {
                    machine: sign * (value - case.value(plan)) + worth
                    for machine in range(len(rows))
                    if (value := case.value(with_job(plan, machine, job))) is not None
                }
                for plan in (empty, rows)
            )
            assert never == text.startswith("Can never run")
            if never:
                assert not runs_in_some_plan(case, job)
                kind = "never, by setups" if "setup" in text else "never"
            elif said := re.search(r"machine (\d).* add ~?(\S+) .*, (\w+) \w+ \w* ?its", text):
                cost, kind = last[int(said[1]) - 1], said[3]
                assert cost == min(last.values())
                assert float(said[2]) == pytest.approx(cost, abs=0.005)
                assert kind == ("more" if cost > worth else "less" if cost < worth else "as")
            elif said := re.search(r"cannot pay.* at least ~?([\d.]+)", text):
                kind = "cannot pay"
                for cost in (*alone.values(), *last.values()):
                    assert worth < cost >= float(said[1]) - 0.005
            elif "only after another job" in text:
                kind = "bridge"
                assert not alone
            else:
                kind = "passed over"
                assert alone
            seen[kind] += 1
    assert len(seen) == 8


def test_a_job_that_needs_a_bridge_is_not_called_impossible():
    setups = rs.Setups([[0, 0], [0, 0]], first=[0, 9])
    problem = rs.DeadlineProblem([1, 1], [5, 5], 1, weights=[0, 1], setups=setups)
    bridge, far = reasons(problem, rs.Schedule([[]], [0, 1])).values()
    assert bridge.text == "Its weight is 0, so it gains nothing itself."
    assert not far.never and "only after another job" in far.text


def test_the_summary_splits_the_profit_in_the_planners_words():
    result = paint_shop()
    columns = {"weight": "Price", "deadline": "Ship by", "family": "Colour"}
    problem = result.problem.with_origin(Origin("h", columns=columns))
    lines = dict(summary(replace(result, problem=problem)))
    assert lines["Problem"] == "orders (most profit); 4 jobs, 1 machine"
    assert lines["Profit"] == "64 = 100 revenue - 19 lateness - 17 machine costs (5 fixed)"
    assert lines["Revenue"] == "100 of 102 (Price)"
    assert lines["Late"] == "2 of 3 accepted jobs, by up to 16 h after Ship by: gate, door"
    assert lines["Setups"] == "2, taking 3 h in all (Colour)"
    assert "no schedule makes more profit" in lines["Bound"]


def test_a_cost_is_split_too():
    problem = rs.OrderProblem([2, 2], 1, penalties=[9, 1], costs=[3, 3], late_costs=1)
    lines = dict(summary(rs.solve(problem, lambda _: rs.Schedule([[0]]))))
    assert lines["Cost"] == "6 = 2 lateness + 3 job costs + 1 for rejected jobs"
    assert describe(rs.OrderProblem([1], 1)).startswith("orders (least cost), every job mandatory")


def test_the_table_has_setups_lateness_and_an_overdue_orders_real_date():
    plan = paint_shop().to_frame().set_index("id")
    columns = ["family", "setup", "lateness", "lateness_cost"]
    assert plan.loc["door", columns].tolist() == ["white", 0, 1, 3]
    assert plan.loc["gate", columns].tolist() == ["black", 2, 16, 16]
    assert plan.loc["gate", "due_date"] == datetime(2027, 3, 1, 4)
    assert plan.loc["sign", "reason"] == (
        "It cannot pay for itself: running it costs at least 3 (for machine time), "
        "more than its revenue of 2."
    )


def test_setups_count_against_the_budget():
    fleet, setups = [rs.Machine(rate=2)], rs.Setups(3, first=1)
    problem = rs.MakespanProblem([2, 2], fleet, [9, 9], budget=20, setups=setups)
    result = rs.solve(problem, lambda _: rs.Schedule([[0, 1]]))
    assert dict(summary(result))["Energy"] == "16 used, of a budget of 20"
    assert result.to_frame()["energy"].tolist() == [6, 10]
