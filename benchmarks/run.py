"""Time `exact` and the general solvers side by side. Fails if any bound crosses any schedule."""

import argparse
import json
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import sets

import rejsched as rs
from rejsched import checker

LIMITS = {"telescope": 3}  # times the usual limit


def ours(problem, seconds):
    result = rs.solve(problem, time_limit=seconds)
    start = time.perf_counter()
    if not (report := rs.check(result)):
        sys.exit(f"the checker rejects our result: {report.violations}")
    checking = None if report.unconfirmed else time.perf_counter() - start
    return result.exact_objective, result.exact_bound, result.seconds, checking


def described(name, problem):
    """The problem in whole numbers, as peers.py takes it."""
    if problem.plain and name != "pyjobshop":
        data = problem.integers
        fields = ("sizes", "machines", "deadlines", "weights", "penalties", "rate", "budget")
        instance = {key: getattr(data, key) for key in fields if hasattr(data, key)}
        return instance | {"mandatory": sorted(problem.mandatory)}
    shop = problem.shop
    instance = {
        key: [getattr(kind, key).tolist() for kind in shop.type_of]
        for key in ("lengths", "releases", "deadlines")
    }
    hours = [
        list(zip(kind.calendar.opens, kind.calendar.closes, strict=True)) for kind in shop.type_of
    ]
    rules = {"pause": shop.pause, "rate": shop.rate, "mandatory": sorted(shop.mandatory)}
    return instance | rules | {"hours": hours, "weights": shop.weights}


def peer(name, problem, seconds, python):
    instance, data = described(name, problem), problem.shop
    command = [python, Path(__file__).with_name("peers.py"), name, str(seconds)]
    try:
        done = subprocess.run(
            command,
            input=json.dumps(instance),
            stdout=subprocess.PIPE,
            text=True,
            timeout=seconds + 5,
            check=True,
        )
    except subprocess.SubprocessError as error:  # prtpy raises if it has no schedule in time
        print(f"{name} gave no answer: {error}", file=sys.stderr)
        return None, None, seconds, None
    rows, bound, taken = json.loads(done.stdout.splitlines()[-1])
    schedule = rs.Schedule(rows or []).completed(len(problem), problem.machines)
    feasible = rows is not None and not checker.violations(problem, schedule)
    objective = checker.objective(problem, schedule) if feasible else None
    return objective, None if bound is None else bound * data.unit, taken, None


def peers_for(problem):
    """Those that can state it."""
    shop = problem.shop
    if shop.horizon > 2**50:  # beyond their number types
        return []
    pure = len(problem.mandatory) == len(problem)
    timed = {"release dates", "working hours"}.intersection(problem.features)
    shifts = any(len(kind.calendar.opens) > 1 for kind in shop.types)
    able = {
        "cp-sat": True,
        "highs-ilp": "release dates" not in timed and not shifts,
        "prtpy": pure and problem.plain,
        "pyjobshop": pure
        if shop.rate
        else not (problem.mandatory or problem.tables or "working hours" in timed),
    }
    return [name for name, can in able.items() if can]


def measure(name, case, peers, seconds, python):
    problem = case.problem
    runs = {"rejsched": ours(problem, seconds)} | {
        p: peer(p, problem, seconds, python) for p in peers
    }
    sign = 1 if problem.sense == "min" else -1
    published = (case.high, case.low)[::sign]  # a schedule's objective, and a bound
    objectives, bounds = (
        [sign * run[i] for run in (published, *runs.values()) if run[i] is not None] for i in (0, 1)
    )
    if max(bounds) > min(objectives):
        sys.exit(f"a bound crosses a schedule on {case.name}: {runs}, published {published}")
    for solver, (objective, bound, taken, checking) in runs.items():
        known = objective is not None and bound is not None
        proved = known and objective == bound and taken <= seconds
        yield {
            "set": name,
            "instance": case.name,
            "solver": solver,
            "beside_peers": bool(peers),
            "proved": proved,
            "certified": proved and checking is not None,
            "seconds": taken,
            "counted": taken if proved else seconds,
            "gap": float(abs(objective - bound) / (max(objective, bound) or 1)) if known else None,
            "checking": checking,
            "objective": None if objective is None else float(objective),
            "bound": None if bound is None else float(bound),
            "best_known": published[0] and float(published[0]),
        }


def summary(table):
    return table.groupby(["set", "solver"], sort=False).agg(
        cases=("proved", "size"),
        proved=("proved", "sum"),
        certified=("certified", "sum"),
        median_s=("seconds", "median"),
        geometric_s=("counted", lambda s: np.exp(np.log(s).mean())),
        slowest_s=("seconds", "max"),
        median_gap_pct=("gap", lambda s: 100 * s.fillna(1).median()),
        worst_gap_pct=("gap", lambda s: 100 * s.fillna(1).max()),
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, help="the folder of public sets")
    parser.add_argument("--sets", nargs="+", choices=[*sets.GENERATED, *sets.PUBLIC])
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--time-limit", type=float, default=10)
    parser.add_argument(
        "--peers", nargs="*", default=[], metavar="SET:K",
        help="run the peers on every K-th instance of these sets",
    )  # fmt: skip
    parser.add_argument("--out", type=Path, default=Path("build/benchmark"))
    parser.add_argument("--peer-python", default=sys.executable, help="one that has the peers")
    args = parser.parse_args()
    names = args.sets or [*sets.GENERATED, *(sets.PUBLIC if args.data else ())]
    strides = {name: int(stride or 1) for name, _, stride in (p.partition(":") for p in args.peers)}
    if set(names) & set(sets.PUBLIC) and not args.data:
        parser.error("the public sets need --data")
    rs.solve(rs.generate("windows", 30, 2), time_limit=None)  # loading is not timed, for anyone
    rows = []
    for name in names:
        cases = (
            sets.GENERATED[name](args.seed)
            if name in sets.GENERATED
            else sets.PUBLIC[name](args.data)
        )
        for number, case in enumerate(cases):
            beside = name in strides and number % strides[name] == strides[name] // 2
            peers = peers_for(case.problem) if beside else []
            rows += measure(
                name, case, peers, args.time_limit * LIMITS.get(name, 1), args.peer_python
            )
        table = pd.DataFrame(rows)
        args.out.mkdir(parents=True, exist_ok=True)
        table.to_csv(args.out / "runs.csv", index=False)
        print(name, "done", file=sys.stderr)
    print(summary(table[table["solver"] == "rejsched"]).to_string(float_format="%.3g"))
    if len(shared := table[table["beside_peers"]]):
        print("\nBeside the peers:", summary(shared).to_string(float_format="%.3g"), sep="\n")


if __name__ == "__main__":
    main()
