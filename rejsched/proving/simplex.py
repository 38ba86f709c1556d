"""An exact dual simplex method for small cones: is there an x >= 0 that meets these inequalities?

A proof needs a million such programs, each a few pivots from the last, with strict inequalities
and exact answers. A floating-point solver gives neither, and costs more for each call than this
does. Pivots stay in integers (Bareiss), and the lexicographic rule keeps them from cycling.
"""

import math
from collections.abc import Iterable, Sequence
from operator import mul, neg
from typing import NamedTuple

Form = tuple[int, ...]  # a coefficient for each variable


class Row(NamedTuple):
    """form @ x > 0 if strict, else >= 0. In a cone, the first can be solved as form @ x >= 1."""

    form: Form
    strict: bool
    name: str = ""  # what a saved proof calls it; empty for a condition on the input
    scale: int = 1  # the form is this many times the one that the name stands for

    def negation(self) -> "Row":
        return Row(tuple([-c for c in self.form]), not self.strict)


class ConeVertex(NamedTuple):
    """x = (point + the sum of slack_k * edges[k]) / determinant, for the slacks of the basis.

    The point and each edge carry their cost as one more coordinate, at the end.
    """

    basis: list[Row | None]  # None for a variable held at 0
    edges: list[list[int]]
    point: list[int]
    determinant: int

    @property
    def x(self) -> Form:
        """The vertex's coordinates, up to a positive factor."""
        return tuple(self.point[:-1])


Duals = list[tuple[Row, int]]  # rows whose weighted sum is a contradiction


def origin(costs: Sequence[int]) -> ConeVertex:
    """Return the vertex x = 0, from which to minimise costs @ x. No cost may be negative."""
    size = len(costs)
    edges = [[*(int(i == k) for i in range(size)), cost] for k, cost in enumerate(costs)]
    return ConeVertex([None] * size, edges, [0] * (size + 1), 1)


def solve(start: ConeVertex, rows: Sequence[Row]) -> ConeVertex | Duals:
    """Return a vertex that meets the rows and the start's basis, or duals that rule one out."""
    basis, edges, point, determinant = start
    while True:
        entering: Row | None = None
        value = min(point[:-1])
        if value < 0:
            place = point.index(value)
            gains = [edge[place] for edge in edges]
        else:
            for entering in rows:
                if (value := sum(map(mul, entering.form, point))) < entering.strict:
                    break
            else:
                return ConeVertex(basis, edges, point, determinant)
            gains = [sum(map(mul, entering.form, edge)) for edge in edges]
            value -= entering.strict * determinant
        if (k := _cheapest_edge(edges, gains)) is None:
            duals = zip((entering, *basis), (determinant, *map(neg, gains)), strict=True)
            return [(row, dual) for row, dual in duals if row and dual]
        gain, along = gains[k], edges[k]
        point = [(gain * a - value * b) // determinant for a, b in zip(point, along)]  # noqa: B905
        edges = [
            edge
            if edge is along or (not other and gain == determinant)
            else [(gain * a - other * b) // determinant for a, b in zip(edge, along)]  # noqa: B905
            for edge, other in zip(edges, gains, strict=True)
        ]
        basis, determinant = [*basis[:k], entering, *basis[k + 1 :]], gain


def _cheapest_edge(edges: list[list[int]], gains: list[int]) -> int | None:
    """Pick the edge with the least cost per unit gained. Ties are broken lexicographically."""
    best = None
    for k, gain in enumerate(gains):
        if gain <= 0:
            continue
        if best is None:
            best = k
            continue
        new, old, old_gain = edges[k], edges[best], gains[best]
        place = -1
        while not (difference := new[place] * old_gain - old[place] * gain):
            place += 1
        if difference < 0:
            best = k
    return best


def condition(form: Sequence[int], strict: bool) -> Row:
    """Return the inequality in lowest terms, so that equal conditions give equal rows."""
    divisor = math.gcd(*form) or 1
    return Row(tuple([c // divisor for c in form]), strict)


def point_in(rows: Sequence[Row], positive: Iterable[Form] = ()) -> Form | None:
    """A small solution, at which as many of the given forms as can be are positive."""
    rows = list(rows)
    if not isinstance(vertex := solve(origin([1] * len(rows[0].form)), rows), ConeVertex):
        return None
    for form in positive:
        if isinstance(better := solve(vertex, [*rows, Row(form, True)]), ConeVertex):
            rows.append(Row(form, True))
            vertex = better
    return vertex.x


def least_share(high: Form, lows: Sequence[Form], rows: Sequence[Row]) -> tuple[int, int, Form]:
    """The least max(lows) / high on the closure of the rows: numerator, denominator, and where."""
    program = [Row((*high, 0), True), *(Row((*row.form, 0), False) for row in rows)]
    program += [Row((*(-c for c in low), 1), False) for low in lows]
    vertex = solve(origin([0] * len(high) + [1]), program)
    assert isinstance(vertex, ConeVertex)  # callers know of a point at which `high` is positive
    return vertex.x[-1], vertex.determinant, vertex.x[:-1]
