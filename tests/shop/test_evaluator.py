"""The evaluator, against a walk through the arguments as they were given."""

from hypothesis import given, settings
from hypothesis import strategies as st

from rejsched.shop.evaluator import evaluate
from rejsched.shop.scaling import shop_of
from tests import shops


@settings(max_examples=3 * settings().max_examples)
@given(shops.cases(), st.randoms(use_true_random=True))
def test_it_keeps_what_fits_and_knows_its_cost(case, rng):
    shop, rows = shop_of(case.problem()), [[] for _ in case.fleet]
    for job in rng.sample(range(len(case.worth)), len(case.worth)):
        rng.choice([*rows, []]).append(job)
    plan = evaluate(shop, rows)
    assert plan.rows == rows or case.value(rows) is None
    if (value := case.value(plan.rows)) is None:
        assert plan.cost == shop.infinite_cost
        assert not set(case.mandatory).issubset(job for row in plan.rows for job in row)
    else:
        assert shop.objective(plan.cost) * shop.unit == value
