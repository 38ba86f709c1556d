"""Keep HiGHS working in a forked process.

HiGHS keeps helper threads for each thread that has called it. A forked child inherits the record
of them but not the threads, so its next solve would wait for ever. The child therefore drops the
record, and HiGHS starts new threads when it needs them. The parent is left as it is.
"""

import os
import sys


def guard_forks() -> None:
    """Make each forked child forget HiGHS's threads, without loading HiGHS.

    This also covers threads that the user's own calls of HiGHS started.
    """
    if not hasattr(os, "register_at_fork"):
        return
    os.register_at_fork(after_in_child=_forget_threads)
    multiprocessing = sys.modules.get("multiprocessing")
    # A multiprocessing worker may have been forked before the hook above was registered.
    if multiprocessing and multiprocessing.parent_process():
        _forget_threads()


def _forget_threads() -> None:
    if highs := getattr(sys.modules.get("highspy"), "Highs", None):
        highs.resetGlobalScheduler(False)  # True would wait for threads that no longer exist.
