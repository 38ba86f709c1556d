"""The core of an instance: the (job, machine class) pairs that have a small reduced cost.

A schedule's weight is below the Lagrangian bound by at least the reduced costs of its patterns. So
good schedules use only the core, and a local search that is limited to it finds them sooner.
"""

import numpy as np

from rejsched.engine.column_generation.instance import PatternProblem
from rejsched.engine.column_generation.pricing import LagrangianBound
from rejsched.shop.arrays import Array
from rejsched.shop.classes import MachineClass


class Core:
    def __init__(
        self, instance: PatternProblem, bound: LagrangianBound, reduced_costs: Array
    ) -> None:
        """`reduced_costs` holds the job-class pairs' reduced costs under `bound`'s duals."""
        self._instance, self.bound, self._costs = instance, bound, reduced_costs
        self._class_of_member = {
            member: k for k, c in enumerate(instance.classes) for member in c.members
        }
        self._least = np.full(len(instance.groups), np.inf)
        np.minimum.at(self._least, instance.group, reduced_costs)

    def narrowed(self, classes: list[MachineClass], most: float) -> list[MachineClass]:
        """Return the machine classes, each with only its jobs of reduced cost at most `most`.

        A job always stays in the class where its reduced cost is least.
        """
        return [self._narrowed(c, most) for c in classes if c.members[0] in self._class_of_member]

    def _narrowed(self, c: MachineClass, most: float) -> MachineClass:
        groups = self._instance.group_of[c.jobs]
        pairs = self._instance.pair_of[self._class_of_member[c.members[0]], groups]
        cheap = self._costs[pairs] <= np.maximum(most, self._least[groups])
        return c.only(cheap & (groups >= 0))
