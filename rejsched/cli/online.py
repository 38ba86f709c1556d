"""`rejsched online`: an online rule as a filter."""

import json
import math
import sys
from typing import Annotated

from typer import Exit, Option

from rejsched.cli.options import Json, Machines
from rejsched.problems.errors import InputError, printable


def online(
    machines: Machines = 1,
    as_json: Json = False,
    method: Annotated[
        str, Option(metavar="NAME", help="greedy (within 1.867 of the optimum) or debt (1.7).")
    ] = "greedy",
) -> None:
    """Accept or reject unit jobs as they arrive, one penalty a line on standard input.

    Each line is answered at once. An unreadable line is answered with "error" and changes nothing.
    """
    from rejsched.algorithms.debt import Debt
    from rejsched.algorithms.greedy import Greedy
    from rejsched.problems.numbers import exact, spell

    rules: dict[str, type[Greedy | Debt]] = {"greedy": Greedy, "debt": Debt}
    if method not in rules:
        raise InputError(f"online has no method {printable(method)}; it has: {', '.join(rules)}")
    policy, failed = rules[method](machines), False
    for row, raw in enumerate(sys.stdin.buffer, 1):
        line = raw.decode("utf-8-sig", "replace").strip()
        if not line or line.startswith("#"):
            continue
        answer: dict[str, object]
        try:
            decision = policy.decide(
                math.inf if line.lower() == "inf" else exact(line, "the penalty")
            )
        except InputError as error:
            print(f"error: standard input, row {row}: {error}", file=sys.stderr)
            answer, failed = {"decision": "error"}, True
        else:
            answer = {"decision": "accept" if decision else "reject"}
            if decision.machine is not None:
                answer |= {"machine": decision.machine + 1, "completion": decision.completion}
        words = " ".join(f"{key} {value}" for key, value in answer.items()).removeprefix(
            "decision "
        )
        print(json.dumps(answer) if as_json else words, flush=True)
    print(f"total cost {spell(policy.cost)}", file=sys.stderr)
    raise Exit(2 if failed else 0)
