"""Choose the general solvers for a problem, run each in a process, and judge its schedule."""

import json
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
import order_peers

import rejsched as rs
from rejsched import checker
from rejsched.shop.identical import identical_data
from rejsched.shop.scaling import shop_of

GRACE = 10  # seconds past the limit, imports included, after which a peer is stopped
MOST_ARCS = 5 * 10**7  # pairs of jobs, over all types of machine: more would exhaust memory


class Run(NamedTuple):
    objective: object
    bound: object
    seconds: float | None
    check: str | None = None  # of our result: strict, unconfirmed, skipped or rejected
    checking: float | None = None  # the seconds that it took, for a proof
    note: str = ""


def _has_setups_or_costs(problem):
    return problem.kind == "orders" or shop_of(problem).has_setups


def _machine(kind, closes):
    zeros, costs, setups = [0] * len(kind.lengths), kind.costs, kind.setups
    return {
        **{key: getattr(kind, key).tolist() for key in ("lengths", "releases", "deadlines")},
        "hours": list(zip(kind.calendar.opens, kind.calendar.closes, strict=True)),
        "closes": closes,  # if not, its hours end only where no good schedule goes on
        "costs": costs.jobs.tolist() if costs else zeros,
        "due": costs.due.tolist() if costs else zeros,
        "late": costs.late.tolist() if costs else zeros,
        "per_tick": costs.per_tick if costs else 0,
        "fixed": costs.fixed if costs else 0,
        "setups": setups
        and {
            "family": setups.family.tolist(),
            "first": setups.first.tolist(),
            "times": setups.table(np.arange(len(setups.first))).tolist(),
            "early": setups.early,
        },
    }


def with_costs(problem):
    """The form that order_peers.py takes."""
    shop = shop_of(problem)
    pairs = zip(shop.type_of, problem.fleet, strict=True)
    return {
        "form": "orders",
        "machines": [_machine(kind, machine.hours is not None) for kind, machine in pairs],
        "weights": shop.weights,
        "mandatory": sorted(shop.mandatory),
        "pause": shop.pause,
        "rate": shop.makespan_cost,
    }


def described(name, problem):
    """The problem in whole numbers, as peers.py takes it."""
    if name == "pyvrp" or _has_setups_or_costs(problem):
        return with_costs(problem)
    if problem.plain and name != "pyjobshop":
        data = identical_data(problem)
        fields = ("sizes", "machines", "deadlines", "weights", "penalties", "budget")
        instance = {key: getattr(data, key) for key in fields if hasattr(data, key)}
        if problem.kind == "makespan":
            instance["rate"] = data.makespan_cost
        return instance | {"form": "plain", "mandatory": sorted(problem.mandatory)}
    shop = shop_of(problem)
    instance = {
        key: [getattr(kind, key).tolist() for kind in shop.type_of]
        for key in ("lengths", "releases", "deadlines")
    }
    hours = [
        list(zip(kind.calendar.opens, kind.calendar.closes, strict=True)) for kind in shop.type_of
    ]
    rules = {"pause": shop.pause, "rate": shop.makespan_cost, "mandatory": sorted(shop.mandatory)}
    return instance | rules | {"form": "shop", "hours": hours, "weights": shop.weights}


def judged(problem, instance, rows, bound, seconds):
    """A peer's answer in the problem's own numbers. Only the checker says what a schedule gives."""
    if bound is not None:
        shop = shop_of(problem)
        bound = shop.unit * (shop.objective(bound) if instance["form"] == "orders" else bound)
    if rows is None:
        return Run(None, bound, seconds, note="no schedule")
    schedule = rs.Schedule(rows).completed(len(problem), problem.machines)
    if faults := checker.violations(problem, schedule):
        return Run(None, bound, seconds, note=f"infeasible schedule: {faults[0]}")
    return Run(checker.objective(problem, schedule), bound, seconds)


def peer(name, problem, seconds, python):
    instance = described(name, problem)
    try:
        done = subprocess.run(
            [python, Path(__file__).with_name("peers.py"), name, str(seconds)],
            input=json.dumps(instance),
            capture_output=True,
            text=True,
            timeout=seconds + GRACE,
            check=True,
        )
    except subprocess.TimeoutExpired:
        return Run(None, None, seconds + GRACE, note="stopped")
    except subprocess.CalledProcessError as error:  # prtpy raises if it has no schedule in time
        reason = (error.stderr.strip() or f"exit status {error.returncode}").splitlines()[-1]
        print(f"{name} gave no answer: {reason}", file=sys.stderr)
        return Run(None, None, seconds, note=f"failed: {reason}")
    return judged(problem, instance, *json.loads(done.stdout.splitlines()[-1]))


def _order_peers_for(problem):
    shop = shop_of(problem)
    if shop.rounded or shop.budget is not None or len(shop) ** 2 * len(shop.types) > MOST_ARCS:
        return []
    if not all(kind.lengths.all() for kind in shop.types):
        return []
    instance = with_costs(problem)
    able = {
        "cp-sat": True,
        "pyjobshop": order_peers.pyjobshop_can_state(instance),
        "pyvrp": order_peers.pyvrp_can_state(instance),
    }
    return [name for name, can in able.items() if can]


def peers_for(problem):
    """Those that can state it."""
    shop = shop_of(problem)
    if shop.horizon > 2**50:  # beyond their number types
        return []
    if _has_setups_or_costs(problem):
        return _order_peers_for(problem)
    pure = len(problem.mandatory) == len(problem)
    timed = {"release dates", "working hours"}.intersection(problem.features)
    shifts = any(len(kind.calendar.opens) > 1 for kind in shop.types)
    able = {
        "cp-sat": True,
        "highs-ilp": "release dates" not in timed and not shifts,
        "prtpy": pure and problem.plain,
        "pyjobshop": pure
        if shop.makespan_cost
        else not (problem.mandatory or problem.tables or "working hours" in timed),
        "pyvrp": shop.makespan_cost is None and "pyvrp" in _order_peers_for(problem),
    }
    return [name for name, can in able.items() if can]
