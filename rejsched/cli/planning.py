"""Commands that take a job list and answer with plans."""

import json
import logging
import re
import sys
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any

from typer import Exit, Option

from rejsched.cli.options import (
    JobList,
    Json,
    Method,
    MethodOptions,
    Reference,
    Text,
    Texts,
    TimeLimit,
    grouped,
)
from rejsched.cli.replanning import EarlierPlans
from rejsched.cli.terminal import print_table, show_progress
from rejsched.problems.errors import InputError, printable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from rejsched.problems import Problem

Out = Annotated[Text, Option(metavar="FILE", help="Save as .csv, .xlsx or .json.")]
Plot = Annotated[Text, Option(metavar="FILE", help="Draw a chart as .png, .svg or .pdf.")]


def _require_targets(jobs: JobList, out: Text, plot: Text = None, *, plan: bool = False) -> None:
    from rejsched.files.output.atomic import require_writable
    from rejsched.files.output.writers import PLAN_SUFFIXES, SUFFIXES

    tables = PLAN_SUFFIXES if plan else SUFFIXES
    for path, suffixes in ((out, tables), (plot, (".png", ".svg", ".pdf"))):
        if path is not None:
            require_writable(path, suffixes, jobs.inputs)


def _save_figure(figure: "Figure", path: str) -> None:
    from rejsched.files.output.atomic import replacing
    from rejsched.report.charts.style import write

    with replacing(path) as draft:
        write(figure, draft)


def _report(frame: Any, as_json: bool, out: Text) -> None:
    from rejsched.files.output.writers import records, save_table

    columns = {name: column.tolist() for name, column in frame.items()}
    if as_json:
        print(json.dumps(records(columns)))
    else:
        print_table(columns)
    if out:
        save_table(columns, out)


@grouped
def solve(
    jobs: JobList,
    options: MethodOptions,
    earlier: EarlierPlans,
    method: Method = "exact",
    time_limit: TimeLimit = 60,
    as_json: Json = False,
    out: Annotated[
        Texts, Option(metavar="FILE", help="Save as .csv, .xlsx, .html or .json; may be repeated.")
    ] = None,
    plot: Plot = None,
    by_family: Annotated[
        bool | None,
        Option(
            "--by-family/--not-by-family",
            help="Colour the jobs of --plot by family. The default does, unless families are many.",
            show_default=False,
        ),
    ] = None,
    trace: Annotated[
        bool, Option("--trace", help="Show what each step of `exact` cost and gained.")
    ] = False,
    dry_run: Annotated[
        bool, Option("--dry-run", help="Show how each column was understood, and solve nothing.")
    ] = False,
) -> None:
    """Find the best schedule, and prove how good it is."""
    from rejsched.files.output import writers
    from rejsched.files.output.saved import result_record
    from rejsched.methods import loading
    from rejsched.report.families import chosen_colours

    for path in out or []:
        _require_targets(jobs, path, plan=True)
    _require_targets(jobs, None, plot)
    if by_family is not None and plot is None:
        raise InputError("--by-family and --not-by-family need --plot; a page has its own switch")
    if dry_run:
        from rejsched.cli.dry_run import show_reading

        if own := loading.is_own_code(method):
            logging.getLogger("rejsched").warning(
                "the method %s was not loaded: a dry run runs no code", printable(method, 200)
            )
        show_reading(jobs.read([] if own else [method]), as_json)
        return
    function = loading.resolve(method)
    problem = jobs.read([function])
    chosen_colours(problem, by_family)  # refuses before the search, not after it
    with show_progress():
        result = earlier.solve(problem, function, time_limit, options.values())
    print(writers.to_json(result_record(result, whole=False)).rstrip() if as_json else result)
    if trace:
        table = result.trace or "There is no trace: only the search of `exact` keeps one."
        print(f"\n{table}", file=sys.stderr if as_json else sys.stdout)
    for path in out or []:
        writers.save(result, path)
    if result.schedule is None:
        raise Exit(1)
    if plot:
        from rejsched.report.charts.gantt import gantt_figure

        _save_figure(gantt_figure(result, by_family), plot)


@grouped
def compare(
    jobs: JobList,
    options: MethodOptions,
    method: Annotated[
        list[str] | None,
        Option(
            metavar="NAME",
            help="Only these methods; FILE.py:FUNCTION adds your own. May be repeated.",
        ),
    ] = None,
    time_limit: Annotated[float, Option(metavar="SECONDS", help="For each method.")] = 5,
    reference: Reference = "exact",
    as_json: Json = False,
    out: Out = None,
) -> None:
    """Run every method that applies, beside the optimum."""
    from rejsched.analysis import comparison
    from rejsched.methods.loading import resolve

    _require_targets(jobs, out)
    chosen = list(map(resolve, method or []))
    names, own = [m for m in chosen if not callable(m)], [m for m in chosen if callable(m)]
    problem = jobs.read(names)
    with show_progress():
        frame = comparison.compare(
            problem,
            names or None,
            extra=own,
            reference=reference,
            time_limit=time_limit,
            **options.values(),
        )
    _report(frame, as_json, out)
    if (frame["status"] == "infeasible").any():
        raise Exit(1)


def _range(text: str, flag: str) -> list[Any] | None:
    """Parse a range such as 2,4,8 or FIRST:LAST[:STEP]. Returns None for a single value."""
    from rejsched.problems.numbers import exact

    if "," in text:
        return [exact(part, flag) for part in text.split(",")]
    if not 1 < len(parts := re.split(r":|\.\.", text)) <= 3:
        return None
    first, last, step = (exact(part, flag) for part in [*parts, "1"][:3])
    if not step or not 0 <= (last - first) // step < 10_000:
        raise InputError(
            f"{flag} {printable(text)} must rise from FIRST to LAST in under 10,000 steps"
        )
    return [first + k * step for k in range((last - first) // step + 1)]


def _read_for_sweep(jobs: JobList, firsts: dict[str, Any], method: object) -> "Problem":
    """Read the problem with the range's first value.

    A saved problem that refuses that value is read as it was saved.
    """
    try:
        return replace(jobs, **firsts).read([method])
    except InputError as error:
        unset: dict[str, Any] = dict.fromkeys(firsts)
        try:
            return replace(jobs, **unset).read([method])
        except InputError:
            raise error from None


@grouped
def sweep(
    jobs: JobList,
    options: MethodOptions,
    method: Method = "exact",
    time_limit: Annotated[float, Option(metavar="SECONDS", help="For each value.")] = 10,
    as_json: Json = False,
    out: Out = None,
    plot: Plot = None,
) -> None:
    """Solve over a range of machines, rho or budget.

    Write one of -m, --rho and --budget as FIRST:LAST, FIRST:LAST:STEP or a list such as 2,4,8.
    Beside a machines file, the range is of --rho or --budget.
    """
    from rejsched.analysis import sweeps
    from rejsched.methods.loading import resolve

    _require_targets(jobs, out, plot)
    ranges = {
        "machines": None if jobs.machines_file else _range(jobs.machines or "", "--machines"),
        "rho": _range(jobs.rho or "", "--rho"),
        "budget": _range(jobs.budget or "", "--budget"),
    }
    firsts: dict[str, Any] = {name: str(values[0]) for name, values in ranges.items() if values}
    if len(firsts) != 1:
        if jobs.machines_file:
            raise InputError(
                "a machines file fixes the machines, so give one of --rho and --budget as a range, "
                "such as --budget 100:500:100; or -m 2:10 for identical machines"
            )
        raise InputError("give exactly one of -m, --rho and --budget as a range, such as -m 2:10")
    function = resolve(method)
    problem, settings = _read_for_sweep(jobs, firsts, function), ranges | options.values()
    with show_progress():
        frame = sweeps.sweep(problem, method=function, time_limit=time_limit, **settings)
    _report(frame, as_json, out)
    if plot:
        from rejsched.report.charts.sweep import sweep_figure

        _save_figure(sweep_figure(frame, problem), plot)


@grouped
def export(
    jobs: JobList, out: Annotated[str, Option(metavar="FILE", help="A name ending in .lp or .mps.")]
) -> None:
    """Write the problem's integer program for another solver."""
    from rejsched.files.output.atomic import replacing, require_writable
    from rejsched.models.solving.export import SUFFIXES, write_model

    require_writable(out, SUFFIXES, jobs.inputs)
    problem = jobs.read()
    with replacing(out) as draft:
        notes = write_model(problem, draft)
    for note in notes:
        logging.getLogger("rejsched").warning("%s", note)
