"""A study's specification, from TOML or a dict. Every mistake names its key."""

import hashlib
import inspect
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from rejsched.analysis.method_runs import Contender
from rejsched.files.settings import read_toml
from rejsched.methods.loading import announce, resolve
from rejsched.methods.solving import name_of, seconds
from rejsched.methods.table import lookup
from rejsched.problems import InputError
from rejsched.problems.errors import printable
from rejsched.problems.json_types import JsonRecord
from rejsched.problems.numbers import whole
from rejsched.studies.instances import StudyInstance, instances

BUILT_IN = Path(__file__).with_name("specs")


@dataclass(frozen=True)
class Spec:
    entries: tuple[Contender, ...]
    instances: tuple[StudyInstance, ...]
    time_limit: float
    layout: dict[str, str]  # the parameter that the figures show along "rows", "columns" and "x"
    record: JsonRecord  # all that the rows depend on, as plain data


def built_in_names() -> list[str]:
    return sorted(path.stem for path in BUILT_IN.glob("*.toml"))


@contextmanager
def _key(name: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def load_spec(source: Any, repeats: int | None = None) -> Spec:
    """`source` is a built-in study's name, a TOML file, or the same as a dict."""
    name, folder, table = "the spec", Path(), source
    if not isinstance(source, Mapping):
        path = BUILT_IN / f"{source}.toml" if source in built_in_names() else Path(source)
        if not path.exists():
            names = ", ".join(built_in_names())
            raise InputError(
                f"{printable(source, 200)} is neither a file nor a built-in study: {names}"
            )
        folder = path.parent
        name, table = read_toml(path)
    with _key(name):
        return _checked({**table, **({} if repeats is None else {"repeats": repeats})}, folder)


def _checked(table: JsonRecord, folder: Path) -> Spec:
    keys = {"methods": list | tuple, "instances": Mapping, "figure": Mapping}
    settings = {"repeats": 1, "seed": 0, "time_limit": 10, "figure": {}} | table
    for key in sorted({*keys, *settings}):
        if key not in (*keys, "repeats", "seed", "time_limit"):
            known = "methods, instances, figure, repeats, seed, time_limit"
            raise InputError(f"there is no key `{printable(key)}`; there are: {known}")
        if not isinstance(settings.get(key), keys.get(key, object)):
            raise InputError(
                f"`{key}` must be given, as a {'list' if key == 'methods' else 'table'}"
            )
    repeats, seed = (
        whole(settings["repeats"], "`repeats`", 1, 10**6),
        whole(settings["seed"], "`seed`", 0, 2**63),
    )
    with _key("`time_limit`"):
        time_limit = seconds(settings["time_limit"])
    with _key("`instances`"):
        cases = instances(dict(table["instances"]), repeats, seed, folder)
    with _key("`methods`"):
        entries = tuple(_entry(item, folder) for item in table["methods"])
        if not entries or len({entry.label for entry in entries}) < len(entries):
            raise InputError("give at least one, each with its own name or `label`")
    layout = _layout(table.get("figure", {}), cases)
    record = {
        "repeats": repeats,
        "seed": seed,
        "time_limit": str(time_limit),
        "instances": dict(table["instances"]),
    }
    record["methods"] = [_described(entry) for entry in entries]
    record["files"] = {case.name: case.digest for case in cases if case.digest}
    return Spec(entries, tuple(cases), time_limit, layout, record)


def _entry(item: Any, folder: Path) -> Contender:
    options = dict(item) if isinstance(item, Mapping) else {"method": item}
    method, label = options.pop("method", None), options.pop("label", None)
    if method is None:
        raise InputError("each table needs the key `method`")
    if isinstance(method, str):
        announce(method, "the study", folder)
        method = resolve(method, folder)
    entry = Contender.of(method, options)
    return entry if label is None else replace(entry, label=str(label))


def _described(entry: Contender) -> JsonRecord:
    """Describe a method as plain data. A user's function is identified by its file and values."""
    record = {"label": entry.label, "method": name_of(entry.method), "options": dict(entry.options)}
    if not callable(entry.method):
        return record | {"options": lookup(entry.method).settings(entry.options)}
    function = inspect.unwrap(getattr(entry.method, "func", entry.method))
    code = getattr(function, "__code__", None)
    held = [*getattr(entry.method, "args", ()), *getattr(entry.method, "keywords", {}).values()]
    held += [cell.cell_contents for cell in getattr(function, "__closure__", None) or ()]
    source = repr([value for value in held if isinstance(value, int | float | str)])
    source += (
        code.co_code.hex() + repr([c for c in code.co_consts if isinstance(c, int | float | str)])
        if code
        else ""
    )
    with suppress(OSError, TypeError):
        source += Path(inspect.getfile(function if code else type(function))).read_text(
            "utf-8", errors="replace"
        )
    return record | {"code": hashlib.sha256(source.encode()).hexdigest()}


def _layout(given: Mapping[str, Any], cases: list[StudyInstance]) -> dict[str, str]:
    names = list(cases[0].parameters)
    for key, name in given.items():
        if key not in ("x", "rows", "columns") or name not in names:
            raise InputError(
                f"`figure.{printable(key)}`: x, rows and columns name one of: {', '.join(names)}"
            )
    varying = [name for name in names if len({str(case.parameters[name]) for case in cases}) > 1]
    return dict(given) or dict(zip(("x", "rows", "columns"), varying, strict=False))
