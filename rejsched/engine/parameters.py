"""The tuning numbers that decide which step runs when, and for how long.

A number that concerns one algorithm alone stands at the top of its module. Seconds are estimates
from counted operations (see `runtime.effort`), unless a comment calls them real (wall-clock).
"""

# Real seconds allowed for building the first schedule, even if the time limit is shorter. That is
# enough for 100,000 jobs.
FIRST_PLAN_SECONDS = 1.5
# Setting up the search takes this many real seconds per job, and cannot be interrupted. If less
# time than that is left, it is all spent on greedy schedules.
SET_UP_PER_JOB = 5e-6

# Enumerating all subsets of jobs goes first if it needs at most this many operations, since it is
# then quicker than loading compiled code.
QUICK_SUBSET_STEPS = 4 * 10**5

# The dynamic program over machine loads runs only on shops with at most this many jobs.
LOAD_VECTOR_JOBS = 40
# The dynamic program over machine loads gives no certificate, so it normally runs last. It runs
# early if the total processing time exceeds MANY_TICKS, as tables indexed by time get too large.
MANY_TICKS = 10**6
# The dynamic program over machine loads also runs early if a rejection penalty exceeds MANY_UNITS,
# as floats get too imprecise.
MANY_UNITS = 10**12
# The most states of the dynamic program over machine loads when it runs before the main search.
EARLY_LOAD_VECTORS = 30_000
# The most states of the dynamic program over machine loads when it runs after the main search.
LATE_LOAD_VECTORS = 10**6

# The table of the knapsack bound may have this many cells. That takes about a second, which pays
# because the bound often ends the search.
KNAPSACK_CELLS = 2e9
# The most table cells for the knapsack that chooses which optional jobs to accept.
SELECTION_CELLS = 5e7
# The table of the bound that pools all machines into one may have this many cells.
POOLED_CELLS = 4e8
# The cheap bound from total machine capacity is applied this many times before the knapsack bound.
# Each time it may rule out short makespans, which shrinks the knapsack table.
VOLUME_CURVES = 3
# Redistributing the jobs of a few machines stops after this many tries in a row without gain.
RESPLIT_PATIENCE = 50
# Above this many jobs, sorting takes seconds. The first schedule then considers only the jobs with
# the best ratio of weight to the dual value of their processing time.
MANY_WEIGHTED_JOBS = 200_000

# Seconds for each step in the first round. Steps take turns, so that none starves another.
FIRST_ROUND = 0.3
ROUND_GROWTH = 1.4  # Each round is ROUND_GROWTH times as long as the one before.
# Dives get DIVE_SHARE * a round's seconds: less than other steps, as branching finds schedules too.
DIVE_SHARE = 0.25
KEPT_MAKESPANS = 3  # The LP and the tree stay in memory for this many recent makespans.

# `SelectionTree`, which branches on accepting or rejecting jobs, is used only if the best schedule
# averages at least CROWDED jobs per machine.
CROWDED = 10
SELECTION_JOBS = 20_000  # `SelectionTree` is not used on shops with more jobs than this.
# Seconds for which `SelectionTree` runs before column generation starts; it usually finishes in
# them.
HEAD_START = 3.0
# On large shops, `SelectionTree` gets HEAD_START_PER_JOB * jobs seconds instead of HEAD_START.
HEAD_START_PER_JOB = 0.003

# Seconds for the first run of local search (in simulated annealing, one cooling from hot to cold).
# Long runs find better schedules, but short ones report sooner.
FIRST_RUN = 0.01
RUN_GROWTH = 1.7  # Each run of local search is RUN_GROWTH times as long as the one before.
LONGEST_RUN = 2.5  # Runs of local search stop growing at this many seconds.
# With at least this many jobs, LARGE_SHOP_RUN replaces LONGEST_RUN, since longer runs still pay.
LARGE_SHOP = 300
LARGE_SHOP_RUN = 5.0  # The longest run of local search on a large shop, in seconds.
# Seconds for one attempt to assign the jobs accepted at a tree node to machines.
QUICK_PACK = 0.004

# Once there are duals, local search uses only a "core": the (job, machine class) pairs with reduced
# cost at most width * (best cost - bound) / accepted jobs. Runs cycle through these widths. A core
# can exclude every better schedule, so width 0 stands for a run with all pairs.
CORE_WIDTHS = 0.3, 0.15, 1.0, 0
# On very large shops, all runs of local search share one restricted set of (job, machine class)
# pairs. This is its width, as defined at CORE_WIDTHS.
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
