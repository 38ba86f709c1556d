"""Pricing: from any duals, compute a Lagrangian bound on the weight, and promising patterns.

A job with weight w and dual y has the surplus w - y. The bound adds two terms: the largest total
surplus of any allowed set of jobs, and the sum over machines of the best pattern's value. Duals are
rounded to integers first, so the bound has no floating-point error.
"""

import math
import operator
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from importlib import import_module
from typing import NamedTuple

import numpy as np

from rejsched.engine import effort_rates
from rejsched.engine.column_generation.columns import Columns
from rejsched.engine.column_generation.instance import PatternProblem, Restriction
from rejsched.engine.column_generation.ng_paths import NgPaths
from rejsched.engine.column_generation.pattern_costs import PatternCosts
from rejsched.engine.column_generation.pricer_contract import (
    JUST_BELOW_ONE,
    Classes,
    Found,
    Request,
)
from rejsched.problems.json_types import JsonRecord
from rejsched.runtime import compiler
from rejsched.runtime.effort import Effort
from rejsched.shop.arrays import Array, ceil_div
from rejsched.shop.classes import MachineClass
from rejsched.shop.sequences import MOST_CHARGE

# The scaled duals of all jobs sum to less than 2**_DUAL_BITS, so that pricing tables can hold
# 32-bit integers with room for rounding.
_DUAL_BITS = 30
# This replaces `_DUAL_BITS` if every machine class has setups or late costs, which need more
# precise duals.
_SEQUENCE_BITS = 38
# The total job weight, scaled to an integer like the duals, must fit in this many bits.
_WEIGHT_BITS = 58
# A pricing round returns each machine class's best pattern, and up to about this many others.
_EXTRA = 60
# Per job group, a pricing round's Python overhead takes as long as filling this many table cells.
_CELLS_PER_GROUP = 100
# The energy budget's scaled dual is capped at this, so that a float holds it exactly.
_MAX_BUDGET_DUAL = 2**50
# `Found.jobs` gets this many spare rows, because a priced path may visit a job more than once.
_SPARE_JOBS = 99


@dataclass(frozen=True, eq=False)
class PatternDuals:
    groups: Array
    budget: float = 0.0  # This is the dual of the energy budget's constraint.

    def toward(self, other: "PatternDuals", share: float) -> "PatternDuals":
        return PatternDuals(
            self.groups + share * (other.groups - self.groups),
            self.budget + share * (other.budget - self.budget),
        )


@dataclass(frozen=True, eq=False)
class LagrangianBound:
    scaled_duals: Array  # Each job group's dual is this integer times 2**exponent.
    scaled_budget_dual: int
    exponent: int
    value: float
    weight: int  # This bound is exact: no schedule in this tree node has more weight.
    # If ng-paths were priced: the memories, and each machine class's best pattern value.
    ng_paths: tuple[tuple[int, ...], list[int]] | None = None

    @property
    def duals(self) -> PatternDuals:
        unit = 2.0**self.exponent
        return PatternDuals(self.scaled_duals * unit, self.scaled_budget_dual * unit)

    def record(self) -> JsonRecord:
        unit = str(Fraction(2) ** self.exponent)
        record: JsonRecord = {
            "unit": unit,
            "prices": self.scaled_duals.tolist(),
            "budget": self.scaled_budget_dual,
        }
        if self.ng_paths:
            record |= {"memories": list(self.ng_paths[0]), "values": self.ng_paths[1]}
        return record


def best_counts(surpluses: Array, node: Restriction) -> Array:
    """Return the job groups' counts that maximise `surpluses @ counts` within the node's limits."""
    lower, upper = node.lower[:-1], node.upper[:-1]
    counts = np.where(surpluses > 0, upper, lower)
    wanted = int(counts.sum())
    if (total := min(max(wanted, node.lower[-1]), node.upper[-1])) != wanted:
        order = np.argsort(-surpluses, kind="stable")
        reach = np.minimum(np.cumsum((upper - lower)[order]), total - lower.sum())
        reach[1:] -= reach[:-1].copy()
        counts[order] = lower[order] + reach
    return counts


class Pricer(NamedTuple):
    """A pricing module (see pricer_contract.py), and a test for the machine classes it supports."""

    module: str
    supports: Callable[[MachineClass], bool]


_SEQUENCE_PRICER = f"{__package__}.sequence_pricer"
PRICERS = (  # A machine class goes to the first pricer that supports it.
    Pricer(_SEQUENCE_PRICER, lambda c: c.sequenced),
    Pricer(f"{__package__}.table_pricer", lambda c: not c.has_releases),
    Pricer(f"{__package__}.path_pricer", lambda c: True),
)


def kernels_for(classes: list[MachineClass]) -> list[str]:
    """Return the module name of each machine class's pricer."""
    return [next(p.module for p in PRICERS if p.supports(c)) for c in classes]


class Pricing:
    """Holds the pricers' tables, so that no round allocates them again."""

    def __init__(self, instance: PatternProblem, effort: Effort) -> None:
        self.instance, self.effort = instance, effort
        root, count = instance.root, len(instance.classes)
        self._weights: dict[int, Array] = {}
        self._least_exponent = instance.shop.total_weight.bit_length() - _WEIGHT_BITS
        self._extra, self._round_number = ceil_div(_EXTRA, max(1, count)), 0
        self._bits = _SEQUENCE_BITS if instance.sequenced.all() else _DUAL_BITS
        self.costs = PatternCosts(instance)
        self._classes = Classes(
            first=instance.first,
            sharing=instance.sharing,
            group=instance.group,
            length=instance.length,
            release=root.release,
            deadline=root.deadline,
            by_deadline=np.lexsort((-root.deadline, instance.class_of)),
            share=instance.share,
            terms=self.costs.terms,
        )
        modules = kernels_for(instance.classes)
        compiler.ensure_ready(modules, effort.clock)
        self.ng_paths: NgPaths | None = None
        self._pricers = {}
        for name in dict.fromkeys(modules):
            pricer, own = import_module(name), np.flatnonzero(np.array(modules) == name)
            scratch = pricer.new_scratch(self._classes, own, instance.counts)
            self._pricers[name] = pricer.price, own, scratch
        # A priced path may repeat jobs, so we leave room for one job per time step.
        repeats = int(np.diff(self.costs.terms.first_time).sum())
        most_jobs = (self._extra + 1) * (
            2 * int(instance.counts[instance.group].sum()) + repeats
        ) + _SPARE_JOBS
        self._found = Found(
            best=np.zeros(count, int),
            patterns=np.zeros((count * (self._extra + 1) + 2, 2), int),
            jobs=np.empty((most_jobs, 2), int),
            through=np.zeros(len(instance.group), int),
            held=np.zeros(len(instance.groups), int),
        )

    def use_ng_paths(self) -> NgPaths:
        """From now on, price ng-paths on the machine classes with setups or late costs."""
        if self.ng_paths is None:
            self.ng_paths = NgPaths(self.instance, self._classes, self.effort.clock)
            _, own, scratch = self._pricers[_SEQUENCE_PRICER]
            self._pricers[_SEQUENCE_PRICER] = self.ng_paths.price, own, scratch
        return self.ng_paths

    def price(
        self,
        node: Restriction,
        duals: PatternDuals,
        thresholds: Array | None = None,
        *,
        quick: bool = False,
    ) -> tuple[LagrangianBound, Columns]:
        """Return the bound that the duals give, and the best pattern of each machine class.

        With `thresholds`, other patterns are returned too if they are worth more than their class's
        threshold. With `quick`, the bound may be weak and the best patterns may be missed.
        """
        instance, found = self.instance, self._found
        request, exponent = self._request(node, duals, thresholds, quick)
        classes = self._classes._replace(release=node.release, deadline=node.deadline)
        found.best[:] = found.held[:] = found.patterns[0] = 0
        work = sum(
            price(classes, own, request, found, scratch)
            for price, own, scratch in self._pricers.values()
        )
        self.effort.spend(effort_rates.PRICING.of(work + _CELLS_PER_GROUP * len(instance.groups)))
        scaled_duals, energy = request.duals, int(request.energy)
        surpluses = self._scaled_weights(exponent) - scaled_duals
        gains = found.best - self.costs.charges(exponent).fixed
        collected = sum(map(operator.mul, gains.clip(0).tolist(), node.machines.tolist()))
        total = int(surpluses @ best_counts(surpluses, node)) + collected
        total += math.ceil(energy * node.budget)
        weight = node.fixed + (total << exponent if exponent > 0 else total >> -exponent)
        kept = scaled_duals.astype(np.int32) if self._bits == _DUAL_BITS else scaled_duals
        ng_paths = (self.ng_paths.memories, found.best.tolist()) if self.ng_paths else None
        value = node.fixed + total * 2.0**exponent
        bound = LagrangianBound(kept, energy, exponent, value, weight, ng_paths)
        columns = self._columns()
        if gains.min(initial=0) < 0:
            columns = columns.only(gains[columns.machine_class] >= 0)
        return bound, columns

    def _request(
        self, node: Restriction, duals: PatternDuals, thresholds: Array | None, quick: bool
    ) -> tuple[Request, int]:
        """Return (request, e), where the request's duals and costs are in units of 2**e."""
        copies = np.ascontiguousarray(node.upper[:-1])
        y = np.where(copies > 0, np.maximum(duals.groups, 0), 0)
        exponent = max(math.frexp(float(y @ copies))[1] - self._bits, self._least_exponent)
        unit, charges = 2.0**exponent, self.costs.charges(exponent)
        energy = int(min(duals.budget / unit, _MAX_BUDGET_DUAL))
        setups = charges.setups + np.floor(energy * self.costs.setup_shares * JUST_BELOW_ONE)
        self._round_number += 1
        return Request(
            duals=np.rint(y / unit).astype(int),
            copies=copies,
            machines=node.machines,
            threshold=charges.fixed + (0.0 if thresholds is None else thresholds / unit),
            charges=charges.pairs,
            late_charges=charges.late,
            setup_charges=np.minimum(setups, MOST_CHARGE).astype(int),
            most_charge=MOST_CHARGE,
            energy=float(energy),
            extra=0 if thresholds is None else self._extra,
            round_number=self._round_number,
            is_quick=int(quick),
        ), exponent

    def _columns(self) -> Columns:
        found = self._found
        patterns = found.patterns[: found.patterns[0, 0] + 1]
        owner = np.repeat(np.arange(len(patterns) - 1), np.diff(patterns[:, 1]))
        machine_class, jobs = patterns[1:, 0].copy(), found.jobs[: len(owner)]
        items = owner, self.instance.pair_of[machine_class[owner], jobs[:, 0]], jobs[:, 1].copy()
        return self.costs.of(machine_class, *items)

    def reduced_costs(self, duals: PatternDuals) -> Array:
        """Return each (job group, machine class) pair's reduced cost, or 0 where it is unknown.

        The reduced cost is how much the class's best pattern value falls if the job must be
        included.
        """
        instance, found = self.instance, self._found
        found.through[:] = -1
        bound, _ = self.price(instance.root, duals, np.zeros(len(instance.classes)))
        costs = (found.best[instance.class_of] - found.through) * (found.through >= 0)
        return np.asarray(costs * 2.0**bound.exponent)

    def _scaled_weights(self, exponent: int) -> Array:
        """Return the weights in units of 2**exponent, rounded up to keep the bound valid."""
        if exponent not in self._weights:
            up, down = 1 << max(0, -exponent), 1 << max(0, exponent)
            self._weights[exponent] = np.array(
                [ceil_div(w * up, down) for w in self.instance.weights], int
            )
        return self._weights[exponent]
