"""The tuning numbers that decide which step runs when, and for how long.

A number that concerns one algorithm alone stands at the top of its module. Seconds are nominal
ones, as `runtime.effort` counts them, unless a comment says that they are real.
"""

# The first plan may take this many real seconds, however short the time limit. That is enough for
# 100,000 jobs.
FIRST_PLAN_SECONDS = 1.5
# Setting up the search takes this many real seconds for each job, and cannot be cut short. If less
# time is left, all of it goes to building schedules.
SET_UP_PER_JOB = 5e-6

# Up to this many steps, trying every subset is quicker than loading the kernels, so it goes first.
QUICK_SUBSET_STEPS = 4 * 10**5

# The dynamic program over machine loads takes at most this many jobs. It leaves no certificate, so
# it runs early only if times or costs exceed the next two limits, where tables and floating point
# fail. The last two numbers limit its states when it runs early and late.
LOAD_VECTOR_JOBS = 40
MANY_TICKS, MANY_UNITS = 10**6, 10**12
EARLY_LOAD_VECTORS, LATE_LOAD_VECTORS = 30_000, 10**6

# The table of the knapsack bound may have this many cells. That takes about a second, which pays
# because the bound often ends the search.
KNAPSACK_CELLS = 2e9
# The table that chooses the jobs which the knapsack bound accepts may have this many cells.
SELECTION_CELLS = 5e7
# The table of the bound that pools all machines into one may have this many cells.
POOLED_CELLS = 4e8
# This many volume bounds are proved at the shortest open makespans, to narrow the knapsack table.
VOLUME_CURVES = 3
RESPLIT_PATIENCE = 50  # After this many failed re-splits in a row, column generation takes over.
# Sorting more jobs than this takes seconds, so the first plan then tries only the promising ones.
MANY_WEIGHTED_JOBS = 200_000

# The first round gives each step of the search this many seconds, and later rounds grow by this
# factor. So no step can starve another, and each gets as long as it needs in the end.
FIRST_ROUND, ROUND_GROWTH = 0.3, 1.4
DIVE_SHARE = 0.25  # Dives get only this share of a round, since the tree finds schedules too.
KEPT_MAKESPANS = 3  # The LP and the tree stay in memory for this many recent makespans.

# The selection tree needs at least `CROWDED` jobs on each machine, and at most `SELECTION_JOBS` in
# all. It first runs alone for the head start, in seconds, as it usually ends within that time.
CROWDED, SELECTION_JOBS = 10, 20_000
HEAD_START, HEAD_START_PER_JOB = 3.0, 0.003

# A run of the local search cools down once. Long runs find better schedules, but short ones report
# sooner. So runs start short and grow by a factor, up to a longest time in seconds.
FIRST_RUN, RUN_GROWTH, LONGEST_RUN = 0.01, 1.7, 2.5
# Shops with at least this many jobs get runs of up to this many seconds, as they still gain then.
LARGE_SHOP, LARGE_SHOP_RUN = 300, 5.0
# One try at packing the jobs that a node of a tree accepts gets this many seconds.
QUICK_PACK = 0.004

# Once there are duals, a run uses only a core: the pairs of a job and a class whose reduced cost is
# small. Successive runs limit that cost to these shares of the gap per accepted job. A narrow core
# can exclude every better schedule, so 0 stands for a run without a core.
CORE_WIDTHS = 0.3, 0.15, 1.0, 0
LASTING_CORE = 0.5  # The largest shops get only one core for all their runs, and it has this width.
CORE_RUN = 0.1  # A run of fewer seconds than this is not worth setting up a core for.

# When we shrink a set of mandatory jobs that cannot all run, each subset gets the first number of
# seconds, and all subsets together get the second.
CONFLICT_TRY, CONFLICT_TOTAL = 0.1, 3.0

# With no time limit and no way left to improve the bound, local search gives up after this many
# seconds without a better schedule.
PATIENCE = 60.0
# The duals of a floating-point LP are too imprecise to close a smaller relative gap than this.
RESOLUTION = 1e-8
