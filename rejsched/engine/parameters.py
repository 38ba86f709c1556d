"""The tuning numbers of the strategy. Seconds are nominal ones, as `runtime.effort` counts them."""

# Real seconds that the first greedy plan may take, however short the time limit. Enough for
# 100,000 jobs.
FIRST_PLAN_SECONDS = 1.5

# Trying every subset comes first while it is quicker than loading the compiled kernels.
QUICK_SUBSET_STEPS = 4 * 10**5

# The program over machine loads is for plain problems whose digits defeat tables and floating
# point.
FEW_JOBS = 40
MANY_TICKS, MANY_UNITS = 10**6, 10**12
LOAD_STATES = 30_000, 10**6  # before column generation, and as a last resort

# Table cells for the knapsack bound of a makespan, for the jobs that it picks, and for all machines
# pooled into one. The first takes about a second, as it often ends the search.
KNAPSACK_CELLS, SELECTION_CELLS, POOLED_CELLS = 2e9, 5e7, 4e8
CORE_JOBS = 200_000  # with more weighted jobs, only the promising ones are tried at first
SET_UP = 5e-6  # real seconds for each job, to set up step 4; that cannot be cut short
VOLUME_CURVES = 3  # at the short end of the open makespans, to narrow that table
RESPLIT_PATIENCE = 50  # failed tries before column generation takes over

# Each round gives the root LP and the tree so many seconds, and dives a share of that. Rounds grow,
# so that no step can starve another, and none is cut short for ever.
FIRST_ROUND, ROUND_GROWTH = 0.3, 1.4
DIVE_SHARE = 0.25
PROBE = 0.001  # for turning to a makespan
KEPT_MAKESPANS = 3  # whose LP and tree stay in memory

# Choosing and then packing suits so many jobs a machine or more, up to so many in all. It has the
# first seconds to itself, as it usually ends within them.
CROWDED, SELECTION_JOBS = 10, 20_000
HEAD_START, HEAD_START_PER_JOB = 3.0, 0.003

# A run of the local search cools down once. Long runs end better, but short ones end sooner.
FIRST_RUN, RUN_GROWTH, LONGEST_RUN = 0.01, 1.7, 2.5
RUN_PER_JOB = 2e-5  # the least for each job, since a run starts and ends in Python
QUICK_PACK = 0.004  # for the jobs that a node of the tree accepts

# Once there are duals, runs keep to the jobs and classes of small reduced cost: at most these
# shares of the gap for each job, in turn. Too narrow a core fails, so 0 is a run without one.
CORE_WIDTHS = 0.3, 0.15, 1.0, 0
LASTING_CORE = 0.5  # for the largest shops, which get only one
CORE_RUN = 0.1  # a shorter run is not worth setting one up

# Shrinking a set of mandatory jobs that cannot all run: for each subset tried, and in all.
CONFLICT_TRY, CONFLICT_TOTAL = 0.1, 3.0

# With no time limit, and no way left to improve the bound, the local search gives up after this
# long.
PATIENCE = 60.0
RESOLUTION = 1e-8  # a smaller relative gap is beyond the duals of a floating-point LP
