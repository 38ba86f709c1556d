"""Release dates that a file merely turned out to have must not bar a method that takes none."""

import logging
from collections.abc import Sequence
from dataclasses import replace

from rejsched.methods.table import lookup
from rejsched.problems import Problem
from rejsched.problems.errors import printable
from rejsched.problems.rebuilding import on_machines

logger = logging.getLogger("rejsched")


def fit_for(problem: Problem, methods: Sequence[str]) -> Problem:
    """Without its release dates, with a note, if only they keep the methods from taking it."""
    if not problem.origin.release_guessed or problem.features != ("release dates",):
        return problem
    refusing = [name for name in methods if lookup(name).refusal(problem)]
    plain = on_machines(problem, problem.fleet, releases=False) if refusing else problem
    if not refusing or any(lookup(name).refusal(plain) for name in refusing):
        return problem
    columns = dict(problem.origin.columns)
    logger.warning(
        "the column %s was not used: %s takes no release dates, so jobs may start before them",
        printable(columns.pop("release")),
        refusing[0],
    )
    plain.origin = replace(problem.origin, columns=columns, release_guessed=False)
    return plain
