"""Points of a cone that a function can really be run on.

A float constant has 16 digits, so a vertex that meets several such conditions can have more digits
than a problem may. And rounding can take a run on floats off its path, if the point is near a tie.
"""

from collections.abc import Iterator, Sequence
from itertools import chain
from operator import mul

from rejsched.problems.errors import MAX_DIGITS
from rejsched.proving.inputs import Inputs
from rejsched.proving.simplex import Form, Row, point_in

# A relative margin of 1 / _MARGIN is far above rounding errors, and far below the tolerance.
_MARGIN = 10**10
_LARGEST: int = 10 ** (MAX_DIGITS - 5)  # leaves room for a sum of jobs, or a factor such as rho
_DIGITS = (12, 20, 35)  # tried in turn when a point is shortened; the last two keep the margin


def points(inputs: Inputs, rows: Sequence[Row]) -> Iterator[Form]:
    """A small point with no needless zero; one that avoids ties where it can; and one that avoids
    them by more than a rounding error. There may be none, if every point has too many digits."""
    variables, forms = inputs.variables, [row.form for row in rows]
    for positive in (variables, chain(variables, forms), chain(map(_clear, forms), variables)):
        if x := point_in(rows, positive):
            x = inputs.in_whole_numbers(x, rows)
            if max(x) < _MARGIN**2:
                yield x
                continue
            shorter = (_shortened(x, digits) for digits in _DIGITS)
            yield from (y for y in (*shorter, x) if fits(y) and _meets(y, rows))


def fits(x: Form) -> bool:
    """Whether a problem can hold the point's numbers."""
    return max(x) < _LARGEST


def is_thin(rows: Sequence[Row]) -> bool:
    """Whether every point of the cone is within a rounding error of a tie."""
    return point_in([Row(_clear(row.form), True) for row in rows]) is None


def _clear(form: Form) -> Form:
    """Return a form that is positive only where `form` exceeds 0 by more than a rounding error."""
    return tuple(_MARGIN * c - abs(c) for c in form)


def _shortened(x: Form, digits: int) -> Form:
    shrink = max(1, max(x) // 10**digits)
    return *(c // shrink for c in x[:-1]), max(1, x[-1] // shrink)


def _meets(x: Form, rows: Sequence[Row]) -> bool:
    return all(sum(map(mul, row.form, x)) >= row.strict for row in rows)
