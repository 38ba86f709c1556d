"""Pyomo formulations. Solve one, with any constraints of your own, by `rejsched.solve_model`."""

from typing import TYPE_CHECKING

from rejsched.runtime.lazy import exports

if TYPE_CHECKING:
    from rejsched.models.assignment import makespan_model as makespan_model
    from rejsched.models.beaumont import lower_bound_model as lower_bound_model
    from rejsched.models.beaumont import upper_bound_model as upper_bound_model
    from rejsched.models.completion import completion_model as completion_model
    from rejsched.models.formulation import optimal_value as optimal_value
    from rejsched.models.lp2 import solve_lp2 as solve_lp2
    from rejsched.models.lp11 import solve_lp11 as solve_lp11
    from rejsched.models.sequence import sequence_model as sequence_model
    from rejsched.models.time_indexed import time_indexed_model as time_indexed_model

__all__, __getattr__ = exports(
    __name__,
    {
        "assignment": ["makespan_model"],
        "beaumont": ["lower_bound_model", "upper_bound_model"],
        "completion": ["completion_model"],
        "lp2": ["solve_lp2"],
        "lp11": ["solve_lp11"],
        "formulation": ["optimal_value"],
        "sequence": ["sequence_model"],
        "time_indexed": ["time_indexed_model"],
    },
)
