"""Results go to standard output; notes and progress go to standard error."""

import logging
import sys
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, redirect_stdout
from typing import Any

from rejsched.problems.errors import printable

# Seconds before a progress line where there is no terminal: the first comes soon, the rest rarely.
_FIRST_LINE, _BETWEEN_LINES = 2, 10


@contextmanager
def _handling(name: str, handler: logging.Handler, level: int) -> Iterator[None]:
    logger = logging.getLogger(name)
    before = logger.level
    handler.setLevel(level)
    logger.setLevel(level)
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(before)


@contextmanager
def show_notes() -> Iterator[None]:
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(logging.Formatter("note: %(message)s"))
    with _handling("rejsched", handler, logging.WARNING):
        yield


class _Latest(logging.Handler):
    record: logging.LogRecord | None = None

    def emit(self, record: logging.LogRecord) -> None:
        self.record = record


@contextmanager
def show_progress(*, searches: bool = True) -> Iterator[None]:
    """Once a second, the newest progress message if it has changed. Quick runs stay silent.

    Leave out `searches` where they solve instances that the user never sees. What users'
    own functions print meanwhile counts as progress too.
    """
    latest, finished, start = _Latest(), threading.Event(), time.perf_counter()
    latest.addFilter(lambda record: searches or not record.name.endswith(".search"))

    def watch() -> None:
        shown = ""
        while not finished.wait(1):
            if latest.record and (message := latest.record.getMessage()) != shown:
                shown = message
                print(
                    f"{time.perf_counter() - start:5.0f} s  {printable(message, 200)}",
                    file=sys.stderr,
                )

    watcher = threading.Thread(target=watch, daemon=True)
    with _handling("rejsched.progress", latest, logging.INFO), redirect_stdout(sys.stderr):
        watcher.start()
        try:
            yield
        finally:
            finished.set()
            watcher.join()


@contextmanager
def progress_bar() -> Iterator[Callable[[int, int], None]]:
    """Yields `update(done, total)`. Where there is no terminal, a line every ten seconds."""
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    console = Console(stderr=True)
    columns: tuple[Any, ...] = *Progress.get_default_columns(), "left", MofNCompleteColumn()
    with Progress(
        *columns, console=console, speed_estimate_period=600, disable=not console.is_terminal
    ) as bar:
        next_line = time.monotonic() + _FIRST_LINE

        def update(done: int, total: int) -> None:
            nonlocal next_line
            if not bar.tasks:
                bar.add_task("instances", total=total, completed=done)
            bar.update(bar.task_ids[0], completed=done)
            left = bar.tasks[0].time_remaining
            if bar.disable and (
                done == total or (left is not None and time.monotonic() > next_line)
            ):
                next_line = time.monotonic() + _BETWEEN_LINES
                print(f"{done}/{total} instances, about {left or 0:.0f} s left", file=sys.stderr)

        yield update


def print_table(columns: Mapping[str, Sequence[object]]) -> None:
    """Print a table, leaving out columns that are empty throughout."""
    from rich.console import Console
    from rich.table import Column, Table
    from rich.text import Text

    texts = {name: [_cell(name, cell) for cell in cells] for name, cells in columns.items()}
    texts = {name: cells for name, cells in texts.items() if any(cells)}
    numeric = {name for name in texts if any(isinstance(c, int | float) for c in columns[name])}
    headers = (
        Column(name, justify="right" if name in numeric else "left", overflow="fold")
        for name in texts
    )
    table = Table(*headers, box=None, pad_edge=False)
    for row in zip(*texts.values(), strict=True):
        table.add_row(*map(Text, row))
    console = Console(width=None if sys.stdout.isatty() else 1000)
    with console.capture() as captured:
        console.print(table)
    print("\n".join(line.rstrip() for line in captured.get().splitlines()))


def _cell(name: str, cell: object) -> str:
    from rejsched.report.text.wording import guarantee_text, percent, ratio_text

    if cell is None or cell != cell:
        return ""
    if not isinstance(cell, float):
        return printable(cell, 300)
    if name == "gap":
        return percent(cell)
    if name == "guarantee":
        return guarantee_text(cell)
    if "ratio" in name:
        return ratio_text(cell)
    digits = 3 if name.startswith(("seconds", "margin")) else 15
    return f"{cell:.{digits}g}"
