"""The core of an instance: the pairs of a job and a class that have a small reduced cost.

A schedule falls short of the Lagrangian bound by at least the reduced costs of what its machines
run. So good schedules lie in the core, and a local search that stays there finds them sooner.
"""

import numpy as np

from rejsched.engine.column_generation.instance import Instance
from rejsched.problems.arrays import Array
from rejsched.problems.classes import MachineClass


class Core:
    def __init__(self, instance: Instance, reduced_costs: Array) -> None:
        """`reduced_costs` has one for each entry."""
        self._instance, self._costs = instance, reduced_costs
        self._class_at = {place: k for k, c in enumerate(instance.classes) for place in c.places}
        self._least = np.full(len(instance.groups), np.inf)
        np.minimum.at(self._least, instance.group, reduced_costs)

    def narrowed(self, c: MachineClass, most: float) -> MachineClass:
        """With the jobs that cost at most so much on it, or that have no better class."""
        groups = self._instance.group_of[c.jobs]
        entries = self._instance.entry_of[self._class_at[c.places[0]], groups]
        return c.only(self._costs[entries] <= np.maximum(most, self._least[groups]))
