"""Estimated running times ("effort") of each kind of work, in seconds on a fast CPU core.

The rates only divide the time among the steps: no result is wrong if they are off. To measure them
again, run benchmarks/effort_rates.py, which compares each step's estimate with its real time.
"""

from typing import NamedTuple


class EffortRate(NamedTuple):
    call: float
    unit: float

    def of(self, units: float) -> float:
        return self.call + self.unit * units


class LpRate(NamedTuple):
    solve: EffortRate  # Seconds per LP solve, excluding pivots. Its unit is a matrix non-zero.
    pivot_nonzero: float  # Each pivot costs this many seconds for each non-zero of the matrix.
    # Seconds per pivot for each row of a sparse basis, or each cell of a dense basis inverse.
    pivot_basis: float

    def of(self, nonzeros: int, basis: int, pivots: int) -> float:
        pivot = self.pivot_nonzero * nonzeros + self.pivot_basis * basis
        return self.solve.of(nonzeros) + pivots * pivot


# Seconds for a step that runs only once: a fixed part, plus a part per job.
QUICK_STEP = EffortRate(call=5e-4, unit=5e-6)
PROBE = EffortRate(call=1e-3, unit=0)  # Seconds to switch the search to another makespan.
# Seconds per job for the Python code that starts and ends a run of local search.
LOCAL_SEARCH_RUN = EffortRate(call=0, unit=2e-5)

# Seconds for pricing: a fixed part, plus a part per cell of its dynamic programming table.
PRICING = EffortRate(call=1.5e-4, unit=3e-10)
SPARSE_LP = LpRate(EffortRate(call=8e-4, unit=4e-8), pivot_nonzero=2e-9, pivot_basis=1.2e-7)
DENSE_LP = LpRate(EffortRate(call=4e-4, unit=2e-8), pivot_nonzero=1e-9, pivot_basis=2.5e-10)
# Seconds per group of identical jobs in each solve of the time-indexed LP.
TIME_INDEXED_GROUP = 2e-7
TIME_INDEXED_PIVOT = 6e-5  # Seconds per simplex pivot of the time-indexed LP.
# Seconds for a round of the coarse LP and of the predecessor LP, without pivots. The unit is a cell
# of the table from which new columns are chosen.
COARSE_LP = EffortRate(call=5e-4, unit=2e-9)
PREDECESSOR_LP = EffortRate(call=1e-3, unit=6e-9)
SMALL_LP_PIVOT = 2.2e-5  # Seconds per simplex pivot of those two LPs.
# Seconds for labelling: a fixed part, plus a part per operation that its kernel counts.
LABELLING = EffortRate(call=5e-4, unit=3e-9)
# Seconds for a node of `SelectionTree`: a fixed part, plus a part per variable of its LP.
SELECTION_NODE = EffortRate(call=2e-4, unit=6e-7)

# Each local search kernel counts its operations. These are the seconds per operation.
ANNEALING_STEP = 2.8e-9
SEQUENCING_STEP = 8.5e-9
BIN_EXCHANGE_STEP = 3.2e-9
# Seconds to add a job to a subset sum: a fixed part, plus a part per possible machine load.
SUBSET_SUM_STEP = EffortRate(call=2e-6, unit=8e-11)
REFILL_CELL = 6e-10
# Seconds per job in the beam search: `call` + `unit` * states * machines ** 2.
BEAM_LEVEL = EffortRate(call=5e-5, unit=2e-8)
