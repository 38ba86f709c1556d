"""A first run, with nothing compiled: how long it takes, and how good it is under a short limit."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

EXAMPLES = Path(__file__).parents[1] / "examples"
JOBS, MACHINES, LIMIT, SEEDS = 150, 6, 4, (1, 2)


def run(cache, *arguments):
    """What the command prints, in a new process that uses this cache."""
    command = [sys.executable, "-m", "rejsched", *map(str, arguments)]
    environment = os.environ | {"NUMBA_CACHE_DIR": cache}
    return subprocess.run(command, env=environment, capture_output=True, text=True).stdout


def cold_and_warm(*arguments):
    """The objective and the seconds of `solve`, with an empty cache and then with a full one."""
    figures = []
    with tempfile.TemporaryDirectory() as cache:
        for _ in range(2):
            start = time.perf_counter()
            result = json.loads(run(cache, "solve", *arguments, "--json"))
            figures.append((float(result["objective"] or 0), time.perf_counter() - start))
            run(cache, "warmup")  # also waits for the compilers that the solve left running
    return figures


def show(name, cold, warm):
    print(
        f"{name}: cold {cold[0]:g} in {cold[1]:.1f} s, warm {warm[0]:g} in {warm[1]:.1f} s, "
        f"{1 - cold[0] / warm[0]:.1%} lost",
        flush=True,
    )


def main():
    orders, machines = EXAMPLES / "workshop-orders.csv", EXAMPLES / "workshop-machines.csv"
    show("README's workshop", *cold_and_warm(orders, "-m", machines, "--start", "2027-03-01 06:00"))
    orders, lines, setups = (
        EXAMPLES / f"factory-{name}.csv" for name in ("orders", "lines", "changeovers")
    )
    options = "-m", lines, "--setups", setups, "--start", "2027-03-01 06:00"
    show("README's factory", *cold_and_warm(orders, *options))
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "problem.json"
        for kind in ("workshop", "windows"):
            for seed in SEEDS:
                sizes = "-n", JOBS, "-m", MACHINES
                run(folder, "generate", kind, *sizes, "--seed", seed, "--out", file)
                show(f"{kind}, seed {seed}", *cold_and_warm(file, "--time-limit", LIMIT))


if __name__ == "__main__":
    main()
