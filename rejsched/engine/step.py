"""A step is one method of the search, with a test of when it applies. steps.py lists them."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from typing import Generic, TypeVar

Subject = TypeVar("Subject")
Returned = TypeVar("Returned")


class Ability(Enum):
    """An algorithm whose presence in the list of steps makes some other steps unnecessary."""

    LABELLING = auto()
    BIN_EXCHANGE = auto()


def always(_: object) -> bool:
    return True


@dataclass(frozen=True)
class Step(Generic[Subject, Returned]):
    """A named method of the search, which `run` carries out.

    `supports` says whether the step applies. It is called whenever the step is due, so it must be
    quick and must not search. Other steps can ask whether the list includes what this one
    `provides`.
    """

    name: str
    run: Callable[[Subject], Returned]
    supports: Callable[[Subject], bool] = always
    provides: Ability | None = None
