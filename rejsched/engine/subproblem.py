"""A subproblem asks how much weight can be accepted within a fixed makespan.

A deadline problem has one subproblem, whose makespan is the horizon. For a makespan problem,
makespans.py creates a subproblem for each makespan that it tries.
"""

from dataclasses import dataclass
from functools import cached_property

from rejsched.bounds.curve import Curve
from rejsched.engine.column_generation.core import Core
from rejsched.engine.column_generation.goal import Goal
from rejsched.engine.column_generation.pattern_search import PatternSearch
from rejsched.engine.column_generation.selection import SelectionTree
from rejsched.engine.column_generation.tree import Tree
from rejsched.engine.identical import IdenticalMakespan
from rejsched.engine.state import SearchState
from rejsched.engine.step import Step
from rejsched.problems.errors import TooLarge
from rejsched.problems.schedule import Assignment
from rejsched.shop.classes import MachineClass, machine_classes
from rejsched.shop.evaluator import evaluate


class Subproblem:
    def __init__(
        self, state: SearchState, makespan: int, packing_steps: "PackingSteps" = ()
    ) -> None:
        self.state, self.makespan, self._packing_steps = state, makespan, packing_steps
        self.patterns: PatternSearch | None = None
        self.selection: SelectionTree | None = None
        self.core: Core | None = None
        # The steps that found this subproblem too large or ill-conditioned. They are not retried.
        self.failed_steps: set[str] = set()
        # The most weight that a known schedule accepts within this subproblem's makespan.
        self.most_weight = state.shop.infeasible_weight
        # The last upper bound on the accepted weight that `report_bound` passed on.
        self._reported: int | None = None

    @cached_property
    def classes(self) -> list[MachineClass] | None:
        """The machines grouped into classes of interchangeable ones.

        Calendars are converted first: each open period of a machine becomes a machine of its own.
        The value is None if that would give too many machines.
        """
        try:
            return machine_classes(self.state.shop, self.makespan, self.state.shop.pause)
        except TooLarge:
            return None

    @property
    def only_class(self) -> MachineClass | None:
        """The only machine class; None if machines differ or have releases, setups or costs."""
        classes = [] if self.state.shop.has_costs else self.classes or []
        return classes[0] if len(classes) == 1 and not classes[0].is_timed else None

    def forget(self) -> None:
        """Free the memory of the LP and the tree. What they proved stays in the state."""
        self.patterns = self.selection = self.core = None
        vars(self).pop("classes", None)

    def offer(self, sequences: Assignment) -> bool:
        """Offer a schedule. Returns False if a makespan subproblem cannot fit all of its jobs."""
        state, identical = self.state, self.state.identical
        if not isinstance(identical, IdenticalMakespan):
            state.offer(sequences)
            return True
        state.offer(identical.completed(sequences) if identical.fits else sequences)
        plan, shop = evaluate(state.shop, sequences), state.shop
        if plan.makespan > self.makespan or plan.cost >= shop.infinite_cost:
            return False
        weight = shop.total_weight - plan.cost + (shop.makespan_cost or 0) * plan.makespan
        self.most_weight = max(self.most_weight, weight)
        return sum(map(len, plan.sequences)) == sum(map(len, sequences))

    def pack(self, jobs: list[int], tries: int, start: Assignment | None = None) -> None:
        """Try to schedule exactly these jobs, using the first assignment heuristic that applies."""
        state = self.state
        request = PackingRequest(self, jobs, tries, start or state.best.sequences)
        if step := next((step for step in self._packing_steps if step.supports(request)), None):
            with state.recorder.step(step.name):
                step.run(request)

    def goal(self, tree: Tree, at_makespan: int) -> Goal:
        """Returns the callbacks through which `tree` reads its target weight and reports results.

        The target is the least weight that both exceeds `most_weight` and, at makespan
        `at_makespan`, would cost less than the best schedule.
        """
        state, shop = self.state, self.state.shop

        def target() -> int:
            needed = (
                shop.total_weight - state.best.cost + (shop.makespan_cost or 0) * at_makespan + 1
            )
            return max(needed, self.most_weight + 1)

        def offer(sequences: Assignment) -> None:
            if not self.offer(sequences):
                self.pack(sorted(shop.mandatory.union(*sequences)), 1, sequences)

        def prove(weight: int) -> None:
            # Makespan problems record bounds only in `report_bound`, because converting a weight
            # bound into a cost bound at every makespan is slow.
            if not state.has_makespan:
                state.prove_weight(weight, tree.proof)

        return Goal(target, offer, prove, self.pack)

    def report_bound(self) -> None:
        """Report the tree's bound on the weight, which also holds at every shorter makespan."""
        if self.state.has_makespan and self.patterns:
            shop, tree = self.state.shop, self.patterns.tree
            if self._reported is None or tree.weight < self._reported:
                self._reported = weight = tree.weight
                curve = Curve.of_weights(shop, [self.makespan], [weight], tree.proof())
                self.state.prove_curve(curve)


@dataclass(frozen=True)
class Round:
    """One round of work on a subproblem, in which each step of the search gets `seconds`."""

    subproblem: Subproblem
    seconds: float
    lowest: int = 0  # This round tries to raise the cost bound at this makespan.
    branching: bool = True  # Without branching, the steps work only on the root of the tree.

    @property
    def state(self) -> SearchState:
        return self.subproblem.state

    @property
    def until(self) -> float:
        """The value of `effort.spent` at which a step that starts now should pause."""
        return self.state.effort.spent + self.seconds

    def goal(self, tree: Tree) -> Goal:
        return self.subproblem.goal(tree, self.lowest)


@dataclass(frozen=True)
class PackingRequest:
    """A request to schedule exactly these jobs. The effort spent grows with `tries`."""

    subproblem: Subproblem
    jobs: list[int]
    tries: int
    start: Assignment


PackingSteps = tuple[Step[PackingRequest, None], ...]
