"""Rival schedules, built one decision at a time: whether a job runs, and then where.

Each partial rival gives linear limits on the objective of any schedule that completes it.
checker/ratio_proof/rivals.py says why an optimal schedule is among them.
"""

from collections.abc import Callable
from functools import lru_cache
from itertools import chain, pairwise
from operator import mul
from typing import NamedTuple

from rejsched.proving.inputs import Inputs, Rows, minus, times
from rejsched.proving.simplex import Form, Row

# The size of the cache of partial rivals. Caching pays because most paths meet the same ones.
_REMEMBERED = 50_000


class RivalPrefix(NamedTuple):
    undecided: frozenset[int]
    waiting: frozenset[int]  # accepted, but not yet on a machine
    rejected: frozenset[int]
    rows: Rows


class Limits(NamedTuple):
    objectives: list[tuple[str, Form]]  # no completion does better than any of these
    needs: list[Row]  # every feasible completion satisfies these inequalities


class Rivals:
    def __init__(self, inputs: Inputs) -> None:
        self._inputs, self._setting = inputs, inputs.setting
        jobs, none = frozenset(inputs.jobs), frozenset[int]()
        mandatory = self._setting.kind == "mandatory"
        self.root = (
            RivalPrefix(none, jobs, none, ()) if mandatory else RivalPrefix(jobs, none, none, ())
        )
        limits = self._deadline_limits if self._setting.maximises else self._cost_limits
        self.limits: Callable[[RivalPrefix], Limits] = lru_cache(_REMEMBERED)(limits)

    def next_job(self, rival: RivalPrefix, x: Form) -> int | None:
        """The job that matters most at the point x; None if the rival is complete."""
        unit_jobs = self._setting.kind == "completion"
        if not (jobs := rival.undecided or (not unit_jobs and rival.waiting)):
            return None
        by_weight = self._setting.maximises and rival.undecided
        forms = self._inputs.columns[
            "weight" if by_weight else "penalty" if unit_jobs else "duration"
        ]
        return max(sorted(jobs), key=lambda job: sum(map(mul, forms[job], x)))

    def branches(self, rival: RivalPrefix, job: int) -> list[RivalPrefix]:
        undecided, waiting, rejected, rows = rival
        if job in undecided:
            return [
                RivalPrefix(undecided - {job}, waiting | {job}, rejected, rows),
                RivalPrefix(undecided - {job}, waiting, rejected | {job}, rows),
            ]
        found = []
        for i, row in enumerate((*rows, ())[: self._setting.machines]):
            if self._setting.maximises:
                changed = [(*row[:place], job, *row[place:]) for place in range(len(row) + 1)]
            else:
                changed = [(*row, job)]
            found += [(*rows[:i], new, *rows[i + 1 :]) for new in changed]
        return [RivalPrefix(undecided, waiting - {job}, rejected, new) for new in found]

    def schedule(self, rival: RivalPrefix) -> Rows:
        """Return the schedule of a complete rival.

        Unit jobs need no search: they are dealt out to the machines in turn.
        """
        jobs, m = sorted(rival.waiting), self._setting.machines
        return rival.rows or tuple(tuple(jobs[i::m]) for i in range(min(m, len(jobs))))

    def _cost_limits(self, rival: RivalPrefix) -> Limits:
        inputs, m = self._inputs, self._setting.machines
        if self._setting.kind == "completion":
            ends = sum(place // m + 1 for place in range(len(rival.waiting)))
            return Limits([("cost", inputs.cost(times(ends, inputs.one), rival.rejected))], [])
        work = inputs.total("duration", chain(rival.waiting, *rival.rows))
        loads = [(f"machine {i}", inputs.total("duration", r)) for i, r in enumerate(rival.rows)]
        loads.append(("average", tuple(c // m for c in work)))
        loads += [(f"job {job}", inputs.columns["duration"][job]) for job in sorted(rival.waiting)]
        needs = [self._need("budget", minus(inputs.budget, work))] if inputs.budget else []
        return Limits([(name, inputs.cost(load, rival.rejected)) for name, load in loads], needs)

    def _deadline_limits(self, rival: RivalPrefix) -> Limits:
        inputs, deadlines = self._inputs, self._inputs.columns["deadline"]
        needs = [
            self._need(f"order {a} {b}", minus(deadlines[b], deadlines[a]), strict=a > b)
            for row in rival.rows
            for a, b in pairwise(row)
        ]
        rows = (*rival.rows, *((job,) for job in sorted(rival.waiting)))
        for job, slack in zip(chain(*rows), inputs.slacks(rows), strict=True):
            needs.append(self._need(f"due {job}", slack))
        return Limits([("weight", inputs.total("weight", chain(rival.undecided, *rows)))], needs)

    def _need(self, name: str, form: Form, strict: bool = False) -> Row:
        return Row(form, strict, name, self._inputs.scale)
