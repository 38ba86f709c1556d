"""Large problems with a known optimum, in numbers as people make them.

Each is made of small independent parts, whose optima come from brute force.
"""

import math
from dataclasses import replace
from fractions import Fraction

import rejsched as rs
from tests import orders, shops

# What a formula does to a time: minutes into hours, a sum of tenths, a third, or a few decimals.
HABITS = (
    lambda time: time * 10 / 60,
    lambda time: time * 0.1 + 0.2,
    lambda time: time / 3,
    lambda time: round(time / 7, 9),
    lambda time: round(time / 7, 14),
)


def in_peoples_numbers(case, rng):
    """Some or all of the durations, releases and speeds get up to 17 digits."""
    habit, share = rng.choice(HABITS), rng.choice([0.15, 1])

    def changed(rows):
        picked = [rng.random() < share for _ in rows]
        return [
            [shops.as_a_float(habit(float(time))) if time and pick else time for time in row]
            for row, pick in zip(rows, picked, strict=True)
        ]

    shop = replace(case.shop, durations=changed(case.shop.durations))
    if rng.random() < 0.3:
        shop = replace(shop, releases=changed(shop.releases))
    if rng.random() < 0.3:
        slower = shop.fleet[0] | {"speed": shops.as_a_float(1 / 0.9)}
        shop = replace(shop, fleet=[slower, *shop.fleet[1:]])
    return replace(case, shop=shop)


def small_case(rng, kind=None, most_jobs=5):
    case = orders.random_case(rng, kind, most_jobs, scales=(1,))
    return in_peoples_numbers(replace(case, setups=None) if rng.random() < 0.5 else case, rng)


def independent_parts(rng):
    """A problem on 20 to 100 machines, each of which can run only a few jobs; and its optimum."""
    kind, pause = rng.choice(["deadline", "revenues", "penalties"]), rng.random() < 0.5
    simple, parts = rng.random() < 0.5, []
    while len(parts) < 4:
        case = orders.random_case(rng, kind, most_jobs=4, scales=(1,))
        shop, n = replace(case.shop, pause=pause), len(case.due)
        if simple:
            m = len(shop.fleet)
            plain = {"speed": 1, "hours": None}
            shop = replace(shop, fleet=[plain] * m, releases=[[0] * m] * n)
            case = replace(case, setups=None)
        case = replace(case, shop=shop)
        case = case if parts else in_peoples_numbers(case, rng)
        if n and (best := case.optimum()) is not None:
            parts.append((case, best))
    chosen, wanted = [parts[0]], rng.randint(20, 98)
    while sum(len(case.shop.fleet) for case, _ in chosen) < wanted:
        chosen.append(rng.choice(parts))
    return _side_by_side([case for case, _ in chosen], rng), sum(best for _, best in chosen)


def _side_by_side(cases, rng):
    """With the jobs and the machines in a random order."""
    jobs = [(k, job) for k, case in enumerate(cases) for job in range(len(case.due))]
    machines = [(k, i) for k, case in enumerate(cases) for i in range(len(case.shop.fleet))]
    rng.shuffle(jobs)
    rng.shuffle(machines)

    def table(name, elsewhere):
        rows = [case.costs if name == "costs" else getattr(case.shop, name) for case in cases]
        return [
            [rows[k][j][i] if k == part else elsewhere for part, i in machines] for k, j in jobs
        ]

    def setups(k, i):
        case, own = cases[k], range(len(cases[k].due))
        if not case.setups:
            return None
        times = {f"{k}-{a}": {f"{k}-{b}": case.setup(i, a, b) for b in own} for a in own}
        first = {f"{k}-{job}": case.setup(i, None, job) for job in own}
        return rs.Setups(times, first=first, early=case.setups[i]["early"])

    kind, worth = cases[0].kind, [cases[k].shop.worth[job] for k, job in jobs]
    arguments = {
        "durations": table("durations", None),
        "machines": [rs.Machine(**cases[k].shop.fleet[i]) for k, i in machines],
        "deadlines": table("deadlines", math.inf),
        "releases": table("releases", Fraction(0)),
        "mandatory": [place for place, (k, j) in enumerate(jobs) if j in cases[k].mandatory],
        "pause": cases[0].shop.pause,
        "families": [f"{k}-{job}" for k, job in jobs],
        "setups": [setups(k, i) for k, i in machines],
    }
    if kind == "deadline":
        return rs.DeadlineProblem(**arguments, weights=worth)
    return rs.OrderProblem(
        **arguments,
        **{kind: worth},
        due=[cases[k].due[job] for k, job in jobs],
        late_costs=[cases[k].late_costs[job] for k, job in jobs],
        costs=table("costs", 0),
    )
