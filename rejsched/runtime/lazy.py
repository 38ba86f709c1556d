"""Public names that load on first use, so that a command pays only for what it runs."""

from collections.abc import Callable
from importlib import import_module
from typing import Any


def exports(package: str, names: dict[str, list[str]]) -> tuple[list[str], Callable[[str], Any]]:
    """A package's `__all__` and `__getattr__`, from {module: names}; "" lists subpackages."""
    homes = {name: module for module, members in names.items() for name in members}

    def load(name: str) -> Any:
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        home = homes[name] or name
        module = import_module(home if home.startswith(".") else f".{home}", package)
        return getattr(module, name) if homes[name] else module

    return sorted(homes), load


class LazyModule:
    """Stands for a module that is slow to import, until one of its names is used."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __getattr__(self, attribute: str) -> Any:
        return getattr(import_module(self._name), attribute)
