"""Names for the Pyomo objects that pass between functions.

Pyomo attaches components to a model at run time, so a type checker can know nothing of them.
These aliases tell the reader what is meant, and importing them does not load Pyomo.
"""

from typing import Any, TypeAlias

Model: TypeAlias = Any
Component: TypeAlias = Any  # any named part of a model, indexed or not
Variable: TypeAlias = Any
Constraint: TypeAlias = Any
Expression: TypeAlias = Any  # may also be a single variable or a plain number
