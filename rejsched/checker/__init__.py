"""Confirm schedules and bounds with integers and fractions alone.

Nothing here is shared with the search, so a fault would have to be made twice to go unseen.
docs/certificates.md gives the format and the argument behind each kind of certificate.
"""

from rejsched.checker.certificate import affordable, proved_bound
from rejsched.checker.report import Report, check
from rejsched.checker.schedule import objective, violations

__all__ = ["Report", "affordable", "check", "objective", "proved_bound", "violations"]
