"""The benchmark's instances: generated ones, and readers for the public sets."""

import csv
import itertools
import json
from dataclasses import dataclass
from fractions import Fraction

import rejsched as rs

SIZES = list(itertools.product((40, 80, 200, 400), (0.5, 0.7, 1.0)))


@dataclass(frozen=True)
class Case:
    name: str
    problem: object
    optimum: object = None  # as published


def _generated(seed, variants, scale=1):
    for number, ((n, sigma), (kind, m, options)) in enumerate(itertools.product(SIZES, variants)):
        problem = rs.generate(
            kind, n, m, sigma=sigma, scale=scale, seed=1000 * seed + number, **options
        )
        yield Case(f"{kind} n={n} m={m} sigma={sigma} {options or ''}".strip(), problem)


PAPERS = [
    ("proportional", 20, {"rho": 1.5}),
    ("proportional", 20, {"rho": 4}),
    ("deadline", 10, {}),
    ("deadline", 20, {}),
]
BUDGET = [("penalty", 20, {"tightness": 0.6})]


def grid(seed):
    return _generated(seed, PAPERS)


def fine(seed):
    return _generated(seed, PAPERS + BUDGET, scale=100)


def weighted(seed):
    return _generated(seed, [("weighted", 10, {}), ("weighted", 20, {})])


def fine_weighted(seed):
    return _generated(seed, [("weighted", 20, {})], scale=100)


def _listed(folder):
    with open(folder / "optima.csv", newline="") as file:
        return list(csv.DictReader(file))


def reference(data):
    for number, line in enumerate((data / "reference.jsonl").read_text().splitlines(), 1):
        row = json.loads(line)
        p, m = row["durations"], row["machines"]
        if row["kind"] == "proportional":
            problem = rs.MakespanProblem.proportional(p, m, row["rho"])
        elif row["kind"] == "deadline":
            problem = rs.DeadlineProblem(p, row["deadlines"], m, row.get("weights"))
        else:
            problem = rs.MakespanProblem(p, m, row["penalties"], budget=row["budget"])
        yield Case(f"line {number}", problem, Fraction(str(row["optimum"])))


def pcmax(data):
    for row in _listed(data / "pcmax"):
        words = (data / "pcmax" / row["file"]).read_text().split()
        first = 4 if words[0] == "p" else 2
        durations = list(map(int, words[first : first + int(row["jobs"])]))
        yield Case(
            row["file"], rs.MakespanProblem(durations, int(row["machines"])), int(row["optimum"])
        )


def knapsack(data):
    for row in _listed(data / "knapsack"):
        n, *rest = map(int, (data / "knapsack" / row["file"]).read_text().split())
        if row["file"].endswith(".in"):
            profits, sizes, capacity = rest[1 : 3 * n : 3], rest[2 : 3 * n : 3], rest[3 * n]
        else:
            profits, sizes, capacity = rest[1 : 2 * n : 2], rest[2 : 2 * n + 1 : 2], rest[0]
        yield Case(
            row["file"], rs.DeadlineProblem(sizes, [capacity] * n, 1, profits), int(row["optimum"])
        )


def on_time(data):
    for row in _listed(data / "on_time"):
        problem = rs.read(data / "on_time" / row["file"], int(row["machines"]), unit_weights=True)
        yield Case(row["file"], problem, int(row["most_jobs_on_time"]))


GENERATED = {"grid": grid, "fine": fine, "weighted": weighted, "fine-weighted": fine_weighted}
PUBLIC = {"reference": reference, "pcmax": pcmax, "knapsack": knapsack, "on_time": on_time}
