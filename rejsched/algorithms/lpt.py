"""Graham's LPT rule, which Beaumont et al. use as the baseline that rejects nothing."""

from fractions import Fraction

from rejsched.algorithms.outcome import Outcome
from rejsched.runtime.clock import Clock
from rejsched.shop.identical import MakespanData
from rejsched.subroutines import list_scheduling as listing


def lpt(data: MakespanData, clock: Clock) -> Outcome:
    """Run LPT. Its ratio is 4/3 - 1/(3m) if every job is mandatory, and unbounded otherwise."""
    jobs, m = len(data.sizes), data.machines
    guarantee = Fraction(4 * m - 1, 3 * m) if len(data.mandatory) == jobs else None
    return Outcome(listing.lpt(range(jobs), data.sizes, m), guarantee)
