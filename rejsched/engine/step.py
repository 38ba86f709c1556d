"""What a step is. steps.py has the list."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from typing import Generic, TypeVar

Subject = TypeVar("Subject")
Returned = TypeVar("Returned")


class Ability(Enum):
    """A method that some steps leave their work to, if the list of steps includes it."""

    LABELLING = auto()
    BIN_EXCHANGE = auto()


def always(_: object) -> bool:
    return True


@dataclass(frozen=True)
class Step(Generic[Subject, Returned]):
    """`supports` is asked each time that the step is due, and does no searching of its own."""

    name: str
    run: Callable[[Subject], Returned]
    supports: Callable[[Subject], bool] = always
    provides: Ability | None = None
