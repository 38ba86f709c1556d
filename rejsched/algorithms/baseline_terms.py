"""The terms that the baselines for arbitrary penalties share."""

from collections.abc import Iterable
from functools import cached_property

from rejsched.problems.schedule import Assignment
from rejsched.shop.identical import MakespanData
from rejsched.subroutines.list_scheduling import list_schedule, load, longest_first, lpt


class Gains:
    """The jobs with their lengths in cost units, and the gain m * penalty - length of each.

    A job is expensive (to reject) if its gain is positive, and cheap otherwise.
    """

    def __init__(self, data: MakespanData) -> None:
        self._data = data
        self.machines = m = data.machines
        self.lengths = p = [data.makespan_cost * size for size in data.sizes]
        self.penalties = e = data.prohibitive_penalties()
        self.gain = [m * penalty - length for penalty, length in zip(e, p, strict=True)]
        # Jobs that cost nothing to run are left out here, and accepted by `completed`.
        self.jobs = longest_first((j for j, length in enumerate(p) if length), p)
        self.expensive = [j for j in self.jobs if self.gain[j] > 0]
        self.total_penalty = load(self.jobs, e)

    @cached_property
    def cheap(self) -> list[int]:
        """The cheap jobs, by falling penalty over length, and then longest first."""
        # At this scale, unequal ratios stay unequal when rounded down.
        scale = max(self.lengths, default=0) ** 2
        cheap = (j for j in self.jobs if self.gain[j] <= 0)
        return sorted(cheap, key=lambda j: -(self.penalties[j] * scale // self.lengths[j]))

    def lpt(self, jobs: Iterable[int]) -> Assignment:
        return lpt(jobs, self.lengths, self.machines)

    def cost(self, sequences: Assignment) -> int:
        makespan = max((load(sequence, self.lengths) for sequence in sequences), default=0)
        return (
            makespan
            + self.total_penalty
            - sum(load(sequence, self.penalties) for sequence in sequences)
        )

    def estimate(self, longest: int, work: int, after_first_m: int, penalty: int) -> int:
        """Return m times an upper bound on LPT's cost, given the (m + 1)-th longest length."""
        m = self.machines
        return max(m * longest, work + (m - 1) * after_first_m) + m * penalty

    def completed(self, sequences: Assignment) -> Assignment:
        """Add to a schedule the jobs that cost nothing to run, and any missing mandatory job."""
        data, placed = self._data, {job for sequence in sequences for job in sequence}
        needed = (j for j, p in enumerate(self.lengths) if not p or j in data.mandatory)
        missing = longest_first((job for job in needed if job not in placed), data.sizes)
        return list_schedule(missing, data.sizes, self.machines, sequences)
