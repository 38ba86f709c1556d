"""HiGHS works in a forked child, whoever started its threads in the parent."""

import os
import subprocess
import sys

import pytest

SCRIPT = """
import multiprocessing, signal, sys
import highspy

def own_solve(threads):
    highs = highspy.Highs()
    for name, value in {"output_flag": False, "presolve": "off", "threads": threads}.items():
        highs.setOptionValue(name, value)
    x = [highs.addBinary(obj=-(10 + 7 * k % 13)) for k in range(12)]
    for a in (5, 11):
        highs.addConstr(sum((10 + a * k % 17) * v for k, v in enumerate(x)) <= 100)
    assert highs.run() == highspy.HighsStatus.kOk

def child():
    signal.alarm(60)  # ends a child that hangs
    import rejsched as rs
    own_solve(2)
    assert rs.solve(rs.MakespanProblem([3, 3, 2, 2, 2], 2), "ilp").objective == 6

if sys.argv[1] == "parent":
    import rejsched
own_solve(2)  # on few cores HiGHS would start no thread by itself
process = multiprocessing.get_context("fork").Process(target=child)
process.start()
process.join()
own_solve(2)
sys.exit(process.exitcode)
"""


@pytest.mark.skipif(not hasattr(os, "fork"), reason="no fork")
@pytest.mark.parametrize("first_imported_in", ["parent", "child"])
def test_a_forked_child_can_solve(first_imported_in):
    command = [sys.executable, "-c", SCRIPT, first_imported_in]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
