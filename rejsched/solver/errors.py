"""Solver exceptions, kept apart so that catching them does not load HiGHS."""


class LpStalled(Exception):
    """An LP solve failed numerically. The caller skips the step that needed it."""
