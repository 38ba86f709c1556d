"""Check a `labels` certificate, which bounds the profit of one machine with setups or late costs.

The certificate gives duals and a claimed weight. The checker tries every job sequence whose
Lagrangian bound exceeds the claim. The solver also uses this code, as a beam search.
"""

import math
from bisect import bisect_left
from collections.abc import Callable
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple

from rejsched.checker.certificates import fields, sequences, tables
from rejsched.checker.certificates.classes import MachineClass, classes_and_groups
from rejsched.checker.certificates.fields import Unsound
from rejsched.checker.certificates.grid import ScaledDuals, items_on_grid
from rejsched.checker.certificates.instance import Instance
from rejsched.checker.certificates.sequences import MOST_CHARGE, SequenceTerms
from rejsched.problems.errors import TooLarge
from rejsched.problems.json_types import JsonRecord
from rejsched.runtime import compiler
from rejsched.runtime.clock import NEVER

if TYPE_CHECKING:
    from rejsched.checker.certificates.label_kernel import Jobs, Labels

KERNEL = f"{__package__}.label_kernel"
MOST_JOBS = 500  # a label's size and its number of extensions grow with the number of jobs
# The most labels stored, which take up to 600 MB. The hash tables need a power of two.
MOST_LABELS = 2**23
_WORK_BETWEEN_POLLS = 5 * 10**6  # this many steps take some milliseconds
# The label table has _ROWS_PER_WIDTH * beam width rows for each end time.
_ROWS_PER_WIDTH = 4


class LabelResult(NamedTuple):
    weight: int  # an upper bound on the weight of every sequence
    jobs: list[int]  # the best sequence found, or [] if none had the weight asked for
    complete: bool  # whether the beam was wide enough for the search to be exact


def upper_bound(instance: Instance, proof: JsonRecord, makespan: int) -> int:
    claimed = instance.total_weight - fields.field(proof, "cost")
    found = search(instance, proof, makespan, claimed + 1, MOST_LABELS)
    if not found.complete:
        raise TooLarge("there are too many sequences to search again; not checked")
    return found.weight


def search(
    instance: Instance,
    proof: JsonRecord,
    makespan: int,
    target: int,
    width: int,
    poll: Callable[[int], object] = bool,
) -> LabelResult:
    """Find the best sequence of weight `target` or more. `poll` receives counts of work done."""
    from rejsched.checker.certificates import label_kernel as kernel  # loads numba
    from rejsched.checker.certificates.sequence_kernel import UNREACHED

    classes, groups = classes_and_groups(instance, makespan, instance.pause)
    grid, unit = fields.field(proof, "grid"), Fraction(*fields.unit(proof))
    if not (_suits(instance, classes, grid) and unit):
        raise Unsound("`labels` is for one machine with setups or late costs, and a unit above 0")
    [only], duals = classes, ScaledDuals(fields.prices(proof, len(groups)), 0, 1, unit)
    items = items_on_grid(only, {group[0]: number for number, group in enumerate(groups)}, grid)
    terms, costs = SequenceTerms(only, grid), only.machine_type.costs
    paths = terms.paths(items, duals.values(items), [True] * len(items), duals)
    compiler.ensure_ready([KERNEL, sequences.KERNEL], NEVER)
    gains = sequences.gains_along(paths)

    # The kernel lists the jobs by their latest starts.
    latest = (paths.deadline - paths.length).tolist()
    numbers = sorted(range(len(items)), key=latest.__getitem__)
    listed = [items[terms.order[number]].group for number in numbers]
    names = [groups[group][0] for group in listed]
    weights = [math.ceil(instance.weights[job] / unit) for job in names]
    surpluses = [w - duals.groups[group] for w, group in zip(weights, listed, strict=True)]
    # Check for overflow. A label's bound sums its value, the remaining jobs' weights less their
    # duals, and the best path onwards. Each job, and the machine itself, adds at most three costs,
    # each capped at MOST_CHARGE.
    charges = 4 * MOST_CHARGE * (len(items) + 1)
    value = sum(map(abs, surpluses)) + sum(duals.groups) + charges
    largest = 2 * value + terms.times * max(duals.groups)
    if largest >= -UNREACHED:  # passing this test also makes twice any bound fit in int64
        raise Unsound("a dual is too large, or their unit too small")
    mandatory = [job in instance.mandatory for job in names]
    jobs = _jobs(numbers, terms, surpluses, mandatory, sorted(latest), largest)

    labels = _no_labels(len(names), terms.times, width)
    labels.rows[0, kernel.VALUE] = -min(duals.charge(costs.fixed if costs else 0), MOST_CHARGE)
    labels.totals[kernel.TARGET] = min(max(math.ceil(target / unit), UNREACHED), -UNREACHED)
    time = 0
    poll(len(gains) * len(paths.alone) // 2)
    while time < terms.times:
        time = kernel.extend_labels(paths, gains, jobs, labels, time, _WORK_BETWEEN_POLLS)
        poll(int(labels.totals[kernel.WORK]))
        labels.totals[kernel.WORK] = 0

    totals, sequence = labels.totals.tolist(), []
    label = totals[kernel.FOUND_LABEL]
    while label:
        sequence.append(names[labels.rows[label, kernel.JOB]])
        label = labels.rows[label, kernel.PARENT]
    reached = [value for value in (totals[kernel.FOUND], totals[kernel.CUT]) if value > UNREACHED]
    most = max([target - 1, *(math.floor(value * unit) for value in reached)])
    if not instance.mandatory:  # the empty schedule pays no fixed cost
        most = max(most, 0)
    return LabelResult(most, sequence[::-1], totals[kernel.CUT] == UNREACHED)


def _suits(instance: Instance, classes: list[MachineClass], grid: int) -> bool:
    """Return whether there is one machine, with setups or late costs, few jobs and no budget.

    Labels are extended in the order of their ends, so each job must last at least one grid step.
    """
    if len(classes) != 1 or instance.budget is not None:
        return False
    [only] = classes
    is_small = only.machines == 1 and len(only.windows) <= MOST_JOBS
    return only.sequenced and is_small and all(window[1] >= grid for window in only.windows)


def _jobs(
    numbers: list[int],
    terms: SequenceTerms,
    surpluses: list[int],
    mandatory: list[bool],
    latest_starts: list[int],
    largest: int,
) -> "Jobs":
    from rejsched.checker.certificates.label_kernel import BITS, Jobs

    bits = sum(1 << k for k, is_mandatory in enumerate(mandatory) if is_mandatory)
    bit_words = [bits >> first & 2**BITS - 1 for first in range(0, len(numbers) + 1, BITS)]
    expired = [bisect_left(latest_starts, time) for time in range(terms.times)]
    return Jobs(
        number=tables.words(numbers, largest),
        family=tables.words([terms.family[number] for number in numbers], largest),
        surplus=tables.words(surpluses, largest),
        mandatory=tables.words(mandatory, largest),
        mandatory_bits=tables.words(bit_words, 2**BITS),
        expired=tables.words(expired, largest),
    )


def _no_labels(jobs: int, times: int, width: int) -> "Labels":
    """Allocate tables that hold only the empty label. Memory that is never used costs nothing."""
    from rejsched.checker.certificates import label_kernel as kernel
    from rejsched.checker.certificates.sequence_kernel import UNREACHED

    needed = min(_ROWS_PER_WIDTH * width * times, times * jobs << jobs)
    size, blank = min(MOST_LABELS, 1 << needed.bit_length()), tables.blank_words
    totals = blank(kernel.WORK + 1)
    totals[[kernel.FOUND, kernel.CUT]] = UNREACHED
    totals[kernel.USED], totals[kernel.FREE] = 1, -1
    return kernel.Labels(
        rows=blank(size, kernel.DONE + jobs // kernel.BITS + 1),
        first=blank(times) - 1,
        number=blank(times),
        least=blank(times) + UNREACHED,
        extended=blank(2 * size) - 1,
        waiting=blank(2 * size),
        ahead=blank(jobs + 1),
        levels=blank(kernel.LEVELS),
        totals=totals,
        width=width,
    )
