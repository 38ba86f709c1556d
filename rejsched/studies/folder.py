"""A study's folder. Each finished instance is one file, so a kill loses only those under way."""

import json
import logging
from pathlib import Path
from typing import Any

from rejsched.files.formats.json_lists import parse_json, require_known_format
from rejsched.files.formats.sources import decode, read_bytes
from rejsched.files.output.atomic import write_text
from rejsched.problems import InputError
from rejsched.problems.json_types import JsonRecord
from rejsched.runtime.cluster import versions
from rejsched.studies.spec import Spec

logger = logging.getLogger("rejsched")

FORMAT = 1


def _version_text(record: Any) -> str:
    """Format `versions` for one table cell. Twelve digits of the source's hash identify it."""
    record = record if isinstance(record, dict) else {}
    return ", ".join(
        f"{name} {str(value)[:12] if name == 'source' else value}" for name, value in record.items()
    )


def _read(path: Path) -> Any:
    name, content = read_bytes(path)
    return parse_json(name, decode(name, content)[0], float)


class Folder:
    def __init__(self, path: Path, spec: Spec, mix_versions: bool = False) -> None:
        """Start a study here, or take up the same one again."""
        self.path = path
        self._begun_with = _version_text(versions())
        self._files = [path / "runs" / f"{number:06}.json" for number in range(len(spec.instances))]
        wanted = json.loads(
            json.dumps({"format": FORMAT, "spec": spec.record, "versions": versions()}, default=str)
        )
        if (path / "study.json").exists():
            found = _read(path / "study.json")
            self._require_same(found, wanted, mix_versions)
            self._begun_with = _version_text(found.get("versions"))
        elif taken := [
            name for name in ("runs", "results.csv", "summary.csv") if (path / name).exists()
        ]:
            raise InputError(f"{path} holds {taken[0]} but no study.json; choose another folder")
        try:
            path.mkdir(parents=True, exist_ok=True)
            if not (path / "study.json").exists():
                write_text(path / "study.json", json.dumps(wanted, indent=1) + "\n")
            (path / "runs").mkdir(exist_ok=True)
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}") from None

    def _require_same(self, found: Any, wanted: JsonRecord, mix_versions: bool) -> None:
        found = found if isinstance(found, dict) else {}
        require_known_format(str(self.path / "study.json"), found, FORMAT)

        def changed(part: str) -> str:
            old = found[part] if isinstance(found.get(part), dict) else {}
            # Dumping compares the order of keys too, which decides the order of the instances.
            return ", ".join(
                k for k, v in wanted[part].items() if json.dumps(old.get(k)) != json.dumps(v)
            )

        if keys := changed("spec"):
            raise InputError(
                f"{self.path} holds a study with another spec (it differs in {keys}); "
                "choose another folder"
            )
        if keys := changed("versions"):
            if not self.missing():
                logger.warning(
                    "%s was finished with another version of the code; its rows are kept", self.path
                )
            elif not mix_versions:
                raise InputError(
                    f"{self.path} was begun with another version of the code ({keys} changed); "
                    "finish it with that version, choose another folder, or give --mix-versions "
                    "(mix_versions=True) to go on and record each row's version"
                )

    def missing(self) -> list[int]:
        return [number for number, file in enumerate(self._files) if not file.exists()]

    def store(self, number: int, rows: list[JsonRecord]) -> None:
        if (current := _version_text(versions())) != self._begun_with:
            rows = [row | {"version": current} for row in rows]
        write_text(self._files[number], json.dumps(rows, default=str))

    def rows(self) -> list[JsonRecord]:
        """Return the rows of the finished instances.

        If several versions of rejsched made them, each row has a `version`.
        """
        try:
            rows = [row for file in self._files for row in _read(file)]
        except InputError as error:
            raise InputError(f"{error}; delete that file to run its instance again") from None
        if any("version" in row for row in rows):
            return [row | {"version": row.get("version", self._begun_with)} for row in rows]
        return rows
