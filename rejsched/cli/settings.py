"""--settings FILE.toml, which every command takes: defaults for any of its options."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

from typer import Context, Option

from rejsched.problems.errors import InputError, printable

_PAIRS = "rejsched.pairs"  # in the context's `meta`: the tables of NAME = VALUE, by option


def _parameters(command: Any) -> dict[str, Any]:
    """Return the command's options, keyed by each long name with underscores for hyphens."""
    return {
        name.lstrip("-").replace("-", "_"): parameter
        for parameter in command.params
        for name in parameter.opts
        if name.startswith("--") or not name.startswith("-")
    }


def _load(context: Context, path: str | None) -> str | None:
    """One file can serve several commands: each takes the options it has, and its own table."""
    if path is None:
        return None
    from rejsched.files.settings import load_settings, located, option_names

    commands = getattr(context.find_root().command, "commands", {})
    known = {name for command in commands.values() for name in _parameters(command)}
    own, settings = _parameters(context.command), load_settings(path)
    sections = {
        name: settings.pop(key)
        for name in commands
        if isinstance(settings.get(key := name.replace("-", "_")), dict)
    }
    section = option_names(sections.get(context.info_name, {}))
    if unknown := [*(settings.keys() - known), *(section.keys() - own.keys())]:
        raise InputError(
            f"{path}: there is no option --{printable(min(unknown).replace('_', '-'))}"
        )
    defaults: dict[str, object] = {}
    context.meta[_PAIRS] = {}
    for name, value in (settings | section).items():
        if (parameter := own.get(name)) is None:
            continue
        if isinstance(value, dict) and parameter.multiple:
            context.meta[_PAIRS][parameter.name] = value
        elif parameter.multiple:
            defaults[parameter.name] = list(map(str, value if isinstance(value, list) else [value]))
        elif isinstance(value, dict | list):
            raise InputError(f"{path}: {name.replace('_', '-')} takes one value")
        else:
            is_file = "FILE" in (parameter.metavar or "")
            defaults[parameter.name] = str(located(name, value, path) if is_file else value)
    context.default_map = defaults
    return path


def _announce_code(context: Context, path: str, methods: str | list[str]) -> None:
    """Name the user's code that is run because the file, and not the command line, asks for it."""
    from rejsched.methods.loading import announce

    if (source := context.get_parameter_source("method")) and source.name == "DEFAULT_MAP":
        for name in [methods] if isinstance(methods, str) else methods:
            announce(name, path)


_SETTINGS = Option(
    "--settings",
    metavar="FILE.toml",
    help="Take options from this file; those given here win.",
    callback=_load,
    is_eager=True,
    show_default=False,
)


def with_settings(command: Callable[..., None]) -> Callable[..., None]:
    """The command, with the option --settings."""

    @functools.wraps(command)
    def wrapper(settings_context: Context, settings_file: str | None, **values: Any) -> None:
        for option, table in settings_context.meta.get(_PAIRS, {}).items():
            given = list(values[option] or [])
            named = {item.partition("=")[0].strip().lower() for item in given}
            values[option] = given + [f"{k}={v}" for k, v in table.items() if k not in named]
        if settings_file and values.get("method") and not values.get("dry_run"):
            _announce_code(settings_context, settings_file, values["method"])
        command(**values)

    keyword = inspect.Parameter.KEYWORD_ONLY
    parameters = [
        *(p.replace(kind=keyword) for p in inspect.signature(command).parameters.values()),
        inspect.Parameter("settings_context", keyword, annotation=Context),
        inspect.Parameter(
            "settings_file", keyword, annotation=Annotated[str | None, _SETTINGS], default=None
        ),
    ]
    wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return wrapper
