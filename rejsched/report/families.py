"""Which colour each family of jobs gets, in the chart and on the page alike."""

from collections import Counter
from typing import NamedTuple

from rejsched.problems import InputError, Problem


class Shade(NamedTuple):
    fill: str
    ink: str  # The colour of text that is drawn on this shade.


# Red, black and grey are left out: they mean late, setup and idle.
_PALETTE = (
    Shade("#0072B2", "white"),
    Shade("#E69F00", "black"),
    Shade("#009E73", "black"),
    Shade("#CC79A7", "black"),
    Shade("#7CC7F0", "black"),
    Shade("#F0E442", "black"),
    Shade("#5B3A9E", "white"),
    Shade("#A6D884", "black"),
    Shade("#8C5A2B", "white"),
    Shade("#C9B8F0", "black"),
)
_OTHERS = Shade("#9AA5AD", "black")


class FamilyColours(NamedTuple):
    """The families with the most jobs get a colour each, and the rest share one."""

    legend: list[tuple[str, Shade]]
    entries: list[int]  # for each job, its place in the legend
    telling: bool  # whether most jobs have their family's own colour, and not all the same one

    def of_job(self, job: int) -> Shade:
        return self.legend[self.entries[job]][1]


def family_colours(problem: Problem) -> FamilyColours | None:
    """Return the families' colours, or None if the problem has no families.

    Colours depend on the problem alone, so that its plans can be compared.
    """
    if not problem.families:
        return None
    names = list(map(str, problem.families))
    sizes = Counter(names)
    largest = sorted((name for name, _ in sizes.most_common(len(_PALETTE))), key=_natural)
    labels = (f"family {name}" if name.isdecimal() else name for name in largest)
    legend = list(zip(labels, _PALETTE, strict=False))
    if rest := len(sizes) - len(largest):
        legend.append(("1 other family" if rest == 1 else f"{rest:,} other families", _OTHERS))
    places = {name: place for place, name in enumerate(largest)}
    telling = len(sizes) > 1 and 2 * sum(sizes[name] for name in largest) > len(names)
    return FamilyColours(legend, [places.get(name, len(largest)) for name in names], telling)


def chosen_colours(problem: Problem, by_family: bool | None) -> FamilyColours | None:
    """Return the colours that `Result.plot` was asked for, or None if bars ignore families."""
    colours = family_colours(problem)
    if by_family and colours is None:
        raise InputError("the chart cannot be coloured by family: the jobs have no families")
    if by_family is None:
        by_family = colours is not None and colours.telling
    return colours if by_family else None


def _natural(name: str) -> tuple[int, str]:
    """Sorts names by the alphabet, and 9 before 10."""
    return len(name) if name.isdecimal() else 0, name.casefold()
