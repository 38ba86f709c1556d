"""The numbers that a function is run on: linear forms in the inputs.

Whatever else a number could tell the function is refused, since the proof would not see it.
"""

import math
import sys
import traceback
from collections.abc import Callable
from fractions import Fraction
from itertools import takewhile
from numbers import Rational
from operator import add, neg, sub
from typing import Any, NoReturn, Protocol

from rejsched.proving.simplex import Form

USE_LISTS = (
    "cannot compute with an input, which has no one value; keep the numbers in lists, as in "
    "`sorted(jobs, key=lambda j: p[j])` for a sort and `loads.index(min(loads))` for argmin"
)
KEEP_NO_STATE = "make every variable that it changes afresh in each call"
_COMPARE_INSTEAD = "compare it with constants instead, as in `sum(x >= k for k in range(1, 5))`"


class Refused(BaseException):
    """Raised when a function uses a symbol in an unsupported way.

    It is not an `Exception`, so the function's own handlers let it pass.
    """

    def __init__(self, reason: str) -> None:
        super().__init__(reason)
        frames = takewhile(
            lambda entry: entry[0].f_globals.get("__name__") != "rejsched.proving.runner",
            traceback.walk_stack(sys._getframe()),
        )
        self.stack = traceback.StackSummary.extract(frames)[::-1]  # from the function inwards


class Comparer(Protocol):
    """An object that decides the outcome of each comparison between symbols."""

    rounds: bool  # whether on plain numbers the function would have used floats

    def is_positive(self, form: Form) -> bool: ...

    def refuse(self, reason: str) -> NoReturn: ...


def _refusal(reason: str) -> Callable[..., NoReturn]:
    def refuse(self: "Linear", *_: object, **__: object) -> NoReturn:
        self.run.refuse(reason)

    return refuse


class Linear:
    """A symbolic number with the value (form @ inputs) / divisor.

    The last input is the constant 1.
    """

    __slots__ = ("divisor", "form", "run")

    def __init__(self, form: Form, divisor: int, run: Comparer) -> None:
        self.form, self.divisor, self.run = form, divisor, run

    def _constant(self, value: object) -> Fraction | int:
        """A float means its shortest decimal spelling, as everywhere in rejsched."""
        if type(value) is int:
            return value
        if type(value) is Linear:
            if any(value.form[:-1]):
                self.run.refuse(
                    "multiplying or dividing by an input is not linear; for a threshold, write "
                    "`e > c * p` in place of `e / p > c`. To rank by a quotient, use `worst-case`"
                )
            return Fraction(value.form[-1], value.divisor)
        if isinstance(value, float) and math.isfinite(value):
            self.run.rounds = True
            return Fraction(repr(float(value)))
        if isinstance(value, Rational):
            return Fraction(int(value.numerator), int(value.denominator))
        what = repr(value) if isinstance(value, float) else f"a {type(value).__name__}"
        self.run.refuse(
            f"this use of an input with {what} is not linear arithmetic; "
            "use ints, Fractions or finite floats, one at a time"
        )

    def _joined(self, other: object, operation: Callable[[int, int], int]) -> tuple[Form, int]:
        if type(other) is Linear:
            if other.run is not self.run:
                self.run.refuse(f"it is not repeatable: it keeps an old number; {KEEP_NO_STATE}")
            form, divisor = other.form, other.divisor
        elif value := self._constant(other):
            form, divisor = (0,) * (len(self.form) - 1) + (value.numerator,), value.denominator
        else:
            return self.form, self.divisor
        if divisor == self.divisor:
            return tuple(map(operation, self.form, form)), divisor
        common = math.lcm(divisor, self.divisor)
        mine, theirs = common // self.divisor, common // divisor
        pairs = zip(self.form, form, strict=True)
        return tuple([operation(a * mine, b * theirs) for a, b in pairs]), common

    def _scaled(self, factor: Fraction | int) -> "Linear":
        top = factor.numerator
        form = tuple([c * top for c in self.form])
        return Linear(form, self.divisor * factor.denominator, self.run)

    def _is_like(self, other: object) -> bool:
        """Whether the forms can be joined as they are. This is the usual case, so it is quick."""
        return type(other) is Linear and other.divisor == self.divisor and other.run is self.run

    def __add__(self, other: Any) -> Any:
        if self._is_like(other):
            return Linear(tuple(map(add, self.form, other.form)), self.divisor, self.run)
        return other if _is_infinite(other) else Linear(*self._joined(other, add), self.run)

    def __sub__(self, other: Any) -> Any:
        return -other if _is_infinite(other) else Linear(*self._joined(other, sub), self.run)

    def __rsub__(self, other: Any) -> Any:
        return -self + other

    def __mul__(self, other: object) -> "Linear":
        if type(other) is Linear and not any(self.form[:-1]):
            return other._scaled(self._constant(self))
        return self._scaled(self._constant(other))

    def __truediv__(self, other: object) -> "Linear":
        self.run.rounds |= type(other) is not Fraction  # an int over an int is a float
        return self._scaled(1 / Fraction(self._constant(other)))

    def __rtruediv__(self, other: object) -> Any:
        return (self * 0 + other) / self

    def __neg__(self) -> "Linear":
        return self._scaled(-1)

    def __abs__(self) -> "Linear":
        return -self if self < 0 else self

    def __gt__(self, other: Any) -> bool:
        if self._is_like(other):
            return self.run.is_positive(tuple(map(sub, self.form, other.form)))
        if _is_infinite(other):
            return bool(other < 0)
        return self.run.is_positive(self._joined(other, sub)[0])

    def __lt__(self, other: Any) -> bool:
        if self._is_like(other):
            return self.run.is_positive(tuple(map(sub, other.form, self.form)))
        if _is_infinite(other):
            return bool(other > 0)
        return self.run.is_positive(tuple(map(neg, self._joined(other, sub)[0])))

    def __le__(self, other: object) -> bool:
        return not self > other

    def __ge__(self, other: object) -> bool:
        return not self < other

    def __eq__(self, other: object) -> bool:
        if other is None or type(other) in (str, tuple, list):
            return False
        return not (self < other or self > other)

    def __bool__(self) -> bool:
        return self != 0

    def __pos__(self, *_: object) -> "Linear":
        return self

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        """`isinstance` looks here. Only a Fraction may ask, before it hands an operator over."""
        frame = sys._getframe(1)
        while frame.f_globals.get("__name__") == "abc" and frame.f_back:
            frame = frame.f_back
        if frame.f_globals.get("__name__") != "fractions":
            self.run.refuse(
                "the type of an input cannot be asked: it stands for any real number; "
                "leave the test out"
            )
        if frame.f_code.co_name == "__new__":
            self.run.refuse("Fraction() cannot take an input; write x * Fraction(1, k) instead")
        return Linear

    def __getattr__(self, name: str) -> NoReturn:
        if name.startswith("__array"):
            self.run.refuse(f"numpy {USE_LISTS}")
        self.run.refuse(f"`.{name}` of an input is not linear; use the number itself")

    __radd__, __rmul__ = __add__, __mul__
    __copy__ = __deepcopy__ = __pos__
    __array_ufunc__ = None  # makes numpy's scalars hand their operators over
    __float__ = __complex__ = _refusal(
        "float() of an input, as in math.sqrt, is not linear; leave float() out, and write "
        "`sum` for math.fsum and `==` for math.isclose"
    )
    __int__ = __index__ = _refusal(
        f"int() of an input, or an input as an index, is not linear; {_COMPARE_INSTEAD}"
    )
    __round__ = __floor__ = __ceil__ = __trunc__ = _refusal(
        f"rounding an input is not linear; leave it unrounded, or {_COMPARE_INSTEAD}"
    )
    __floordiv__ = __rfloordiv__ = __mod__ = __rmod__ = __divmod__ = __rdivmod__ = _refusal(
        f"// and % round an input, which is not linear; divide with /, or {_COMPARE_INSTEAD}"
    )
    __pow__ = __rpow__ = _refusal(
        "a power of an input is not linear; compare the numbers themselves, as in "
        "`x > 2**0.5 * y` for `x**2 > 2 * y**2`"
    )
    __hash__ = _refusal(
        "hashing an input, as a set or a dict key does, is not linear; "
        "use the job's position as the key"
    )
    __repr__ = __str__ = __format__ = __reduce_ex__ = _refusal(
        "an input cannot be printed or turned into text: it has no one value; "
        "leave that out, or print the job's position"
    )


def _is_infinite(value: object) -> bool:
    return type(value) is not Linear and isinstance(value, float) and math.isinf(value)
