"""Objects that cannot change once they are built, so that nothing cached on them goes stale."""

from collections.abc import Callable
from dataclasses import FrozenInstanceError
from functools import wraps
from typing import Any, TypeVar, cast

AnyFrozen = TypeVar("AnyFrozen", bound="Frozen")
Derived = TypeVar("Derived")


class Frozen:
    """Attributes can be set until the outermost `__init__` returns.

    `cached_property`, `copy` and `pickle` write to `__dict__` directly, and so still work.
    """

    _frozen = False

    def __init_subclass__(cls) -> None:
        build = cls.__init__

        @wraps(build)
        def build_and_freeze(self: "Frozen", *args: Any, **kwargs: Any) -> None:
            build(self, *args, **kwargs)
            if type(self) is cls:
                self._frozen = True

        cls.__init__ = build_and_freeze  # type: ignore[method-assign,assignment]

    def __setattr__(self, name: str, value: object) -> None:
        if self._frozen:
            raise FrozenInstanceError(self._refusal(name))
        super().__setattr__(name, value)

    def __delattr__(self, name: str) -> None:
        raise FrozenInstanceError(self._refusal(name))

    def _refusal(self, name: str) -> str:
        """The message for an attempt to change an attribute."""
        raise NotImplementedError


def cached_on_argument(derive: Callable[[AnyFrozen], Derived]) -> Callable[[AnyFrozen], Derived]:
    """Decorate a function of one frozen object, so that its result is cached on that object."""
    key = f"{derive.__module__}.{derive.__name__}"

    @wraps(derive)
    def cached(owner: AnyFrozen) -> Derived:
        if key not in vars(owner):
            vars(owner)[key] = derive(owner)
        return cast(Derived, vars(owner)[key])

    return cached
