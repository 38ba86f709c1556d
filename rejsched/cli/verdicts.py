"""Commands that judge: a saved result or proof, or a schedule made elsewhere."""

import json
import math
from collections.abc import Sequence
from typing import Annotated, NoReturn

from typer import Argument, Exit, Option

from rejsched.cli.options import JobList, Json, Reference, TimeLimit, grouped, pairs
from rejsched.cli.terminal import show_progress
from rejsched.problems.json_types import JsonRecord


def _finish(
    record: JsonRecord, lines: list[str], violations: Sequence[str], as_json: bool
) -> NoReturn:
    text = "\n".join([*lines, *(f"Violation  {violation}" for violation in violations)])
    print(json.dumps(record | {"violations": list(violations)}) if as_json else text)
    raise Exit(1 if violations else 0)


def check(
    file: Annotated[
        str, Argument(metavar="RESULT.json", help="As saved by solve --out or prove --out.")
    ],
    strict: Annotated[
        bool, Option("--strict", help="Fail if any part of the bound is only a solver's claim.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Confirm a saved result or proof in exact arithmetic, without a solver."""
    from rejsched import checker
    from rejsched.files.output.saved import load_with_faults
    from rejsched.problems.numbers import spell
    from rejsched.proving.saved import read_proof

    if (proof := read_proof(file)) is not None:
        _check_proof(proof, as_json)
    result, faults = load_with_faults(file)
    report = checker.check(result)
    violations = [*faults, *report.violations]
    if strict and report.unconfirmed:
        violations.append("--strict accepts only a bound that the certificate proves")
    lower, upper = (None if end is None else spell(end) for end in (report.lower, report.upper))
    if violations:
        lines = [f"FAILED     {len(violations)} of the result's statements did not pass"]
    elif result.status == "infeasible":
        lines = [f"Confirmed  no schedule exists: {report.conflict}"] if report.conflict else []
    elif result.schedule is None:
        side = f"at least {lower}" if upper is None else f"at most {upper}"
        lines = [f"Confirmed  the objective of any schedule is {side}; none was found"]
    elif result.exact_extra_cost is not None:
        own = upper if result.problem.sense == "min" else lower
        lines = [f"Confirmed  the schedule is feasible; objective {own} without the extra cost"]
    else:
        lines = [
            f"Confirmed  the schedule is feasible; objective {spell(result.exact_objective or 0)}"
        ]
    if lower is not None and upper is not None:
        optimal = ": the schedule is optimal" if lower == upper else ""
        optimal += "" if result.exact_extra_cost is None else ", without the extra cost"
        lines.append(f"Proved     the optimum is in [{lower}, {upper}]{optimal}")
    if report.unconfirmed:
        lines.append(f"Not confirmed: {report.unconfirmed}")
    record = {
        "ok": not violations,
        "lower": lower,
        "upper": upper,
        "unconfirmed": report.unconfirmed,
    }
    _finish(record, lines, violations, as_json)


def _check_proof(proof: JsonRecord, as_json: bool) -> NoReturn:
    from rejsched.checker.certificates.fields import Unsound
    from rejsched.checker.ratio_proof import RESTS_ON_RUN, confirm
    from rejsched.files.output.saved import RESULT_KEYS

    if mixed := [key for key in RESULT_KEYS if key in proof]:
        fault = f"it has a proof's `proves` and a result's `{mixed[0]}`; a file is one or the other"
        _finish({"ok": False}, ["FAILED     nothing was confirmed"], [fault], as_json)
    try:
        statement = confirm(proof)
    except Unsound as error:
        _finish({"ok": False}, ["FAILED     the proof does not hold"], [str(error)], as_json)
    record = {"ok": True, "exact_ratio": proof["ratio"], "statement": statement}
    lines = [f"Confirmed  {statement}", f"Not confirmed: {RESTS_ON_RUN}"]
    _finish(record | {"unconfirmed": RESTS_ON_RUN}, lines, [], as_json)


@grouped
def certify(
    jobs: JobList,
    schedule: Annotated[
        str, Argument(metavar="SCHEDULE", help="A table of job and machine, and perhaps start.")
    ],
    schedule_column: Annotated[
        list[str] | None,
        Option(metavar="ROLE=HEADER", help="Like --column, for id, machine, start and end."),
    ] = None,
    schedule_sheet: Annotated[str | None, Option(metavar="NAME", help="Like --sheet.")] = None,
    schedule_where: Annotated[
        list[str] | None, Option(metavar="TEST", help="Like --where.")
    ] = None,
    time_limit: TimeLimit = 60,
    reference: Reference = "exact",
    as_json: Json = False,
) -> None:
    """Judge a schedule made elsewhere: is it feasible, and how far from the optimum?"""
    from rejsched.analysis import judgement
    from rejsched.report.text.summary import summary
    from rejsched.report.text.wording import number, ratio_text

    problem = jobs.read()
    with show_progress():
        found = judgement.certify(
            problem,
            schedule,
            time_limit,
            reference=reference,
            columns=pairs(schedule_column, "--schedule-column"),
            sheet=schedule_sheet,
            where=schedule_where,
            decimal=jobs.decimal,
            date_order=jobs.date_order,
            encoding=jobs.encoding,
        )
    record: JsonRecord = {"feasible": found.feasible, "status": "infeasible"}
    record |= {"objective": found.objective, "bound": found.bound, "gap": found.gap}
    lines = ["Verdict    the schedule is not feasible"]
    if found.result and found.best:
        record |= {
            "status": found.result.status,
            "proof": found.result.proof,
            "best": found.best.objective,
        }
        lines = [
            f"{label:<10} {text}" for label, text in summary(found.result) if label != "Status"
        ]
        ours = "the optimum is" if found.best.status == "optimal" else "the best that we found is"
        verdict = f"; {ours} {number(found.best.exact_objective or 0)}"
        if found.ratio is not None and math.isfinite(found.ratio):
            verdict = f", at {ratio_text(found.ratio)} times the bound{verdict}"
        if found.result.status == "optimal":
            verdict = " and optimal"
        lines.append(f"Verdict    the schedule is feasible{verdict}")
    _finish(record, lines, found.violations, as_json)
