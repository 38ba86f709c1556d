"""The kind `pooled`: all machines as one, on which every job has its shortest length.

The accepted work due by time t is at most the machines' total open time until t. That is a
one-machine problem with whole jobs, so its bound can be tighter than a linear program's.
"""

from bisect import bisect_right
from itertools import accumulate

from rejsched.checker.certificates import fields, one_machine
from rejsched.checker.certificates.instance import Instance
from rejsched.problems.json_types import JsonRecord


def upper_bound(instance: Instance, proof: JsonRecord, makespan: int) -> int:
    lengths: dict[int, int] = {}
    deadlines: dict[int, int] = {}
    changes = []  # (a time, how many machines open then), with a negative count for closing
    for machine_type in instance.types:
        windows, count = machine_type.windows(makespan), len(machine_type.machines)
        for job, length, _, _ in windows:
            lengths[job] = min(length, lengths.get(job, length))
            deadlines[job] = max(min(machine_type.deadlines[job], makespan), deadlines.get(job, 0))
        if windows:
            changes += [(time, count) for time in machine_type.hours.opens]
            changes += [(time, -count) for time in machine_type.hours.closes]
    changes.sort()
    times = [time for time, _ in changes]
    counts = [*accumulate((count for _, count in changes), initial=0)]
    offsets = [*accumulate((time * count for time, count in changes), initial=0)]

    def open_time_by(time: int) -> int:
        """Return the open time until `time`, summed over the machines."""
        passed = bisect_right(times, time)
        return time * counts[passed] - offsets[passed]

    weights = instance.weights
    free = sum(weights[job] for job, length in lengths.items() if not length)
    jobs = [
        (open_time_by(deadlines[job]), length, weights[job])
        for job, length in lengths.items()
        if length and weights[job]
    ]
    return free + one_machine.value_steps(jobs, fields.field(proof, "most"))[-1][1]
