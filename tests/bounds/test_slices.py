import rejsched as rs
from rejsched.bounds.quick import best_time_prices
from rejsched.bounds.slices import from_slices
from rejsched.checker import proved_bound
from rejsched.runtime.clock import NEVER
from rejsched.shop.identical import identical_data


def test_slices_lie_between_the_optimum_and_the_fast_machine():
    problem = rs.generate("weighted", 60, 8, seed=1)
    data = identical_data(problem)
    prices = from_slices(data, NEVER)
    bound = prices.bound(data)
    assert bound * data.unit == proved_bound(problem, prices.certificate())
    assert rs.solve(problem, "time-indexed").objective <= bound < best_time_prices(data).bound(data)
