"""The tuning numbers that decide which step runs when, and for how long.

A number that concerns one algorithm alone stands at the top of its module. Seconds are nominal
ones, as `runtime.effort` counts them, unless a comment says that they are real.
"""

# Real seconds that the first plan may take, however short the time limit. Enough for 100,000 jobs.
FIRST_PLAN_SECONDS = 1.5
# Real seconds for each job to set up the search, which cannot be cut short. With less time left,
# all of it goes to building schedules.
SET_UP_PER_JOB = 5e-6

# Trying every subset comes first while it is quicker than loading the compiled kernels.
QUICK_SUBSET_STEPS = 4 * 10**5

# The most jobs for the dynamic program over machine loads. It leaves no certificate, so it runs
# early only if times or costs have too many digits for tables and floating point.
LOAD_VECTOR_JOBS = 40
MANY_TICKS, MANY_UNITS = 10**6, 10**12
EARLY_LOAD_VECTORS, LATE_LOAD_VECTORS = 30_000, 10**6

# Table cells. The knapsack bound of a makespan gets about a second, as it often ends the search.
KNAPSACK_CELLS = 2e9
SELECTION_CELLS = 5e7  # for choosing the jobs that this bound would accept
POOLED_CELLS = 4e8  # for all machines pooled into one
VOLUME_CURVES = 3  # at the short end of the open makespans, to narrow the knapsack table
RESPLIT_PATIENCE = 50  # failed tries before column generation takes over
MANY_WEIGHTED_JOBS = 200_000  # sorting more takes seconds, so at first only some are tried

# Each round gives every step of the search so many seconds. Rounds grow, so that no step can starve
# another, and none is cut short for ever.
FIRST_ROUND, ROUND_GROWTH = 0.3, 1.4
DIVE_SHARE = 0.25  # of a round; the tree finds schedules too
KEPT_MAKESPANS = 3  # whose LP and tree stay in memory

# The selection tree suits so many jobs on each machine or more, up to so many in all. It has the
# first seconds to itself, as it usually ends within them.
CROWDED, SELECTION_JOBS = 10, 20_000
HEAD_START, HEAD_START_PER_JOB = 3.0, 0.003

# A run of the local search cools down once. Long runs end better, but short ones end sooner.
FIRST_RUN, RUN_GROWTH, LONGEST_RUN = 0.01, 1.7, 2.5
LARGE_SHOP, LARGE_SHOP_RUN = 300, 5.0  # with so many jobs, runs are still gaining at that length
QUICK_PACK = 0.004  # for the jobs that a node of a tree accepts

# Once there are duals, runs keep to the jobs and classes of small reduced cost: at most these
# shares of the gap for each job, in turn. Too narrow a core fails, so 0 is a run without one.
CORE_WIDTHS = 0.3, 0.15, 1.0, 0
LASTING_CORE = 0.5  # for the largest shops, which get only one
CORE_RUN = 0.1  # a shorter run is not worth setting a core up for

# Shrinking a set of mandatory jobs that cannot all run: for each subset tried, and in all.
CONFLICT_TRY, CONFLICT_TOTAL = 0.1, 3.0

# With no time limit and no way left to improve the bound, local search gives up after this long.
PATIENCE = 60.0
RESOLUTION = 1e-8  # a smaller relative gap is beyond the duals of a floating-point LP
