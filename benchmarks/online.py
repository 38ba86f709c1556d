"""The online methods against the offline bound, and the speed of online methods and of `risk`.

    python benchmarks/online.py quality --seeds 11 12 13 [--bounds FILE.json]
    python benchmarks/online.py speed

A bound is what `exact` proves within the limit. A longer limit can only raise the shares.
"""

import argparse
import json
import time
from pathlib import Path
from statistics import mean

from sets import windows

import rejsched as rs

METHODS = ("online-first-come", "online-prices")


def offline_bound(key, problem, limit, file):
    """Kept in the file, if there is one, so that it is proved only once."""
    known = json.loads(file.read_text("utf-8")) if file and file.exists() else {}
    key = f"{key} limit={limit}"
    if key not in known:
        known[key] = rs.solve(problem, time_limit=limit).bound
        if file:
            file.write_text(json.dumps(known), "utf-8")
    return known[key]


def quality(seeds, limit, file):
    shares = {}
    for seed in seeds:
        for case in windows(seed):
            bound = offline_bound(f"{case.name} seed={seed}", case.problem, limit, file)
            row = [rs.solve(case.problem, method).objective / bound for method in METHODS]
            shares.setdefault(case.name, []).append(row)
    shares["mean"] = [row for rows in shares.values() for row in rows]
    print(f"{'':36}", *(f"{method:>18}" for method in METHODS))
    for name, rows in shares.items():
        print(f"{name:36}", *(f"{mean(column):18.1%}" for column in zip(*rows, strict=True)))


def timed(label, function, *arguments, **options):
    start = time.perf_counter()
    result = function(*arguments, **options)
    print(f"{label:60} {time.perf_counter() - start:5.1f} s", flush=True)
    return result


def speed():
    for slack in (2, 8):
        problem = rs.generate("windows", 100_000, 10, slack=slack)
        for method in METHODS:
            label = f"{method}: 100,000 arrivals, 10 machines, slack {slack}"
            timed(label, rs.solve, problem, method, time_limit=None)
    for kind in ("windows", "factory"):
        problem = rs.generate(kind, 1600, 10).replace(mandatory=())
        plan = rs.solve(problem, "online-first-come").schedule
        jobs = sum(map(len, plan.machines))
        timed(f"risk: 1,000 runs of {jobs:,} jobs, {kind}", rs.risk, problem, plan, runs=1000)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=("quality", "speed"))
    parser.add_argument("--seeds", type=int, nargs="+", default=[11, 12, 13])
    parser.add_argument("--limit", type=float, default=2, help="seconds for each bound")
    parser.add_argument("--bounds", type=Path, help="a file in which to keep the bounds")
    given = parser.parse_args()
    if given.part == "quality":
        quality(given.seeds, given.limit, given.bounds)
    else:
        speed()
