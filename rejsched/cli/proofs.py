"""Commands that put statements to the test: claims, worst cases, and proofs of worst ratios."""

import json
import logging
import math
import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit, Option

from rejsched.cli.options import Json, Machines, MethodOptions, Seed, Text, TimeLimit, grouped
from rejsched.cli.terminal import print_table, show_progress
from rejsched.problems.errors import InputError, printable
from rejsched.problems.json_types import JsonRecord

if TYPE_CHECKING:
    from rejsched.claims.claim import Finding
    from rejsched.problems import Problem
    from rejsched.proving.prover import WorstRatio

_VERDICTS = {
    "proved": "checked exactly, for the cases or steps listed and no others.",
    "held": "evidence only, not proof.",
    "refuted": "a case breaks it.",
    "untested": "no case met its premise.",
}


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
    deep: Annotated[
        bool, Option("--deep", help="Prove the guarantees for larger sizes too; takes minutes.")
    ] = False,
    as_json: Json = False,
    out: Annotated[Path, Option(metavar="DIR", help="Where counterexamples are saved.")] = Path(
        "counterexamples"
    ),
) -> None:
    """Run the papers' lemmas and theorems as code. Exit 0 if all verdicts are as expected."""
    from rejsched.claims import verification
    from rejsched.methods.loading import resolve

    loaded = [resolve(name) for name in claims or []]
    chosen = [
        claim for item in loaded for claim in (item if isinstance(item, list | tuple) else [item])
    ]
    with show_progress(searches=False):
        findings = verification.verify(chosen or None, trials=trials, seed=seed, deep=deep)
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


def _print_findings(records: list[JsonRecord]) -> None:
    shown = ("name", "verdict", "trials", "margin", "statement")
    print_table({key: [record[key] for record in records] for key in shown})
    seen = {record["verdict"] for record in records}
    print("\n" + " ".join(f"{word}: {text}" for word, text in _VERDICTS.items() if word in seen))
    for record in records:
        name, example = printable(record["name"]), record["file"] or record["counterexample"]
        if record["note"]:
            print(f"{name}: {record['note']}")
        if example is not None:
            print(f"{name}: counterexample {printable(example, 300)}")
        for bound in record["details"].get("bounds", []):
            print(f"{name}: m = {bound['machines']}, ratio {bound['ratio']}, {bound['jobs']} jobs")
        for size in record["details"].get("ratios", []):
            print(f"{name}: worst ratio {size['ratio']} for {size['inputs']}")


def _record(finding: "Finding", folder: Path) -> JsonRecord:
    """A finding as JSON, with its counterexample saved."""
    from rejsched.files.output.instance import instance_record
    from rejsched.files.output.writers import save_problem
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
        Option(
            help="mandatory, proportional, penalty, budget, deadline, weighted, completion, "
            "orders, setups or windows."
        ),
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
    from rejsched.files.output import atomic, writers
    from rejsched.files.output.instance import instance_record
    from rejsched.methods.loading import resolve
    from rejsched.problems.numbers import rounded, spell
    from rejsched.report.text.wording import guarantee_text

    atomic.require_writable(out, [".json"])
    settings: dict[str, Any] = {
        "kind": kind,
        "jobs": jobs,
        "trials": trials,
        "time_limit": time_limit,
        "seed": seed,
        **options.values(),
    }
    with show_progress(searches=False):
        found = worst.worst_case(resolve(method), machines, **settings)
    writers.save_problem(found.problem, out)
    if as_json:
        record = {
            "method": method,
            "ratio": float(found.ratio) if found.optimum and found.ratio is not None else None,
            "exact_ratio": None if found.ratio is None else str(found.ratio),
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
                    "instance": instance_record(found.problem),
                    "file": out,
                }
            )
        )
        return
    ratio = found.ratio
    shown = "a loss, which no ratio covers" if ratio is None else f"{ratio} = {float(ratio):.6g}"
    print(f"Worst      {shown}, in {found.trials:,} trials")
    print(f"Values     objective {spell(found.objective)}, optimum {spell(found.optimum)}")
    print(f"Guarantee  {guarantee_text(found.guarantee) if found.guarantee else 'none'}")
    _print_instance(found.problem, out)


def _print_instance(problem: "Problem", file: str) -> None:
    from rejsched.problems.numbers import spell
    from rejsched.report.text.summary import describe

    print(f"Instance   {describe(problem)}; saved as {printable(file, 300)}")
    numbers = {name: list(map(spell, column.values())) for name, column in problem.columns.items()}
    print_table({**numbers, "family": problem.families} if problem.families else numbers)


@grouped
def prove(
    method: Annotated[
        str,
        Argument(
            help="Your FILE.py:FUNCTION; or lpt, bartal, mdp, greedy or debt, read literally."
        ),
    ],
    options: MethodOptions,
    kind: Annotated[
        str,
        Option(help="mandatory, proportional, penalty, deadline, on-time, weighted or completion."),
    ],
    jobs: Annotated[int, Option("--jobs", "-n", metavar="N", help="How many jobs.")],
    machines: Machines = 2,
    order: Annotated[
        Text,
        Option(
            help="Assume that the jobs are listed longest-first, shortest-first, dearest-first, "
            "cheapest-first, earliest-deadline-first or heaviest-first."
        ),
    ] = None,
    rho: Annotated[Text, Option(metavar="R", help="For proportional (default 1.5).")] = None,
    budget: Annotated[bool, Option("--budget", help="Cover every budget.")] = False,
    tightness: Annotated[
        Text, Option(metavar="T", help="Cover just the budget of T times all the work.")
    ] = None,
    online: Annotated[
        bool, Option("--online", help="The function takes one penalty, and is true to accept.")
    ] = False,
    tolerance: Annotated[
        str, Option(metavar="E", help="How close an instance must come, if none attains the ratio.")
    ] = "1e-6",
    time_limit: Annotated[
        float | None, Option(metavar="SECONDS", help="Give up after this long, as Ctrl-C does.")
    ] = None,
    workers: Annotated[
        int | None, Option(help="Processes that share a long proof (default: one a core, up to 8).")
    ] = None,
    scheduler: Annotated[Text, Option(metavar="ADDRESS", help="Run on this Dask cluster.")] = None,
    as_json: Json = False,
    out: Annotated[
        Text, Option(metavar="PROOF.json", help="Save the proof, for `rejsched check`.")
    ] = None,
    instance: Annotated[
        str, Option(metavar="FILE", help="Where the worst instance is saved.")
    ] = "worst-case.json",
) -> None:
    """Prove a function's worst ratio to the optimum, over all inputs of one size."""
    from rejsched.files.output import atomic, writers
    from rejsched.files.output.instance import instance_record
    from rejsched.methods.loading import resolve
    from rejsched.proving import runner, worst_ratio

    for target in filter(None, (out, instance)):
        atomic.require_writable(target, [".json"])
    if out and Path(out).resolve() == Path(instance).resolve():
        raise InputError("--out and --instance name the same file; give each its own")
    settings: dict[str, Any] = {"kind": kind, "jobs": jobs, "order": order, "online": online}
    settings |= {"rho": rho, "budget": budget, "tightness": tightness}
    settings |= {"tolerance": tolerance, "time_limit": time_limit}
    if taken := sorted(settings.keys() & options.values()):
        raise InputError(f"{taken[0]} is not a function's option; see --help")
    function = resolve(method)
    if workers is None and scheduler is None and not worst_ratio.takes(function, "workers"):
        workers = min(8, os.cpu_count() or 1)
    settings |= {"workers": workers, "scheduler": scheduler} | options.values()
    try:
        with show_progress(searches=False):
            found = worst_ratio.prove(function, machines, **settings)
    except runner.FunctionFails as error:
        writers.save_problem(error.problem, instance)
        print(f"error: {error}; saved as {printable(instance, 300)}", file=sys.stderr)
        raise Exit(1) from None
    writers.save_problem(found.problem, instance)
    if out := out if found.proved else None:
        found.save(out)
    if as_json:
        record = {"method": method, **_ratio_record(found)}
        record |= {"instance": instance_record(found.problem), "file": instance, "proof": out}
        print(json.dumps(record))
    else:
        _print_ratio(found, out)
        _print_instance(found.problem, instance)
    raise Exit(0 if found.proved else 1)


def _ratio_record(found: "WorstRatio") -> JsonRecord:
    from rejsched.problems.numbers import rounded

    record = {name: getattr(found, name) for name in ("proved", "statement", "attained", "paths")}
    return record | {
        "ratio": None if found.ratio == math.inf else float(found.ratio),
        "exact_ratio": str(found.ratio),
        "objective": rounded(found.objective),
        "optimum": rounded(found.optimum),
    }


def _print_ratio(found: "WorstRatio", out: str | None) -> None:
    from rejsched.proving.prover import summary

    lines = summary(found)
    if out:
        lines["Search"] += f"; proof saved as {printable(out, 300)}"
    for label, text in lines.items():
        print(f"{label:<10} {text}")
