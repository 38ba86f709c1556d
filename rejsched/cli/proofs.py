"""Commands that put statements to the test: claims, and worst cases."""

import json
import logging
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit, Option

from rejsched.cli.options import Json, Machines, MethodOptions, Seed, Text, TimeLimit, grouped
from rejsched.cli.terminal import print_table, show_progress
from rejsched.problems.errors import InputError, printable

if TYPE_CHECKING:
    from rejsched.claims.claim import Finding


def verify(
    claims: Annotated[
        list[str] | None,
        Argument(
            metavar="[CLAIM]...",
            help="Names, prefixes such as gong, or FILE.py:NAME. By default all.",
        ),
    ] = None,
    trials: Annotated[int, Option(help="Random instances for each claim.")] = 60,
    seed: Seed = 0,
    as_json: Json = False,
    out: Annotated[Path, Option(metavar="DIR", help="Where counterexamples are saved.")] = Path(
        "counterexamples"
    ),
) -> None:
    """Run the papers' lemmas and theorems as code. Exit 0 if all verdicts are as expected."""
    from rejsched.claims import verifying
    from rejsched.methods.loading import resolve

    loaded = [resolve(name) for name in claims or []]
    chosen = [
        claim for item in loaded for claim in (item if isinstance(item, list | tuple) else [item])
    ]
    with show_progress(searches=False):
        findings = verifying.verify(chosen or None, trials=trials, seed=seed)
    records = [_record(finding, out) for finding in findings]
    if as_json:
        print(json.dumps({"claims": records}, default=str))
    else:
        _print_findings(records)
    if wrong := [finding for finding in findings if not finding.ok]:
        for finding in wrong:
            logging.getLogger("rejsched").error(
                "%s is %s, not %s", finding.name, finding.verdict, finding.expected
            )
        raise Exit(1)


def _print_findings(records: list[dict[str, Any]]) -> None:
    shown = ("name", "verdict", "trials", "margin", "statement")
    print_table({key: [record[key] for record in records] for key in shown})
    print("\nproved: settled by a finite exact check. held: evidence only, not proof.")
    for record in records:
        name, example = record["name"], record["file"] or record["counterexample"]
        if example is not None:
            print(f"{name}: counterexample {printable(example, 300)}")
        for bound in record["details"].get("bounds", []):
            print(f"{name}: m = {bound['machines']}, ratio {bound['ratio']}, {bound['jobs']} jobs")


def _record(finding: "Finding", folder: Path) -> dict[str, Any]:
    """A finding as JSON, with its counterexample saved."""
    from rejsched.files.saved import instance_record
    from rejsched.files.writing import save_problem
    from rejsched.problems import Problem

    record = vars(finding) | {"file": None}
    if isinstance(finding.counterexample, Problem):
        record["counterexample"] = instance_record(finding.counterexample)
        path = folder / ("".join(c if c.isalnum() else "-" for c in finding.name) + ".json")
        try:
            folder.mkdir(parents=True, exist_ok=True)
            save_problem(finding.counterexample, path)
            record["file"] = str(path)
        except (OSError, InputError) as error:
            logging.getLogger("rejsched").warning("the counterexample was not saved: %s", error)
    return record


@grouped
def worst_case(
    method: Annotated[str, Argument(help="A method, approx1-printed, or your FILE.py:FUNCTION.")],
    options: MethodOptions,
    machines: Machines = 2,
    kind: Annotated[
        Text,
        Option(help="mandatory, proportional, penalty, budget, deadline, weighted or completion."),
    ] = None,
    jobs: Annotated[int, Option("--jobs", "-n", metavar="N", help="The most jobs.")] = 6,
    trials: Annotated[int, Option(help="How many instances to try.")] = 20_000,
    time_limit: TimeLimit = 45,
    seed: Seed = 0,
    as_json: Json = False,
    out: Annotated[
        str, Option(metavar="FILE", help="Where the instance is saved.")
    ] = "worst-case.json",
) -> None:
    """Search small instances for a method's worst ratio to the optimum."""
    from rejsched.claims import worst
    from rejsched.files import atomic, saved, writing
    from rejsched.methods.loading import resolve
    from rejsched.problems.display import describe
    from rejsched.problems.numbers import rounded, spell

    atomic.require_writable(out, [".json"])
    settings = {
        "kind": kind,
        "jobs": jobs,
        "trials": trials,
        "time_limit": time_limit,
        "seed": seed,
    }
    with show_progress(searches=False):
        found = worst.worst_case(resolve(method), machines, **settings | options.values())
    writing.save_problem(found.problem, out)
    if as_json:
        record = {
            "method": method,
            "ratio": float(found.ratio) if found.optimum else None,
            "exact_ratio": str(found.ratio),
        }
        record |= {
            "objective": rounded(found.objective),
            "optimum": rounded(found.optimum),
            "guarantee": found.guarantee,
        }
        print(
            json.dumps(
                record
                | {
                    "trials": found.trials,
                    "instance": saved.instance_record(found.problem),
                    "file": out,
                }
            )
        )
        return
    print(f"Worst      {found.ratio} = {float(found.ratio):.6g}, in {found.trials:,} trials")
    print(f"Values     objective {spell(found.objective)}, optimum {spell(found.optimum)}")
    print(f"Guarantee  {f'{found.guarantee:.6g}' if found.guarantee else 'none'}")
    print(f"Instance   {describe(found.problem)}; saved as {printable(out, 300)}")
    print_table(
        {name: list(map(spell, column.values())) for name, column in found.problem.columns.items()}
    )
