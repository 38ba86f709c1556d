"""Upper bounds on the accepted weight in a shop with any features.

A bound below 0 says that the mandatory jobs cannot all run.
"""

from rejsched.checker import exhaustive, pooled, segments, tree
from rejsched.checker.fields import Record, Unsound
from rejsched.problems.shop import Shop


def _exhaustive(shop: Shop, _: Record, makespan: int) -> int:
    best = exhaustive.optimum(shop, makespan)
    return -1 if best is None else shop.total_weight - best.cost


_AT_ONE_MAKESPAN = {
    "tree": tree.upper_bound,
    "pooled": pooled.upper_bound,
    "exhaustive": _exhaustive,
}
KINDS = ("segments", *_AT_ONE_MAKESPAN)


def upper_bounds(shop: Shop, argument: Record, makespans: list[int]) -> list[int]:
    """For the schedules that end by each of the rising `makespans`."""
    if (kind := str(argument.get("kind"))) not in KINDS:
        raise Unsound("its kind is not one for this problem")
    if kind == "segments":
        return segments.upper_bounds(shop, argument, makespans)
    return [_AT_ONE_MAKESPAN[kind](shop, argument, makespans[-1])] * len(makespans)
