"""What every pricer is given, and what it must give back.

A pricer finds the most valuable pattern for one machine of a class. A pattern is worth the duals
of its jobs, less its cost; the caller takes off a machine's fixed cost.

A pricer is a module with two functions. (instance.py defines groups, classes and pairs.)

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

# These are the columns of `Terms.changes`: the next family, the length of the setup, and the
# earliest time at which the setup may begin.
TO, SETUP, BEGIN = range(3)
# A product of floats is multiplied by this, so that rounding can never make a cost too high.
JUST_BELOW_ONE = 1 - 1e-12


class Terms(NamedTuple):
    """The `SequenceTerms` of all classes, side by side."""

    families: Ints  # Each class has this many families, or 0 if it is not sequenced.
    first_setup: Ints  # Class c's part of `setups` runs from first_setup[c] to first_setup[c + 1].
    first_time: Ints  # This marks each class's part of `clock` and `period_end` in the same way.
    setups: Ints  # The setup times are flattened, with one row for each family that they lead to.
    # This lists the setups by the family that they start from, and then by rising length.
    changes: Table
    clock: Ints
    period_end: Ints
    family: Ints  # This array and the three below it have one item for each pair.
    alone: Ints
    skippable: Ints
    due: Ints


class Classes(NamedTuple):
    """The pairs of all classes. Within a class, they are sorted by deadline or by release date."""

    first: Ints  # Class c has the pairs from first[c] up to first[c + 1].
    sharing: Ints  # For each class, this counts the classes that are likely to use its table.
    group: Ints
    length: Ints
    release: Ints
    deadline: Ints  # A negative deadline bars the pair.
    by_deadline: Ints  # This lists each class's pairs, the latest deadline first.
    share: Floats  # One job of each pair uses this share of the budget.
    terms: Terms


class Request(NamedTuple):
    """The input of one pricing round. Duals and costs are scaled to integers."""

    # Each group has a dual. Where there are tables, the duals of all jobs sum to less than 2**31.
    duals: Ints
    copies: Ints
    machines: Ints  # Each class has this many machines. A class without any is skipped.
    threshold: Floats  # An extra pattern must be worth more than its class's threshold.
    charges: Ints  # This is the cost of running one job of each pair.
    late_charges: Ints  # Each pair costs this for each unit of `Terms.clock` by which it is late.
    setup_charges: Ints  # Each class costs this for each grid step of setup.
    most_charge: int  # The cost of one late job or one setup is cut to this, to avoid overflow.
    energy: float  # This is the dual of the whole budget.
    extra: int  # A class may give this many patterns beyond its best.
    # Classes that share a table each try only some jobs. This number changes which ones from round
    # to round.
    round_number: int


class Found(NamedTuple):
    """The output of one pricing round, which the pricers write into."""

    best: Ints  # No pattern of a class is worth more than this.
    # Row 0 is (the number of patterns, 0). Each later row is (a pattern's class, where its jobs end
    # in `jobs`).
    patterns: Table
    jobs: Table  # Each job of each pattern has a row (group, start).
    # If extra patterns were sought, this has the value of the best pattern that holds each pair.
    through: Ints
    held: Ints  # A group has 1 here if a pattern of this round holds it.
