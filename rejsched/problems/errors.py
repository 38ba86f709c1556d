"""The errors that callers may catch, and the limits behind some of them."""

MAX_JOBS = 10_000_000
MAX_MACHINES = 1_000_000
MAX_DIGITS = 50  # on each side of the decimal point


class InputError(ValueError):
    """The input is wrong, or is more than the chosen method can take."""


class TooLarge(InputError):
    """A table or a model would outgrow memory, so it was not built."""


class SolverError(RuntimeError):
    """A solver or a method contradicted a checked fact, so there is no result to trust."""


def printable(text: object, width: int = 60) -> str:
    """A user's text made safe for one line of a terminal, and cut to `width` characters."""
    safe = "".join(c if c.isprintable() else repr(c)[1:-1] for c in str(text)[: width + 1])
    return safe if len(safe) <= width else safe[: width - 3] + "..."
