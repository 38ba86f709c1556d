"""The best path over time and last family, forward from time 0. The search goes backward.

A job may come back on a path, except straight after itself, or after one other job when both are
alone in their families. It is compiled, and works in machine words alone.
"""

from typing import NamedTuple

from rejsched.runtime.jit import NONE, helper, kernel
from rejsched.runtime.kernel_types import Ints, Table

UNREACHED = -(2**62)
# A label is (the best value, its key, the best value with another key). Its key is the path's last
# job; but in a family of one job, which says that much already, it is the job before.
BEST, KEY, OTHER = range(3)


class Paths(NamedTuple):
    first: Ints  # for each family and one more: where its jobs begin
    alone: Ints  # for each family
    setups: Table  # the last row is for a machine's first job
    length: Ints
    release: Ints
    setup_release: Ints  # when its setup may begin
    deadline: Ints
    value: Ints  # if it is on time
    due: Ints
    late: Ints
    skippable: Ints
    period_end: Ints
    clock: Ints
    setup_price: int
    most_charge: int


@helper
def _merged(best: int, key: int, other: int, value: int, name: int) -> tuple[int, int, int]:
    if value > best:
        return value, name, other if name == key else best
    return best, key, other if name == key else max(other, value)


@helper
def _ready(paths: Paths, done: Table, time: int, to: int, begin: int) -> tuple[int, int, int]:
    """The paths that are set up for a family by `time`, with a setup that starts from `begin` on.

    They are keyed by their last job.
    """
    families, best, key, other = len(paths.alone), UNREACHED, NONE, UNREACHED
    for origin in range(families + 1):
        setup = paths.setups[origin, to]
        if time - setup < begin:
            continue
        charge = min(paths.setup_price * setup, paths.most_charge)
        if origin == families:
            best, key, other = _merged(best, key, other, -charge, NONE)
            continue
        row = (time - setup) * families + origin
        if not paths.alone[origin]:
            best, key, other = _merged(best, key, other, done[row, BEST] - charge, done[row, KEY])
            best, key, other = _merged(best, key, other, done[row, OTHER] - charge, NONE - 1)
        elif origin != to:
            returns = paths.alone[to] and done[row, KEY] == paths.first[to]
            value = done[row, OTHER if returns else BEST] - charge
            best, key, other = _merged(best, key, other, value, paths.first[origin])
    return best, key, other


@helper
def _note(done: Table, row: int, value: int, name: int) -> None:
    if value > UNREACHED // 2:
        best, key, other = _merged(done[row, BEST], done[row, KEY], done[row, OTHER], value, name)
        done[row, BEST], done[row, KEY], done[row, OTHER] = best, key, other


@kernel
def longest(paths: Paths, done: Table) -> int:
    """`done` has a row for each time and family, all `UNREACHED`: the paths that end by then."""
    families, most = len(paths.alone), 0
    for time in range(len(paths.clock)):
        for row in range(max(time, 1) * families, (time + 1) * families):
            _note(done, row, done[row - families, BEST], done[row - families, KEY])
            _note(done, row, done[row - families, OTHER], NONE - 1)
        for family in range(families):
            known, best, key, other = NONE, UNREACHED, NONE, UNREACHED
            for job in range(paths.first[family], paths.first[family + 1]):
                end = time + paths.length[job]
                if time < paths.release[job] or end > min(
                    paths.deadline[job], paths.period_end[time]
                ):
                    continue
                lateness = max(0, paths.clock[end] - paths.due[job])
                value = paths.value[job] - min(paths.late[job] * lateness, paths.most_charge)
                if value <= 0 and paths.skippable[job]:
                    continue
                begin = paths.setup_release[job]
                if begin != known:
                    known = begin
                    best, key, other = _ready(paths, done, time, family, begin)
                row = end * families + family
                if paths.alone[family]:
                    _note(done, row, best + value, key)
                    _note(done, row, other + value, NONE - 1)
                else:
                    _note(done, row, (other if key == job else best) + value, job)
                most = max(most, done[row, BEST])
    return most
