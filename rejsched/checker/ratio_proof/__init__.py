"""Confirm a saved proof of a worst ratio, in fractions and without a solver.

docs/prove-a-ratio.md gives the format and the argument. Only the `Setting`, which says what is
being claimed, is shared with the prover.
"""

from rejsched.checker.ratio_proof.confirmation import FORMAT, MARK, RESTS_ON_RUN, confirm
from rejsched.checker.ratio_proof.setting import Setting

__all__ = ["FORMAT", "MARK", "RESTS_ON_RUN", "Setting", "confirm"]
