"""Options that several commands share."""

import functools
import inspect
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, is_dataclass
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from rejsched.problems.errors import InputError, printable

if TYPE_CHECKING:
    from rejsched.problems import Problem

_COMMAND_SETTINGS = {"problem", "method", "methods", "extra", "time_limit", "machines"}

Text = str | None
Texts = list[str] | None
Json = Annotated[bool, Option("--json", help="Print JSON instead of text.")]
Reference = Annotated[
    str,
    Option(
        metavar="METHOD", help="What finds the optimum: exact, or on HiGHS ilp or time-indexed."
    ),
]
TimeLimit = Annotated[float, Option(metavar="SECONDS", help="Stop with the best found so far.")]
Machines = Annotated[int, Option("--machines", "-m", metavar="M", help="How many machines.")]
Seed = Annotated[int, Option(help="The same seed gives the same result.")]
Method = Annotated[
    str, Option(metavar="NAME", help="See `rejsched methods`; or your FILE.py:FUNCTION.")
]


def _option(metavar: str, text: str, *names: str) -> object:
    return Option(*names, metavar=metavar, help=text, show_default=False)


_Columns = Annotated[Texts, _option("ROLE=HEADER", "As --column, for this table.")]
_Sheet = Annotated[Text, _option("NAME", "As --sheet, for this table.")]
_Where = Annotated[Texts, _option("TEST", "As --where, for this table.")]


def pairs(items: list[str] | None, flag: str) -> dict[str, str]:
    """Parse the values of a repeated NAME=VALUE option into a dict."""
    found: dict[str, str] = {}
    for item in items or []:
        name, equals, value = item.partition("=")
        if not equals or name.strip().lower() in found:
            raise InputError(f"{flag} takes NAME=VALUE, each name once, not {printable(item)}")
        found[name.strip().lower()] = value
    return found


def as_number(text: str) -> int | float | str:
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return text


@dataclass(frozen=True)
class JobList:
    """The file, and how to read it."""

    file: Annotated[str, Argument(metavar="FILE", help="The job list, or - for standard input.")]
    machines: Annotated[
        Text, _option("M|FILE", "How many machines, or a file that lists them.", "--machines", "-m")
    ] = None
    hours: Annotated[
        Text, _option("TEXT", "When machines are open, such as 'Mon-Fri 08:00-16:30'.")
    ] = None
    calendar: Annotated[Text, _option("FILE", "A table of shifts: days, from, to.")] = None
    closed: Annotated[Text, _option("FILE", "A table of downtime: machine, from, to.")] = None
    pause: Annotated[bool, Option("--pause", help="Let jobs wait over closed time.")] = False
    rho: Annotated[Text, _option("R", "Rejecting a job costs R times its duration.")] = None
    budget: Annotated[Text, _option("U", "Accept at most this much work, or energy.")] = None
    makespan_cost: Annotated[
        Text, _option("C", "The cost of one unit of makespan (default 1).")
    ] = None
    unit_weights: Annotated[bool, Option("--unit-weights", help="Count the jobs on time.")] = False
    late_cost: Annotated[
        Text, _option("RATE", "Let jobs run late at this cost, such as 10/h, or 5%/d of revenue.")
    ] = None
    setups: Annotated[
        Text, _option("FILE|TIME", "Changeover times between families: a file, or one time.")
    ] = None
    problem: Annotated[Text, _option("KIND", "makespan, deadline, orders or completion.")] = None
    column: Annotated[
        list[str] | None,
        _option("ROLE=HEADER", "A role's header, position or formula; may be repeated."),
    ] = None
    where: Annotated[
        Texts, _option("TEST", "Keep only rows such as 'Status != done'; may be repeated.")
    ] = None
    unique: Annotated[Texts, _option("A,B", "Keep one of the rows that agree in A and B.")] = None
    lookup: Annotated[Text, _option("FILE", "A table whose columns are added to each job.")] = None
    machine_column: _Columns = None
    machine_sheet: _Sheet = None
    machine_where: _Where = None
    calendar_column: _Columns = None
    calendar_sheet: _Sheet = None
    calendar_where: _Where = None
    closed_column: _Columns = None
    closed_sheet: _Sheet = None
    closed_where: _Where = None
    setups_column: _Columns = None
    setups_sheet: _Sheet = None
    setups_where: _Where = None
    lookup_column: _Columns = None
    lookup_sheet: _Sheet = None
    lookup_where: _Where = None
    resolution: Annotated[
        Text, _option("TIME", "Round durations up to this step, such as 1min.")
    ] = None
    unit: Annotated[Text, _option("s|min|h|d", "The unit of bare times, and of the output.")] = None
    start: Annotated[Text, _option("DATE", "When time 0 is, such as '2025-03-31 08:00'.")] = None
    due_at: Annotated[
        Text, _option("TIME|end", "When a due date without a time ends (default 00:00).")
    ] = None
    date_order: Annotated[Text, _option("dmy|mdy", "How to read 01/02/2025.")] = None
    decimal: Annotated[Text, _option(".|,", "The decimal mark, where 1.234 could be either.")] = (
        None
    )
    sheet: Annotated[Text, _option("NAME", "Which sheet of a workbook.")] = None
    encoding: Annotated[Text, _option("NAME", "The file's encoding, such as cp1251.")] = None
    format: Annotated[
        Text, _option("NAME", "Such as csv, junit, sacct or swf; by default told from the file.")
    ] = None

    @property
    def machines_file(self) -> str | None:
        """Return the file that -m names, or None if -m is a number or was not given."""
        named = self.machines and isinstance(as_number(self.machines), str)
        return self.machines if named and os.path.exists(self.machines or "") else None

    @property
    def inputs(self) -> list[str | None]:
        """The files that output must not replace."""
        setups = self.setups if os.path.exists(self.setups or "") else None
        return [self.file, self.machines_file, setups, self.calendar, self.closed, self.lookup]

    def read(self, methods: Sequence[object] = ()) -> "Problem":
        """Read the problem.

        Guessed release dates are dropped if they are the only reason that one of the `methods`
        refuses it.
        """
        from rejsched.methods.table import fit_for

        return fit_for(self._read(), [m for m in methods if isinstance(m, str)])

    def _read(self) -> "Problem":
        from rejsched.files.jobs.job_list import read

        options = {field.name: getattr(self, field.name) for field in fields(self)}
        options["machines"] = self.machines and as_number(self.machines)
        for name in [name for name in options if name.endswith("column")]:
            options[f"{name}s"] = pairs(options.pop(name), f"--{name.replace('_', '-')}")
        return read(options.pop("file"), **options)


@dataclass(frozen=True)
class MethodOptions:
    epsilon: Annotated[Text, _option("E", "An approximation scheme's precision.")] = None
    kappa: Annotated[int | None, _option("K", "For mdp: machines filled in each round.")] = None
    gap: Annotated[Text, _option("G", "Stop at this relative gap, such as 0.001.")] = None
    option: Annotated[
        list[str] | None, _option("NAME=VALUE", "Any other option of the method.")
    ] = None

    def values(self) -> dict[str, Any]:
        named = {"epsilon": self.epsilon, "kappa": self.kappa, "gap": self.gap}
        given = {name: value for name, value in named.items() if value is not None}
        given |= pairs(self.option, "--option")
        if taken := sorted(set(given) & _COMMAND_SETTINGS):
            raise InputError(f"{taken[0]} is not a method's option; see --help")
        return {name: as_number(str(value)) for name, value in given.items()}


def grouped(command: Callable[..., None]) -> Callable[..., None]:
    """Let a command take a dataclass of options: Typer sees its fields instead."""
    groups: dict[str, Any] = {}
    flat: list[inspect.Parameter] = []
    for parameter in inspect.signature(command).parameters.values():
        if is_dataclass(parameter.annotation) and callable(parameter.annotation):
            groups[parameter.name] = parameter.annotation
            flat += inspect.signature(parameter.annotation).parameters.values()
        else:
            flat.append(parameter)

    @functools.wraps(command)
    def wrapper(**values: Any) -> None:
        for name, group in groups.items():
            values[name] = group(**{field.name: values.pop(field.name) for field in fields(group)})
        command(**values)

    keywords = [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in flat]
    wrapper.__signature__ = inspect.Signature(keywords)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return wrapper
