"""Textbook rules, written plainly, for `rejsched prove`."""

import heapq
import math

PHI = (1 + math.sqrt(5)) / 2


def karmarkar_karp(problem):
    """Two machines: replace the two largest numbers by their difference, until one is left."""
    heap = [(-p, [job], []) for job, p in enumerate(problem.durations)]
    heapq.heapify(heap)
    while len(heap) > 1:
        first, more, less = heapq.heappop(heap)
        second, other_more, other_less = heapq.heappop(heap)
        heapq.heappush(heap, (first - second, more + other_less, less + other_more))
    return heap[0][1:]


def multifit(problem, rounds=7):
    """Coffman, Garey and Johnson: bisect for a capacity at which first fit decreasing succeeds."""
    p, m = problem.durations, problem.machines
    longest_first = sorted(range(len(p)), key=lambda job: -p[job])

    def first_fit(capacity):
        rows, loads = [[] for _ in range(m)], [0] * m
        for job in longest_first:
            machine = next((i for i in range(m) if loads[i] + p[job] <= capacity), None)
            if machine is None:
                return None
            rows[machine].append(job)
            loads[machine] += p[job]
        return rows

    low, high = max(sum(p) / m, max(p)), max(2 * sum(p) / m, max(p))
    for _ in range(rounds):
        middle = (low + high) / 2
        if first_fit(middle) is None:
            low = middle
        else:
            high = middle
    return first_fit(high)


def moore_hodgson(problem):
    """One machine: add jobs by deadline, and drop the longest whenever the last one is late."""
    p, d, row = problem.durations, problem.deadlines, []
    for job in sorted(range(len(p)), key=lambda job: d[job]):
        row.append(job)
        if sum(p[j] for j in row) > d[job]:
            row.remove(max(row, key=lambda j: p[j]))
    return [row]


def reject_total_penalty(problem, alpha=PHI - 1):
    """Bartal et al.'s online rule for any number of machines."""
    m, paid = problem.machines, 0
    rows, loads = [[] for _ in range(m)], [0] * m
    for job, (p, e) in enumerate(zip(problem.durations, problem.penalties, strict=True)):
        if e <= p / m:
            continue
        if paid + e <= alpha * p:
            paid += e
        else:
            machine = loads.index(min(loads))
            rows[machine].append(job)
            loads[machine] += p
    return rows
