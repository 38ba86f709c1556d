"""Each step's counted effort beside its real time, to set the rates in engine/effort_rates.py.

Multiply a step's rates by its last column. Run it on an idle machine.
"""

import os

import pandas as pd
import sets

import rejsched as rs
from rejsched.runtime.effort import CORES

os.environ[CORES] = "1"  # so that no step is charged for waiting on the other core
rs.solve(rs.generate("windows", 30, 2), time_limit=None)  # loading is not timed
cases = (case for generate in sets.GENERATED.values() for case in list(generate(1))[1::6])
records = [record for case in cases for record in rs.solve(case.problem, time_limit=2).trace]
table = pd.DataFrame(records).groupby("step", sort=False)[["runs", "effort", "seconds"]].sum()
table = table[table["effort"] > 0]
print(table.assign(factor=table["seconds"] / table["effort"]).to_string(float_format="%.3g"))
