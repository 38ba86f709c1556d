"""Time `exact` and the general solvers side by side. See README.md in this folder.

Exits with 1 at the end if a bound crosses a schedule, the checker rejects a result, or ours fails.
"""

import argparse
import itertools
import multiprocessing
import shutil
import sys
import time
import traceback
from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas as pd
import sets
from peer_runs import Run, peer, peers_for

import rejsched as rs
from rejsched import checker
from rejsched.runtime import compiler
from rejsched.runtime.clock import NEVER

LIMITS = {"telescope": 3, "large-factory": 3}  # times the usual limit
ALLOWED_SHARE, ALLOWED_SECONDS = 0.1, 1  # by which a solver may pass its limit
CHECK_LIMITS = 3  # the default cap on a check, in time limits
WARM_UP_SECONDS = 60  # at most, for each small problem that loads the kernels


def _timed_check(result):
    start = time.perf_counter()
    return rs.check(result), time.perf_counter() - start


class CappedChecker:
    """Checks results in another process, because compiled code cannot be interrupted."""

    def __init__(self, warm_up):
        self._warm_up, self._pool = warm_up, None

    def check(self, result, cap):
        """The report and the seconds taken; None if that takes longer than the cap."""
        try:
            if self._pool is None:
                self._pool = multiprocessing.get_context("spawn").Pool(1)
                self._pool.map_async(_timed_check, self._warm_up).wait(WARM_UP_SECONDS)
            return self._pool.apply_async(_timed_check, (result,)).get(cap)
        except multiprocessing.TimeoutError:
            self.close()
            return None

    def close(self):
        if self._pool is not None:
            self._pool.terminate()
        self._pool = None


def ours(problem, seconds, capped, cap):
    try:
        result = rs.solve(problem, time_limit=seconds)
        checked = capped.check(result, cap)
    except Exception as error:  # one failure must not cost the rest of a long run
        traceback.print_exc()
        return Run(None, None, seconds, "rejected", note=repr(error))
    run = Run(result.exact_objective, result.exact_bound, result.seconds)
    if checked is None:
        faults = checker.violations(problem, result.schedule) if result.schedule else []
        return run._replace(check="rejected" if faults else "skipped", note="; ".join(faults))
    report, checking = checked
    if not report:
        return run._replace(check="rejected", note="; ".join(report.violations))
    if report.unconfirmed:
        return run._replace(check="unconfirmed")
    return run._replace(check="strict", checking=checking if result.status == "optimal" else None)


def _sign(case):
    return 1 if case.problem.sense == "min" else -1


def _literature(case):
    """The best schedule's objective and the bound that came with a case, or None for each."""
    sign = _sign(case)
    found, bound, published = (
        None if value is None else Fraction(str(value))
        for value in (*(case.high, case.low)[::sign], case.published)
    )
    return _best(sign, (found, published)), bound


def _best(sign, objectives):
    return min((v for v in objectives if v is not None), key=lambda v: sign * v, default=None)


def faults(case, runs):
    for run in runs.values():
        if run.check == "rejected":
            yield f"{case.name}: our result is rejected: {run.note}"
    claims = runs | {"the data": Run(*_literature(case), None)}
    for (a, first), (b, second) in itertools.product(claims.items(), repeat=2):
        if first.bound is None or second.objective is None:
            continue
        allowed = case.tolerance if "the data" in (a, b) else 0
        if _sign(case) * (first.bound - second.objective) > allowed:
            yield (
                f"{case.name}: the bound of {a}, {float(first.bound)}, crosses "
                f"the schedule of {b}, {float(second.objective)}"
            )


def _float(value):
    return np.nan if value is None else float(value)


def records(name, case, runs, seconds):
    sign, (best, _) = _sign(case), _literature(case)
    if best is None and len(runs) > 1:
        best = _best(sign, (run.objective for run in runs.values()))
    for solver, run in runs.items():
        objective, bound, gap, distance = run.objective, run.bound, None, None
        if objective is not None and bound is not None:
            gap = abs(objective - bound) / (max(abs(objective), abs(bound)) or 1)
        if objective is not None and best is not None:
            behind = sign * (objective - best) if abs(objective - best) > case.tolerance else 0
            distance = behind / (abs(best) or abs(objective) or 1)
        proved = gap == 0 and run.seconds <= seconds and run.check != "rejected"
        worse = case.published is not None and (
            objective is None or sign * (objective - case.published) > case.tolerance
        )
        yield {
            "set": name,
            "instance": case.name,
            "jobs": len(case.problem),
            "machines": case.problem.machines,
            "solver": solver,
            "beside_peers": len(runs) > 1,
            "proved": proved,
            "certified": proved and run.check == "strict",
            "limit": seconds,
            "seconds": run.seconds,
            "counted": run.seconds if proved else seconds,
            "overrun": run.seconds > seconds * (1 + ALLOWED_SHARE) + ALLOWED_SECONDS,
            "gap": _float(gap),
            "check": run.check,
            "checking": run.checking,
            "objective": _float(objective),
            "bound": _float(bound),
            "best_known": _float(best),
            "distance": _float(distance),
            "published": _float(case.published),
            "worse_than_published": worse,
            "note": run.note,
        }


def summary(table):
    return table.groupby(["set", "solver"], sort=False).agg(
        cases=("proved", "size"),
        proved=("proved", "sum"),
        certified=("certified", "sum"),
        no_schedule=("objective", lambda s: s.isna().sum()),
        median_s=("seconds", "median"),
        geometric_s=("counted", lambda s: np.exp(np.log(s).mean())),
        slowest_s=("seconds", "max"),
        overruns=("overrun", "sum"),
        mean_gap_pct=("gap", lambda s: 100 * s.fillna(1).mean()),
        median_gap_pct=("gap", lambda s: 100 * s.fillna(1).median()),
        worst_gap_pct=("gap", lambda s: 100 * s.fillna(1).max()),
        mean_distance_pct=("distance", lambda s: 100 * s.mean()),
        worse_than_published=("worse_than_published", "sum"),
    )


def report(table, found):
    own = table[table["solver"] == "rejsched"]
    parts = [summary(own).to_string(float_format="%.3g")]
    if len(shared := table[table["beside_peers"]]):
        parts.append("Beside the peers:\n" + summary(shared).to_string(float_format="%.3g"))
    lists = {
        "Checks skipped at the cap": own[own["check"] == "skipped"],
        "Overruns of the time limit": table[table["overrun"]],
        "Peers' failures": table[table["note"].str.startswith(("failed", "infeasible"))],
    }
    for title, rows in lists.items():
        if len(rows):
            columns = ["set", "instance", "solver", "limit", "seconds", "note"]
            parts.append(f"{title}:\n{rows[columns].to_string(index=False)}")
    if found:
        parts.append("\n".join(["Faults:", *found]))
    return "\n\n".join(parts) + "\n"


def _stride(text):
    name, _, step = text.partition(":")
    if name not in sets.GENERATED | sets.PUBLIC or not (step or "1").isdecimal():
        raise argparse.ArgumentTypeError(f"expected a set's name, or SET:K, not {text!r}")
    if int(step or 1) < 1:
        raise argparse.ArgumentTypeError(f"K must be at least 1 in {text!r}")
    return name, int(step or 1)


def arguments():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, help="the folder of public sets")
    parser.add_argument("--sets", nargs="+", choices=[*sets.GENERATED, *sets.PUBLIC])
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--time-limit", type=float, default=10)
    strides = {"nargs": "*", "action": "extend", "default": [], "type": _stride, "metavar": "SET:K"}
    parser.add_argument("--every", **strides, help="run only every K-th instance of these sets")
    parser.add_argument("--peers", **strides, help="run the peers on every K-th of those that run")
    parser.add_argument(
        "--check-limit", type=float, help=f"seconds for a check (default: {CHECK_LIMITS} limits)"
    )
    parser.add_argument("--out", type=Path, default=Path("build/benchmark"))
    parser.add_argument("--peer-python", default=sys.executable, help="one that has the peers")
    args = parser.parse_args()
    args.sets = args.sets or [*sets.GENERATED, *(sets.PUBLIC if args.data else ())]
    if set(args.sets) & set(sets.PUBLIC) and not args.data:
        parser.error("the public sets need --data")
    if not shutil.which(args.peer_python):
        parser.error(f"--peer-python: {args.peer_python} is not a program")
    return args


def _chosen(number, step):
    """The middle one of each `step`, as a set's first instance tends to be its smallest."""
    return number % step == step // 2


def cases(args, found):
    """(set, case, whether the peers run) for each. A set that cannot be read is a fault."""
    every, beside = dict(args.every), dict(args.peers)
    for name in args.sets:
        try:
            drawn = name in sets.GENERATED
            whole = sets.GENERATED[name](args.seed) if drawn else sets.PUBLIC[name](args.data)
            kept = (case for k, case in enumerate(whole) if _chosen(k, every.get(name, 1)))
            for number, case in enumerate(kept):
                yield name, case, name in beside and _chosen(number, beside[name])
        except (OSError, KeyError, ValueError) as error:
            found.append(f"{name} cannot be read: {type(error).__name__}: {error}")


def main():
    args, rows, found = arguments(), [], []
    args.out.mkdir(parents=True, exist_ok=True)
    small = [("windows", 30, 2), ("acceptance", 20, 1), ("factory", 14, 2)]
    compiler.ensure_ready(compiler.KERNEL_MODULES, NEVER)
    capped = CappedChecker(  # loading is not timed, for anyone
        [rs.solve(rs.generate(*sizes), time_limit=WARM_UP_SECONDS) for sizes in small]
    )
    for name, case, beside in cases(args, found):
        seconds = args.time_limit * LIMITS.get(name, 1)
        cap = CHECK_LIMITS * seconds if args.check_limit is None else args.check_limit
        runs = {"rejsched": ours(case.problem, seconds, capped, cap)}
        for solver in peers_for(case.problem) if beside else ():
            runs[solver] = peer(solver, case.problem, seconds, args.peer_python)
        found += (f"{name}, {fault}" for fault in faults(case, runs))
        new = pd.DataFrame(records(name, case, runs, seconds))
        new.to_csv(args.out / "runs.csv", mode="a" if rows else "w", header=not rows, index=False)
        rows += new.to_dict("records")
        (args.out / "faults.txt").write_text("".join(f"{fault}\n" for fault in found), "utf-8")
        print(f"{name}, {case.name}: gap {new['gap'][0]:.3%}", file=sys.stderr)
    capped.close()
    if not rows:
        sys.exit("\n".join(["no instance ran", *found]))
    text = report(pd.DataFrame(rows), found)
    (args.out / "summary.txt").write_text(text, "utf-8")
    print(text, end="")
    sys.exit(1 if found else 0)


if __name__ == "__main__":
    main()
