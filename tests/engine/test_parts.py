"""Lines that share no job are searched apart, and the checker adds up their bounds."""

import json
import logging
import random
from dataclasses import replace

import pytest

import rejsched as rs
from rejsched.engine import parameters
from rejsched.engine.steps import STEPS
from rejsched.shop.parts import linked_types
from rejsched.shop.scaling import shop_of
from tests.engine.running import ENGINE, assert_true, solved


def line(rng, kind):
    """The arguments of a small line, with one or two machines."""
    n = rng.randint(2, 7)
    jobs = {"durations": [rng.choice([1, 2, 2.5, 4, 7]) for _ in range(n)]}
    jobs["deadlines"] = [rng.randint(3, 14) for _ in range(n)]
    jobs["weights" if kind == "deadline" else "revenues"] = [rng.randint(0, 30) for _ in range(n)]
    if rng.random() < 0.5 or kind == "orders":
        jobs["releases"] = [rng.randint(0, 3) for _ in range(n)]
    else:
        jobs["releases"] = [0] * n
    if kind == "orders":
        jobs["due"], jobs["late_costs"] = ([rng.randint(0, k) for _ in range(n)] for k in (9, 2))
        jobs["families"] = [rng.randrange(3) for _ in range(n)]
    costs = (
        {"cost": rng.randint(0, 1), "fixed_cost": rng.choice([0, 9])} if kind == "orders" else {}
    )
    return jobs, [rs.Machine(speed=rng.choice([1, 2]), **costs)] * rng.randint(1, 2)


def problem_of(kind, jobs, fleet):
    if kind == "deadline":
        return rs.DeadlineProblem(machines=fleet, **jobs)
    return rs.OrderProblem(
        machines=fleet, setups=rs.Setups([[0, 1, 4], [2, 0, 1], [1, 3, 0]]), **jobs
    )


def plant(seed, count=4):
    """Lines side by side with their jobs shuffled, and the sum of the lines' own optima."""
    rng = random.Random(seed)
    kind = rng.choice(["deadline", "orders"])
    lines = [line(rng, kind) for _ in range(count)]
    owners = [k for k, (_, fleet) in enumerate(lines) for _ in fleet]
    rows = [(k, j) for k, (jobs, _) in enumerate(lines) for j in range(len(jobs["durations"]))]
    rng.shuffle(rows)
    jobs = {name: [lines[k][0][name][j] for k, j in rows] for name in lines[0][0]}
    pairs = zip(rows, jobs["durations"], strict=True)
    jobs["durations"] = [[p if owner == k else None for owner in owners] for (k, _), p in pairs]
    best = sum(rs.solve(problem_of(kind, *own)).exact_objective for own in lines)
    return problem_of(kind, jobs, [machine for _, fleet in lines for machine in fleet]), best


@pytest.mark.parametrize("steps", [STEPS, ENGINE], ids=["every subset", "trees"])
def test_a_plant_s_optimum_is_the_sum_of_its_lines(steps):
    kinds = []
    for seed in range(25):
        problem, best = plant(seed)
        result = solved(problem, steps, effort=1)
        assert_true(result, best)
        assert result.exact_objective == best
        assert result.status == "optimal" or steps is ENGINE
        kinds.append(result.certificate["kind"])
    assert kinds.count("parts") >= 15


def test_lines_share_a_part_when_there_are_too_many(monkeypatch):
    monkeypatch.setattr(parameters, "MOST_PARTS", 3)
    problem, best = plant(0, count=5)
    result = rs.solve(problem)
    assert_true(result, best)
    assert result.status == "optimal" and len(result.certificate["parts"]) == 3


def test_one_job_links_the_lines_that_may_run_it():
    rows = [[1, None, None, None], [None, 2, None, None], [None, None, 3, None], [None] * 4]
    fleet = [rs.Machine(speed=speed) for speed in (1, 2, 3, 4)]
    for more, expected in [
        ([], [[0], [1], [2]]),
        ([[1, None, 1, None]], [[0, 2], [1]]),
        ([[1, None, 1, None], [None, 1, 1, None]], [[0, 1, 2]]),
    ]:
        shop = shop_of(
            rs.DeadlineProblem(rows + more, [9] * (4 + len(more)), fleet, [1] * (4 + len(more)))
        )
        groups = [[m for each in types for m in each.machines] for types in linked_types(shop)]
        assert sorted(map(sorted, groups)) == expected


@pytest.fixture(scope="module")
def proved():
    result = rs.solve(plant(0)[0])
    assert result.certificate["kind"] == "parts" and rs.check(result)
    return result


@pytest.mark.parametrize(
    "forge",
    [
        lambda parts: parts[1:],
        lambda parts: [*parts, parts[0]],
        lambda parts: [parts[0] | {"jobs": parts[0]["jobs"][1:]}, *parts[1:]],
        lambda parts: [*parts, {"jobs": [999], "argument": {}}],
        lambda parts: [parts[0] | {"argument": {}}, *parts[1:]],
        lambda parts: [parts[0] | {"argument": {"kind": "parts", "parts": []}}, *parts[1:]],
    ],
    ids=["missing", "twice", "job left out", "no such job", "no argument", "nested"],
)
def test_the_checker_refuses_false_parts(proved, forge):
    certificate = {"kind": "parts", "parts": forge(proved.certificate["parts"])}
    assert not rs.check(replace(proved, certificate=certificate))


def test_parts_are_saved_as_format_4(proved, tmp_path):
    rs.save(proved, tmp_path / "plan.json")
    assert json.loads((tmp_path / "plan.json").read_text("utf-8"))["format"] == 4
    assert not rs.check(rs.load(tmp_path / "plan.json")).unconfirmed


def test_progress_lines_speak_of_the_whole_plant(caplog):
    problem, best = plant(0)
    with caplog.at_level(logging.INFO, "rejsched.progress.search"):
        rs.solve(problem)
    assert all(float(record.args[0]) <= best <= float(record.args[1]) for record in caplog.records)
    assert float(caplog.records[-1].args[1]) == best
