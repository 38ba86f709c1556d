"""Confirm schedules and bounds from the user's numbers, with integers and fractions alone.

It imports nothing of the search. docs/certificates.md gives the format of each kind of
certificate, and says why its bound holds.
"""

from rejsched.checker.certificates.bound import affordable, proved_bound
from rejsched.checker.report import Report, check
from rejsched.checker.schedule.rules import objective, violations

__all__ = ["Report", "affordable", "check", "objective", "proved_bound", "violations"]
