"""The kinds of certificate that bound a schedule's weight in a problem with any features.

A bound of `infeasible_weight` or below says that the mandatory jobs cannot all run. Without costs,
that is any bound below 0.
"""

from rejsched.checker.certificates import exhaustive, labels, pooled, segments, tree
from rejsched.checker.certificates.fields import Unsound
from rejsched.checker.certificates.instance import Instance
from rejsched.problems.json_types import JsonRecord

_AT_ONE_MAKESPAN = {
    "tree": tree.upper_bound,
    "labels": labels.upper_bound,
    "pooled": pooled.upper_bound,
    "exhaustive": exhaustive.upper_bound,
}
KINDS = ("segments", *_AT_ONE_MAKESPAN)


def upper_bounds(instance: Instance, proof: JsonRecord, makespans: list[int]) -> list[int]:
    """For each of the rising `makespans`, bound the weight of the schedules that end by then."""
    if (kind := str(proof.get("kind"))) not in KINDS:
        raise Unsound("its kind is not one for this problem")
    if kind == "segments":
        return segments.upper_bounds(instance, proof, makespans)
    return [_AT_ONE_MAKESPAN[kind](instance, proof, makespans[-1])] * len(makespans)
