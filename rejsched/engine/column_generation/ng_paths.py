"""Pricing over ng-paths, after Baldacci, Mingozzi and Roberti.

The sequence pricer's paths may repeat jobs, and so hardly pay for setups. An ng-path may not run a
job that it still remembers. After running job k, it remembers k, and those of the jobs remembered
before that are in k's *memory*. Memories start empty. When the LP uses a cycle j..k..j, j joins the
memory of each such k, which forbids that cycle.
"""

from collections.abc import Iterator
from importlib import import_module
from itertools import groupby

import numpy as np

from rejsched.engine.column_generation.columns import Columns
from rejsched.engine.column_generation.instance import PatternProblem
from rejsched.engine.column_generation.pricer_contract import Classes, Found, Request
from rejsched.runtime import compiler
from rejsched.runtime.clock import Clock
from rejsched.shop.arrays import Array

KERNEL = f"{__package__}.ng_kernel"

_MOST_GROUPS = 62  # A set of job groups must fit in the bits of one int64.
# A memory holds at most this many jobs. Each more can double the number of labels.
_LARGEST_MEMORY = 16
# Pricing one machine class may make this many labels, which take 56 MB.
_MOST_LABELS = 10**6
# Quick pricing drops a label once this many earlier ones of its family are worth as much.
_RIVALS = 4
_FRONT_ROOM = 4000  # A label is compared with at most this many others of its family.


def suits(instance: PatternProblem) -> bool:
    has_setups = instance.shop.has_setups and instance.sequenced.any()
    return bool(has_setups and len(instance.groups) <= _MOST_GROUPS)


class NgPaths:
    """A pricer that runs the sequence pricer on each machine class, and tightens its result."""

    def __init__(self, instance: PatternProblem, classes: Classes, clock: Clock) -> None:
        compiler.ensure_ready([KERNEL], clock)
        self._instance, self._clock, self._kernel = instance, clock, import_module(KERNEL)
        self._tables = import_module(f"{__package__}.sequence_pricer")
        # For each job group, a bit mask of groups. A bound keeps the tuple that it was priced with.
        self.memories = (0,) * len(instance.groups)
        width = int(classes.terms.families.max()) + 1
        self._labels = self._kernel.NgLabels(
            memories=np.array(self.memories),
            labels=np.empty((_MOST_LABELS, self._kernel.LINK + 1), int),
            ending=np.empty(np.diff(classes.terms.first_time).max(), int),
            fronts=np.empty((width * _FRONT_ROOM, 2), int),
            front_size=np.empty(width, int),
            changes=np.empty((width, 3), int),
            recent=np.zeros(2**self._kernel.HASH_BITS, int),
            counts=np.zeros(self._kernel.WORK + 1, int),
            rivals=_RIVALS,
        )

    def price(
        self, classes: Classes, own: Array, request: Request, found: Found, table: object
    ) -> int:
        # The table must bound every ng-path, so it may not forbid A, B, A as it usually does.
        terms = classes.terms._replace(alone=classes.terms.alone * 0)
        classes, only_best, work = classes._replace(terms=terms), request._replace(extra=0), 0
        self._labels.counts[self._kernel.GAVE_UP] *= request.is_quick
        for c in own[request.machines[own] > 0]:
            self._clock.check()
            patterns, held = found.patterns[0, 0], found.held.copy()
            work += self._tables.price(classes, np.array([c]), only_best, found, table)
            found.patterns[0, 0], found.held[:] = patterns, held  # Its path may repeat jobs.
            work += self._kernel.price(classes, c, request, found, table, self._labels)
        return work

    def forbid_cycles(self, columns: Columns) -> bool:
        """Enlarge the memories so that these patterns' cycles are forbidden. Return if any grew."""
        if self._labels.counts[self._kernel.GAVE_UP]:  # Exact pricing is too slow as it is.
            return False
        memories = list(self.memories)
        for _, path in self._paths(columns):
            last_seen: dict[int, int] = {}
            for place, job in enumerate(path):
                between = path[last_seen.get(job, place) + 1 : place]
                if all((memories[k] | 1 << job).bit_count() <= _LARGEST_MEMORY for k in between):
                    for k in between:
                        memories[k] |= 1 << job
                last_seen[job] = place
        grew, self.memories = tuple(memories) != self.memories, tuple(memories)
        self._labels.memories[:] = memories
        return grew

    def forbidden(self, columns: Columns) -> Array:
        """Return for each pattern whether it runs a job that it still remembers."""
        found = np.zeros(len(columns.machine_class), bool)
        for pattern, path in self._paths(columns):
            remembered = 0
            for job in path:
                if remembered >> job & 1:
                    found[pattern] = True
                remembered = remembered & self.memories[job] | 1 << job
        return found

    def _paths(self, columns: Columns) -> Iterator[tuple[int, list[int]]]:
        """Yield each sequenced pattern's number, and its job groups in running order."""
        instance = self._instance
        order = np.lexsort((columns.start, columns.owner))
        pairs = columns.pair[order]
        on_path = instance.sequenced[instance.class_of[pairs]] & (instance.length[pairs] > 0)
        owners, groups = columns.owner[order][on_path], instance.group[pairs][on_path]
        items = zip(owners.tolist(), groups.tolist(), strict=True)
        for pattern, own in groupby(items, key=lambda item: item[0]):
            yield pattern, [group for _, group in own]
