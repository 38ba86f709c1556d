"""Time `exact` and the general solvers side by side. Fails if any bound crosses any schedule."""

import argparse
import json
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd
import sets
from matplotlib.figure import Figure

import rejsched as rs
from rejsched import checker


def ours(problem, seconds):
    result = rs.solve(problem, time_limit=seconds)
    if not (report := rs.check(result)):
        sys.exit(f"the checker rejects our result: {report.violations}")
    return result.exact_objective, result.exact_bound, result.seconds, result.proof


def peer(name, problem, seconds):
    data = problem.integers
    fields = ("sizes", "machines", "deadlines", "weights", "penalties", "rate", "budget")
    instance = {key: getattr(data, key) for key in fields if hasattr(data, key)}
    instance["mandatory"] = sorted(getattr(data, "mandatory", ()))
    command = [sys.executable, Path(__file__).with_name("peers.py"), name, str(seconds)]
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
        return None, None, seconds, ""
    rows, bound, taken = json.loads(done.stdout.splitlines()[-1])
    schedule = rs.Schedule(rows or []).completed(len(problem), problem.machines)
    feasible = rows is not None and not checker.violations(problem, schedule)
    objective = checker.objective(problem, schedule) if feasible else None
    return objective, None if bound is None else bound * data.unit, taken, ""


def peers_for(problem):
    if sum(problem.integers.sizes) > 2**50:  # beyond their number types
        return []
    all_mandatory = len(getattr(problem.integers, "mandatory", ())) == len(problem)
    return ["cp-sat", "highs-ilp", *["prtpy"] * all_mandatory]


def measure(name, case, peers, seconds):
    problem = case.problem
    runs = {"rejsched": ours(problem, seconds)} | {p: peer(p, problem, seconds) for p in peers}
    sign = 1 if problem.sense == "min" else -1
    objectives, bounds = (
        [
            sign * value
            for value in (case.optimum, *(run[i] for run in runs.values()))
            if value is not None
        ]
        for i in (0, 1)
    )
    if max(bounds) > min(objectives):
        sys.exit(f"a bound crosses a schedule on {case.name}: {runs}, published {case.optimum}")
    for solver, (objective, bound, taken, proof) in runs.items():
        known = objective is not None and bound is not None
        proved = known and objective == bound and taken <= seconds
        yield {
            "set": name,
            "instance": case.name,
            "solver": solver,
            "beside_peers": bool(peers),
            "proved": proved,
            "certified": proved and proof == "certificate",
            "seconds": taken,
            "counted": taken if proved else seconds,
            "gap": float(abs(objective - bound) / (max(objective, bound) or 1)) if known else None,
            "missed_by": None
            if None in (objective, case.optimum)
            else float(abs(objective - case.optimum)),
        }


def summary(table):
    return table.groupby(["set", "solver"], sort=False).agg(
        cases=("proved", "size"),
        proved=("proved", "sum"),
        certified=("certified", "sum"),
        median_s=("seconds", "median"),
        geometric_s=("counted", lambda s: np.exp(np.log(s).mean())),
        slowest_s=("seconds", "max"),
        worst_gap_pct=("gap", lambda s: 100 * s.max()),
    )


def cactus(table, seconds, path):
    names = table["set"].unique()
    figure = Figure((4.6 * len(names), 3.6), layout="constrained")
    looks = {
        "rejsched": ("#0072B2", "o"),
        "cp-sat": ("#D55E00", "s"),
        "highs-ilp": ("#009E73", "^"),
    }
    for ax, name in zip(figure.subplots(1, len(names), squeeze=False)[0], names, strict=True):
        for solver, runs in table[table["set"] == name].groupby("solver", sort=False):
            times = np.sort(runs.loc[runs["proved"], "seconds"])
            colour, marker = looks.get(solver, ("black", "x"))
            ax.plot(
                np.arange(len(times)) + 1, times, color=colour, marker=marker, ms=4, label=solver
            )
        ax.axhline(seconds, color="grey", linestyle=":")
        ax.set(
            yscale="log",
            xlim=(0, len(runs) + 1),
            ylabel="seconds for each",
            xlabel="instances proved",
        )
        ax.set_title(f"{name} ({len(runs)} instances)")
    lines = {line.get_label(): line for ax in figure.axes for line in ax.lines[:-1]}
    figure.legend(lines.values(), lines, loc="outside upper center", ncols=4, frameon=False)
    figure.savefig(path, dpi=110)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, help="the folder of public sets")
    parser.add_argument("--sets", nargs="+", choices=[*sets.GENERATED, *sets.PUBLIC])
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--time-limit", type=float, default=10)
    parser.add_argument(
        "--peers", nargs="*", default=["grid:1", "pcmax:1"], metavar="SET:K",
        help="run the peers on every K-th instance of these sets; none if left empty",
    )  # fmt: skip
    parser.add_argument("--out", type=Path, default=Path("build/benchmark"))
    args = parser.parse_args()
    names = args.sets or [*sets.GENERATED, *(sets.PUBLIC if args.data else ())]
    strides = {name: int(stride or 1) for name, _, stride in (p.partition(":") for p in args.peers)}
    if set(names) & set(sets.PUBLIC) and not args.data:
        parser.error("the public sets need --data")
    if set(names) & set(strides) and not (find_spec("ortools") and find_spec("prtpy")):
        parser.error('install the peers with pip install ".[peers]", or give an empty --peers')
    rs.solve(rs.generate("deadline", 3, 1), "time-indexed")  # imports are not timed, for anyone
    rs.solve(rs.generate("deadline", 3, 1))
    rows = []
    for name in names:
        cases = (
            sets.GENERATED[name](args.seed)
            if name in sets.GENERATED
            else sets.PUBLIC[name](args.data)
        )
        for number, case in enumerate(cases):
            beside = name in strides and number % strides[name] == 0
            rows += measure(name, case, peers_for(case.problem) if beside else [], args.time_limit)
        table = pd.DataFrame(rows)
        args.out.mkdir(parents=True, exist_ok=True)
        table.to_csv(args.out / "runs.csv", index=False)
        print(name, "done", file=sys.stderr)
    print(summary(table[table["solver"] == "rejsched"]).to_string(float_format="%.3g"))
    if len(shared := table[table["beside_peers"]]):
        print("\nBeside the peers:", summary(shared).to_string(float_format="%.3g"), sep="\n")
        cactus(shared, args.time_limit, args.out / "cactus.png")


if __name__ == "__main__":
    main()
