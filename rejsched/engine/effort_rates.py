"""The effort that each kind of work counts as, in seconds on a fast core.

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
    solve: EffortRate  # Each solve has this cost, whose unit is a non-zero of the matrix.
    pivot_nonzero: float  # Each pivot costs this many seconds for each non-zero of the matrix.
    # Each pivot also costs this for each row of a sparse basis, or each cell of a dense inverse.
    pivot_basis: float

    def of(self, nonzeros: int, basis: int, pivots: int) -> float:
        pivot = self.pivot_nonzero * nonzeros + self.pivot_basis * basis
        return self.solve.of(nonzeros) + pivots * pivot


QUICK_STEP = EffortRate(call=5e-4, unit=5e-6)  # The unit is a job.
PROBE = EffortRate(call=1e-3, unit=0)  # This is the cost of switching to another makespan.
# The unit is a job. This covers the Python code that starts and ends a run.
LOCAL_SEARCH_RUN = EffortRate(call=0, unit=2e-5)

PRICING = EffortRate(call=1.5e-4, unit=3e-10)  # The unit is a table cell.
SPARSE_LP = LpRate(EffortRate(call=8e-4, unit=4e-8), pivot_nonzero=2e-9, pivot_basis=1.2e-7)
DENSE_LP = LpRate(EffortRate(call=4e-4, unit=2e-8), pivot_nonzero=1e-9, pivot_basis=2.5e-10)
# The time-indexed LP costs these seconds for each group of jobs in a round, and for each pivot.
TIME_INDEXED_GROUP, TIME_INDEXED_PIVOT = 2e-7, 6e-5
LABELLING = EffortRate(call=5e-4, unit=3e-9)  # The unit is a step that the kernel counts.
SELECTION_NODE = EffortRate(call=2e-4, unit=6e-7)  # The unit is a group of alike jobs.

# These three are the seconds for one step of work, as each kernel counts it.
ANNEALING_STEP = 2.8e-9
SEQUENCING_STEP = 8.5e-9
BIN_EXCHANGE_STEP = 3.2e-9
# The unit is a load that the subset sum tracks.
SUBSET_SUM_STEP = EffortRate(call=2e-6, unit=8e-11)
REFILL_CELL = 6e-10
BEAM_LEVEL = EffortRate(call=5e-5, unit=2e-8)  # The unit is one machine in one move of the beam.
