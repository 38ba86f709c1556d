"""The manual's recipes, against trying every start time or machine of a few jobs."""

import doctest
import random
from itertools import product

import pyomo.environ as pyo
import pytest

import rejsched as rs
from tests.test_docs import ROOT, blocks

RECIPES = {"pyo": pyo}
for _, block in blocks(ROOT / "docs" / "recipes.md"):
    for example in doctest.DocTestParser().get_examples(block):
        if example.source.startswith("def "):
            exec(example.source, RECIPES)

PAIRS, NEEDS, WINDOWS = [(0, 1), (1, 2)], [2, 1, 2, 1], {0: [(0, 2), (4, 6)], 1: [(0, 2), (4, 6)]}


def load(runs, needs):
    return max(sum(needs[j] for j, (a, b) in runs.items() if a <= t < b) for t in range(7))


def in_order(runs):
    return all(a in runs and runs[a][1] <= runs[b][0] for a, b in PAIRS if b in runs)


def one_loading_at_a_time(runs):
    return load({j: (a, min(b, a + 2)) for j, (a, b) in runs.items()}, [1] * 4) <= 1


def in_windows(runs):
    limited = WINDOWS.keys() & runs.keys()
    return all(any(a <= runs[j][0] and runs[j][1] <= b for a, b in WINDOWS[j]) for j in limited)


@pytest.mark.parametrize(
    ("recipe", "argument", "rule"),
    [
        ("add_predecessors", PAIRS, in_order),
        ("add_operator", 2, one_loading_at_a_time),
        ("add_processors", NEEDS, lambda runs: load(runs, NEEDS) <= 2),
        ("add_windows", WINDOWS, in_windows),
    ],
)
def test_rules_on_times(recipe, argument, rule):
    rng, binding = random.Random(0), 0
    for _ in range(6):
        p, r, d, w = ([rng.randint(*s) for _ in range(4)] for s in ((1, 3), (0, 2), (4, 6), (1, 9)))
        weights = {}
        for starts in product(*([None, *range(r[j], d[j] - p[j] + 1)] for j in range(4))):
            runs = {j: (t, t + p[j]) for j, t in enumerate(starts) if t is not None}
            if load(runs, [1] * 4) <= 2:
                weights[rule(runs)] = max(weights.get(rule(runs), 0), sum(w[j] for j in runs))
        model = rs.models.time_indexed_model(problem := rs.DeadlineProblem(p, d, 2, w, releases=r))
        RECIPES[recipe](model, argument)
        result = rs.solve_model(model)
        assert (result.status, result.objective) == ("optimal", weights[True])
        assert rule({j: (start, end) for j, _, start, end in result.schedule.runs(problem)})
        binding += weights.get(False, 0) > weights[True]
    assert binding


def test_rules_on_groups():
    rng = random.Random(0)
    for _ in range(8):
        p, e = ([rng.randint(1, 9) for _ in range(5)] for _ in range(2))
        model = rs.models.makespan_model(rs.MakespanProblem(p, 2, e))
        RECIPES["add_together"](model, [(3, 4)])
        RECIPES["add_same_machine"](model, [(0, 1, 2)])
        assert rs.solve_model(model).objective == min(
            max(sum(p[j] for j in range(5) if on[j] == i) for i in range(2))
            + sum(e[j] for j in range(5) if on[j] is None)
            for on in product([0, 1, None], repeat=5)
            if (on[3] is None) == (on[4] is None) and len(set(on[:3]) - {None}) <= 1
        )
