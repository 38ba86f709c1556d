"""The benchmark's instances: generated ones, and readers for the public sets."""

import csv
import gzip
import inspect
import itertools
import json
import random
from dataclasses import dataclass
from fractions import Fraction
from functools import partial

import numpy as np
import recipes

import rejsched as rs

SIZES = list(itertools.product((40, 80, 200, 400), (0.5, 0.7, 1.0)))
FLOAT_TOLERANCE = Fraction(2, 1000)  # the values of `acceptance` come from floating-point codes
LARGE_FACTORY = 1000  # orders


@dataclass(frozen=True)
class Case:
    name: str
    problem: object
    low: object = None  # the optimum is published to lie from `low` to `high`
    high: object = None
    published: object = None  # a schedule from the literature, where `low` and `high` are not
    tolerance: Fraction = Fraction(0)  # how far those three may be out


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
    with open(folder / "optima.csv", encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def reference(data):
    for number, line in enumerate((data / "reference.jsonl").read_text("utf-8").splitlines(), 1):
        row = json.loads(line)
        p, m = row["durations"], row["machines"]
        if row["kind"] == "proportional":
            problem = rs.MakespanProblem.proportional(p, m, row["rho"])
        elif row["kind"] == "deadline":
            problem = rs.DeadlineProblem(p, row["deadlines"], m, row.get("weights"))
        else:
            problem = rs.MakespanProblem(p, m, row["penalties"], budget=row["budget"])
        yield Case(f"line {number}", problem, *[Fraction(str(row["optimum"]))] * 2)


def pcmax(data):
    for row in _listed(data / "pcmax"):
        words = (data / "pcmax" / row["file"]).read_text("utf-8").split()
        first = 4 if words[0] == "p" else 2
        durations = list(map(int, words[first : first + int(row["jobs"])]))
        yield Case(
            row["file"],
            rs.MakespanProblem(durations, int(row["machines"])),
            *[int(row["optimum"])] * 2,
        )


def knapsack(data):
    for row in _listed(data / "knapsack"):
        n, *rest = map(int, (data / "knapsack" / row["file"]).read_text("utf-8").split())
        if row["file"].endswith(".in"):
            profits, sizes, capacity = rest[1 : 3 * n : 3], rest[2 : 3 * n : 3], rest[3 * n]
        else:
            profits, sizes, capacity = rest[1 : 2 * n : 2], rest[2 : 2 * n + 1 : 2], rest[0]
        yield Case(
            row["file"],
            rs.DeadlineProblem(sizes, [capacity] * n, 1, profits),
            *[int(row["optimum"])] * 2,
        )


def on_time(data):
    for row in _listed(data / "on_time"):
        problem = rs.read(data / "on_time" / row["file"], int(row["machines"]), unit_weights=True)
        yield Case(row["file"], problem, *[int(row["most_jobs_on_time"])] * 2)


def _problem(row):
    """The row's keys are the problem's arguments, apart from `kind`, `fleet` and `setups`."""
    kinds = {"mandatory": rs.MakespanProblem, "deadline": rs.DeadlineProblem}
    build = kinds.get(row["kind"], rs.OrderProblem)
    arguments = {key: row[key] for key in inspect.signature(build).parameters if key in row}
    if "fleet" in row:
        arguments["machines"] = [rs.Machine(**machine) for machine in row["fleet"]]
    if isinstance(setups := row.get("setups"), list):
        arguments["setups"] = [rs.Setups(**each) for each in setups]
    elif setups:
        arguments["setups"] = rs.Setups(**setups)
    return build(**arguments)


def _published(name, data):
    with gzip.open(data / "public" / f"{name}.jsonl.gz") as lines:
        for row in map(json.loads, lines):
            values = row["low"], row["high"], row.get("published")
            tolerance = FLOAT_TOLERANCE if name == "acceptance" else Fraction(0)
            yield Case(row["name"], _problem(row), *values, tolerance)


def factories(data, large=False):
    with gzip.open(data / "factories.jsonl.gz") as lines:
        for row in map(json.loads, lines):
            if (len(row["durations"]) >= LARGE_FACTORY) == large:
                yield Case(f"factory {row['arguments']}", _problem(row))


def shops(data):
    for row in map(json.loads, (data / "shops.jsonl").read_text("utf-8").splitlines()):
        yield Case(f"{row['set']} {row['arguments']}", _problem(row), row["found"], row["bound"])


def _planners(kind, seed, variants):
    for number, (n, m, options) in enumerate(variants):
        problem = rs.generate(kind, n, m, seed=1000 * seed + number, **options)
        yield Case(f"{kind} n={n} m={m} {options}", problem)


def book(seed):
    sizes = [(40, 3, 1), (60, 3, 60), (100, 2, 1), (100, 10, 1), (200, 4, 60)]
    kinds = itertools.product(sizes, ("random", "priced"))
    return _planners("book", seed, [(n, m, {"scale": s, "weights": w}) for (n, m, s), w in kinds])


def large_book(seed):
    kinds = [(5, 1, "random"), (30, 60, "priced"), (5, 60, "unit")]
    return _planners("book", seed, [(1000, m, {"scale": s, "weights": w}) for m, s, w in kinds])


def windows(seed):
    kinds = itertools.product([(50, 1), (100, 3), (300, 10), (1000, 10)], (2, 8))
    return _planners("windows", seed, [(n, m, {"slack": slack}) for (n, m), slack in kinds])


def workshop(seed):
    kinds = itertools.product((30, 100, 400), (False, True))
    return _planners("workshop", seed, [(n, 4, {"pause": pause}) for n, pause in kinds])


def orders(seed):
    kinds = itertools.product((25, 50, 100), (0.1, 0.5, 0.9), (0.1, 0.9))
    variants = [(n, 1, {"tardiness": tau, "due_range": spread}) for n, tau, spread in kinds]
    return _planners("acceptance", seed, variants)


def full_machines(seed):
    """Equal loads are cut into jobs at random, and then a few jobs grow by 1."""
    n, m, load = 5000, 2000, 300
    for number, grown in enumerate((50, 250)):
        rng = random.Random(1000 * seed + number)
        cuts = set(range(0, m * load + 1, load))
        while len(cuts) <= n:
            cuts.add(rng.randrange(m * load))
        sizes = [b - a for a, b in itertools.pairwise(sorted(cuts))]
        for job in rng.sample([j for j in range(n) if sizes[j] < load], grown):
            sizes[job] += 1
        rng.shuffle(sizes)
        yield Case(f"full machines n={n} m={m} grown={grown}", rs.MakespanProblem(sizes, m))


def _drawn(recipe, count, seed, **options):
    for number in range(count):
        yield Case(*recipe(np.random.default_rng([seed, number]), **options))


GENERATED = {
    "grid": grid,
    "fine": fine,
    "weighted": weighted,
    "fine-weighted": fine_weighted,
    "book": book,
    "large-book": large_book,
    "windows": windows,
    "workshop": workshop,
    "orders": orders,
    "factory-15": partial(_drawn, recipes.factory, 10, fewest=8, most=15),
    "factory-40": partial(_drawn, recipes.factory, 8, fewest=40, most=40),
    "factory-150": partial(_drawn, recipes.factory, 5, fewest=150, most=150),
    "factory-400": partial(_drawn, recipes.factory, 5, fewest=400, most=400),
    "lines": partial(_drawn, recipes.lines, 5),
    "orienteering": partial(_drawn, recipes.orienteering, 5),
    "tours": partial(_drawn, recipes.tour, 5),
    "setup-tardiness": partial(_drawn, recipes.tardiness_with_setups, 5),
    "parallel-tardiness": partial(_drawn, recipes.parallel_tardiness, 5),
    "drawn-changeovers": partial(_drawn, recipes.changeovers, 5),
    "drawn-unrelated": partial(_drawn, recipes.unrelated, 10),
    "drawn-assignment": partial(_drawn, recipes.assignment, 5),
    "full-machines": full_machines,
}
_JSON_LINES = ("unrelated", "knapsacks", "telescope", "packed")
_JSON_LINES += ("acceptance", "tardiness", "assignment", "changeovers", "sequences")
PUBLIC = {
    "reference": reference,
    "pcmax": pcmax,
    "knapsack": knapsack,
    "on_time": on_time,
    "shops": shops,
    "factories": factories,
    "large-factory": partial(factories, large=True),
    **{name: partial(_published, name) for name in _JSON_LINES},
}
