"""The two LPs that give first duals, against the same LPs written out in full in Pyomo."""

import random
from itertools import product

import pyomo.environ as pyo
import pytest

import rejsched as rs
from rejsched.engine.column_generation import coarse_lp, predecessor_lp
from rejsched.engine.column_generation.instance import PatternProblem
from rejsched.engine.column_generation.pricing import Pricing
from rejsched.runtime.clock import Clock
from rejsched.runtime.effort import Effort
from rejsched.shop.classes import machine_classes
from rejsched.shop.scaling import shop_of


def optimum(model):
    pyo.SolverFactory("appsi_highs").solve(model)
    return pyo.value(model.cost)


@pytest.mark.parametrize("seed", range(3))
def test_the_coarse_lp_s_duals_bound_as_well_as_the_time_indexed_lp(seed, monkeypatch):
    monkeypatch.setattr(coarse_lp, "_STALLED", 0)
    monkeypatch.setattr(coarse_lp, "_FIRST_INTERVALS", 2)
    rng, n = random.Random(seed), 12
    p, due, w = ([rng.randint(1, top) for _ in range(n)] for top in (9, 20, 5))
    shop = shop_of(rs.OrderProblem(p, 2, due=due, late_costs=w))
    starts = [(j, s) for j in range(n) for s in range(shop.horizon - p[j] + 1)]
    model = pyo.ConcreteModel()
    model.x, model.rows = pyo.Var(starts, bounds=(0, 1)), pyo.ConstraintList()
    for job in range(n):
        model.rows.add(sum(model.x[j, s] for j, s in starts if j == job) == 1)
    for t in range(shop.horizon):
        model.rows.add(sum(model.x[j, s] for j, s in starts if s <= t < s + p[j]) <= 2)
    late = sum(w[j] * max(0, s + p[j] - due[j]) * model.x[j, s] for j, s in starts)
    model.cost = pyo.Objective(expr=late)

    effort = Effort(Clock())
    instance = PatternProblem(shop, shop.horizon, machine_classes(shop, shop.horizon, False))
    pricing = Pricing(instance, effort)
    rounds = coarse_lp.CoarseLp(pricing, effort).rounds()
    bounds = [-pricing.price(instance.root, duals)[0].value * shop.unit for duals in rounds]
    assert bounds[0] < optimum(model) - 1e-4 <= bounds[-1]


@pytest.mark.parametrize("seed", range(3))
def test_the_predecessor_lp_reaches_the_optimum_over_all_arcs(seed, monkeypatch):
    monkeypatch.setattr(predecessor_lp, "_FIRST_ARCS", 1)
    rng, n = random.Random(seed), 9
    p = [[rng.randint(1, 9), rng.choice([None, 3, 8])] for _ in range(n)]
    s = [[[rng.randint(1, 30) * (a != b) for b in range(n)] for a in range(n)] for _ in range(2)]
    shop = shop_of(rs.MakespanProblem(p, 2, setups=[rs.Setups(own, first=2) for own in s]))
    arcs = [
        (i, a, b)
        for i, a, b in product(range(2), range(-1, n), range(n))
        if a != b and p[b][i] and (a < 0 or p[a][i])
    ]
    model = pyo.ConcreteModel()
    model.x, model.end, model.rows = pyo.Var(arcs, bounds=(0, 1)), pyo.Var(), pyo.ConstraintList()
    for job in range(n):
        model.rows.add(sum(model.x[arc] for arc in arcs if arc[2] == job) == 1)
    for i in range(2):
        own = [arc for arc in arcs if arc[0] == i]
        for job in {a for _, a, _ in own}:
            runs = 1 if job < 0 else sum(model.x[arc] for arc in own if arc[2] == job)
            model.rows.add(sum(model.x[arc] for arc in own if arc[1] == job) <= runs)
        load = sum((p[b][i] + (2 if a < 0 else s[i][a][b])) * model.x[i, a, b] for _, a, b in own)
        model.rows.add(load <= model.end)
    model.cost = pyo.Objective(expr=model.end)

    makespan, duals = predecessor_lp.solve(shop, [list(range(n)), []], Effort(Clock()))
    assert makespan == pytest.approx(optimum(model), rel=1e-5)
    assert duals.sum() >= 2 * makespan - 1e-4  # the rest of the dual objective is not positive
