"""Bounds on the optimum, as exact numbers in the problem's own units."""

from typing import TYPE_CHECKING

from rejsched.runtime.lazy import exports

if TYPE_CHECKING:
    from rejsched.bounds.beaumont import beaumont_lower_bound as beaumont_lower_bound
    from rejsched.bounds.beaumont import beaumont_upper_bound as beaumont_upper_bound
    from rejsched.bounds.flow import preemptive_bound as preemptive_bound
    from rejsched.bounds.knapsack import knapsack_bound as knapsack_bound
    from rejsched.engine.pattern_bound import pattern_bound as pattern_bound

__all__, __getattr__ = exports(
    __name__,
    {
        "beaumont": ["beaumont_lower_bound", "beaumont_upper_bound"],
        "flow": ["preemptive_bound"],
        "knapsack": ["knapsack_bound"],
        "..engine.pattern_bound": ["pattern_bound"],
    },
)
