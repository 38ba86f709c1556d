"""Commands for experiments: methods, instances and studies."""

import json
import logging
import os
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from rejsched.cli.options import Json, Seed, Text
from rejsched.cli.terminal import print_table, progress_bar
from rejsched.problems.errors import InputError, printable


def generate(
    kind: Annotated[
        str,
        Argument(
            help="The papers' proportional, penalty, mandatory, deadline, weighted or completion; "
            "a planner's book, windows or workshop; or the order problems acceptance and factory."
        ),
    ] = "proportional",
    jobs: Annotated[int, Option("--jobs", "-n", metavar="N", help="How many jobs.")] = 40,
    machines: Annotated[
        int | None,
        Option("--machines", "-m", metavar="M", help="How many (default 20; for acceptance, 1)."),
    ] = None,
    seed: Seed = 0,
    sigma: Annotated[float, Option(help="The spread of the durations' logarithm.")] = 0.7,
    scale: Annotated[int, Option(help="Make the times this many times finer.")] = 1,
    rho: Annotated[float, Option(help="For proportional; kept in .json only.")] = 1.5,
    tightness: Annotated[
        float | None, Option(help="For penalty: budget over all work; kept in .json only.")
    ] = None,
    order: Annotated[str, Option(help="For completion: random, rising or falling.")] = "random",
    weights: Annotated[str, Option(help="For book: random, priced or unit.")] = "random",
    slack: Annotated[float, Option(help="For windows: the most hours that a job may wait.")] = 2,
    pause: Annotated[
        bool,
        Option("--pause", help="For workshop and factory: jobs may wait over closed time."),
    ] = False,
    tardiness: Annotated[float, Option(help="For acceptance: the tardiness factor.")] = 0.5,
    due_range: Annotated[float, Option(help="For acceptance: the due date range.")] = 0.5,
    families: Annotated[int, Option(help="For factory: how many families of products.")] = 8,
    out: Annotated[
        Text, Option(metavar="FILE", help=".csv or .xlsx; or .json, which keeps -m too.")
    ] = None,
    machines_out: Annotated[
        Text, Option(metavar="FILE", help="Also write the machines, as .csv or .xlsx, for -m.")
    ] = None,
    setups_out: Annotated[
        Text, Option(metavar="FILE", help="For factory: also write the table for --setups.")
    ] = None,
) -> None:
    """Write a seeded random instance, as CSV on standard output unless --out is given.

    The kind acceptance is written as JSON, since no table holds all the rules of its setups.
    """
    from rejsched.analysis.generators import generated_tables, kinds
    from rejsched.files.output import writers
    from rejsched.files.output.instance import instance_record

    as_json = out is not None and out.lower().endswith(".json")
    if kind == "acceptance" and out is not None and not as_json:
        raise InputError("no table holds all the rules of these setups; give --out FILE.json")
    if setups_out and kind != "factory":
        raise InputError("--setups-out is for the kind factory")
    _require_targets(out, {"--machines-out": machines_out, "--setups-out": setups_out})
    if machines is None:
        machines = 1 if kind == "acceptance" else 20
    problem = kinds.generate(
        kind,
        jobs,
        machines,
        seed=seed,
        sigma=sigma,
        scale=scale,
        rho=rho,
        tightness=tightness,
        order=order,
        weights=weights,
        slack=slack,
        pause=pause,
        tardiness=tardiness,
        due_range=due_range,
        families=families,
    )
    if out is None and kind == "acceptance":
        print(writers.to_json(instance_record(problem)), end="")
    elif out is None:
        print(writers.to_csv(generated_tables.job_list(kind, problem)), end="")
    elif as_json:
        writers.save_problem(problem, out)
    else:
        writers.save_table(generated_tables.job_list(kind, problem), out)
    if machines_out:
        writers.save_table(generated_tables.machine_list(problem), machines_out)
    elif problem.named and not as_json:
        logging.getLogger("rejsched").warning(
            "these are the jobs alone: keep their machines with --machines-out or --out FILE.json"
        )
    if setups_out:
        writers.save_table(generated_tables.setup_list(problem), setups_out)
    elif kind == "factory" and not as_json:
        logging.getLogger("rejsched").warning(
            "the changeover times are left out: keep them with --setups-out or --out FILE.json"
        )


def _require_targets(out: Text, tables: dict[str, Text]) -> None:
    """Check the output files before anything is written.

    `tables` maps options to the files that they name.
    """
    from rejsched.files.output.atomic import require_writable

    taken = {Path(out).resolve(): "--out"} if out else {}
    for flag, name in tables.items():
        if name:
            require_writable(name, (".csv", ".xlsx"))
            if (other := taken.setdefault(Path(name).resolve(), flag)) != flag:
                raise InputError(f"give {other} and {flag} different names")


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
            "takes": "every feature" if method.every_feature else ", ".join(method.features),
            "options": ", ".join(
                name if option.default is None else f"{name} ({option.default})"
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
            help="beaumont-makespan, beaumont-deadlines, gong-mumey, online, arrivals, or a file.",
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
    mix_versions: Annotated[
        bool,
        Option(
            "--mix-versions",
            help="Finish a study that another version began, and record each row's version.",
        ),
    ] = False,
) -> None:
    """Measure methods against the optimum over many instances."""
    from rejsched.studies import report, runner
    from rejsched.studies.spec import BUILT_IN, built_in_names, load_spec

    if show and spec in built_in_names():
        print((BUILT_IN / f"{spec}.toml").read_text(encoding="utf-8"), end="")
        return
    if show or out is None:
        raise InputError(f"give --out DIR; or --show with one of: {', '.join(built_in_names())}")
    if workers is None:
        workers = 1 if scheduler else min(8, os.cpu_count() or 1)
    loaded = load_spec(spec, repeats)
    with progress_bar() as update:
        table = runner.run_study(loaded, out, workers, scheduler, update, mix_versions)
    print_table(
        {str(name): column.tolist() for name, column in report.summarise(table, []).items()}
    )
    for note in report.reconstruction_notes(loaded):
        print(note)
    print(f"Tables and figures are in {printable(out, 300)}")
