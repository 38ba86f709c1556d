"""What every pricer is given, and what it must give back.

A pricer finds the most valuable pattern for one machine of a class. A pattern is worth the duals
of its jobs, less its cost; the caller takes off a machine's fixed cost.

A pricer is a module with two functions. (instance.py defines groups, classes and pairs.)

    new_scratch(classes, own, copies) -> its working memory, for the classes numbered in `own`
    price(classes, own, request, found, scratch) -> the number of table cells that it went through

For each of its classes that has machines, `price` must

1. set `found.best` to a number that no feasible pattern exceeds. Bounds rest on this alone. The
   pricer may solve a relaxation, but none weaker than the certificate checker's;
2. add a pattern that attains `found.best`;
3. if `request.extra` allows, add more patterns that are worth over the class's threshold: the best
   one through each job that no pattern so far holds. Such varied patterns make column generation
   converge in far fewer rounds.
"""

from typing import NamedTuple

from rejsched.runtime.kernel_types import Floats, Ints, Table

# A row of `Terms.changes` describes one setup: the family that it leads to, its length, and the
# earliest time at which it may begin.
TO, SETUP, BEGIN = range(3)
# A product of floats is multiplied by this, so that rounding can never make a cost too high.
JUST_BELOW_ONE = 1 - 1e-12


class Terms(NamedTuple):
    """The setup and lateness data (`SequenceTerms`) of all machine classes, as flat arrays."""

    # This is the number of job families of each machine class, or 0 if the class has neither setups
    # nor late costs.
    families: Ints
    first_setup: Ints  # Machine class c's part of `setups` starts at first_setup[c].
    # Machine class c has the slice first_time[c]:first_time[c + 1] of `clock` and `period_end`.
    first_time: Ints
    # This holds each machine class's matrix of setup times [next family, previous family],
    # flattened.
    setups: Ints
    # This has a row for each setup, sorted by previous family and then by length.
    changes: Table
    clock: Ints
    period_end: Ints
    family: Ints  # `family`, `alone`, `skippable` and `due` are indexed by job-class pair.
    alone: Ints
    skippable: Ints
    due: Ints


class Classes(NamedTuple):
    """All (job group, machine class) pairs, by class and then by deadline or release date."""

    first: Ints  # Machine class c has the job-class pairs in range(first[c], first[c + 1]).
    # For each machine class, this many classes (itself included) may share its pricing table.
    sharing: Ints
    group: Ints
    length: Ints
    release: Ints
    deadline: Ints  # A negative deadline means that the job group may not run on the machine class.
    by_deadline: Ints  # This lists each machine class's job-class pairs, the latest deadline first.
    # For each job-class pair, this is the fraction of the energy budget that one job uses.
    share: Floats
    terms: Terms


class Request(NamedTuple):
    """The input of one pricing round. Duals and costs are scaled to integers."""

    # This is each job group's dual. Unless all machine classes use the sequence pricer, the jobs'
    # duals sum to less than 2**31, so that pricing tables can hold 32-bit integers.
    duals: Ints
    copies: Ints
    machines: Ints  # Each machine class has this many machines. A class without any is skipped.
    # Besides the best pattern, a pricer returns for machine class c only patterns worth more than
    # `threshold[c]`.
    threshold: Floats
    charges: Ints  # This is the cost of running one job of each job-class pair.
    # This is each job-class pair's cost per unit of lateness, measured on `Terms.clock`.
    late_charges: Ints
    setup_charges: Ints  # This is each machine class's cost per grid step of setup time.
    most_charge: int  # The cost of one late job or one setup is capped at this, to avoid overflow.
    energy: float  # This is the dual of the energy budget's constraint.
    extra: int  # A pricer may return this many patterns per machine class besides the best one.
    # If machine classes share a pricing table, each class seeks extra patterns for only some of the
    # jobs. The round number decides which jobs.
    round_number: int
    # If 1, a slow pricer may skip duty 2, and give a weak `found.best`.
    is_quick: int


class Found(NamedTuple):
    """The output of one pricing round, which the pricers write into."""

    best: Ints  # For each machine class, no pattern is worth more than this.
    # Row 0 is (the number of patterns, 0). Each later row describes a pattern, as (machine class,
    # end of the pattern's slice of `jobs`).
    patterns: Table
    jobs: Table  # Each job of each pattern has a row (job group, start time).
    # For each job-class pair, this is the value of the best pattern that contains the pair. It is
    # set only if extra patterns were sought.
    through: Ints
    held: Ints  # This is 1 for each job group that appears in a pattern found in this round.
