"""Time `prove`, and the checker on its proofs, in seconds of CPU. Exit 1 if a target is missed."""

import runpy
import sys
import time
from fractions import Fraction
from pathlib import Path

import rejsched as rs
from rejsched.checker.ratio_proof import confirm

RULES = runpy.run_path(str(Path(__file__).parents[1] / "examples" / "classic_rules.py"))
CASES = [  # method, kind, jobs, machines, order, the known ratio, and the target in seconds
    ("lpt", "mandatory", 7, 3, "longest-first", Fraction(11, 9), 5),
    ("lpt", "mandatory", 9, 4, "longest-first", Fraction(5, 4), 300),
    ("bartal", "penalty", 5, 2, "longest-first", Fraction(3, 2), 60),
    ("bartal", "penalty", 5, 2, None, Fraction(3, 2), 60),
    ("karmarkar_karp", "mandatory", 7, 2, "longest-first", Fraction(7, 6), 60),
    ("multifit", "mandatory", 5, 2, "longest-first", Fraction(129, 128), 60),
]

missed = False
for method, kind, jobs, machines, order, ratio, target in CASES:
    start = time.process_time()
    found = rs.prove(RULES.get(method, method), machines, kind=kind, jobs=jobs, order=order)
    proved = time.process_time()
    confirm(found.record)
    missed |= found.ratio != ratio or proved - start > target
    print(
        f"{method:14} n={jobs} m={machines} {order or 'any order':14} ratio {found.ratio!s:7} "
        f"{found.paths:7,} paths {found.programs:8,} LPs  prove {proved - start:5.1f} s "
        f"(target {target})  check {time.process_time() - proved:4.1f} s",
        flush=True,
    )
sys.exit(missed)
