"""Each machine's accepted jobs, and where one more would go.

Times are the problem's exact numbers. Costs are floats, as they only steer choices.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from rejsched.problems import Problem
from rejsched.problems.numbers import Exact, ExactOrInf
from rejsched.problems.timing import Timing, lateness

# Both limit the work for one arrival, however long a queue grows.
# Only this number of jobs at the end of a queue may move. Earlier jobs keep their times.
_MOST_MOVABLE = 100
# An arriving job is tried at this number of positions in a queue, and also at its end.
_POSITIONS_TRIED = 4


class Task(NamedTuple):
    """A job's times and costs on one machine."""

    job: int
    length: Exact
    release: Exact
    deadline: ExactOrInf
    due: ExactOrInf  # the sooner of the due date and the deadline
    late_cost: float
    cost: float


class Slot(NamedTuple):
    task: Task
    setup: Exact
    begins: Exact  # When the job's setup begins, or the job itself if it has no setup.
    start: Exact
    end: Exact
    cost: float  # The cost of the job's lateness and of its setup.


class Offer(NamedTuple):
    """A place for a job. Offers are ranked by their first three fields."""

    cost: float  # The increase in the plan's cost.
    setup: Exact  # The increase in the total setup time.
    end: Exact  # When the last job on the chosen machine would end.
    queue: "Queue"
    slot: Slot
    waiting: dict["Queue", list[Slot]]  # the new list of each machine that changes


class Queue:
    """One machine's jobs: those whose times are settled, and then those that may still move."""

    def __init__(self, problem: Problem, index: int) -> None:
        machine = problem.fleet[index]
        self.index, self._timing = index, Timing(problem, index)
        self.settled: list[Slot] = []
        self.waiting: list[Slot] = []
        self.end: Exact = 0
        # The machine's fixed cost is charged to its first job, less the gains already missed
        # because of that cost.
        self.opening_cost = float(machine.fixed_cost)
        self._problem, self._setups = problem, problem.setups_on(index)
        self._time_cost = float(machine.cost)
        self._has_late_costs = "late_cost" in problem.columns
        self._order_matters = self._setups is not None or self._has_late_costs
        self._setup_times: dict[tuple[object, object], Exact] = {}

    def task(self, job: int) -> Task | None:
        """Return the job's times and costs on this machine, or None if it cannot run here."""
        timing = self._timing
        if (length := timing.length(job)) is None:
            return None
        due = deadline = timing.deadline(job)
        late_cost = 0.0
        if self._has_late_costs:
            due, late_cost = min(deadline, timing.due(job)), float(timing.late_rate(job))
        cost = self._time_cost * length + timing.own_cost(job)
        return Task(job, length, timing.release(job), deadline, due, late_cost, cost)

    def settle(self, now: Exact) -> None:
        """Settle the jobs whose setup or work has begun, so that they no longer move."""
        waiting = self.waiting
        while waiting and (waiting[0].begins < now or len(waiting) > _MOST_MOVABLE):
            self.settled.append(waiting.pop(0))

    def offer(self, task: Task, now: Exact) -> Offer | None:
        """Return the best tried position at which every job meets its deadline, or None."""
        waiting, best = self.waiting, None
        self.settle(now)
        for position in self._positions(task, now):
            moved = waiting[position:]
            slots = self._timed(position, [task, *(slot.task for slot in moved)], now)
            if slots is None:
                continue
            cost = task.cost + self.opening_cost
            setup: Exact = 0
            if self._order_matters:
                cost += sum(slot.cost for slot in slots) - sum(slot.cost for slot in moved)
                setup = sum(slot.setup for slot in slots) - sum(slot.setup for slot in moved)
            found = Offer(
                cost, setup, slots[-1].end, self, slots[0], {self: waiting[:position] + slots}
            )
            if not self._order_matters:
                return found
            if best is None or found[:3] < best[:3]:
                best = found
        return best

    def take(self, waiting: list[Slot]) -> None:
        self.waiting = waiting
        last = self.before(len(waiting))
        self.end = last.end if last else 0
        if last:
            self.opening_cost = 0.0

    def _positions(self, task: Task, now: Exact) -> list[int]:
        """Return the positions to try: by least added setup, then nearest to due-date order."""
        if not (positions := list(self._positions_with_room(task, now))):
            return []
        in_order = sum(slot.task.due <= task.due for slot in self.waiting)
        ranked = sorted(positions, key=lambda position: abs(position - in_order))
        if self._setups:
            ranked.sort(key=lambda position: self._added_setup(task.job, position))
        last = len(self.waiting)
        return [
            position
            for k, position in enumerate(ranked)
            if k < _POSITIONS_TRIED or position == last
        ]

    def _positions_with_room(self, task: Task, now: Exact) -> Iterator[int]:
        """Yield the positions at which the job would fit without setups and closed time."""
        ready, latest_end = max(now, task.release), task.deadline
        latest_start: ExactOrInf = (
            math.inf
        )  # The latest time at which the job after this position may start.
        for position in range(len(self.waiting), -1, -1):
            before = self.before(position)
            end = (before.end if before and before.end > ready else ready) + task.length
            if end <= latest_end and end <= latest_start:
                yield position
            if before:
                latest_start = min(latest_start, before.task.deadline) - before.task.length

    def before(self, position: int) -> Slot | None:
        """The job before a place among the waiting ones."""
        if position:
            return self.waiting[position - 1]
        return self.settled[-1] if self.settled else None

    def _setup(self, before: Slot | None, job: int) -> Exact:
        return self._changeover(before.task.job if before else None, job)

    def _changeover(self, previous: int | None, job: int) -> Exact:
        families = self._problem.family_labels
        change = None if previous is None else families[previous], families[job]
        if change not in self._setup_times:
            self._setup_times[change] = self._timing.setup_time(previous, job)
        return self._setup_times[change]

    def _added_setup(self, job: int, position: int) -> Exact:
        added = self._setup(self.before(position), job)
        if position < len(self.waiting):
            after = self.waiting[position]
            added += self._changeover(job, after.task.job) - after.setup
        return added

    def _timed(self, position: int, tasks: Sequence[Task], now: Exact) -> list[Slot] | None:
        """Time the tasks in order from that position on. Return None if one misses its deadline."""
        before, slots = self.before(position), []
        for task in tasks:
            if (before := self.slot(before, task, now)) is None:
                return None
            slots.append(before)
        return slots

    def slot(self, before: Slot | None, task: Task, now: Exact) -> Slot | None:
        """Return the job's earliest run after another, or None if it would miss its deadline.

        Neither the job nor its setup begins before `now`.
        """
        free = before.end if before and before.end > now else now
        setup = self._setup(before, task.job) if self._setups else 0
        if (spans := self._timing.spans(free, setup, task.release, task.length)) is None:
            return None
        setup_span, (start, end) = spans
        if end > task.deadline:
            return None
        cost = self._time_cost * setup
        if task.late_cost:
            cost += task.late_cost * lateness(end, task.due)
        return Slot(task, setup, setup_span[0] if setup_span else start, start, end, cost)
