"""Reads each job's spread, which is its duration's standard deviation divided by its mean."""

import logging
import re
from collections.abc import Iterable, Mapping
from typing import Any

from rejsched.files.table import text
from rejsched.problems import InputError, Problem
from rejsched.problems.errors import printable
from rejsched.problems.numbers import exact, listed

logger = logging.getLogger("rejsched")

_MOST = 3  # a larger spread is nearly always a percentage typed without %
_TYPED = re.compile(r"(-?[\d.,]+(?:e-?\d+)?)\s*(%?)", re.I)


def spreads_of(problem: Problem, spread: Any) -> list[float]:
    """Return each job's spread. Text that is not a number is taken as a column's header."""
    name = "spread"
    if isinstance(spread, str) and not _TYPED.fullmatch(spread.strip()):
        name, spread = _column(problem, spread)
    if isinstance(spread, str) or not isinstance(spread, Iterable):
        return [_share(spread, "the spread")] * len(problem)
    if isinstance(spread, Mapping):
        raise InputError("spread takes one number, a list with one for each job, or a header")
    cells = listed(spread, "spread")
    if len(cells) != len(problem):
        raise InputError(f"unequal lengths: {len(problem)} jobs but {len(cells)} spreads")
    return [_share(cell, f"{problem.job_name(job)}: {name}") for job, cell in enumerate(cells)]


def _column(problem: Problem, header: str) -> tuple[str, Any]:
    others = problem.origin.others
    for title, cells in others.items():
        if title.casefold() == header.strip().casefold():
            logger.warning("the spreads come from the column %s", printable(title))
            return f"column '{printable(title)}':", cells
    raise InputError(
        f"the spread '{printable(header)}' is neither a number, such as 20%, nor a column; "
        f"the job list's other columns are: {printable(', '.join(others), 300) or 'none'}"
    )


def _share(cell: Any, name: str) -> float:
    if not text(cell):
        raise InputError(f"{name} the cell is empty; write 0 for a duration that is certain")
    typed = _TYPED.fullmatch(cell.strip()) if isinstance(cell, str) else None
    share = float(exact(typed[1].replace(",", ".") if typed else cell, name))
    if typed and typed[2]:
        share /= 100
    if share > _MOST:
        raise InputError(
            f"{name} {printable(cell)} is above {_MOST:.0%}; write a fifth as 20% or 0.2"
        )
    return share
