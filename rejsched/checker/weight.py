"""Upper bounds on the accepted weight in a shop with any features.

A schedule's weight is that of its jobs, less their costs. A bound of `infeasible_weight` or below
says that the mandatory jobs cannot all run. Without costs, that is any bound below 0.
"""

from rejsched.checker import exhaustive, labels, pooled, segments, tree
from rejsched.checker.fields import Record, Unsound
from rejsched.shop.shop import Shop


def _exhaustive(shop: Shop, _: Record, makespan: int) -> int:
    best = exhaustive.optimum(shop, makespan)
    return shop.infeasible_weight if best is None else shop.total_weight - best.cost


_AT_ONE_MAKESPAN = {
    "tree": tree.upper_bound,
    "labels": labels.upper_bound,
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
