"""--help in plain text, with commands and options under headings by purpose.

Typer groups them only in its boxed help, which is slower and reads users' text as markup.
"""

import inspect
from typing import Any

from typer.core import TyperCommand, TyperGroup

# For the commands that read a job list. An option that is not here comes last.
OPTION_SECTIONS = {
    "Machines": "--machines --hours --calendar --closed --pause --setups",
    "Costs and limits": "--problem --rho --makespan-cost --budget --unit-weights --late-cost",
    "Times and dates": "--start --unit --resolution --due-at --date-order",
    "Reading the files": "--dry-run --column --where --unique --lookup --sheet --format "
    "--encoding --decimal",
    "Reading the other tables": " ".join(
        f"--{table}-{option}"
        for table in ("machine", "calendar", "closed", "setups", "lookup")
        for option in ("column", "sheet", "where")
    ),
    "The search": "--time-limit --method --reference --gap --epsilon --kappa --option",
    "Building on an earlier plan": "--keep --freeze --now --start-from",
    "Output": "--out --plot --by-family --json --trace",
}


class CommandsByPurpose(TyperGroup):
    """Lists each command under its `rich_help_panel`, with the whole of its first paragraph."""

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        sections: dict[str, list[tuple[str, str]]] = {}
        for name, command in self.commands.items():
            purpose = inspect.cleandoc(command.help or "").partition("\n\n")[0]
            sections.setdefault(vars(command)["rich_help_panel"], []).append((name, purpose))
        _write(sections, formatter)


class OptionsByPurpose(TyperCommand):
    """A command that reads a job list has too many options for one list."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        rows = {
            parameter.opts[0]: row
            for parameter in self.get_params(ctx)
            if (row := parameter.get_help_record(ctx))
        }
        if "--where" not in rows:
            super().format_options(ctx, formatter)
            return
        sections = {"Arguments": [rows.pop(name) for name in list(rows) if name[0] != "-"]}
        for title, flags in OPTION_SECTIONS.items():
            sections[title] = [rows.pop(flag) for flag in flags.split() if flag in rows]
        _write(sections | {"Other options": list(rows.values())}, formatter)


def _write(sections: dict[str, list[tuple[str, str]]], formatter: Any) -> None:
    for title, rows in sections.items():
        if rows:
            with formatter.section(title):
                formatter.write_dl(rows)
