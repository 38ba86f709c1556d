"""Extensions that a problem may use. Without any, machines are identical and always open."""

from enum import StrEnum


class Feature(StrEnum):
    """An extension that a problem may use. Each value is its name in messages to the user."""

    RELEASES = "release dates"
    SPEEDS = "speeds"
    TIMES_BY_MACHINE = "times that differ by machine"
    HOURS = "working hours"
    ENERGY_RATES = "energy rates"
    MANDATORY = "mandatory jobs"
    SETUPS = "setups"
    ORDERS = "orders"

    __repr__ = str.__repr__
