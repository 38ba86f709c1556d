"""What a problem can have that the papers' problems lack."""

from enum import StrEnum


class Feature(StrEnum):
    """Code asks for a member, as in `Feature.SETUPS in problem.features`. Users see its text."""

    RELEASES = "release dates"
    SPEEDS = "speeds"
    TIMES_BY_MACHINE = "times that differ by machine"
    HOURS = "working hours"
    ENERGY_RATES = "energy rates"
    MANDATORY = "mandatory jobs"
    SETUPS = "setups"
    ORDERS = "orders"

    __repr__ = str.__repr__
