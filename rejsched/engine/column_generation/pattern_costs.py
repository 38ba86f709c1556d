"""What patterns cost: as floats for the master LP, and as scaled integers for the pricers."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from rejsched.engine.column_generation.columns import Columns
from rejsched.engine.column_generation.instance import PatternProblem, concatenated
from rejsched.engine.column_generation.pricer_contract import Terms
from rejsched.shop.arrays import Array
from rejsched.shop.sequences import MOST_CHARGE, SequenceTerms


class Charges(NamedTuple):
    """Costs scaled to integers like the duals, and rounded down to keep the bound valid."""

    pairs: Array
    # This is each job-class pair's cost per unit of lateness, measured on `Terms.clock`.
    late: Array
    setups: Array  # This is each machine class's cost per grid step of setup time.
    fixed: Array  # This is each machine class's fixed cost per machine used.


class PatternCosts:
    def __init__(self, instance: PatternProblem) -> None:
        self._instance, classes = instance, instance.classes
        terms = [
            SequenceTerms.of(c, grid, instance.round_up) if c.sequenced else None
            for c, grid in zip(classes, instance.grids, strict=True)
        ]
        self.terms = _side_by_side(instance, terms)
        self._exact = Charges(
            pairs=concatenated([c.costs for c in classes], object),
            late=concatenated(
                [t.late if t else c.jobs * 0 for c, t in zip(classes, terms, strict=True)], object
            ),
            setups=np.array([t.setup_cost if t else 0 for t in terms], object),
            fixed=np.array([c.fixed_cost for c in classes], object),
        )
        budget = instance.shop.budget
        self.setup_shares = np.array(
            [t.setup_energy / budget if t and budget else 0.0 for t in terms]
        )
        self._charges: dict[int, Charges] = {}

    def charges(self, exponent: int) -> Charges:
        """Return all costs as integers, in units of 2**exponent."""
        if not self._instance.shop.has_costs:
            exponent = 0
        if exponent not in self._charges:
            up, down = 1 << max(0, -exponent), 1 << max(0, exponent)
            scaled = (np.minimum(costs * up // down, MOST_CHARGE) for costs in self._exact)
            self._charges[exponent] = Charges(*(costs.astype(int) for costs in scaled))
        return self._charges[exponent]

    @cached_property
    def _floats(self) -> Charges:
        return Charges(*(costs.astype(float) for costs in self._exact))

    def by_start(self) -> Array:
        """Return each pair's cost for each start, without setups; infinite outside the window.

        Every machine class must be sequenced.
        """
        instance, terms, root = self._instance, self.terms, self._instance.root
        starts = np.arange(root.deadline.max() + 1)
        ends, deadlines = starts + instance.length[:, None], root.deadline[:, None]
        clock = terms.clock[terms.first_time[instance.class_of, None] + np.minimum(ends, deadlines)]
        late = self._floats.late[:, None] * np.maximum(clock - terms.due[:, None], 0)
        outside = (starts < root.release[:, None]) | (ends > deadlines)
        return np.where(outside, np.inf, self._floats.pairs[:, None] + late)

    def of(self, classes: Array, owner: Array, pair: Array, start: Array) -> Columns:
        """Return the patterns as columns, with their costs and energy budget shares."""
        instance, terms, count = self._instance, self.terms, len(classes)
        shares = np.bincount(owner, instance.share[pair], count)
        items, lateness = (owner, pair, start), np.zeros(len(pair))
        if not (instance.shop.has_costs or instance.shop.has_setups):
            return Columns(classes, np.zeros(count), shares, *items, lateness)
        rates = self._floats
        used = np.bincount(owner, minlength=count) > 0
        costs = np.bincount(owner, rates.pairs[pair], count) + rates.fixed[classes] * used
        on_path = np.flatnonzero((terms.families[classes[owner]] > 0) & (instance.length[pair] > 0))
        order = on_path[np.lexsort((start[on_path], owner[on_path]))]
        owner, pair, c = owner[order], pair[order], classes[owner[order]]
        ends = terms.clock[terms.first_time[c] + start[order] + instance.length[pair]]
        lateness[order] = late = rates.late[pair] * np.maximum(ends - terms.due[pair], 0)
        family, is_first = terms.family[pair], np.diff(owner, prepend=-1) > 0
        origin = np.where(is_first, terms.families[c], np.roll(family, 1))
        setups = terms.setups[terms.first_setup[c] + family * (terms.families[c] + 1) + origin]
        steps = np.bincount(owner, setups, count)
        costs += np.bincount(owner, late, count) + steps * rates.setups[classes]
        shares = shares + steps * self.setup_shares[classes]
        return Columns(classes, costs, shares, *items, lateness)


def _side_by_side(instance: PatternProblem, terms: list[SequenceTerms | None]) -> Terms:
    """Join the setup and lateness data of all machine classes into flat arrays.

    A class with neither setups nor late costs gets no families, and zeros for its jobs.
    """
    present = [t for t in terms if t]
    releases = np.split(instance.root.release, instance.first[1:-1]) if terms else []
    changes = [_changes(t, r) for t, r in zip(terms, releases, strict=True) if t]

    def for_pairs(values: list[Array]) -> Array:
        joined = np.zeros(len(instance.group), int)
        joined[instance.sequenced[instance.class_of]] = concatenated(values)
        return joined

    return Terms(
        families=np.array([t.setups.shape[1] if t else 0 for t in terms], int),
        first_setup=np.cumsum([0, *(t.setups.size if t else 0 for t in terms)]),
        first_time=np.cumsum([0, *(len(t.clock) if t else 0 for t in terms)]),
        setups=concatenated([t.setups.T.ravel() for t in present]),
        changes=np.concatenate([np.zeros((0, 3), int), *changes]),
        clock=concatenated([t.clock for t in present]),
        period_end=concatenated([t.period_end for t in present]),
        family=for_pairs([t.family for t in present]),
        alone=for_pairs([t.alone for t in present]),
        skippable=for_pairs([t.skippable for t in present]),
        due=for_pairs([t.due for t in present]),
    )


def _changes(terms: SequenceTerms, releases: Array) -> Array:
    """Return (next family, setup time, earliest start) for each setup of one machine class."""
    begins = np.zeros(terms.setups.shape[1], int)
    if not terms.early:
        begins[terms.family] = releases
    to = np.argsort(terms.setups, axis=1, kind="stable")
    setups = np.take_along_axis(terms.setups, to, axis=1)
    return np.column_stack((to.ravel(), setups.ravel(), begins[to].ravel()))
