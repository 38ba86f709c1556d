"""Pricing data, on a time grid, for a class of machines on which the order of jobs matters.

Such a class has setups, late costs, or a fixed cost shared by several open periods. By default,
times and costs are rounded down to the grid, so pricing solves a relaxation.
"""

from dataclasses import dataclass

import numpy as np

from rejsched.problems.errors import TooLarge
from rejsched.shop.arrays import Array, ceil_div
from rejsched.shop.classes import MachineClass

# The limit on the pricing DP's states, (grid times * families), so that its tables fit in memory.
_MOST_STATES = 2**22
# The limit on the number of grid times, so that the pricing DP's sums cannot overflow an int64.
_MOST_STEPS = 2**19
# An upper bound on the duals once they are scaled to integers. Scaled costs may be capped at it.
MOST_CHARGE = 2**40
_MOST_FAMILIES = 1500  # the table of setups grows with the square of this number
# Lateness is measured in units of about horizon / _CLOCK_RANGE, so that its cost fits in an int64.
_CLOCK_RANGE = 2**21
# The most families for which setups are tested for the triangle inequality, which takes cubic time.
_TRIANGLE_FAMILIES = 200


@dataclass(frozen=True)
class SequenceTerms:
    """The pricing data of a machine class on which job order matters.

    Times are in steps of the pricing DP's time grid. An array has an entry for each job that the
    class can run, unless its comment says otherwise.
    """

    family: Array
    # Setup times from the row's family to the column's. The last row is for a machine's first job.
    setups: Array
    early: bool  # whether a setup may be done before its job is released
    skippable: Array  # whether leaving the job out of a sequence never lengthens a setup
    # For each grid time, the end of the open period that contains it. No job may run past that end.
    period_end: Array
    # For each grid time, the real time including closed hours, in units of
    # (machine_type.horizon // _CLOCK_RANGE + 1) ticks.
    clock: Array
    due: Array  # due dates, in the same unit as `clock`
    late: Array  # the cost of ending one unit of `clock` after `due`
    setup_cost: int  # the cost of each grid step of setup time
    setup_energy: int

    @classmethod
    def of(cls, c: MachineClass, grid: int, round_up: bool = False) -> "SequenceTerms":
        """Return the pricing data for time step `grid`. Setups round down, unless `round_up`."""
        machine_type, steps = c.machine_type, c.horizon // grid + 1
        family, exact = _setups(c)
        if steps * len(exact) > _MOST_STATES or steps > _MOST_STEPS:
            raise TooLarge("the table of times and families would be too large")
        setups = np.minimum(ceil_div(exact, grid) if round_up else exact // grid, steps).astype(int)
        # Pricing omits jobs shorter than one grid step, yet running one changes the machine's
        # family. So the setup into family f is capped at the shortest from such a job to f.
        bridges = np.unique(family[c.lengths < grid])
        setups = np.minimum(setups, setups[bridges].min(axis=0, initial=steps))
        early = not machine_type.setups or machine_type.setups.early
        skippable = _never_shortens(exact)[family] if early else np.zeros(len(family), bool)
        times = np.arange(steps).astype(machine_type.lengths.dtype)
        ends = np.append(np.minimum(c.breaks // grid, steps).astype(int), steps)
        part = machine_type.horizon // _CLOCK_RANGE + 1
        due = late = np.zeros(len(family), int)
        # Lateness that a job already has at time 0 is counted in `MachineClass.costs`.
        if costs := machine_type.costs:
            due = ceil_div(np.maximum(costs.due[c.jobs], 0), part).astype(int)
            late = costs.late[c.jobs].astype(object) * part
        return cls(
            family=family,
            setups=setups,
            early=early,
            skippable=skippable,
            period_end=ends[np.searchsorted(ends, np.arange(steps), side="right")],
            clock=(machine_type.time_at(times * (grid * c.step)) // part).astype(int),
            due=due,
            late=late,
            setup_cost=(costs.per_tick if costs else 0) * c.step * grid,
            setup_energy=c.energy_rate * grid,
        )

    @property
    def alone(self) -> Array:
        """For each job, whether it is the only one of its family."""
        return np.asarray(np.bincount(self.family)[self.family] == 1)


def family_count(c: MachineClass) -> int:
    return len(_families(c)[0]) if c.machine_type.setups else 1


def _families(c: MachineClass) -> tuple[Array, Array]:
    """Return the setup families on this machine class, and each job's index into that array.

    If a setup cannot begin before its job's release, families are split by release date, so that
    all jobs of a family have the same earliest setup start.
    """
    assert c.machine_type.setups
    given, begins = c.machine_type.setups.family[c.jobs], np.zeros(len(c.jobs), int)
    if not c.machine_type.setups.early:
        begins = np.unique(c.releases, return_inverse=True)[1]
    pairs, family = np.unique(given * len(given) + begins, return_inverse=True)
    return pairs // len(given), family


def least_grid(c: MachineClass) -> int:
    """Return the smallest time step at which this machine class's pricing DP is not too large."""
    return c.horizon // (min(_MOST_STEPS, _MOST_STATES // (family_count(c) + 1)) - 1) + 1


def _setups(c: MachineClass) -> tuple[Array, Array]:
    """Return (each job's family index, the table of setup times in units of `c.step` ticks)."""
    if (setups := c.machine_type.setups) is None:
        return np.zeros(len(c.jobs), int), np.zeros((2, 1), c.lengths.dtype)
    families, family = _families(c)
    if len(families) > _MOST_FAMILIES:
        raise TooLarge("there are too many families for a table of their setups")
    return family, np.vstack((setups.table(families), setups.first[families])) // c.step


def _never_shortens(setups: Array) -> Array:
    """Return for each family f whether setup(a, b) <= setup(a, f) + setup(f, b) for all a, b."""
    families = range(setups.shape[1])
    if len(families) > _TRIANGLE_FAMILIES:
        return np.zeros(len(families), bool)
    return np.array([(setups <= setups[:, [by]] + setups[by]).all() for by in families])
