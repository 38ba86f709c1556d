"""What all problems share: named jobs, their machines, and the details of the input file."""

import copy
import inspect
import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cache, cached_property
from types import MappingProxyType
from typing import Any, ClassVar, Self, TypeVar, cast

from rejsched.problems.attributes import DURATION, JOB_ATTRIBUTES, RELEASE, JobAttribute
from rejsched.problems.calendar import ALWAYS_OPEN
from rejsched.problems.errors import InputError, UnclearWorth, printable
from rejsched.problems.features import Feature
from rejsched.problems.frozen import Frozen
from rejsched.problems.machine import Machine, count_and_fleet
from rejsched.problems.notebook import column_table, labelled_lines
from rejsched.problems.numbers import Column, Exact, listed, spell, tidy, whole
from rejsched.problems.origin import Origin
from rejsched.problems.setups import Label, Setups, label_of, one_each, require_families
from rejsched.problems.tables import (
    ByMachine,
    extreme,
    has_rows,
    is_blank,
    job_items,
    machine_columns,
)

AnyProblem = TypeVar("AnyProblem", bound="BaseProblem")
Fleet = int | Iterable[Machine]
Times = Iterable[Any] | Column  # Each job has one number, or a row with a number for each machine.
GivenSetups = Setups | Iterable[Setups | None] | None
_MOST_SHOWN = 10  # the most jobs or machines that Jupyter shows for a problem


class BaseProblem(Frozen):
    """The base of all problems. Jobs and machines are indexed from 0; ids are for display.

    A problem never changes; `replace` gives a changed copy. For that to work, a constructor hands
    each argument that is in `JOB_ATTRIBUTES` to `_add`, and keeps any other under its own name.

    `columns` and `tables` are exact and compact, and not part of the stable interface. Where a
    time differs between machines, `tables` has a column for each machine, and `columns` has the
    job's best case: its shortest duration, earliest release or latest deadline.
    """

    kind: ClassVar[str]
    sense: str
    origin = Origin()
    pause = False
    mandatory: frozenset[int]
    families: tuple[Label, ...] | None = None
    setups: Setups | tuple[Setups, ...] | None = None
    # Job attributes that were not given, but worked out from the durations. Not a stable interface.
    implied_arguments: tuple[str, ...] = ()

    def __init__(self, jobs: int, machines: Fleet, ids: Iterable[object] | None) -> None:
        self._jobs = jobs
        self._columns: dict[str, Column] = {}
        self._tables: dict[str, tuple[Column, ...]] = {}
        self.machines, self._fleet = count_and_fleet(machines)
        self._ids = None if ids is None else tuple(map(str, self._one_a_job(ids, "ids")))
        if self._ids is not None and len(set(self._ids)) < jobs:
            name, count = Counter(self._ids).most_common(1)[0]
            raise InputError(f"job {printable(name)}: the id is used {count} times")

    def __len__(self) -> int:
        return self._jobs

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self._jobs} jobs, {self.machines} machines>"

    def _repr_html_(self) -> str:
        return problem_html(self)

    def replace(self, /, **changes: Any) -> Self:
        """A copy, as if the problem had been built with these arguments in place of its own.

        Args:
            changes: Any of the constructor's arguments. A problem that was made with `rho` takes
                those of `MakespanProblem.proportional`. Passing `penalties`, `makespan_cost` or
                `rho=None` drops `rho`; the costs that are not passed keep their values.

        Defaults are computed again: for example, default weights follow new durations.
        A problem that was read from a file keeps its unit, its dates and its weekly hours.

        >>> problem = rs.MakespanProblem([3, 3, 3], machines=1)
        >>> rs.solve(problem.replace(machines=3)).objective
        3
        """
        new = self.rebuilt(changes)
        same_jobs = bool(self.origin.others) and new.ids == self.ids
        origin = self.origin.after(changes, same_jobs=same_jobs)
        return cast(Self, origin.refitted(self, new.with_origin(origin), changes))

    __replace__ = replace  # for `copy.replace`

    def arguments(self) -> dict[str, Any]:
        """The arguments that build this problem again. Not part of the stable interface."""
        return self._arguments_for(self._constructor({}))

    def rebuilt(self, changes: Mapping[str, Any]) -> Self:
        """Return a changed copy as `replace` does, but without `origin`. Not a stable interface."""
        constructor = self._constructor(changes)
        arguments = self._arguments_for(constructor)
        if unknown := [name for name in changes if name not in arguments]:
            raise InputError(
                f"this problem has no argument {printable(unknown[0])}; "
                f"it has {', '.join(arguments)}"
            )
        return constructor(**{**arguments, **changes})

    def with_origin(self, origin: Origin) -> Self:
        """Return a copy that has this origin. Not part of the stable interface."""
        twin = copy.copy(self)
        vars(twin)["origin"] = origin
        return twin

    def _constructor(self, changes: Mapping[str, Any]) -> Callable[..., Self]:
        """Return the constructor that builds a copy with these changes."""
        return type(self)

    def _arguments_for(self, constructor: Callable[..., Self]) -> dict[str, Any]:
        return {name: self._argument(name) for name in _parameters(constructor)}

    def _argument(self, name: str) -> Any:
        if name in self.implied_arguments:
            return None
        if name in JOB_ATTRIBUTES:
            key = JOB_ATTRIBUTES[name].column
            return ByMachine(self._tables[key]) if key in self._tables else self._columns.get(key)
        if name == "machines":
            return self._fleet or self.machines
        return self._ids if name == "ids" else getattr(self, name)

    def _refusal(self, name: str) -> str:
        names = _parameters(self._constructor({}))
        argument = name if name in names else "ARGUMENT"
        advice = f"problem.replace({argument}=...) gives a changed copy"
        if name not in names:
            advice += f"; its arguments are {', '.join(names)}"
        return f"a problem cannot be changed, so `{name}` stays as it is; {advice}"

    @property
    def columns(self) -> Mapping[str, Column]:
        return MappingProxyType(self._columns)

    @property
    def tables(self) -> Mapping[str, Sequence[Column]]:
        return MappingProxyType(self._tables)

    @cached_property
    def ids(self) -> tuple[str, ...]:
        """Each job's id as text; jobs without ids are numbered from 1."""
        return self._ids or tuple(map(str, range(1, self._jobs + 1)))

    @cached_property
    def durations(self) -> tuple[Exact, ...]:
        """Each job's duration, as an int or a Fraction.

        If durations differ by machine, each job has a row, with `math.inf` where it cannot run.
        """
        return self._values("duration")

    @cached_property
    def releases(self) -> tuple[Any, ...]:
        """Each job's release date. If release dates differ by machine, each job has a row."""
        return self._values("release") if "release" in self.columns else (0,) * self._jobs

    @cached_property
    def fleet(self) -> tuple[Machine, ...]:
        """A `Machine` for each machine, even if the problem was given only a machine count."""
        return self._fleet or (Machine(),) * self.machines

    @property
    def named(self) -> bool:
        """Whether any machine has a name."""
        return any(machine.name is not None for machine in self._fleet or ())

    @cached_property
    def features(self) -> tuple[Feature, ...]:
        """The extensions that this problem uses, such as release dates, speeds or setups."""
        unusual = [machine for machine in self._fleet or () if not machine.ideal]
        budget = getattr(self, "budget", None)
        found = {
            Feature.RELEASES: "release" in self.columns,
            Feature.SPEEDS: any(machine.speed != 1 for machine in unusual),
            Feature.TIMES_BY_MACHINE: any(name != "cost" for name in self.tables),
            Feature.HOURS: any(m.hours not in (None, ALWAYS_OPEN) for m in unusual),
            Feature.ENERGY_RATES: budget is not None and any(m.rate != 1 for m in unusual),
            Feature.MANDATORY: self.kind == "deadline" and bool(self.mandatory),
            Feature.SETUPS: any(setups.unit for setups in self._distinct_setups),
            Feature.ORDERS: self.kind == "orders",
        }
        return tuple(name for name, present in found.items() if present)

    @property
    def plain(self) -> bool:
        """Whether the problem has none of the extensions that `features` can list."""
        return not self.features

    def column(self, name: str, machine: int) -> Column:
        """The durations (at speed 1), releases or deadlines that hold on one machine."""
        return self._tables[name][machine] if name in self._tables else self._columns[name]

    def length(self, job: int, machine: int) -> Exact | None:
        """How long a job keeps a machine busy; None if it cannot run there."""
        duration, speed = self.column("duration", machine).at(job), self.fleet[machine].speed
        if duration == math.inf:
            return None
        return duration if speed == 1 else tidy(Fraction(duration) / speed)  # type: ignore[return-value]

    def window(self, job: int, machine: int) -> tuple[Any, Any]:
        """A job's (release, deadline) on a machine."""
        release, deadline = (
            self.column(name, machine).at(job) if name in self._columns else default
            for name, default in (("release", 0), ("deadline", math.inf))
        )
        return release, deadline

    @cached_property
    def _distinct_setups(self) -> list[Setups]:
        given = self.setups if isinstance(self.setups, tuple) else (self.setups,)
        return list({id(setups): setups for setups in given if setups}.values())

    @cached_property
    def family_labels(self) -> Sequence[Label]:
        """Each job's family. Without `families`, it is the job's id if the setups name ids, and
        otherwise the job's position.
        """
        if self.families is not None:
            return self.families
        positions = range(self._jobs)
        named = {label for setups in self._distinct_setups for label in setups.named_families}
        if not (self._ids and named):
            return positions
        # The setups' labels are read as job ids if they include every id, or include an id that
        # cannot be read as a job position.
        ids = set(self._ids)
        by_id = ids <= named or (ids & named).difference(map(str, positions))
        return self._ids if by_id else positions

    def families_on(self, machine: int) -> list[Label]:
        """Return the distinct families of the jobs that can run on the machine."""
        barred = self.column("duration", machine).infinite
        found = {str(f): f for job, f in enumerate(self.family_labels) if job not in barred}
        return list(found.values())

    def setups_on(self, machine: int) -> Setups | None:
        return self.setups[machine] if isinstance(self.setups, tuple) else self.setups

    def setup_time(self, machine: int, previous: int | None, job: int) -> Exact:
        """Return the setup time between two jobs. `previous` is None for a machine's first job."""
        if (setups := self.setups_on(machine)) is None:
            return 0
        labels = self.family_labels
        return setups.between(None if previous is None else labels[previous], labels[job])

    def machine_name(self, machine: int) -> str:
        """Return the machine's name, or its number from 1 if it has no name."""
        name = self._fleet[machine].name if self._fleet else None
        return str(machine + 1) if name is None else name

    def require_plain(self) -> None:
        if self.features:
            raise InputError(
                "this needs identical machines that are always open, and no release dates; "
                f"the problem has {', '.join(self.features)}"
            )

    def _values(self, name: str) -> tuple[Any, ...]:
        if name in self.tables:
            return tuple(zip(*(column.values() for column in self.tables[name]), strict=True))
        return self.columns[name].values()

    def job_id(self, job: int) -> str:
        """Return one job's id without building `ids`, which is slow for a million jobs."""
        return self._ids[job] if self._ids else str(job + 1)

    def job_name(self, job: int) -> str:
        """The job at a position, as messages call it."""
        return f"job {printable(self.job_id(job))}"

    def _one_a_job(self, values: Any, name: str) -> list[Any]:
        items = job_items(values, name, lambda: [*map(self.machine_name, range(self.machines))])
        self._require_one_a_job(len(items), name)
        return items

    def _require_one_a_job(self, count: int, name: str) -> None:
        if count != self._jobs:
            raise InputError(
                f"unequal lengths: {self._jobs} jobs but {count} {name}, "
                f"so job {min(count, self._jobs) + 1} is incomplete"
            )

    def _add(self, attribute: JobAttribute, values: Any) -> None:
        """Validate and store one job attribute. Durations must be added before the others."""

        def label(job: int) -> str:
            return f"{self.job_name(job)}: {attribute.column}"

        if isinstance(values, Column | ByMachine):
            self._require_one_a_job(len(values), attribute.argument)
        else:
            values = self._one_a_job(values, attribute.argument)
        if isinstance(values, Column):
            self._columns[attribute.column] = values
        elif isinstance(values, ByMachine):
            if len(values.columns) != self.machines:
                raise InputError(
                    f"the {attribute.argument} are given for {len(values.columns)} machines, "
                    f"but there are {self.machines}; replace both together"
                )
            self._add_table(attribute, values.columns, [frozenset()] * self.machines)
        elif attribute.by_machine and has_rows(values):
            self._add_table(attribute, *machine_columns(values, self.machines, label))
        elif attribute.signed:
            self._columns[attribute.column] = Column.of_signed(values, label)
        else:
            self._columns[attribute.column] = Column.of(
                values, label, finite=not attribute.infinite
            )

    def _add_table(
        self, attribute: JobAttribute, columns: Sequence[Column], blanks: list[frozenset[int]]
    ) -> None:
        name, finite = attribute.column, not attribute.infinite
        own = attribute is DURATION
        barred = columns if own else [self.column("duration", i) for i in range(self.machines)]
        for machine, (column, blank, bar) in enumerate(zip(columns, blanks, barred, strict=True)):
            if missing := (column.infinite if finite else blank) - bar.infinite:
                raise InputError(
                    f"{self.job_name(min(missing))}: it can run on machine "
                    f"{printable(self.machine_name(machine))}, but has no {name} there"
                )
        if all(column == columns[0] for column in columns) and not (finite and columns[0].infinite):
            self._columns[name] = columns[0]
        else:
            self._tables[name] = tuple(columns)
            self._columns[name] = extreme(columns, attribute.best, barred)

    def _add_shop(self, releases: Any, pause: bool, families: Any, setups: GivenSetups) -> None:
        if self.kind != "orders" and any(m.cost or m.fixed_cost for m in self._fleet or ()):
            raise InputError(
                f"a {type(self).__name__} has no place for a machine's cost or fixed_cost; "
                "use an OrderProblem"
            )
        self._add_setups(families, setups)
        if pause not in (True, False):
            raise InputError(f"pause must be True or False, not {printable(pause)}")
        self.pause = bool(pause)
        if releases is not None:
            self._add(RELEASE, releases)
            if not any(
                any(c.counts) for c in self.tables.get("release", [self.columns["release"]])
            ):
                del self._columns["release"]
                self._tables.pop("release", None)

    def _add_setups(self, families: Any, setups: GivenSetups) -> None:
        if families is not None:
            labels = self._one_a_job(families, "families")
            if (blank := next((j for j, f in enumerate(labels) if is_blank(f)), None)) is not None:
                raise InputError(f"{self.job_name(blank)} has no family")
            self.families = tuple(map(label_of, labels))
        if setups is None:
            return
        self.setups = setups if isinstance(setups, Setups) else one_each(setups, self.machines)
        for each in self._distinct_setups:
            require_families(each, self.family_labels, self.families is None, self.job_name)
        checked = set()
        for machine in range(self.machines if self.tables or isinstance(self.setups, tuple) else 1):
            used, barred = self.setups_on(machine), self.column("duration", machine).infinite
            if used and (id(used), barred) not in checked:
                checked.add((id(used), barred))
                used.require_times(self.families_on(machine))

    def _one_duration_each(self, instead: str) -> Column:
        """Return the durations at speed 1, from which default weights or penalties are derived.

        If a job's duration differs by machine, raise an error that asks the user for the argument
        whose name is in `instead`.
        """
        shortest = self.columns["duration"]
        if table := self.tables.get("duration"):
            longest = extreme(table, max, table)
            if longest != shortest:
                job = next(j for j in range(self._jobs) if longest.at(j) != shortest.at(j))
                raise UnclearWorth(
                    f"{self.job_name(job)} has different durations on different machines, "
                    f"so none of them says what it is worth",
                    f"give {instead}",
                )
        return shortest

    def _positions(self, mandatory: Iterable[int]) -> frozenset[int]:
        if not isinstance(mandatory, Iterable):
            raise InputError("mandatory takes a list of job positions")
        positions = [whole(j, "a mandatory job", 0, self._jobs - 1) for j in mandatory]
        if len(set(positions)) < len(positions):
            raise InputError("mandatory takes each job's position once, not a mark for every job")
        return frozenset(positions)


@cache
def _parameters(constructor: Callable[..., Any]) -> tuple[str, ...]:
    return tuple(inspect.signature(constructor).parameters)


def sized(values: Any, name: str) -> Any:
    """Return a constructor's first argument in a form whose length is the number of jobs."""
    keep = isinstance(values, Column | ByMachine) or getattr(values, "ndim", 1) == 2
    return values if keep else listed(values, name)


def require_kind(problem: object, kind: type) -> None:
    if not isinstance(problem, kind):
        raise InputError(f"expected a {kind.__name__}, not {type(problem).__name__}")


def problem_html(problem: BaseProblem) -> str:
    """Return the HTML that Jupyter shows for a problem: its main facts and its first jobs."""
    jobs = range(min(len(problem), _MOST_SHOWN))
    columns: dict[str, Sequence[str]] = {"id": problem.ids[:_MOST_SHOWN]}
    for name, column in problem.columns.items():
        title = f"{name} (best machine)" if name in problem.tables else name
        columns[title] = [spell(column.at(job)) for job in jobs]
    if problem.families:
        columns["family"] = [str(problem.families[job]) for job in jobs]
    if problem.mandatory:
        columns["mandatory"] = ["yes" if job in problem.mandatory else "no" for job in jobs]
    return labelled_lines(_facts(problem)) + column_table(columns)


def _facts(problem: BaseProblem) -> Iterator[tuple[str, str]]:
    yield "Problem", type(problem).__name__
    cut = f"; the first {_MOST_SHOWN} are shown" if len(problem) > _MOST_SHOWN else ""
    yield "Jobs", f"{len(problem):,}{cut}"
    machines = f"{problem.machines:,}"
    if problem.named and problem.machines <= _MOST_SHOWN:
        machines += ": " + ", ".join(map(problem.machine_name, range(problem.machines)))
    yield "Machines", machines
    for name in ("makespan_cost", "rho", "budget"):
        if (value := getattr(problem, name, None)) is not None:
            yield name.replace("_", " ").capitalize(), spell(value)
    if problem.origin.unit:
        yield "Unit of time", problem.origin.unit
    if problem.origin.start:
        yield "Time 0", f"{problem.origin.start:%Y-%m-%d %H:%M}"
