"""What every pricer is given, and what it must give back.

A pricer finds the most valuable pattern for one machine of a class. A pattern is worth the duals
of its jobs, less its cost; the caller takes off a machine's fixed cost.

A pricer is a module with two functions:

    new_scratch(classes, own, copies) -> its working memory, for the classes numbered in `own`
    price(classes, own, request, found, scratch) -> the number of table cells that it went through

For each of its classes that has machines, `price` must

1. set `found.best` to a number that no feasible pattern exceeds. Bounds rest on this alone. It may
   relax the class, but no further than the checker does;
2. add a pattern that attains it;
3. if `request.extra` allows, add more patterns that are worth over the class's threshold: the best
   one through each job that no pattern so far holds. Those have little in common, which saves most
   of the rounds that the best few patterns would take.
"""

from typing import NamedTuple

from rejsched.runtime.kernel_types import Floats, Ints, Table

TO, SETUP, BEGIN = range(3)  # of a change: the next family, its setup, and when that may begin
# A product of floats is multiplied by this, so that rounding can never make a cost too high.
JUST_BELOW_ONE = 1 - 1e-12


class Terms(NamedTuple):
    """The `SequenceTerms` of all classes, side by side."""

    families: Ints  # for each class; 0 if it is not sequenced
    first_setup: Ints  # for each class and one more, where its part of `setups` begins
    first_time: Ints  # the same for `clock` and `period_end`
    setups: Ints  # a row for each family that they lead to
    changes: Table  # the same by the family that they start from, and then by rising length
    clock: Ints
    period_end: Ints
    family: Ints  # for each entry, like all that follow
    alone: Ints
    skippable: Ints
    due: Ints


class Classes(NamedTuple):
    """An entry is a group of jobs on a class. They come by deadline, or by release date."""

    first: Ints  # for each class and one more, where its entries begin
    sharing: Ints  # for each class, how many are likely to use the same table
    group: Ints
    length: Ints
    release: Ints
    deadline: Ints  # negative where the entry is barred
    by_deadline: Ints  # each class's entries, the latest deadline first
    share: Floats  # of the budget
    terms: Terms


class Request(NamedTuple):
    duals: Ints  # for each group; where there are tables, all copies together stay below 2**31
    copies: Ints
    machines: Ints  # for each class; one without any is skipped
    threshold: Floats  # for each class
    charges: Ints  # for each entry, its cost in the duals' unit
    late_charges: Ints  # for each entry, and each part of the clock
    setup_charges: Ints  # for each class, and each step
    most_charge: int  # a product of those two with a time is cut to this
    energy: float  # the dual of the whole budget
    extra: int  # the most patterns for a class, beyond its best
    round_number: int  # rotates the jobs that classes with one table try


class Found(NamedTuple):
    best: Ints  # for each class
    patterns: Table  # rows (class, where its jobs end in `jobs`); row 0 is (their number, 0)
    jobs: Table  # rows (group, start), one for each copy
    through: Ints  # for each entry, the best pattern that holds it, if others were looked for
    held: Ints  # for each group, whether a pattern of this round holds it
