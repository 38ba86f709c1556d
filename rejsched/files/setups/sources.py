"""Give a problem its families and setups, from wherever the user stated them."""

import logging
import os
from collections.abc import Sequence
from typing import Any

from rejsched.files.jobs.columns import JobColumns, TimeScale, read_lengths
from rejsched.files.jobs.durations import length_in
from rejsched.files.machines.fleet import Fleet
from rejsched.files.setups.changeovers import FIRST, Changeovers, Pairs, read_changeovers
from rejsched.files.table import BROKEN, text
from rejsched.problems import InputError, Setups
from rejsched.problems.base import AnyProblem, BaseProblem
from rejsched.problems.errors import first_few, printable
from rejsched.problems.numbers import Exact, NotANumber

logger = logging.getLogger("rejsched")

_FAMILIES_SHOWN = 8  # in an error, as many as fit on a line


def is_file(setups: Any) -> bool:
    return hasattr(setups, "iloc") or (
        isinstance(setups, str | os.PathLike) and (setups == "-" or os.path.exists(setups))
    )


def with_setups(
    problem: AnyProblem, jobs: JobColumns, fleet: Fleet, scale: TimeScale, settings: dict[str, Any]
) -> AnyProblem:
    """A machine's own time, from the machines file, takes the place of --setups."""
    table, given = jobs.table, settings.get("setups")
    own = fleet.extras.setups(scale) if fleet.extras else {}
    families = _families(jobs) if "family" in jobs.roles else None
    setups: Any
    if "setup" in jobs.roles:
        if given is not None or own:
            raise table.error(
                f"the column {printable(table.title(jobs.roles['setup']))} gives setup times, "
                f"and so does {'the machines file' if own else '--setups'}; "
                "give --column setup=none to leave the column out"
            )
        setups = _from_job_list(jobs, families, scale)
    elif is_file(given):
        families = families or _names(jobs)
        changeovers = read_changeovers(given, fleet, scale, settings)
        setups = _from_file(problem.rebuilt({"families": families}), jobs, changeovers, own)
        jobs.accounts.append(changeovers.account)
        for note in dict.fromkeys(changeovers.table.notes):
            logger.warning("%s: %s", changeovers.table.name, note)
    elif given is None or isinstance(given, Setups | list | tuple):
        setups = given
    else:
        setups = Setups(_one_time(given, jobs, scale))
    if own:
        if given is not None:
            table.notes.append("--setups serves only the machines without a setup of their own")
        each = setups if isinstance(setups, list | tuple) else [setups] * fleet.count
        alike = {time: Setups(time) for time in own.values()}
        setups = [alike[own[m]] if m in own else other for m, other in enumerate(each)]
    if families is None and setups is None:
        return problem
    if families is None and "setup" not in jobs.roles:
        table.notes.append(
            "no column gives families, so each job is a family of its own; "
            "--column family=HEADER chooses one"
        )
    try:
        return problem.rebuilt({"families": families, "setups": setups})
    except InputError as error:
        raise table.error(str(error)) from None


def _families(jobs: JobColumns) -> list[str]:
    table, column = jobs.table, jobs.roles["family"]
    families = list(map(text, table.columns[column]))
    for record, family in enumerate(families):
        if not family or family in BROKEN:
            raise table.cell_error(record, column, "")
    spellings: dict[str, str] = {}
    for family in dict.fromkeys(families):
        if (other := spellings.setdefault(family.casefold(), family)) != family:
            table.notes.append(f"{printable(other)} and {printable(family)} are different families")
            break
    return families


def _names(jobs: JobColumns) -> list[str]:
    """Without families, a setups file names the jobs. Copies of a row share its name."""
    if "id" in jobs.roles:
        return list(map(text, jobs.table.columns[jobs.roles["id"]]))
    numbers = {row: str(place) for place, row in enumerate(dict.fromkeys(jobs.table.rows), 1)}
    return [numbers[row] for row in jobs.table.rows]


def _one_time(given: Any, jobs: JobColumns, scale: TimeScale) -> Exact:
    written = given.replace(",", "?") if isinstance(given, str) else given  # 1,500 is unclear
    try:
        time, assumed = length_in(written, ".", scale.bare_unit, scale.unit)
    except NotANumber:
        raise InputError(
            f"--setups must be a time, such as 15min, or a file, and there is no file "
            f"{printable(given, 300)}"
        ) from None
    except ValueError as error:
        raise InputError(f"--setups {printable(given)} {error}") from None
    if assumed and not scale.given_unit:
        jobs.table.notes.append(f"--setups is taken to be in {scale.bare_unit}, like durations")
    return time


def _from_job_list(jobs: JobColumns, families: list[str] | None, scale: TimeScale) -> Setups:
    """The time to set a machine up for a job, unless the job before was of the same family."""
    table, column = jobs.table, jobs.roles["setup"]
    records = [record for record, cell in enumerate(table.columns[column]) if text(cell)]
    lengths = read_lengths(jobs.numbers, column, records, scale, table.headers[column])
    filled = dict(zip(records, lengths, strict=True))
    if "setup" not in jobs.chosen:
        table.notes.append(
            f"{printable(table.title(column))} is spent before each "
            f"{'run of jobs of one family' if families else 'job'}; "
            "--column setup=none leaves it out"
        )
    if families is None:
        times = [filled.get(record, 0) for record in range(len(table.rows))]
        return Setups(times, first=times)
    first_record: dict[str, int] = {}
    for record, time in filled.items():
        first = first_record.setdefault(families[record], record)
        if time != filled[first]:
            raise table.cell_error(
                record,
                column,
                f"differs from row {table.rows[first]}, of the same family; a family has one setup "
                "time. For one before every job, give --column family=none",
            )
    by_family = dict.fromkeys(families, 0) | {f: filled[r] for f, r in first_record.items()}
    return Setups(by_family, first=by_family)


def _from_file(
    problem: BaseProblem, jobs: JobColumns, changeovers: Changeovers, skipped: dict[int, Exact]
) -> Setups | list[Setups | None]:
    """Each machine needs a time for every pair of the families that it can run."""
    labels = list(map(str, problem.family_labels))
    shared = _table(changeovers.shared, labels)
    alike = not (changeovers.own or skipped)
    each: list[Setups | None] = []
    checked = set()
    for machine in range(1 if alike and not problem.tables else problem.machines):
        if machine in skipped:
            each.append(None)
            continue
        own = changeovers.own.get(machine, {})
        families = tuple(map(str, problem.families_on(machine)))
        if own or families not in checked:
            where = f" on {printable(problem.machine_name(machine))}" if changeovers.own else ""
            _require_pairs(problem, jobs, changeovers, changeovers.shared | own, families, where)
        if not own:
            checked.add(families)
        each.append(_table(changeovers.shared | own, labels) if own else shared)
    return shared if alike else each


def _table(pairs: Pairs, families: list[str]) -> Setups:
    first = {to: time for (origin, to), time in pairs.items() if origin == FIRST}
    between = {pair: time for pair, time in pairs.items() if pair[0] != FIRST}
    return Setups(between or 0, first=dict.fromkeys(families, 0) | first if first else 0)


def _require_pairs(
    problem: BaseProblem,
    jobs: JobColumns,
    changeovers: Changeovers,
    pairs: Pairs,
    families: Sequence[str],
    where: str,
) -> None:
    lacking = ((a, b) for a in families for b in families if a != b and (a, b) not in pairs)
    if (pair := next(lacking, None)) is None:
        return
    table, name = jobs.table, changeovers.table.name
    listed = (changeovers.shared, *changeovers.own.values())
    known = dict.fromkeys(family for each in listed for both in each for family in both)
    records = [problem.family_labels.index(family) for family in pair]
    for family, record in zip(pair, records, strict=True):
        if family not in known:
            cause = (
                f"is no family of {name}, which has {first_few(known, len(known), _FAMILIES_SHOWN)}"
            )
            if "family" in jobs.roles:
                raise table.cell_error(record, jobs.roles["family"], cause)
            raise table.error(
                f"no column gives families, and the job in row {table.rows[record]} {cause}; "
                f"choose a column with --column family=HEADER\n{table.listing()}"
            )
    raise changeovers.table.error(
        f"there is no setup from {printable(pair[0])} to {printable(pair[1])}{where}, which rows "
        f"{table.rows[records[0]]} and {table.rows[records[1]]} of {table.name} need"
    )
