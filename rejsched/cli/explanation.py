"""The command that says why jobs were rejected."""

import json
import math
import textwrap
from typing import Annotated

from typer import Argument, Option

from rejsched.cli.options import Json, Text
from rejsched.cli.terminal import show_progress
from rejsched.problems.errors import InputError, printable


def explain(
    file: Annotated[str, Argument(metavar="RESULT.json", help="As saved by solve --out.")],
    jobs: Annotated[
        list[str] | None, Argument(metavar="[JOB]...", help="Ids; by default, all rejected jobs.")
    ] = None,
    time_limit: Annotated[float, Option(metavar="SECONDS", help="For all jobs together.")] = 60,
    as_json: Json = False,
    out: Annotated[Text, Option(metavar="FILE", help="Save as .csv, .xlsx or .json.")] = None,
) -> None:
    """Say why each job was rejected, and what running it would cost."""
    from rejsched import load
    from rejsched.analysis.explain import explanation
    from rejsched.files.output import writers
    from rejsched.files.output.atomic import require_writable

    if out:
        require_writable(out, (".csv", ".xlsx", ".json"), [file])
    result = load(file)
    try:
        with show_progress(searches=False):
            table = explanation.explain(result, jobs or None, time_limit)
    except InputError as error:
        raise InputError(f"{printable(file, 300)}: {error}") from None
    columns = {str(name): column.tolist() for name, column in table.items()}
    if as_json:  # JSON has no infinity, so that is text, as in a saved result
        rows = table.to_dict("records")
        print(
            json.dumps([{k: "inf" if v == math.inf else v for k, v in row.items()} for row in rows])
        )
    elif table.empty:
        print("No job is rejected.")
    for row in () if as_json else table.to_dict("records"):
        reason = f"{printable(row['id'])}: {printable(row['reason'], 1000)}"
        print(textwrap.fill(reason, 100, subsequent_indent="    "))
    if "delivery" in columns and not (as_json or table.empty):
        print()
        for name, words in zip(columns["id"], columns["delivery"], strict=True):
            print(f"{printable(name)}: {words}")
    if out:
        writers.save_table(
            columns | {"make_way": [", ".join(ids) for ids in columns["make_way"]]}, out
        )
