"""`study`: run what is missing, and write the report."""

from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rejsched.files.output.atomic import PathLike, require_writable
from rejsched.problems import InputError
from rejsched.problems.numbers import whole
from rejsched.runtime.worker import NO_CHILDREN, is_frozen
from rejsched.studies.executors import locally, on_cluster
from rejsched.studies.folder import Folder
from rejsched.studies.spec import Spec, load_spec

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
    mix_versions: bool = False,
) -> "pd.DataFrame":
    """Measure methods against the optimum over many instances, or resume doing so.

    Args:
        spec: A built-in study's name, a TOML file, or the same as a dict, whose methods may
            be functions. docs/studies.md lists the keys.
        out: The folder for the tables and figures. Instances finished there are not run again.
        repeats: How many instances of each kind, instead of the spec's number.
        workers: How many local processes to use.
        scheduler: The address of a Dask cluster to use instead.
        progress: Called as `progress(done, total)` at the start and after each instance.
        mix_versions: Finish a study that another version of rejsched, its libraries or Python
            began, which is otherwise refused. The table then has the column `version`.

    Returns:
        The table in results.csv: a row for each instance and method.

    >>> instances = {"kind": "deadline", "jobs": 8, "machines": 2}
    >>> table = rs.study({"methods": ["exact", "mdp"], "instances": instances}, "my-study")
    >>> table["method"].tolist(), bool(table["proved"].all())
    (['exact', 'mdp'], True)
    """
    return run_study(load_spec(spec, repeats), out, workers, scheduler, progress, mix_versions)


def run_study(
    loaded: Spec,
    out: PathLike,
    workers: int,
    scheduler: str | None,
    progress: Callable[[int, int], None] | None,
    mix_versions: bool,
) -> "pd.DataFrame":
    """`study`, for a spec that is already loaded."""
    from rejsched.studies.report import write_report  # loads pandas and matplotlib

    workers = whole(workers, "workers", 1, 1024)
    if scheduler is not None and workers > 1:
        raise InputError("give either --workers or --scheduler: a cluster has its own workers")
    if is_frozen():
        raise InputError(f"a study needs worker processes, but {NO_CHILDREN}")
    folder, total = Folder(Path(out), loaded, mix_versions), len(loaded.instances)
    for table in ("results.csv", "summary.csv"):
        require_writable(folder.path / table, [".csv"])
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
