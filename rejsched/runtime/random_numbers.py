"""Random numbers for kernels. numba's own generator belongs to the caller, and is left alone.

This is Marsaglia's multiply-with-carry generator. Its state is one machine word, which holds the
last number in its low half and the carry in its high half.
"""

from rejsched.runtime.jit import helper
from rejsched.runtime.kernel_types import Ints

# With it, MULTIPLIER * 2**32 - 1 is a safe prime, so the period is about 2**62. It is below 2**31,
# so no step overflows.
_MULTIPLIER = 2083801278
_HALF_WORD = 2**32
_WARM_UP = 4  # steps that are thrown away, since a seed fills only the low half of the state


@helper
def seed_stream(stream: Ints, seed: int) -> None:
    """`stream` is an array of one word, and the seed is from 0 to 2**31."""
    stream[0] = seed + 1
    for _ in range(_WARM_UP):
        uniform(stream)


@helper
def uniform(stream: Ints) -> float:
    """From 0 up to, but not including, 1."""
    stream[0] = _MULTIPLIER * (stream[0] & (_HALF_WORD - 1)) + (stream[0] >> 32)
    return float((stream[0] & (_HALF_WORD - 1)) * (1 / _HALF_WORD))


@helper
def below(stream: Ints, limit: int) -> int:
    """A whole number from 0 up to, but not including, the limit. A limit of 0 gives 0."""
    return int(uniform(stream) * limit)
