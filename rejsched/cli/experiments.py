"""Commands for experiments: methods, instances and studies."""

import json
import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from rejsched.cli.options import Json, Machines, Seed, Text
from rejsched.cli.terminal import print_table, progress_bar
from rejsched.problems.errors import InputError, printable

if TYPE_CHECKING:
    pass


def generate(
    kind: Annotated[
        str, Argument(help="proportional, penalty, mandatory, deadline, weighted or completion.")
    ] = "proportional",
    jobs: Annotated[int, Option("--jobs", "-n", metavar="N", help="How many jobs.")] = 40,
    machines: Machines = 20,
    seed: Seed = 0,
    sigma: Annotated[float, Option(help="The spread of the durations' logarithm.")] = 0.7,
    scale: Annotated[int, Option(help="Make the times this many times finer.")] = 1,
    rho: Annotated[float, Option(help="For proportional; kept in .json only.")] = 1.5,
    tightness: Annotated[
        float | None, Option(help="For penalty: budget over all work; kept in .json only.")
    ] = None,
    order: Annotated[str, Option(help="For completion: random, rising or falling.")] = "random",
    out: Annotated[
        Text, Option(metavar="FILE", help=".csv or .xlsx; or .json, which keeps -m too.")
    ] = None,
) -> None:
    """Write a seeded random instance, as CSV on standard output unless --out is given."""
    from rejsched.analysis import generating
    from rejsched.files import writing

    problem = generating.generate(
        kind,
        jobs,
        machines,
        seed=seed,
        sigma=sigma,
        scale=scale,
        rho=rho,
        tightness=tightness,
        order=order,
    )
    implied = {
        "proportional": "penalty",
        "mandatory": "penalty",
        "deadline": "weight",
        "completion": "duration",
    }
    columns = {
        name: column.values()
        for name, column in problem.columns.items()
        if name != implied.get(kind)
    }
    if out is None:
        print(writing.to_csv({"id": problem.ids, **columns}), end="")
    elif out.lower().endswith(".json"):
        writing.save_problem(problem, out)
    else:
        writing.save_table({"id": problem.ids, **columns}, out)


def methods(as_json: Json = False) -> None:
    """List the methods, with guarantee, cost and source."""
    from rejsched.methods.table import METHODS

    rows = [
        {
            "name": method.name,
            "problems": ", ".join(method.problems),
            "guarantee": method.guarantee,
            "cost": method.cost,
            "source": method.source,
            "needs": "; ".join(need.text for need in method.needs),
            "options": ", ".join(
                f"{name} ({option.default})".replace(" (None)", "")
                for name, option in method.options.items()
            ),
        }
        for method in METHODS.values()
    ]
    if as_json:
        print(json.dumps(rows))
        return
    for row in rows:
        print(f"{row.pop('name')} ({row.pop('problems')})")
        print("".join(f"    {key + ':':<11}{text}\n" for key, text in row.items() if text), end="")


def study(
    spec: Annotated[
        str,
        Argument(
            metavar="NAME|SPEC.toml",
            help="beaumont-makespan, beaumont-deadlines, gong-mumey, online, or a file.",
        ),
    ],
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Run here, or resume what is here.")
    ] = None,
    repeats: Annotated[int | None, Option(help="Instead of the spec's.")] = None,
    workers: Annotated[
        int | None, Option(help="Local processes (default: one a core, up to 8).")
    ] = None,
    scheduler: Annotated[Text, Option(metavar="ADDRESS", help="Run on this Dask cluster.")] = None,
    show: Annotated[
        bool, Option("--show", help="Print a built-in study's spec, to copy and edit.")
    ] = False,
) -> None:
    """Measure methods against the optimum over many instances."""
    from rejsched.studies import report, running
    from rejsched.studies.spec import BUILT_IN, built_in_names

    if show and spec in built_in_names():
        print((BUILT_IN / f"{spec}.toml").read_text(encoding="utf-8"), end="")
        return
    if show or out is None:
        raise InputError(f"give --out DIR; or --show with one of: {', '.join(built_in_names())}")
    if workers is None:
        workers = 1 if scheduler else min(8, os.cpu_count() or 1)
    with progress_bar() as update:
        table = running.study(
            spec, out, repeats=repeats, workers=workers, scheduler=scheduler, progress=update
        )
    print_table(
        {str(name): column.tolist() for name, column in report.summarise(table, []).items()}
    )
    for note in sorted({n for n in table["note"] if "reconstruction" in n and ";" not in n}):
        print(note)
    print(f"Tables and figures are in {printable(out, 300)}")
