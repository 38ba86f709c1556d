"""A step is one algorithm of the search, with a test of when it applies. steps.py lists them."""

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
    """A named algorithm of the search.

    `supports` says whether the step applies. It is called before every run, so it must be quick.
    `provides` tells the other steps which `Ability` this step has.
    """

    name: str
    run: Callable[[Subject], Returned]
    supports: Callable[[Subject], bool] = always
    provides: Ability | None = None
