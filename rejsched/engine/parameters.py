"""The tuning numbers that decide which step runs when, and for how long.

A number that concerns one algorithm alone stands at the top of its module. Seconds are estimates
from counted operations (see `runtime.effort`), unless a comment says "wall-clock".
"""

# Wall-clock seconds allowed for the first schedule, even if the time limit is shorter. That is
# enough for 100,000 jobs.
FIRST_PLAN_SECONDS = 1.5
# Wall-clock seconds per job to set up the search, which cannot be interrupted. If too little time
# is left for the set-up, only greedy schedules are built.
SET_UP_PER_JOB = 5e-6

# The search starts by enumerating all subsets of jobs if that takes at most this many operations.
# Enumeration is then quicker than loading compiled code.
QUICK_SUBSET_STEPS = 4 * 10**5
# The same with setups or costs, whose code takes longer to compile. It admits about ten orders.
QUICK_SEQUENCE_STEPS = 1.2 * 10**6

# The dynamic program over machine loads runs only on shops with at most this many jobs.
LOAD_VECTOR_JOBS = 40
# The dynamic program over machine loads gives no certificate, so it normally runs last. It runs
# early if the total processing time exceeds MANY_TICKS, as tables indexed by time get too large.
MANY_TICKS = 10**6
# The dynamic program over machine loads also runs early if a rejection penalty exceeds MANY_UNITS,
# as floats get too imprecise.
MANY_UNITS = 10**12
# The state limit of the dynamic program over machine loads, before the main search.
EARLY_LOAD_VECTORS = 30_000
# The state limit of the dynamic program over machine loads, after the main search.
LATE_LOAD_VECTORS = 10**6

# The most table cells for the knapsack bound. Filling that many takes about a second.
KNAPSACK_CELLS = 2e9
# The most table cells for the knapsack that chooses which optional jobs to accept.
SELECTION_CELLS = 5e7
# The most table cells for the bound that merges all machines into one fast machine.
POOLED_CELLS = 4e8
# The cheap bound from total machine capacity is applied this many times before the knapsack bound.
# Each time it may rule out short makespans, which shrinks the knapsack table.
VOLUME_CURVES = 3
# Redistributing the jobs of a few machines stops after this many tries in a row without gain.
RESPLIT_PATIENCE = 50
# Above this many jobs, sorting is slow. The first schedule then considers only the jobs with the
# highest weight / (dual price of the job's machine time).
MANY_WEIGHTED_JOBS = 200_000

# A shop is split into at most this many parts, since each search has some overhead. Beyond that,
# several unrelated lines share a part.
MOST_PARTS = 50

# Seconds for each step in the first round. Steps take turns, so that none starves another.
FIRST_ROUND = 0.3
ROUND_GROWTH = 1.4  # Each round is ROUND_GROWTH times as long as the one before.
# The fraction of a round's seconds that LP diving gets. Branching finds schedules too.
DIVE_SHARE = 0.25
KEPT_MAKESPANS = 3  # The LP and the tree stay in memory for this many recent makespans.

# `SelectionTree`, which branches on accepting or rejecting jobs, is used only if the best schedule
# averages at least CROWDED jobs per machine.
CROWDED = 10
SELECTION_JOBS = 20_000  # `SelectionTree` is not used on shops with more jobs than this.
# Seconds for which `SelectionTree` runs before column generation starts.
HEAD_START = 3.0
# The head start of `SelectionTree` is at least this many seconds per job.
HEAD_START_PER_JOB = 0.003

# Seconds for the first run of local search (in simulated annealing, one cooling from hot to cold).
# Long runs find better schedules, but short ones report sooner.
FIRST_RUN = 0.01
RUN_GROWTH = 1.7  # Each run of local search is RUN_GROWTH times as long as the one before.
LONGEST_RUN = 2.5  # Runs of local search stop growing at this many seconds.
# With at least this many jobs, LARGE_SHOP_RUN replaces LONGEST_RUN.
LARGE_SHOP = 300
LARGE_SHOP_RUN = 5.0  # The longest run of local search on a large shop, in seconds.
# With setups or costs, runs stop growing at this many seconds per job, if that is less. On few
# jobs, several short runs find better schedules than one long run.
SEQUENCING_RUN_PER_JOB = 0.004
# Beyond those limits, a run may last this fraction of the search so far. More time then brings
# slower coolings, and not only more of the same.
LATE_RUN_SHARE = 0.12
# Shorter runs than this use the quick style of sequencing.py.
STYLED_RUN = 0.04
# Seconds for one attempt to assign the jobs accepted at a tree node to machines.
QUICK_PACK = 0.004

# Once there are duals, local search uses only a "core": the (job, machine class) pairs with reduced
# cost <= width * (best cost - bound) / (number of accepted jobs). Runs cycle through these widths.
# Width 0 means all pairs, since a core can exclude every better schedule.
CORE_WIDTHS = 0.3, 0.15, 1.0, 0
# Replaces CORE_WIDTHS on very large shops, where all runs of local search use the same width.
LASTING_CORE = 0.5
# Local search runs shorter than this many seconds skip reduced-cost filtering, to start sooner.
CORE_RUN = 0.1

# Seconds for testing one subset, while shrinking a set of mandatory jobs that cannot all run.
CONFLICT_TRY = 0.1
CONFLICT_TOTAL = 3.0  # Total seconds for shrinking an infeasible set of mandatory jobs.

# With no time limit and no way left to improve the bound, local search gives up after this many
# seconds without a better schedule.
PATIENCE = 60.0
# The duals of a floating-point LP are too imprecise to close a smaller relative gap than this.
RESOLUTION = 1e-8
