"""A setting's inputs, three ways: as linear forms, as symbols for a function, and as numbers."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import chain, pairwise
from operator import mul, sub
from typing import Any

from rejsched.checker.ratio_proof.setting import COLUMNS, ORDERS, Setting
from rejsched.problems import CompletionProblem, DeadlineProblem, MakespanProblem, Problem
from rejsched.problems.numbers import Exact
from rejsched.proving.simplex import Form, Row, condition
from rejsched.proving.symbols import Comparer, Linear

Rows = tuple[tuple[int, ...], ...]  # the jobs of each machine that has any

# What a function may read from a problem, because it is the same for every input of the setting.
_FIXED = (
    *("kind", "sense", "ids", "job_id", "job_name", "mandatory", "releases", "makespan_cost"),
    *("rho", "machines", "fleet", "machine_name", "plain", "features", "pause"),
    *("durations", "penalties", "budget"),  # for the kinds in which they are not inputs
)


def minus(first: Form, second: Form) -> Form:
    return tuple(map(sub, first, second))


def times(factor: Exact, form: Form) -> Form:
    """Multiply a form by a factor.

    `Inputs.scale` must be large enough to make the product whole.
    """
    return tuple([c * factor.numerator // factor.denominator for c in form])


class Inputs:
    """A setting's inputs as linear forms, each multiplied by `scale` to keep it in integers."""

    def __init__(self, setting: Setting) -> None:
        self.setting, self.jobs = setting, range(setting.jobs)
        factors = setting.rho, setting.tightness, setting.overrun
        self.scale = setting.machines * math.prod(f.denominator for f in factors if f)
        names = setting.variables
        unit = {
            name: tuple(self.scale if name == other else 0 for other in names) for name in names
        }
        self.variables, self.one, self.zero = list(unit.values()), unit["1"], (0,) * len(names)
        self.columns = {
            column: [unit[setting.variable(column, job)] for job in self.jobs]
            for column in COLUMNS[setting.kind]
        }
        if setting.rho is not None:
            self.columns["penalty"] = [times(setting.rho, p) for p in self.columns["duration"]]
        if setting.kind == "deadline":
            self.columns["weight"] = self.columns["duration"]
        if setting.kind == "on-time":
            self.columns["weight"] = [self.one] * setting.jobs
        self.budget = unit.get("budget")
        if setting.tightness is not None:
            self.budget = times(setting.tightness, self.total("duration", self.jobs))
        self.makespan_cost = setting.machines if setting.kind == "proportional" else 1

    def total(self, column: str, jobs: Iterable[int]) -> Form:
        forms = [self.columns[column][job] for job in jobs]
        return tuple(map(sum, zip(self.zero, *forms, strict=True)))

    def assumptions(self) -> list[Row]:
        rows = [condition(self.one, True)]
        if self.setting.order:
            column, sign = ORDERS[self.setting.order]
            rows += [
                condition(times(sign, minus(later, earlier)), False)
                for earlier, later in pairwise(self.columns[column])
            ]
        return rows

    def cost(self, time: Form, rejected: Iterable[int]) -> Form:
        """The objective, given the makespan or the total completion time."""
        pairs = zip(time, self.total("penalty", rejected), strict=True)
        return tuple([self.makespan_cost * a + b for a, b in pairs])

    def objectives(self, rows: Rows) -> list[Form]:
        """Return linear forms whose maximum is the schedule's objective."""
        if self.setting.maximises:
            return [self.total("weight", chain(*rows))]
        rejected = set(self.jobs).difference(*rows)
        if self.setting.kind == "completion":
            ends = sum(len(row) * (len(row) + 1) // 2 for row in rows)
            return [self.cost(times(ends, self.one), rejected)]
        return [self.cost(self.total("duration", row), rejected) for row in rows or [()]]

    def slacks(self, rows: Rows, overrun: Exact | None = None) -> list[Form]:
        """Return linear forms that are all non-negative exactly where the schedule is feasible."""
        if self.budget:
            return [minus(self.budget, self.total("duration", chain(*rows)))]
        if not self.setting.maximises:
            return []
        deadlines = [times(overrun or 1, deadline) for deadline in self.columns["deadline"]]
        return [
            minus(deadlines[job], self.total("duration", row[: place + 1]))
            for row in rows
            for place, job in enumerate(row)
        ]

    def problem(self, x: Form, overrun: Exact | None = None) -> Problem:
        """The instance at a point."""

        def value(form: Form) -> Exact:
            top, bottom = sum(map(mul, form, x)), self.scale * x[-1]
            return Fraction(top, bottom) if top % bottom else top // bottom

        setting, m = self.setting, self.setting.machines
        values = {name: list(map(value, self.columns[name])) for name in COLUMNS[setting.kind]}
        if setting.kind == "completion":
            return CompletionProblem(values["penalty"], m)
        if setting.maximises:
            deadlines = [deadline * (overrun or 1) for deadline in values["deadline"]]
            weights = [1] * setting.jobs if setting.kind == "on-time" else values.get("weight")
            return DeadlineProblem(values["duration"], deadlines, m, weights)
        budget = value(self.budget) if self.budget else None
        if setting.rho is not None:
            return MakespanProblem.proportional(values["duration"], m, setting.rho, budget=budget)
        return MakespanProblem(values["duration"], m, values.get("penalty"), budget=budget)

    def in_whole_numbers(self, x: Form, rows: Sequence[Row]) -> Form:
        """Scale a point up, where neither the rows nor the costs depend on its scale."""
        if self.setting.kind == "completion" or any(r.form[-1] and any(r.form[:-1]) for r in rows):
            return x
        return *x[:-1], math.gcd(*x[:-1]) or 1

    def symbolic(self, run: Comparer) -> Any:
        """Return the symbolic stand-in that the function gets in place of a problem."""
        example = self.problem((1,) * len(self.zero))
        known = {name: getattr(example, name) for name in _FIXED if hasattr(example, name)}
        for column, forms in self.columns.items():
            name = "penalties" if column == "penalty" else f"{column}s"
            known[name] = tuple(Linear(form, self.scale, run) for form in forms)
        if self.setting.kind == "on-time":
            known["weights"] = (1,) * self.setting.jobs
        if self.budget:
            known["budget"] = Linear(self.budget, self.scale, run)
        return _SymbolicProblem(example, known, run)


class _SymbolicProblem:
    """Passes for a problem, but gives out only the attributes that it was handed."""

    def __init__(self, example: Problem, known: dict[str, Any], run: Comparer) -> None:
        vars(self).update(known, _example=example, _run=run)

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        return type(self._example)

    def __len__(self) -> int:
        return len(self._example)

    def __repr__(self) -> str:
        return repr(self._example)

    def __getattr__(self, name: str) -> Any:
        getattr(self._example, name)  # raises as a real problem would
        self._run.refuse(
            f"`.{name}` of the problem needs its numbers; only the function's own code can be "
            "followed, on durations, penalties, deadlines, weights and budget"
        )

    def __setattr__(self, name: str, value: object) -> None:
        self._run.refuse(
            "the function changes the problem, which is not repeatable; use a variable of your own"
        )
