"""What callers catch without having to load HiGHS."""


class LpStalled(Exception):
    """HiGHS could not settle a linear program; the step that needed it is given up."""
