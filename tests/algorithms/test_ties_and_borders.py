"""What ordinary instances rarely reach: ties, borders, and what is reported on the side exits."""

import math
import random
from fractions import Fraction

import pytest

import rejsched as rs
from rejsched.algorithms import approx2, bartal, mdp
from rejsched.claims.oracle import schedule_of
from rejsched.proving import readings
from rejsched.runtime.clock import NEVER, Clock
from rejsched.shop.identical import identical_data
from tests import support
from tests.algorithms import literal


def rows(problem, method, **options):
    return list(map(list, schedule_of(problem, method, **options)[0].machines))


def full_of_ties(count):
    rng = random.Random(0)
    for _ in range(count):
        m, jobs = rng.randint(2, 3), range(rng.randint(3, 7))
        yield rs.MakespanProblem(
            [rng.randint(1, 6) for _ in jobs], m, [rng.randint(1, 4) for _ in jobs]
        )


def test_the_baselines_break_ties_as_their_literal_readings_do():
    for problem in full_of_ties(500):
        assert rows(problem, "liu-lu") == literal.liu_lu(problem)
        assert rows(problem, "liu-lu", variant="fast") == literal.liu_lu(problem, fast=True)
        slow = literal.ou(problem, readings.bartal(problem), Fraction(1, 2))
        assert rows(problem, "ou", epsilon=0.5) == slow


def test_fill_max_area_prefers_single_long_jobs_on_a_tie():
    assert rs.algorithms.fill_max_area(rs.MakespanProblem([8, 4, 4], 1), 8).machines == ((0,),)


@pytest.mark.parametrize("method", ["bartal-fptas", "approx2"])
@pytest.mark.parametrize("penalties", [[0, 0], [4, 5]])
def test_a_scheme_reports_its_epsilon_also_when_nothing_costs(method, penalties):
    assert (
        rs.solve(rs.MakespanProblem([3, 4], 2, penalties), method, epsilon=0.25).guarantee == 1.25
    )


def test_the_fptas_cut_short_promises_what_its_first_schedule_does():
    data = identical_data(rs.MakespanProblem([3, 4, 5], 2, [4, 5, 6]))
    assert bartal.fptas(data, Clock(0), Fraction(1, 2)).guarantee == Fraction(3, 2)


def test_approx2_on_the_borders_of_large_and_of_the_most_rejected():
    data = identical_data(rs.MakespanProblem([2, 1, *[9] * 34], 1, [2, 1, *[3] * 17, *[4] * 17]))
    instance = approx2.Restricted.of(data, 64, Fraction(1, 2))  # Delta = 1/32
    assert (instance.is_large(0), instance.is_large(1), instance.safe) == (True, False, [1])
    accepted = [jobs for jobs, _ in approx2.rejection_types(instance, lambda: math.inf, NEVER)]
    assert min(map(len, accepted)) == 35 - 32


@pytest.mark.parametrize("kappa", [2, 3])
def test_both_forms_of_the_table_for_several_machines_are_optimal(kappa, monkeypatch):
    rng = random.Random(kappa)
    for cells in [mdp._TABLE_CELLS, 0] * 40:
        monkeypatch.setattr(mdp, "_TABLE_CELLS", cells)
        p = [rng.randint(1, 3) for _ in range(rng.randint(1, 5))]
        d, w = [size + rng.randint(0, 2) for size in p], [rng.randint(1, 3) for _ in p]
        problem = rs.DeadlineProblem(p, d, kappa, w)
        result = rs.solve(problem, "mdp", kappa=kappa)
        assert (result.objective, result.notes) == (support.optimum(problem), ())


@pytest.mark.parametrize(("machines", "accepted"), [(1, 0), (1, 3), (2, 5)])
def test_the_adversary_stops_at_the_first_rejection_and_adds_up_the_cost(machines, accepted):
    answers = iter([True] * accepted + [False])
    game = rs.algorithms.play_adversary(lambda _: next(answers), 1.5, machines)
    schedule = [range(i, accepted, machines) for i in range(machines)]
    assert len(game.problem) == accepted + 1
    assert game.cost == support.value(game.problem, list(map(list, schedule)))
    assert game.optimum == support.optimum(game.problem)


def test_the_adversarys_default_has_three_decimals():
    game = rs.algorithms.play_adversary(lambda _: False, machines=2)
    assert game.ratio == Fraction("1.523")


@pytest.mark.parametrize(
    "call",
    [
        lambda: rs.algorithms.Greedy(0),
        lambda: rs.algorithms.adversary_penalties(1.5, machines=0),
        lambda: rs.algorithms.adversary_penalties(1.5, most_jobs=0),
    ],
)
def test_counts_start_at_one(call):
    with pytest.raises(rs.InputError, match="from 1 to"):
        call()
