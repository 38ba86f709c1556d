"""Numbers of 17 digits, as a spreadsheet's formulas give them. No float can tell their sums apart."""

import random
from fractions import Fraction

import pytest

import rejsched as rs


def most_weight_on_one_machine(problem):
    """Lawler and Moore's program, in fractions."""
    best = {0: Fraction(0)}
    for job in sorted(range(len(problem)), key=problem.deadlines.__getitem__):
        size, weight = problem.durations[job], problem.weights[job]
        grown = {} if job in problem.mandatory else dict(best)
        for end, value in best.items():
            if end + size <= problem.deadlines[job]:
                grown[end + size] = max(value + weight, grown.get(end + size, 0))
        best = grown
    return max(best.values())


def assert_true_on_one_machine(durations, deadlines, thirds):
    problem = rs.DeadlineProblem(durations, deadlines, 1, [k / 3 for k in thirds], mandatory=[0])
    result, best = rs.solve(problem, time_limit=0.3), most_weight_on_one_machine(problem)
    report = rs.check(result)
    assert report.ok and not report.unconfirmed
    assert result.exact_objective <= best <= result.exact_bound


def test_the_tree_tells_apart_weights_that_are_equal_as_floats():
    assert_true_on_one_machine(
        [7, 1, 5, 12, 29, 1, 27, 13, 4, 12, 8, 3, 23, 7],
        [110, 105, 93, 95, 78, 99, 84, 118, 108, 93, 103, 114, 78, 94],
        [6, 6, 4, 3, 6, 4, 6, 3, 3, 6, 1, 3, 3, 2],
    )


@pytest.mark.parametrize("seed", range(30))
def test_weights_in_thirds(seed):
    rng = random.Random(seed)
    ranges = (1, 30), (75, 120), (1, 6)
    assert_true_on_one_machine(*([rng.randint(*r) for _ in range(14)] for r in ranges))
