"""`study`: run what is missing, and write the report."""

from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rejsched.files.atomic import PathLike
from rejsched.problems import InputError
from rejsched.problems.numbers import whole
from rejsched.studies.executors import locally, on_cluster
from rejsched.studies.folder import Folder
from rejsched.studies.spec import load_spec

if TYPE_CHECKING:
    import pandas as pd


def study(
    spec: Any,
    out: PathLike,
    *,
    repeats: int | None = None,
    workers: int = 1,
    scheduler: str | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> "pd.DataFrame":
    """Run or resume a study in the folder `out`, and return its results.csv.

    `spec` is a built-in study's name, a TOML file, or a dict, whose methods may be functions.
    `progress(done, total)` is called at the start and after each instance.
    """
    from rejsched.studies.report import write_report  # loads pandas and matplotlib

    workers = whole(workers, "workers", 1, 1024)
    if scheduler is not None and workers > 1:
        raise InputError("give either --workers or --scheduler: a cluster has its own workers")
    loaded = load_spec(spec, repeats)
    folder, total = Folder(Path(out), loaded), len(loaded.instances)
    missing, tell = folder.missing(), progress or (lambda *_: None)
    tell(total - len(missing), total)
    if missing:
        tasks = (
            on_cluster(loaded, missing, scheduler)
            if scheduler
            else locally(loaded, missing, workers)
        )
        with closing(tasks):
            for done, (number, rows) in enumerate(tasks, total - len(missing) + 1):
                folder.store(number, rows)
                tell(done, total)
    return write_report(folder.path, loaded, folder.rows())
