"""Does every method keep its time limit, within 10% + 1 s, at a few thousand jobs?

    python benchmarks/limits.py [--limit SECONDS] [--jobs N] [METHOD ...]

Exits with 1 if any run takes longer. Run it on an idle machine.
"""

import argparse
import contextlib
import sys
import time

import rejsched as rs
from rejsched.analysis.generators.kinds import KINDS
from rejsched.analysis.generators.order_kinds import MAX_FAMILIES
from rejsched.methods.table import METHODS, applicable

MACHINES = (1, 3, 40)
SCALES = (1, 1000)  # whole minutes, and times a thousand times finer
OTHER_OPTIONS = {
    "approx1": [{"lp": "model"}],
    "approx2": [{"epsilon": 0.1}],
    "bartal-fptas": [{"epsilon": 50}],
    "bekp": [{"epsilon": 0.0001}],
    "liu-lu": [{"variant": "fast"}],
    "mdp": [{"kappa": 2}],
    "ou": [{"epsilon": 0.0001}],
}


def problems(jobs):
    for kind, settings in KINDS.items():
        budget = {"tightness": 0.6} if "tightness" in settings else None
        size = min(jobs, MAX_FAMILIES) if kind == "acceptance" else jobs
        for machines in MACHINES:
            for scale in SCALES if "scale" in settings else (1,):
                for extra in [{}, budget] if budget else [{}]:
                    name = f"{kind}{' with a budget' * bool(extra)}, m={machines}, scale={scale}"
                    yield name, rs.generate(kind, size, machines, scale=scale, **extra)


def seconds_taken(problem, method, limit, options):
    """A refusal must come in time too."""
    start = time.perf_counter()
    with contextlib.suppress(rs.InputError):
        rs.solve(problem, method, time_limit=limit, **options)
    return time.perf_counter() - start


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("methods", nargs="*", default=list(METHODS))
    parser.add_argument("--limit", type=float, default=1)
    parser.add_argument("--jobs", type=int, default=3000)
    given = parser.parse_args()
    allowed, slowest = 1.1 * given.limit + 1, {}
    for name, problem in problems(given.jobs):
        for method in (method for method in applicable(problem) if method in given.methods):
            for options in [{}, *OTHER_OPTIONS.get(method, [])]:
                run = (
                    seconds_taken(problem, method, given.limit, options),
                    f"{name} {options or ''}",
                )
                slowest[method] = max(run, slowest.get(method, run))
    print(f"The slowest run of each method, under a limit of {given.limit} s:")
    for method, (seconds, name) in slowest.items():
        print(f"{method:14} {seconds:5.2f} s  {'LATE' if seconds > allowed else 'ok':5} {name}")
    return any(seconds > allowed for seconds, _ in slowest.values())


if __name__ == "__main__":
    sys.exit(main())
