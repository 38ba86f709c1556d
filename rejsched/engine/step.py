"""What a step is. steps.py has the list."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields, replace
from typing import TYPE_CHECKING, Any, Generic, TypeVar

if TYPE_CHECKING:
    from rejsched.engine.local_search.runs import Aim, Searcher
    from rejsched.engine.state import SearchState
    from rejsched.engine.subproblem import Packing, Turn

Subject = TypeVar("Subject")
Returned = TypeVar("Returned")


def always(_: object) -> bool:
    return True


@dataclass(frozen=True)
class Step(Generic[Subject, Returned]):
    """`supports` is asked each time that the step is due, and does no searching of its own."""

    name: str
    run: Callable[[Subject], Returned]
    supports: Callable[[Subject], bool] = always


@dataclass(frozen=True)
class Steps:
    first: tuple["Step[SearchState, None]", ...]  # they run even if the time is up
    quick: tuple["Step[SearchState, None]", ...]  # once each, without compiled code
    search: tuple["Step[Turn, bool]", ...]  # in rounds; each says whether more effort would help
    packing: tuple["Step[Packing, None]", ...]  # a tree calls the first that supports its jobs
    local_search: tuple["Step[Aim, Searcher]", ...]  # on the second core
    last: tuple["Step[SearchState, None]", ...]  # once no step of the search can do more

    def __iter__(self) -> Iterator[Step[Any, Any]]:
        return (step for stage in fields(self) for step in getattr(self, stage.name))

    def only(self, *names: str) -> "Steps":
        if unknown := set(names).difference(step.name for step in self):
            raise ValueError(f"there is no step {min(unknown)!r}")
        stages = {stage.name: getattr(self, stage.name) for stage in fields(self)}
        kept = {name: tuple(s for s in steps if s.name in names) for name, steps in stages.items()}
        return replace(self, **kept)

    def without(self, *names: str) -> "Steps":
        dropped = {step.name for step in self.only(*names)}
        return self.only(*(step.name for step in self if step.name not in dropped))
