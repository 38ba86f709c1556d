"""Whole `rejsched` processes on large inputs: wall time, solving time, gap and peak memory."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

COMMAND = [str(Path(sys.executable).with_name("rejsched"))]
CASES = [
    ("proportional", 400, 20, 60),
    ("proportional", 100_000, 100, 15),
    ("proportional", 1_000_000, 1000, 15),
    ("penalty", 1_000_000, 1000, 15),
    ("deadline", 10_000, 100, 25),
    ("deadline", 100_000, 100, 25),
    ("deadline", 1_000_000, 100, 25),
    ("weighted", 100_000, 100, 25),
    ("weighted", 1_000_000, 100, 10),
    ("weighted", 1_000_000, 100, 40),
]


def timed(*arguments):
    """(seconds, megabytes, output)"""
    start = time.perf_counter()
    with subprocess.Popen(
        [*COMMAND, *arguments], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    ) as process:
        output = process.stdout.read()
        usage = os.wait4(process.pid, 0)[2]
    return time.perf_counter() - start, usage.ru_maxrss / 1024, output


print(f"--help: {min(timed('--help')[0] for _ in range(5)):.2f} s")
with tempfile.TemporaryDirectory() as folder:
    path = os.path.join(folder, "jobs.csv")
    for kind, n, m, limit in CASES:
        timed("generate", kind, "-n", str(n), "-m", str(m), "--seed", "1", "--out", path)
        rho = ["--rho", "1.5"] * (kind == "proportional")
        wall, memory, output = timed(
            "solve", path, "-m", str(m), *rho, "--time-limit", str(limit), "--json"
        )
        result = json.loads(output)
        print(
            f"{kind:13} n={n:<8} m={m:<5} process {wall:5.2f} s, "
            f"solving {result['seconds']:5.1f} s, "
            f"gap {100 * result['gap']:.2g}%, {memory:.0f} MB",
            flush=True,
        )
