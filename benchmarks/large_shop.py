"""100,000 jobs with release dates on ten unlike machines: the gap after 30 s, and peak memory."""

import resource

import numpy as np

import rejsched as rs

JOBS, MACHINES = 100_000, 10

rs.solve(rs.generate("windows", 30, 2), time_limit=None)  # loading is not timed
base = rs.generate("windows", JOBS, MACHINES, seed=1)
speeds = [rs.Machine(speed=speed) for speed in np.linspace(0.55, 1.45, MACHINES).round(2).tolist()]
factors = np.random.default_rng(1).uniform(0.75, 3, (JOBS, MACHINES))
table = np.ceil(np.array(base.durations)[:, None] * factors).astype(int)
for name, durations, machines in (
    ("speeds", base.durations, speeds),
    ("unrelated", table, MACHINES),
):
    problem = rs.DeadlineProblem(
        durations, base.deadlines, machines, base.weights, releases=base.releases
    )
    result = rs.solve(problem, time_limit=30)
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(
        f"{name}: gap {100 * result.gap:.2g}% after {result.seconds:.0f} s, {memory:.0f} MB",
        flush=True,
    )
