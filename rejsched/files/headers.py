"""Which column plays which role, by its header or by the user's choice."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from rejsched.files.table import Table
from rejsched.problems import InputError
from rejsched.problems.errors import printable

_UNIT_NAMES = {
    "ms": "ms msec millisecond milliseconds",
    "s": "s sec secs second seconds secondes sekunden segundos",
    "min": "m min mins mn minute minutes minuten minutos",
    "h": "h hr hrs hour hours heures std stunden horas",
    "d": "d day days jours tage dias",
    "w": "w wk week weeks",
}
UNITS = {name: unit for unit, names in _UNIT_NAMES.items() for name in names.split()}

# For each role, tiers of names; a later tier counts only if no header is in an earlier one.
_NAMES = {
    "id": (
        "id ids jobid jobnumber jobno",
        "job jobs task taskid caseid orderid jobidraw",
        "name jobname taskname order tache tarea tarefa auftrag",
        "no nr index",
        "orderno ordernumber auftragnr auftragsnr auftragsnummer workorder test testname",
    ),
    "duration": (
        "duration durations processingtime processingtimes proctime p pj pt runtime elapsed"
        " elapsedtime executiontime duree dauer duracion duracao durata bearbeitungszeit",
        "elapsedraw pi",
    ),
    "deadline": (
        "deadline deadlines duedate duedates due duetime dueby d dj echeance frist prazo",
        "datedue dueat dueon duein duedatetime finishby latestfinish falligkeit fechalimite",
        "di timedue",
    ),
    "penalty": (
        "penalty penalties rejectioncost rejectionpenalty rejectcost offloadcost e ej",
        "costofrejection rejectionprice",
        "ei",
    ),
    "weight": (
        "weight weights profit profits w wj reward",
        "jobweight taskweight",
        "wi jobprofit taskprofit orderprofit priorityweight",
    ),
    "revenue": ("revenue revenues", "orderrevenue jobrevenue"),
    "hard_deadline": ("harddeadline harddeadlines canceldate cancelafter",),
    "late_cost": ("latecost latecosts latefee latepenalty",),  # see also `_is_late_cost`
    "cost": ("cost costs", "jobcost ordercost processingcost productioncost"),
    "family": (
        "family families setupfamily setupgroup setupclass changeovergroup",
        "productfamily jobfamily partfamily",
    ),
    "setup": ("setup setups setuptime setuptimes setupduration changeover changeovertime",),
    "mandatory": ("mandatory required mustrun compulsory ismandatory",),
    "release": (
        "release releases releasedate releasedates releasetime releasetimes releasedat r rj ri",
        "arrival arrivals arrivaltime arrivaldate arrivedat arrives ready readytime readydate"
        " readyat readyfrom earliest earlieststart earlieststarttime earlieststartdate notbefore"
        " availablefrom startafter released notbeforedate",
    ),
    "machines": (
        "runson runon canrunon runsonmachines eligiblemachines allowedmachines possiblemachines"
        " machinesallowed compatiblemachines onlyon",
        "machines eligible eligibility",
    ),
    "count": ("count copies repeat repeats repetitions multiplicity jobcount numberofjobs",),
    "machine": ("machine machineid machineno machinename", "resource worker server processor"),
    "start": (
        "start starttime begin",
        "startdate starts startat startsat begins started startedat",
    ),
    "end": (
        "end endtime finish finishtime",
        "enddate ends endat ended endedat finished finishedat stop stoptime completedat",
    ),
    "accepted": ("accepted",),
}
SCHEDULE_ROLES = ("id", "machine", "start", "end", "accepted")
_KEYWORDS = {
    **dict.fromkeys(("duration", "runtime", "duree", "dauer", "duracion", "duracao"), "duration"),
    "deadline": "deadline",
    "penalty": "penalty",
}
# A header names a duration vaguely if it has a word for time or work, and else only fillers.
_TIME_WORDS = (
    "time times length processing tempo temps tiempo zeit effort aufwand walltime laufzeit"
)
_WORK_WORDS = "work workload estimate estimated labor labour"  # these need a unit of time
_FILLERS = (
    "process proc run running exec execution service burst job task test est expected planned wall"
    " machining operation of the de do d processamento procesamiento proceso execucao ejecucion"
    " traitement estime estimado"
)
_LATE_WORDS = {"late", "lateness", "tardiness", "tardy", "delay"}
_COST_WORDS = {"cost", "costs", "fee", "fees", "penalty", "penalties", "charge", "weight"}
_NOT_WORK = {"wait", "waiting", "queue", "queued", "idle"}
_LOOSE, _VAGUE = 8, 9  # the last tiers
_RAW_UNITS = {"elapsedraw": "s", "cputimeraw": "s", "timelimitraw": "min"}  # sacct's
_ARRIVAL = re.compile(
    r"^(r|rj|submit(ted)?(time|date|at|on)?|submission\w*|eligible|ready\w*|earliest\w*)$|release|arrival|notbefore|startafter"
    r"|availablefrom"
)
_UNMODELLED = re.compile(r"^after$|predecess|preced|depend|successor|prereq")
_BRACKETS = re.compile(r"[(\[{]([^)\]}]*)[)\]}]")


@dataclass(frozen=True)
class Header:
    words: tuple[str, ...]
    unit: str | None  # a key of SECONDS
    remark: str  # what was in brackets, if it is not a known unit

    @classmethod
    def of(cls, header: str) -> "Header":
        plain = "".join(
            c for c in unicodedata.normalize("NFKD", header[:200]) if not unicodedata.combining(c)
        )
        remark = " ".join(_BRACKETS.findall(plain)).lower().strip(" .").removeprefix("in ")
        spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", _BRACKETS.sub(" ", plain))
        words = re.findall(r"[^\W_]+", spaced.lower())
        unit = UNITS.get(remark) or {"hh:mm": "h", "h:mm": "h", "mm:ss": "min"}.get(remark)
        if not unit and not re.search(r"\d|\bper\b|/", remark):  # as in (hours, estimated)
            named = {UNITS[w] for w in re.findall(r"\w{3,}", remark) if w in UNITS}
            unit = named.pop() if len(named) == 1 else None
        if not unit and words and words[-1] in UNITS and (len(words) > 1 or len(words[0]) > 3):
            unit = UNITS[words.pop()]
            words = (words[:-1] if words[-1:] == ["in"] else words) or ["time"]
        unit = _RAW_UNITS.get("".join(words), unit)
        return cls(tuple(words), unit, "" if unit else remark)

    def tier(self, role: str) -> int | None:
        """How well this header fits a role: 0 is best, None is not at all."""
        key = "".join(self.words)
        if self.remark == "input":  # a user's column that one of our plans carries along
            return None
        for tier, names in enumerate(_NAMES[role]):
            if key in names.split():
                return tier
        if self._is_late_cost:
            return 0 if role == "late_cost" else None
        if role == "duration" and self._is_vague_duration:
            return _VAGUE
        loosely = any(_KEYWORDS.get(word) == role for word in self.words) and len(self.words) <= 4
        loosely |= role == "deadline" and self.words[:2] == ("due", "date")
        loosely |= role == "id" and "id" in self.words[-1:] + self.words[:1]
        other = (
            self.unmodelled
            or self.about_setups
            or self.arrival
            or _NOT_WORK.intersection(self.words)
        )
        return _LOOSE if loosely and not other else None

    @property
    def _is_late_cost(self) -> bool:
        """As in Tardiness cost, or Penalty per day late."""
        return not (_LATE_WORDS.isdisjoint(self.words) or _COST_WORDS.isdisjoint(self.words))

    @property
    def _is_vague_duration(self) -> bool:
        times, work, words = _TIME_WORDS.split(), _WORK_WORDS.split(), set(self.words)
        telling = times + work if self.unit else times
        return words <= {*times, *work, *_FILLERS.split()} and not words.isdisjoint(telling)

    @property
    def stray_time(self) -> bool:
        """Whether it has a unit of time, and nothing else is known of it."""
        known = (
            self.unmodelled
            or self.about_setups
            or self.arrival
            or recognised([" ".join(self.words)])
        )
        return bool(self.unit) and not known

    @property
    def arrival(self) -> bool:
        """Whether it may say when a job can start, however loosely."""
        return bool(_ARRIVAL.search("".join(self.words)))

    @property
    def about_setups(self) -> bool:
        return "setup" in "".join(self.words)

    @property
    def unmodelled(self) -> bool:
        return bool(_UNMODELLED.search("".join(self.words)))


def recognised(cells: Iterable[object], chosen: Iterable[object] = ()) -> int:
    """How many roles a row's cells would fill if it were the header."""
    headers = [Header.of(cell) for cell in cells if isinstance(cell, str)]
    named = {Header.of(name) for name in chosen if isinstance(name, str) and not name.isdigit()}
    roles = sum(any(header.tier(role) is not None for header in headers) for role in _NAMES)
    return roles + len(named.intersection(headers))


def role_choices(columns: Mapping[str, str | int] | None) -> dict[str, str | int]:
    if not isinstance(columns, Mapping | None):
        raise InputError('columns must map roles to headers, as in {"duration": "Hours"}')
    return dict(columns or {})


def assign_roles(
    table: Table,
    roles: tuple[str, ...],
    chosen: Mapping[str, str | int],
    wanted: Iterable[str],
    flag: str = "--column",
) -> dict[str, int]:
    """role -> column, as the user chose it, as the table settles it, or else by its header.

    Only the roles in `wanted` are looked for among the headers.
    """
    if unknown := sorted(set(chosen) - set(roles)):
        raise InputError(f"there is no role {printable(unknown[0])}; there are: {', '.join(roles)}")
    picks = {role: chosen_column(table, f"{flag} {role}", name) for role, name in chosen.items()}
    found = {role: column for role, column in picks.items() if column is not None}
    found |= {role: column for role, column in table.roles.items() if role not in chosen}
    headers = list(map(Header.of, table.headers))
    for role in wanted:
        tiers = {
            c: t
            for c, h in enumerate(headers)
            if (t := h.tier(role)) is not None and c not in found.values()
        }
        if role in chosen or role in found or not tiers:
            continue
        best = [column for column, tier in tiers.items() if tier == min(tiers.values())]
        if tiers[best[0]] == _VAGUE:
            taken = {*best, *found.values()}
            best += [c for c, h in enumerate(headers) if h.stray_time and c not in taken]
        if len(best) > 1 and role != "id":
            names = " and ".join(repr(printable(table.headers[column])) for column in best)
            raise table.error(
                f"{names} could each be the {role}; choose with {flag} {role}=HEADER "
                f"or {flag} {role}=POSITION\n{table.listing()}"
            )
        found[role] = best[0]
    return {role: found[role] for role in roles if role in found}


def chosen_column(table: Table, option: str, name: str | int) -> int | None:
    """By header or position; None for "none". `option` begins the error's sentence."""
    headers, name = table.headers, str(name).strip()
    if name.isdecimal() and name not in headers and 1 <= int(name[:9]) <= len(headers):
        return int(name) - 1
    words, named = (
        Header.of(name).words,
        {c: Header.of(h).words for c, h in enumerate(headers) if h},
    )
    matches = (
        [c for c in named if headers[c] == name]
        or [c for c in named if named[c] == words]
        or [c for c in named if named[c] == (*words, "time")]
    )
    if len(matches) == 1:
        return matches[0]
    if not matches and name.lower() in ("", "none"):
        return None
    fault = "names several columns; give a position" if matches else "names no column"
    given = f"{option}={printable(name)}" if option[0] == "-" else f"{option} '{printable(name)}'"
    raise table.error(f"{given} {fault}\n{table.listing()}")
