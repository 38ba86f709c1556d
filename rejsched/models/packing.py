"""The arc-flow model for merged jobs: lose the least weight."""

from collections.abc import Sequence

import numpy as np
import pyomo.core as pyo

from rejsched.kernels.arrays import Array
from rejsched.kernels.kinds import Kinds, Pattern
from rejsched.models.arc_flow import arc_flow_model, placements
from rejsched.models.program import objective_unit, safe_bound, translate
from rejsched.runtime.clock import Clock


class PackingModel:
    """`rejections` says where in `program` the numbers rejected are: by kind, then in all."""

    def __init__(
        self, kinds: Kinds, arcs: list[tuple[int, int]], may_lose: Sequence[int], clock: Clock
    ) -> None:
        self._kinds = kinds
        self._model = model = arc_flow_model(arcs, kinds.sizes, kinds.counts, kinds.machines, clock)
        for kind, count in enumerate(may_lose):
            model.rejected[kind].setub(count)
        model.total = pyo.Var(domain=pyo.Integers, bounds=(0, sum(may_lose)))
        model.counted = pyo.Constraint(expr=model.total == pyo.quicksum(model.rejected.values()))
        optional = [kind for kind, count in enumerate(may_lose) if count]
        model.loss = pyo.Objective(
            expr=pyo.quicksum(float(kinds.weights[k]) * model.rejected[k] for k in optional)
        )
        if kinds.budget is not None:
            excess = (
                sum(p * n for p, n in zip(kinds.sizes, kinds.counts, strict=True)) - kinds.budget
            )
            scale = objective_unit(max(kinds.sizes))
            shed = pyo.quicksum(p / scale * model.rejected[k] for k, p in enumerate(kinds.sizes))
            model.budget = pyo.Constraint(expr=shed >= (excess - 0.5) / scale - 1e-6)
        self._unit = objective_unit(max((kinds.weights[k] for k in optional), default=1))
        self._translation = translate(model, clock, self._unit)
        self.program = self._translation.program
        self.rejections = np.array([*range(len(kinds)), len(self.program.cost) - 1], np.int32)

    def loss(self, value: float) -> float:
        """The whole loss that a bound on the program's objective safely implies."""
        return safe_bound(value, self._unit)

    def value(self, loss: int) -> float:
        """An objective above which every point safely has this loss or more."""
        return (loss - 0.5) / self._unit + 2e-3 + 2e-9 * loss / self._unit

    def patterns(self, x: Array) -> list[Pattern]:
        self._translation.load(x)
        rows: list[list[int]] = [[] for _ in range(self._kinds.machines)]
        for machine, kind, _ in placements(self._model, self._kinds.sizes, len(rows)):
            rows[machine].append(kind)
        return [self._kinds.on_time(tuple(sorted(row))) for row in rows]
