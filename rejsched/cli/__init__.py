"""The command line. Commands import what they need when they run, so that --help is quick."""

import atexit
import gc
import os
import sys
from collections.abc import Callable

import typer

from rejsched.cli import experiments, explanation, online, planning, proofs, risk, verdicts, warmup
from rejsched.cli.help import CommandsByPurpose, OptionsByPurpose
from rejsched.cli.settings import with_settings
from rejsched.cli.terminal import show_notes
from rejsched.problems.errors import InputError, SolverError

_OBJECTS_BETWEEN_COLLECTIONS = 100_000  # about as many as a command's imports make

_COMMANDS: dict[str, list[Callable[..., None]]] = {
    "Make a plan": [planning.solve, planning.sweep, online.online],
    "Question a plan": [explanation.explain, risk.risk, verdicts.certify, verdicts.check],
    "Measure an algorithm": [
        experiments.methods,
        experiments.generate,
        planning.compare,
        proofs.worst_case,
        experiments.study,
    ],
    "Prove a ratio, or test a lemma": [proofs.prove, proofs.verify],
    "Other commands": [planning.export, warmup.warmup],
}

app = typer.Typer(
    cls=CommandsByPurpose,
    help="Scheduling with rejection: proved optima, approximation ratios and checked proofs.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for _purpose, _commands in _COMMANDS.items():
    for _command in _commands:
        app.command(cls=OptionsByPurpose, rich_help_panel=_purpose)(with_settings(_command))


def _version(wanted: bool) -> None:
    if wanted:
        from rejsched import __version__

        print(__version__)
        raise typer.Exit


@app.callback()
def _options(
    version: bool = typer.Option(False, "--version", callback=_version, help="Show the version."),
) -> None:
    pass


def main(arguments: list[str] | None = None) -> None:
    """Exit 0: done. 1: infeasible, or a check failed. 2: bad input or usage."""
    if arguments is None:  # our own process, where collecting takes a fifth of a short run
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
        atexit.register(gc.freeze)
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with show_notes():
            app(arguments, prog_name="rejsched")
    except (InputError, SolverError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except Exception as error:
        from rejsched.methods.loading import fault_in_own_code

        if (fault := fault_in_own_code(error)) is None:
            raise
        print(f"error: {fault}", file=sys.stderr)
        sys.exit(2)
