"""Small problems with setups and costs, and brute force written from the definitions alone."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache
from itertools import permutations, product

from hypothesis import strategies as st

import rejsched as rs
from tests import shops


@dataclass(frozen=True, eq=False)
class Case:
    """A `shops.Case` with more. Its `kind` may also be "revenues", "penalties" or "costs"."""

    shop: shops.Case
    kind: str
    families: list | None
    setups: list | None  # for each machine, a dict: times, first, early
    due: list
    late_costs: list
    costs: list

    @property
    def mandatory(self):
        return range(len(self.shop.worth)) if self.kind == "costs" else self.shop.mandatory

    @property
    def has_costs(self):
        return self.kind not in ("deadline", "makespan")

    def problem(self):
        shop, extra = self.shop, {"families": self.families}
        if self.setups:
            extra["setups"] = [rs.Setups(**setups) for setups in self.setups]
        if not self.has_costs:
            return shop.problem().replace(**extra)
        if self.kind != "costs":
            extra[self.kind] = shop.worth
        return rs.OrderProblem(
            shop.durations,
            [rs.Machine(**machine) for machine in shop.fleet],
            due=self.due,
            late_costs=self.late_costs,
            deadlines=shop.deadlines,
            costs=self.costs,
            releases=shop.releases,
            mandatory=shop.mandatory,
            pause=shop.pause,
            **extra,
        )

    def setup(self, machine, previous, job):
        if not self.setups:
            return 0
        family = self.families or range(len(self.shop.worth))
        times, first, to = self.setups[machine]["times"], self.setups[machine]["first"], family[job]
        if previous is None:
            return first[to] if isinstance(first, list) else first
        if isinstance(times, list) and isinstance(times[to], list):
            return times[family[previous]][to]
        return 0 if family[previous] == to else times[to] if isinstance(times, list) else times

    def after(self, machine, time, work, pause):
        """When so much work ends that may begin at `time`; None if it never does."""
        hours = self.shop.fleet[machine]["hours"]
        for opens, closes in [(0, math.inf)] if hours is None else hours:
            if max(time, opens) + work <= closes:
                return max(time, opens) + work
            if pause:
                work -= max(0, closes - max(time, opens))
        return None

    def run(self, machine, order):
        """(the end, the busy time, the cost) of these jobs in turn; None if one cannot run."""
        shop, spec = self.shop, self.shop.fleet[machine]
        time, busy, cost, previous = 0, 0, 0, None
        for job in order:
            if shop.durations[job][machine] is None:
                return None
            release, length = (
                shop.releases[job][machine],
                shop.durations[job][machine] / spec["speed"],
            )
            if setup := self.setup(machine, previous, job):
                begin = time if self.setups[machine]["early"] else max(time, release)
                time = self.after(machine, begin, setup, pause=True)
            time = (
                None
                if time is None
                else self.after(machine, max(time, release), length, shop.pause)
            )
            if time is None or (self.kind != "makespan" and time > shop.deadlines[job][machine]):
                return None
            cost += self.costs[job][machine] + self.late_costs[job] * max(0, time - self.due[job])
            busy, previous = busy + setup + length, job
        fixed = spec.get("fixed_cost", 0) if order else 0
        return time, busy, cost + spec.get("cost", 0) * busy + fixed

    def value(self, rows, runs=None):
        """The objective of running each row in order, or None if that is infeasible."""
        shop, runs = self.shop, runs or [self.run(i, row) for i, row in enumerate(rows)]
        accepted = {job for row in rows for job in row}
        if None in runs or not accepted.issuperset(self.mandatory):
            return None
        gained = sum(shop.worth[job] for job in accepted)
        lost, cost = sum(shop.worth) - gained, sum(run[2] for run in runs)
        if self.kind == "makespan":
            energy = sum(m["rate"] * run[1] for m, run in zip(shop.fleet, runs, strict=True))
            within = shop.budget is None or energy <= shop.budget
            return shop.makespan_cost * max(run[0] for run in runs) + lost if within else None
        values = {"deadline": gained, "revenues": gained - cost, "penalties": cost + lost}
        return values.get(self.kind, cost)

    def optimum(self):
        """None if the problem is infeasible."""

        @cache
        def outcomes(machine, jobs):
            found = {self.run(machine, order) for order in permutations(jobs)} - {None}
            beaten = {
                a
                for a in found
                for b in found
                if a != b and all(map(Fraction.__le__, map(Fraction, b), a))
            }
            return found - beaten

        n, m, values = len(self.shop.worth), len(self.shop.fleet), []
        for places in product(range(m + 1), repeat=n):
            rows = [tuple(j for j in range(n) if places[j] == i) for i in range(m)]
            values += (self.value(rows, runs) for runs in product(*map(outcomes, range(m), rows)))
        best = max if self.kind in ("deadline", "revenues") else min
        return best((value for value in values if value is not None), default=None)


def random_case(rng, kind=None, most_jobs=5, **options):
    """Each feature is present about half of the time. Tables break the triangle inequality."""
    kind = kind or rng.choice(
        ["deadline", "makespan", "revenues", "revenues", "penalties", "costs"]
    )
    base = "makespan" if kind == "makespan" else "deadline"
    shop = shops.random_case(rng, base, most_jobs, **options)
    n, m, has_costs = len(shop.worth), len(shop.fleet), kind not in ("deadline", "makespan")

    def often():
        return rng.random() < 0.5

    def some(count, *values):
        return [rng.choice(values) for _ in range(count)]

    count = rng.randint(1, 3)
    families = some(n, *range(count)) if often() or not n else None
    count = n if families is None else count

    def setups():
        table = [some(count, 0, 0, 1, 2, 7, Fraction(1, 2)) for _ in range(count)]
        times = rng.choice([table, table, table, some(count, 0, 1, 3), rng.randint(0, 2)])
        return {"times": times, "first": rng.choice([0, 1, some(count, 0, 1, 6)]), "early": often()}

    given = [setups() for _ in range(m)] if often() else [setups()] * m
    if has_costs:
        prices = [
            {"cost": rng.choice([0, 0, 1, Fraction(1, 4)]), "fixed_cost": rng.choice([0, 0, 3])}
            for _ in range(m)
        ]
        prices = rng.choice([prices, [prices[0]] * m, [{}] * m])
        fleet = [machine | price for machine, price in zip(shop.fleet, prices, strict=True)]
        open_ended = [[math.inf] * m] * n if often() else shop.deadlines
        shop = replace(shop, fleet=fleet, deadlines=open_ended, worth=[2 * w for w in shop.worth])
    late = some(n, 0, 1, 2, Fraction(1, 2)) if has_costs and rng.random() < 0.7 else [0] * n
    costs = [some(m, 0, 1, 4) if has_costs and often() else [0] * m for _ in range(n)]
    due = some(n, -2, 0, 3, 5, 8, Fraction(13, 2), math.inf)
    with_setups = not has_costs or often()
    return Case(shop, kind, families, given if with_setups else None, due, late, costs)


def cases(**options):
    return st.randoms(use_true_random=True).map(lambda rng: random_case(rng, **options))
