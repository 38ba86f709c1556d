"""What a job list says of an order problem: revenues, due dates, late costs and costs."""

import re
from fractions import Fraction
from typing import Any

from rejsched.files.jobs.columns import JobColumns, TimeScale, read_moments
from rejsched.files.rates import Rate, is_rate_header, parse_rate, period_of, read_rates
from rejsched.problems import InputError
from rejsched.problems.errors import printable
from rejsched.problems.numbers import Column

_ONLY_A_PERIOD = re.compile(r"\s*(?:/|per\s)\s*([a-z]+)\s*")
_HOW_TO_SAY = (
    "say which in the header, as in 'Late cost (per h)', or give --late-cost /h or --late-cost /d"
)


def order_arguments(
    jobs: JobColumns,
    scale: TimeScale,
    settings: dict[str, Any],
    revenues: Column | None,
    penalties: Column | None,
) -> dict[str, Any]:
    """Those of `OrderProblem` that no other kind of problem has, and its deadlines."""
    table, roles = jobs.table, jobs.roles
    if "penalty" in roles and is_rate_header(table.headers[roles["penalty"]]):
        raise table.error(
            f"the column {printable(table.title(roles['penalty']))} is a rate, so it is no penalty "
            "for rejection; give --column late_cost=HEADER, or --column penalty=none"
        )
    if revenues is not None and penalties is not None:
        raise table.error(
            "orders have revenues or penalties, not both; "
            "give --column weight=none or --column penalty=none"
        )
    if revenues is None and penalties is None:
        table.notes.append("there is no column of revenues or penalties, so every job must run")
    arguments: dict[str, Any] = {"revenues": revenues, "penalties": penalties}
    hard = "deadline"
    if "late_cost" in roles or "late_cost" in settings:
        hard = "hard_deadline"
        arguments["late_costs"] = _late_costs(jobs, scale.unit, settings, revenues)
        if "deadline" in roles:
            arguments["due"] = read_moments(jobs.numbers, roles["deadline"], "due date", scale)
        else:
            table.notes.append("there are no due dates, so lateness counts from the plan's start")
    elif {"deadline", "hard_deadline"} <= roles.keys():
        raise table.error("due dates beside hard deadlines need a late cost; give --late-cost")
    elif "hard_deadline" in roles:
        hard = "hard_deadline"
    if hard in roles:
        arguments["deadlines"] = jobs.deadlines(hard, scale)
    if "cost" in roles:
        arguments["costs"] = jobs.rows("cost") or _costs(jobs)
    return arguments


def _costs(jobs: JobColumns) -> Column:
    table, column = jobs.table, jobs.roles["cost"]
    title = printable(table.title(column))
    if is_rate_header(table.headers[column]):
        raise table.error(f"the column {title} is a rate, but a job's cost is for the whole job")
    if "cost" not in jobs.chosen:
        table.notes.append(
            f"each accepted job is charged its {title}; --column cost=none leaves that out"
        )
    return jobs.numbers.amounts(column)


def _late_costs(
    jobs: JobColumns, unit: str | None, settings: dict[str, Any], revenues: Column | None
) -> list[Fraction]:
    """For one unit of time. --late-cost serves the jobs whose cell is empty."""
    table, column = jobs.table, jobs.roles.get("late_cost")
    option = settings.get("late_cost")
    default, period = _option(option, settings["decimal"])
    own = {} if column is None else read_rates(jobs.numbers, column, period)
    if default and own and len(own) == len(table.rows):
        table.notes.append("--late-cost is not used, since every job has a late cost of its own")
    elif default and own:
        table.notes.append(
            f"--late-cost serves only the {len(table.rows) - len(own):,} jobs without their own"
        )
    costs = []
    for job in range(len(table.rows)):
        try:
            if (rate := own.get(job, default)) is None:
                raise ValueError("has no amount; write as in 10/h or 5%/d")
            amount = rate.per(unit, _HOW_TO_SAY if job in own else "write as in 10/h or 5%/d")
            if rate.percent:
                if revenues is None:
                    raise ValueError("is a share of the revenue, but no column gives revenues")
                amount *= Fraction(revenues.at(job)) / 100
        except ValueError as error:
            if column is None or (default and job not in own):
                raise InputError(f"--late-cost {printable(option)} {error}") from None
            raise table.cell_error(job, column, str(error)) from None
        costs.append(amount)
    return costs


def _option(option: Any, decimal: str | None) -> tuple[Rate | None, str | None]:
    """--late-cost is a rate, or just the period of a column that names none, as in /h."""
    if option is None:
        return None, None
    try:
        if match := _ONLY_A_PERIOD.fullmatch(str(option).lower()):
            return None, period_of(match[1])
        if "," in str(option) and decimal is None:
            raise ValueError("has a comma; leave it out, or give --decimal . or --decimal ,")
        return parse_rate(option, decimal or "."), None
    except ValueError as error:
        raise InputError(f"--late-cost {printable(option)} {error}") from None
