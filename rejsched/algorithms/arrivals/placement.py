"""Finds room for an arriving job, in one machine's queue or by reassigning all waiting jobs."""

from bisect import insort

from rejsched.algorithms.arrivals.queues import Offer, Queue, Slot, Task
from rejsched.problems import Problem
from rejsched.problems.numbers import Exact

# Waiting jobs are reassigned only up to this number, which limits the work for one arrival.
_MOST_REDEALT = 200


class Floor:
    """All machines, with the jobs accepted so far."""

    def __init__(self, problem: Problem) -> None:
        self.queues = [Queue(problem, index) for index in range(problem.machines)]
        paces = {(machine.speed, machine.cost) for machine in problem.fleet}
        self._alike = len(paces) == 1 and not problem.tables  # a job has the same terms on all
        self._any_place_will_do = problem.kind == "deadline" and problem.setups is None

    def offer(self, job: int, now: Exact) -> Offer | None:
        """Return the best offer for the job, or None if none lets every job meet its deadline."""
        if self._alike:
            tasks = [self.queues[0].task(job)] * len(self.queues)
        else:
            tasks = [queue.task(job) for queue in self.queues]
        choices = [(queue, task) for queue, task in zip(self.queues, tasks, strict=True) if task]
        if not choices:
            return None
        redealt = self._redealt(choices[0][1], now)
        if redealt and self._any_place_will_do:
            return redealt
        offers = [offer for offer in (_inserted(choices, now), redealt) if offer]
        return min(offers, key=lambda offer: offer[:2], default=None)

    def _redealt(self, new: Task, now: Exact) -> Offer | None:
        """Reassign the waiting jobs in order of slack, each to the first free machine that suits
        it.
        """
        for queue in self.queues:
            queue.settle(now)
        used = [queue for queue in self.queues if not queue.opening_cost]
        old = [slot for queue in used for slot in queue.waiting]
        if len(used) < 2 or not 0 < len(old) <= _MOST_REDEALT:
            return None
        sequences: dict[Queue, list[Slot]] = {queue: [] for queue in used}
        lasts = ((queue, queue.before(0)) for queue in used)
        free = sorted((last.end if last else 0, q.index, q, last) for q, last in lasts)
        tasks = [*(slot.task for slot in old), new]
        for task in sorted(tasks, key=lambda task: task.due - task.length):
            for position, (_, index, queue, last) in enumerate(free):
                terms = task if self._alike else queue.task(task.job)
                if terms and (slot := queue.slot(last, terms, now)):
                    sequences[queue].append(slot)
                    del free[position]
                    insort(free, (slot.end, index, queue, slot))
                    break
            else:
                return None
            if task is new:
                home, own = queue, slot
        slots = [slot for sequence in sequences.values() for slot in sequence]
        cost = _cost(slots) - _cost(old)
        setup = sum(slot.setup for slot in slots) - sum(slot.setup for slot in old)
        return Offer(cost, setup, sequences[home][-1].end, home, own, sequences)


def _cost(slots: list[Slot]) -> float:
    return sum(slot.cost + slot.task.cost for slot in slots)


def _inserted(choices: list[tuple[Queue, Task]], now: Exact) -> Offer | None:
    """Return the best insertion into one queue.

    Queues are tried in the order of an optimistic estimate, until none can beat the best offer.
    """
    estimates = sorted(
        (task.cost + queue.opening_cost, 0, max(now, queue.end) + task.length, k)
        for k, (queue, task) in enumerate(choices)
    )
    best = None
    for estimate in estimates:
        if best and best[:3] <= estimate[:3]:
            break
        queue, task = choices[estimate[3]]
        if (found := queue.offer(task, now)) and (best is None or found[:3] < best[:3]):
            best = found
    return best
