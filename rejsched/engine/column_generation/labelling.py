"""A beam search over the job sequences of a single machine, pruned by a Lagrangian bound.

If the beam never drops a label (a partial sequence), the result is optimal. Otherwise the dropped
labels still give a bound. We call the certificate checker's own search, so that the checker can
repeat it to confirm the bound.
"""

from fractions import Fraction

from rejsched.checker.certificates import labels, sequences
from rejsched.engine import effort_rates
from rejsched.engine.borrowed import as_instance
from rejsched.engine.column_generation.instance import PatternProblem
from rejsched.engine.column_generation.pricing import LagrangianBound
from rejsched.problems.json_types import JsonRecord
from rejsched.problems.schedule import Assignment
from rejsched.runtime import compiler
from rejsched.runtime.effort import Effort
from rejsched.shop.classes import MachineClass, machine_sequences
from rejsched.shop.shop import Shop

# The first beam search keeps this many partial sequences for each time. It is narrow, to quickly
# find a schedule that lets later searches prune more.
_FIRST_WIDTH = 16
_WIDENING = 3  # Each beam search is _WIDENING times as wide as the previous one.
KERNELS = labels.KERNEL, sequences.KERNEL


def suits(shop: Shop, classes: list[MachineClass], grid: int) -> bool:
    """Return whether the beam search applies.

    It needs a single machine with setups or late costs, no energy budget, and few jobs. No job may
    be shorter than one step of the time grid.
    """
    if len(classes) != 1 or shop.budget is not None:
        return False
    [only] = classes
    few = len(only.jobs) <= labels.MOST_JOBS and len(only.members) == 1
    return bool(only.sequenced and few and only.lengths.min() >= grid)


class Labelling:
    @staticmethod
    def suits(instance: PatternProblem) -> bool:
        if instance.relaxed or not instance.classes:
            return False
        return suits(instance.shop, instance.classes, instance.grids[0])

    def __init__(self, instance: PatternProblem, effort: Effort) -> None:
        self._instance, self._effort, self._width = instance, effort, _FIRST_WIDTH
        self.exhausted = False  # This turns true once a wider beam is useless or too large.

    def run(self, bound: LagrangianBound, target: int) -> tuple[Assignment, int, JsonRecord]:
        """Search with a wider beam than last time. Return a schedule, a bound and its proof."""
        instance, shop, [grid] = self._instance, self._instance.shop, self._instance.grids
        unit, duals = str(Fraction(2) ** bound.exponent), bound.scaled_duals.tolist()
        proof = {"kind": "labels", "grid": grid, "unit": unit, "prices": duals}
        compiler.ensure_ready(KERNELS, self._effort.clock)
        found = labels.search(
            as_instance(shop), proof, instance.makespan, target, self._width, self._worked
        )
        self._width *= _WIDENING
        self.exhausted = found.complete or self._width > labels.MOST_LABELS
        weight = min(found.weight, shop.total_weight)
        proof["cost"] = shop.total_weight - weight
        return machine_sequences(shop, instance.classes, [(0, found.jobs)]), weight, proof

    def _worked(self, steps: int) -> None:
        self._effort.spend(effort_rates.LABELLING.of(steps))
        self._effort.checkpoint()
