"""Improves a schedule by "re-splits": emptying a few machines and refilling them one by one.

Each refill chooses among the removed jobs and some rejected ones.
"""

import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain

from rejsched.problems.schedule import Assignment
from rejsched.runtime.clock import Clock
from rejsched.subroutines.list_scheduling import load
from rejsched.subroutines.one_machine import best_set
from rejsched.subroutines.subset_sum import closest_below

# The most attempts to empty and refill a few machines. Together they take about as long as loading
# the compiled local search, which does better.
_MOST_TRIES = 400
_SAMPLE = 150  # Each refill of a few machines considers this many random rejected jobs.
# The dynamic program that fills one machine has at most this many cells (a few milliseconds).
_CELLS = 2 * 10**6
# At most this many machines are emptied and refilled at once. With more, the greedy refill is
# usually worse than the old assignment.
_MOST_MACHINES = 4
_COMPARED = 16  # This many machines are sampled to find a lightly loaded one.
# The probability that the machines to refill include a lightly loaded one, which can gain most.
_LIGHTEST_SHARE = 0.7
# Jobs with equal deadlines are sorted by decreasing length * (_LENGTH_BIAS + uniform(0, 1)).
_LENGTH_BIAS = 0.3


@dataclass(frozen=True)
class Resplitter:
    sizes: Sequence[int]
    deadlines: Sequence[int]
    weights: Sequence[int]
    rng: random.Random
    clock: Clock

    def fill(self, pool: list[int], machines: int) -> tuple[Assignment, list[int]]:
        """Fill each machine in turn with a high-weight set of the jobs left in `pool`.

        Returns the sequences and the unused jobs.
        """
        sizes, draw = self.sizes, self.rng.random
        # Ties favour long jobs, since short ones are easier to place later.
        pool = sorted(pool, key=lambda j: (self.deadlines[j], -sizes[j] * (_LENGTH_BIAS + draw())))
        sequences = []
        for _ in range(machines):
            self.clock.check()
            p, d, w = (
                list(map(c.__getitem__, pool)) for c in (sizes, self.deadlines, self.weights)
            )
            if pool and d[0] == d[-1] and p == w:
                chosen = closest_below(p, d[0])
            else:
                chosen = best_set(p, d, w, _CELLS, self.clock).jobs
            sequences.append([pool[i] for i in chosen])
            taken = set(sequences[-1])
            pool = [job for job in pool if job not in taken]
        return sequences, pool

    def improve(self, sequences: Assignment, rejected: list[int], patience: int) -> Iterator[int]:
        """Repeatedly empty and refill a few random machines, and yield each gain in weight.

        `sequences` and `rejected` change in place. It stops after `patience` failures in a row.
        """
        rng, failures = self.rng, 0
        for _ in range(_MOST_TRIES):
            if not rejected or failures >= patience:
                return
            picked = rng.sample(
                range(len(sequences)), min(len(sequences), rng.randint(1, _MOST_MACHINES))
            )
            lightest = min(
                rng.sample(range(len(sequences)), min(len(sequences), _COMPARED)),
                key=lambda i: load(sequences[i], self.sizes),
            )
            if lightest not in picked and rng.random() < _LIGHTEST_SHARE:
                picked[0] = lightest
            candidates = min(len(rejected), _SAMPLE)
            for i in range(1, candidates + 1):  # moves a random sample to the end of the list
                other = rng.randrange(len(rejected) - i + 1)
                rejected[-i], rejected[other] = rejected[other], rejected[-i]
            old = list(chain.from_iterable(sequences[i] for i in picked))
            new, left = self.fill(old + rejected[-candidates:], len(picked))
            gain = load(chain.from_iterable(new), self.weights) - load(old, self.weights)
            failures = 0 if gain > 0 else failures + 1
            if gain >= 0:
                rejected[-candidates:] = left
                for i, sequence in zip(picked, new, strict=True):
                    sequences[i] = sequence
            if gain > 0:
                yield gain
