"""What each kind of work counts as, in seconds on a fast core.

The rates only share the time out: no result is wrong if they are off. To measure them again, run
benchmarks/effort_rates.py, which sets each step's counted effort beside its real time.
"""

from typing import NamedTuple


class EffortRate(NamedTuple):
    call: float
    unit: float

    def of(self, units: float) -> float:
        return self.call + self.unit * units


class LpRate(NamedTuple):
    solve: EffortRate  # for each non-zero
    pivot_nonzero: float  # for each non-zero, in each pivot
    pivot_basis: float  # for each row of a sparse basis, or each cell of a dense inverse

    def of(self, nonzeros: int, basis: int, pivots: int) -> float:
        pivot = self.pivot_nonzero * nonzeros + self.pivot_basis * basis
        return self.solve.of(nonzeros) + pivots * pivot


QUICK_STEP = EffortRate(call=5e-4, unit=5e-6)  # for each job
PROBE = EffortRate(call=1e-3, unit=0)  # turning to another makespan
LOCAL_SEARCH_RUN = EffortRate(call=0, unit=2e-5)  # for each job: a run starts and ends in Python

PRICING = EffortRate(call=1.5e-4, unit=3e-10)  # for each table cell
SPARSE_LP = LpRate(EffortRate(call=8e-4, unit=4e-8), pivot_nonzero=2e-9, pivot_basis=1.2e-7)
DENSE_LP = LpRate(EffortRate(call=4e-4, unit=2e-8), pivot_nonzero=1e-9, pivot_basis=2.5e-10)
TIME_INDEXED_GROUP, TIME_INDEXED_PIVOT = 2e-7, 6e-5  # for each group in a round; for a pivot
LABELLING = EffortRate(call=5e-4, unit=3e-9)  # for each step, as the kernel counts them
SELECTION_NODE = EffortRate(call=2e-4, unit=6e-7)  # for each group

ANNEALING_STEP = 2.8e-9  # as the kernels count their steps
SEQUENCING_STEP = 8.5e-9
BIN_EXCHANGE_STEP = 3.2e-9
SUBSET_SUM_STEP = EffortRate(call=2e-6, unit=8e-11)  # for each load
REFILL_CELL = 6e-10
BEAM_LEVEL = EffortRate(call=5e-5, unit=2e-8)  # for each machine in each move
