"""The command that plays a plan with uncertain durations."""

import json
import math
from typing import Annotated

from typer import Argument, Option

from rejsched.cli.options import JobList, Json, Seed, Text, grouped, pairs
from rejsched.cli.planning import Out, Plot
from rejsched.cli.terminal import print_table


@grouped
def risk(
    jobs: JobList,
    schedule: Annotated[
        str, Argument(metavar="SCHEDULE", help="A saved result, or a table of job and machine.")
    ],
    spread: Annotated[
        str,
        Option(
            metavar="SHARE|HEADER",
            help="A duration's standard deviation over its mean, or a column with each job's.",
        ),
    ] = "20%",
    runs: Annotated[int, Option(metavar="N", help="How many times the plan is played.")] = 1000,
    seed: Seed = 0,
    schedule_column: Annotated[
        list[str] | None, Option(metavar="ROLE=HEADER", help="As for certify.")
    ] = None,
    schedule_sheet: Annotated[Text, Option(metavar="NAME", help="As for certify.")] = None,
    schedule_where: Annotated[
        list[str] | None, Option(metavar="TEST", help="Like --where.")
    ] = None,
    as_json: Json = False,
    out: Out = None,
    plot: Plot = None,
) -> None:
    """Estimate each job's chance of being on time, if durations are uncertain."""
    from rejsched.analysis.risk import simulation
    from rejsched.files.output import atomic, writers
    from rejsched.report.charts import risk as report
    from rejsched.report.charts.style import write

    for path, suffixes in ((out, writers.SUFFIXES), (plot, (".png", ".svg", ".pdf"))):
        if path is not None:
            atomic.require_writable(path, suffixes, [*jobs.inputs, schedule])
    problem = jobs.read()
    plan = simulation.as_plan(
        problem,
        schedule,
        columns=pairs(schedule_column, "--schedule-column"),
        sheet=schedule_sheet,
        where=schedule_where,
        decimal=jobs.decimal,
        date_order=jobs.date_order,
        encoding=jobs.encoding,
    )
    table = simulation.risk(problem, plan, spread=spread, runs=runs, seed=seed)
    # JSON has no infinity, so that is text, as in a saved result.
    columns = {
        str(name): ["inf" if cell == math.inf else cell for cell in column.tolist()]
        for name, column in table.items()
    }
    if as_json:
        print(json.dumps({**table.attrs, "jobs": writers.records(columns)}))
    else:
        print(report.headline(table, problem), end="\n\n")
        print_table(report.readable(table, problem))
    if out:
        writers.save_table(columns, out)
    if plot:
        with atomic.replacing(plot) as draft:
            write(report.risk_figure(table, problem), draft)
