"""Drop release dates that were only guessed from a file's header, for methods that take none."""

import logging
from collections.abc import Sequence

from rejsched.methods.table import lookup
from rejsched.problems import Problem
from rejsched.problems.errors import printable
from rejsched.problems.features import Feature

logger = logging.getLogger("rejsched")


def fit_for(problem: Problem, methods: Sequence[str]) -> Problem:
    """Return the problem without its release dates, and warn, if they were only guessed from a
    file's header and are the only reason that one of the methods refuses it.
    """
    if not problem.origin.release_guessed or problem.features != (Feature.RELEASES,):
        return problem
    refusing = [name for name in methods if lookup(name).refusal(problem)]
    plain = problem.replace(releases=None) if refusing else problem
    if not refusing or any(lookup(name).refusal(plain) for name in refusing):
        return problem
    logger.warning(
        "the column %s was not used: %s takes no release dates, so jobs may start before them",
        printable(problem.origin.columns["release"]),
        refusing[0],
    )
    return plain
