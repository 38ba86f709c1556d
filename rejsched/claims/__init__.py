"""The papers' lemmas and theorems as code. Write a `Claim` of your own for `rejsched.verify`."""

from rejsched.claims.claim import Claim, Finding
from rejsched.claims.instances import small_problems
from rejsched.claims.oracle import objective_of, optimum

__all__ = ["Claim", "Finding", "objective_of", "optimum", "small_problems"]
