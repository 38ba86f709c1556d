"""Confirm schedules and bounds with integers and fractions alone.

Schedules are judged by code of its own, on the numbers as the user gave them. For bounds, it shares
with the search the whole-number form of a problem, and its reduction to classes of machines. The
search also calls three of its arguments: `segments`, `pooled` and `exhaustive`.
docs/certificates.md gives the format and the argument behind each kind of certificate.
"""

from rejsched.checker.certificate import affordable, proved_bound
from rejsched.checker.report import Report, check
from rejsched.checker.schedule import objective, violations

__all__ = ["Report", "affordable", "check", "objective", "proved_bound", "violations"]
