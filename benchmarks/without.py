"""What is lost without some steps of `exact`. Effort is counted, so load does not matter."""

import argparse
from pathlib import Path

import pandas as pd
import sets

from rejsched.engine.search import search
from rejsched.engine.steps import STEPS
from rejsched.runtime.clock import Clock
from rejsched.runtime.effort import Effort
from rejsched.shop.evaluator import evaluate
from rejsched.shop.scaling import shop_of

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("steps", nargs="+", choices=sorted({step.name for step in STEPS}))
parser.add_argument("--sets", nargs="+", default=list(sets.GENERATED))
parser.add_argument("--data", type=Path, help="the folder of public sets")
parser.add_argument("--effort", type=float, default=3)
args = parser.parse_args()

rows = []
for name in args.sets:
    cases = sets.GENERATED[name](1) if name in sets.GENERATED else sets.PUBLIC[name](args.data)
    for case in cases:
        for label, steps in (("all", STEPS), ("without", STEPS.without(*args.steps))):
            shop, effort = shop_of(case.problem), Effort(Clock(), args.effort)
            outcome = search(shop, effort, steps=steps)
            found = shop.objective(evaluate(shop, outcome.machines).cost)
            gaps = [abs(found - b.value) / max(abs(found), abs(b.value), 1) for b in outcome.bounds]
            gap = min(gaps, default=1)
            rows.append((name, label, not gap, 100 * gap, effort.spent))
table = pd.DataFrame(rows, columns=["set", "steps", "proved", "gap_pct", "effort"])
summary = {"proved": "sum", "gap_pct": "mean", "effort": "mean"}
print(table.groupby(["set", "steps"], sort=False).agg(summary).to_string(float_format="%.3g"))
