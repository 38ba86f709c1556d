"""Small shops with any mix of features, and brute force on the arguments as they were given."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from itertools import permutations, product

from hypothesis import strategies as st

import rejsched as rs


@dataclass(frozen=True, eq=False)
class Case:
    """Rows are for jobs, with a cell for each machine. `worth` holds weights or penalties."""

    kind: str
    durations: list
    releases: list
    deadlines: list
    worth: list
    mandatory: list
    fleet: list  # of dicts: speed, hours, rate
    pause: bool
    budget: object = None
    makespan_cost: object = 1

    def problem(self):
        fleet = [rs.Machine(**machine) for machine in self.fleet]
        shared = {"releases": self.releases, "pause": self.pause}
        if self.kind == "deadline":
            return rs.DeadlineProblem(
                self.durations,
                self.deadlines,
                fleet,
                self.worth,
                mandatory=self.mandatory,
                **shared,
            )
        penalties = [math.inf if j in self.mandatory else e for j, e in enumerate(self.worth)]
        return rs.MakespanProblem(
            self.durations,
            fleet,
            penalties,
            budget=self.budget,
            makespan_cost=self.makespan_cost,
            **shared,
        )

    def end(self, machine, order):
        """When these jobs end, each as early as it can; None if one cannot run."""
        speed, hours = self.fleet[machine]["speed"], self.fleet[machine]["hours"]
        time = 0
        for job in order:
            if self.durations[job][machine] is None:
                return None
            time = max(time, self.releases[job][machine])
            left = Fraction(self.durations[job][machine]) / speed
            for opens, closes in [(0, math.inf)] if hours is None else hours:
                if max(time, opens) + left <= closes:
                    time = max(time, opens) + left
                    break
                if self.pause:
                    left -= max(0, closes - max(time, opens))
            else:
                return None
            if self.kind == "deadline" and time > self.deadlines[job][machine]:
                return None
        return time

    def value(self, rows, end=None):
        """The objective of running each row in order, or None if that is infeasible."""
        ends = [(end or self.end)(i, tuple(row)) for i, row in enumerate(rows)]
        accepted = {job for row in rows for job in row}
        if None in ends or not accepted.issuperset(self.mandatory):
            return None
        if self.kind == "deadline":
            return sum(self.worth[job] for job in accepted)
        energy = sum(
            machine["rate"] * Fraction(self.durations[job][i]) / machine["speed"]
            for i, (machine, row) in enumerate(zip(self.fleet, rows, strict=True))
            for job in row
        )
        if self.budget is not None and energy > self.budget:
            return None
        lost = sum(e for job, e in enumerate(self.worth) if job not in accepted)
        return self.makespan_cost * max(ends) + lost

    def optimum(self):
        """None if the problem is infeasible."""

        @cache
        def best_end(machine, jobs):
            ends = (self.end(machine, order) for order in permutations(jobs))
            return min((end for end in ends if end is not None), default=None)

        n, m = len(self.worth), len(self.fleet)
        values = (
            self.value([[j for j in range(n) if places[j] == i] for i in range(m)], best_end)
            for places in product(range(m + 1), repeat=n)
        )
        best = max if self.kind == "deadline" else min
        return best((value for value in values if value is not None), default=None)


def as_a_float(number):
    """With the 16 or 17 digits that a spreadsheet gives it."""
    return Fraction(str(float(number)))


def random_case(rng, kind=None, most_jobs=6, scales=(1, 1, 1, 10), shortest=0, thirds=False):
    """Times are whole multiples of 1 / scale. Each feature is present about half of the time.

    With `thirds`, weights are floats such as 2 / 3, whose sums differ in the last digit alone.
    """
    kind = kind or rng.choice(["deadline", "makespan"])
    n, m = rng.choice([*range(most_jobs + 1), most_jobs, most_jobs]), rng.randint(1, 3)
    scale = rng.choice(scales)

    def often():
        return rng.random() < 0.5

    def time(low, high):
        return Fraction(rng.randint(low * scale, high * scale), scale)

    def rows(low, high, vary):
        return [
            [time(low, high) for _ in range(m)] if vary else [time(low, high)] * m for _ in range(n)
        ]

    def hours():
        edges = sorted({time(0, 24) for _ in range(rng.choice([2, 4, 6]))})
        return list(zip(edges[::2], [*edges[1::2], math.inf], strict=False))

    durations = rows(shortest if often() else 1, 6, often() and often())
    if often() and often():
        durations = [[None if rng.random() < 0.25 else p for p in row] for row in durations]
    releases = rows(0, 9 * often(), often() and often())
    slack = rows(0, rng.choice([5, 14]), often() and often())
    deadlines = [
        [math.inf] * m if rng.random() < 0.1 else [r + 3 + s for r, s in zip(*pair, strict=True)]
        for pair in zip(releases, slack, strict=True)
    ]
    speeds, shifts, rates = often(), often(), often()
    fleet = [
        {
            "speed": rng.choice([1, 2, Fraction(3, 2), Fraction(1, 2)]) if speeds else 1,
            "hours": hours() if shifts and rng.random() < 0.8 else None,
            "rate": rng.choice([0, 1, 2, Fraction(1, 2)]) if rates else 1,
        }
        for _ in range(m)
    ]
    fleet = [fleet[0]] * m if often() and often() else fleet
    share = rng.choice([0, 0, 0.2, 0.5, 1])
    return Case(
        kind,
        durations,
        releases,
        deadlines,
        [as_a_float(time(0, 9) / 3) if thirds else time(0, 9) for _ in range(n)],
        [job for job in range(n) if rng.random() < share],
        fleet,
        often(),
        time(0, 20) if kind == "makespan" and often() else None,
        rng.choice([1, 1, 1, 2, Fraction(1, 2), 0]),
    )


def cases(**options):
    return st.randoms(use_true_random=True).map(lambda rng: random_case(rng, **options))
