"""Notice that a function draws random numbers, though its answer may seldom show it."""

import inspect
import os
import pickle
import random
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any, TypeVar

import numpy as np

T = TypeVar("T")

_GENERATORS = random.Random, np.random.Generator, np.random.RandomState


class RandomnessWatch:
    """A function that seeds its generator leaves it in the same state after every run."""

    def __init__(self, function: Callable[..., object]) -> None:
        kept = (value for value in within_reach(function) if isinstance(value, _GENERATORS))
        self._generators = [g for g in kept if not isinstance(g, random.SystemRandom)]
        self._last_states = self._states()
        self.drew = False

    def second_run(self, run: Callable[[], T]) -> T:
        """Sets `drew` if `run` asks the system for a seed, or moves a lasting generator on.

        Reading the states is slow, so it is done once a path unless they have changed.
        """
        with self._watching_seeds():
            result = run()
        if (states := self._states()) != self._last_states:
            run()
            self._last_states = self._states()
            self.drew |= self._last_states != states
        return result

    @contextmanager
    def _watching_seeds(self) -> Iterator[None]:
        seed, urandom = random.Random.seed, os.urandom

        def watched_seed(generator: random.Random, a: Any = None, version: int = 2) -> None:
            self.drew |= a is None
            seed(generator, a, version)

        def watched_urandom(size: int) -> bytes:
            self.drew = True
            return urandom(size)

        _install(watched_seed, watched_urandom)
        try:
            yield
        finally:
            _install(seed, urandom)

    def _states(self) -> tuple[object, ...]:
        _, key, *rest = np.random.get_state()
        return random.getstate(), np.asarray(key).tobytes(), rest, pickle.dumps(self._generators)


def _install(seed: Callable[..., None], urandom: Callable[[int], bytes]) -> None:
    """`secrets` and numpy get their entropy through `random._urandom`."""
    for owner, name, value in (
        (random.Random, "seed", seed),
        (random, "_urandom", urandom),
        (os, "urandom", urandom),
    ):
        setattr(owner, name, value)


def within_reach(function: Any) -> Iterator[Any]:
    """Yield the values in a function's module, closure, defaults and attributes."""
    if isinstance(function, partial):
        yield from (*function.args, *function.keywords.values(), *within_reach(function.func))
        return
    yield from getattr(getattr(function, "__self__", function), "__dict__", {}).values()
    yield from getattr(function, "__globals__", {}).values()
    with suppress(TypeError, ValueError):
        yield from (p.default for p in inspect.signature(function).parameters.values())
        yield from inspect.getclosurevars(function).nonlocals.values()
