"""Pyomo formulations. Solve one, with any constraints of your own, by `rejsched.solve_model`."""

from typing import TYPE_CHECKING

from rejsched.runtime.lazy import exports

if TYPE_CHECKING:
    from rejsched.models.formulations.assignment import makespan_model as makespan_model
    from rejsched.models.formulations.beaumont import lower_bound_model as lower_bound_model
    from rejsched.models.formulations.beaumont import upper_bound_model as upper_bound_model
    from rejsched.models.formulations.completion import completion_model as completion_model
    from rejsched.models.formulations.formulation import optimal_value as optimal_value
    from rejsched.models.formulations.lp2 import solve_lp2 as solve_lp2
    from rejsched.models.formulations.lp11 import solve_lp11 as solve_lp11
    from rejsched.models.formulations.sequence import sequence_model as sequence_model
    from rejsched.models.formulations.time_indexed import time_indexed_model as time_indexed_model

__all__, __getattr__ = exports(
    __name__,
    {
        "formulations.assignment": ["makespan_model"],
        "formulations.beaumont": ["lower_bound_model", "upper_bound_model"],
        "formulations.completion": ["completion_model"],
        "formulations.lp2": ["solve_lp2"],
        "formulations.lp11": ["solve_lp11"],
        "formulations.formulation": ["optimal_value"],
        "formulations.sequence": ["sequence_model"],
        "formulations.time_indexed": ["time_indexed_model"],
    },
)
