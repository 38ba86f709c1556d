"""Records the effort, time and improvements of each step of the search."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from rejsched.problems.numbers import Exact
from rejsched.results.trace import StepRecord, Trace
from rejsched.runtime.effort import Effort


class Recorder:
    """Keeps statistics for each step. Work in a nested step counts only for that inner step."""

    def __init__(self, effort: Effort) -> None:
        self._effort = effort
        self._records: dict[str, StepRecord] = {}
        self._running: list[str] = []
        self._charged_until = effort.spent, time.perf_counter()

    @contextmanager
    def step(self, name: str, *, runs: int = 1) -> Iterator[None]:
        self._charge()
        self._running.append(name)
        self.add(name, runs=runs)
        try:
            yield
        finally:
            self._charge()
            self._running.pop()

    def add(self, name: str, **amounts: Any) -> None:
        record = self._records.get(name) or StepRecord(name, 0, 0.0, 0.0, 0, None, 0, None)
        sums = {field: getattr(record, field) + amount for field, amount in amounts.items()}
        self._records[name] = record._replace(**sums)

    def better_schedule(self, objective: Exact) -> None:
        if self._running:
            self.add(name := self._running[-1], better_schedules=1)
            self._records[name] = self._records[name]._replace(objective=objective)

    def better_bound(self, bound: Exact) -> None:
        if self._running:
            self.add(name := self._running[-1], better_bounds=1)
            self._records[name] = self._records[name]._replace(bound=bound)

    def trace(self) -> Trace:
        return Trace(self._records.values())

    def _charge(self) -> None:
        effort, seconds = self._charged_until
        self._charged_until = spent, now = self._effort.spent, time.perf_counter()
        if self._running:
            self.add(self._running[-1], effort=spent - effort, seconds=now - seconds)
