"""The description of every table that rejsched reads."""

import re
from collections.abc import Callable

from rejsched.files.headers import LOOSE, VAGUE, CellKind, Header, HeaderFit, Role, TableSpec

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
_ARRIVAL = (
    r"^(r|rj|submit(ted)?(time|date|at|on)?|submission\w*|eligible|ready\w*|earliest\w*)$"
    "|release|arrival|notbefore|startafter|availablefrom"
)
UNMODELLED = "^after$|predecess|preced|depend|successor|prereq"
# A column with such a header gives the machines of a job only if its cells name some.
WORK_CENTRES = (
    "machinetype machinegroup machineoptions resourcetype resourcegroup workcenter workcentre "
    "workcenterid workcentreid"
)
RECORD_DATES = "created updated modified changed entered valid effective"
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


def _is_constraint(header: Header) -> bool:
    return bool(re.search(f"{UNMODELLED}|setup|{_ARRIVAL}", header.key))


def is_unknown_time(header: Header) -> bool:
    """Return whether a header has a unit of time, and nothing else is known of it."""
    return bool(header.unit) and not (_is_constraint(header) or JOB_FIT([" ".join(header.words)]))


def _late_cost(header: Header) -> int | None:
    late = header.has("late lateness tardiness tardy delay")
    return 0 if late and header.has("cost costs fee fees penalty penalties charge weight") else None


def _loose(header: Header, fits: bool) -> int | None:
    if not fits or _is_constraint(header) or header.has("wait waiting queue queued idle"):
        return None
    return LOOSE if _late_cost(header) is None else None


def _keyword(words: str) -> Callable[[Header], int | None]:
    return lambda header: _loose(header, header.has(words) and len(header.words) <= 4)


def _duration(header: Header) -> int | None:
    telling = f"{_TIME_WORDS} {_WORK_WORDS}" if header.unit else _TIME_WORDS
    allowed = f"{_TIME_WORDS} {_WORK_WORDS} {_FILLERS}"
    if header.has(telling) and {*header.words} <= {*allowed.split()}:
        return VAGUE
    return _keyword("duration runtime duree dauer duracion duracao")(header)


def _deadline(header: Header) -> int | None:
    return _loose(header, header.words[:2] == ("due", "date")) or _keyword("deadline")(header)


def _machine(header: Header) -> int | None:
    """Match headers such as line_id and Machine group."""
    nouns = "machine line resource workcenter workcentre workstation station asset equipment"
    others = "production id no nr number code name group type"
    return (
        LOOSE if header.has(nouns) and {*header.words} <= {*f"{nouns} {others}".split()} else None
    )


def _setup_word(words: str) -> Callable[[Header], int | None]:
    """Match one of the words beside a noun, as in From family or to_sku."""

    def tier(header: Header) -> int | None:
        if not header.has(words) or header.has(f"{RECORD_DATES} date cost price"):
            return None
        rest = {*header.words} - {
            *words.split(),
            "family",
            "product",
            "job",
            "order",
            "colour",
            "color",
        }
        return 0 if not rest else LOOSE if len(rest) < 3 and not rest & {"from", "to"} else None

    return tier


_TIMED = "makespan deadline orders"
_ALL = f"{_TIMED} completion"

# fmt: off
_ID = Role(
    "id", CellKind.ID,
    "id ids jobid jobnumber jobno | job jobs task taskid caseid orderid jobidraw"
    "| name jobname taskname order tache tarea tarefa auftrag | no nr index"
    "| orderno ordernumber auftragnr auftragsnr auftragsnummer workorder test testname",
    argument="ids", problems=_ALL, first_wins=True,
    loosely=lambda header: _loose(header, "id" in header.words[-1:] + header.words[:1]),
)
_PLAN = (
    Role("machine", CellKind.MACHINES,
         "machine machineid machineno machinename | resource worker server processor"),
    Role("start", CellKind.MOMENT,
         "start starttime begin | startdate starts startat startsat begins started startedat",
         "time"),
    Role("end", CellKind.MOMENT,
         "end endtime finish finishtime | enddate ends endat ended endedat finished finishedat"
         " stop stoptime completedat", "time"),
    Role("accepted", CellKind.FLAG, "accepted"),
)
SCHEDULE = TableSpec("schedule", _ID, *_PLAN)

JOBS = TableSpec(
    "",
    _ID,
    Role("duration", CellKind.LENGTH,
         "duration durations processingtime processingtimes proctime p pj pt runtime elapsed"
         " elapsedtime executiontime duree dauer duracion duracao durata bearbeitungszeit"
         "| elapsedraw pi", "time", "durations", _TIMED, _duration),
    Role("deadline", CellKind.MOMENT,
         "deadline deadlines duedate duedates due duetime dueby d dj echeance frist prazo"
         "| datedue dueat dueon duein duedatetime finishby latestfinish falligkeit fechalimite"
         "| di timedue", "time", "deadlines", "deadline orders", _deadline),
    Role("penalty", CellKind.MONEY,
         "penalty penalties rejectioncost rejectionpenalty rejectcost offloadcost e ej"
         "| costofrejection rejectionprice | ei",
         "money", "penalties", "makespan orders completion", _keyword("penalty")),
    Role("weight", CellKind.MONEY,
         "weight weights profit profits w wj reward | jobweight taskweight"
         "| wi jobprofit taskprofit orderprofit priorityweight",
         "money", "weights", "deadline orders"),
    Role("mandatory", CellKind.FLAG, "mandatory required mustrun compulsory ismandatory",
         problems=_ALL),
    Role("late_cost", CellKind.RATE, "latecost latecosts latefee latepenalty", "money/time",
         problems="orders", loosely=_late_cost, in_logs=False),
    Role("hard_deadline", CellKind.MOMENT, "harddeadline harddeadlines canceldate cancelafter",
         "time", "deadlines", "orders"),
    Role("cost", CellKind.MONEY, "cost costs | jobcost ordercost processingcost productioncost",
         "money", "costs", "orders", by_content=True, in_logs=False),
    Role("count", CellKind.COUNT,
         "count copies repeat repeats repetitions multiplicity jobcount numberofjobs",
         problems=_ALL, in_logs=False),
    Role("release", CellKind.MOMENT,
         "release releases releasedate releasedates releasetime releasetimes releasedat r rj ri"
         "| arrival arrivals arrivaltime arrivaldate arrivedat arrives ready readytime readydate"
         " readyat readyfrom earliest earlieststart earlieststarttime earlieststartdate notbefore"
         " availablefrom startafter released notbeforedate",
         "time", "releases", _TIMED, hint=(_ARRIVAL, "jobs cannot start before then")),
    Role("machines", CellKind.MACHINES,
         "runson runon canrunon runsonmachines eligiblemachines allowedmachines possiblemachines"
         " machinesallowed compatiblemachines onlyon | machines eligible eligibility",
         problems=_TIMED, in_logs=False),
    Role("setup", CellKind.LENGTH,
         "setup setups setuptime setuptimes setupduration changeover changeovertime", "time",
         problems=_TIMED, by_content=True, in_logs=False,
         hint=("setup", "it is the time to set up for a job")),
    Role("family", CellKind.LABEL,
         "family families setupfamily setupgroup setupclass changeovergroup"
         "| productfamily jobfamily partfamily", problems=_TIMED),
    Role("revenue", CellKind.MONEY, "revenue revenues | orderrevenue jobrevenue", "money",
         in_logs=False),
    Role("due_time", CellKind.CLOCK),
    Role("release_time", CellKind.CLOCK),
    *_PLAN,
)
JOB_FIT = HeaderFit(JOBS)
LOOKUP = TableSpec("lookup", *JOBS.roles.values())

_MACHINE_NAMES = "machine machinename machineid resource line | workcentre workcenter machinetype"
_DAYS = "days day weekdays weekday dayofweek dow wochentag workingdays workdays"
_FROM = (
    "from availablefrom openfrom opens shiftstart starttime start begin startdate fromdate"
)
_TO = "to until availableto availableuntil opento openuntil closes shiftend endtime end finish" \
      " enddate todate"
_BREAKS = (
    Role("break_from", CellKind.CLOCK, "breakfrom breakstart lunchfrom lunchstart"),
    Role("break_to", CellKind.CLOCK, "breakto breakuntil breakend lunchto lunchend"),
)

MACHINES = TableSpec(
    "machine",
    Role("machine", CellKind.LABEL, "machine|machinename|name|machines|resource|machineid|id"),
    Role("id", CellKind.LABEL, "machineid|id|machineno|resourceid|machinecode|machinename|name",
         first_wins=True),
    Role("type", CellKind.LABEL,
         "type|machinetype|workcentre|workcenter|machinegroup|resourcetype|group"),
    Role("count", CellKind.COUNT, "count|quantity|qty|numberofmachines|copies|units"),
    Role("speed", CellKind.FACTOR, "speed|speedfactor|relativespeed", argument="speed"),
    Role("rate", CellKind.FACTOR, "rate|energyrate|energy", argument="rate"),
    Role("cost", CellKind.RATE, "cost|costs|runningcost|machinecost|operatingcost|hourlycost"
         "|hourlyrate", "money/time", "cost"),
    Role("fixed_cost", CellKind.MONEY, "fixedcost|fixedcosts|activationcost|openingcost",
         "money/plan", "fixed_cost"),
    Role("setup", CellKind.LENGTH, "setup|setuptime|setups|changeover|changeovertime",
         "time/change"),
    Role("hours", CellKind.HOURS,
         "hours|workinghours|workhours|openhours|openinghours|open|shifts|shift"),
    Role("closed", CellKind.DAYS, "closed|holidays|holiday|daysoff"),
    Role("days", CellKind.DAYS, f"{_DAYS} date dates".replace(" ", "|"), by_content=True),
    Role("from", CellKind.CLOCK, _FROM.replace(" ", "|")),
    Role("to", CellKind.CLOCK, _TO.replace(" ", "|")),
    Role("break", CellKind.HOURS, "break|breaks|lunch", by_content=True),
    *_BREAKS,
)

_ROW_MACHINE = Role(
    "machine", CellKind.MACHINES, f"{_MACHINE_NAMES} | type", loosely=_machine, first_wins=True
)
CALENDAR = TableSpec(
    "calendar",
    _ROW_MACHINE,
    Role("days", CellKind.DAYS, f"date dates | {_DAYS}"),
    Role("from", CellKind.CLOCK, f"{_FROM} | workfrom hourfrom timefrom fromtime startsat"),
    Role("to", CellKind.CLOCK, f"{_TO} | workto hourto timeto totime endsat"),
    Role("hours", CellKind.HOURS, "hours workinghours"),
    Role("break", CellKind.HOURS, "break breaks lunch"),
    *_BREAKS,
    Role("open", CellKind.FLAG, "isworkingday isworking isopen workingday", by_content=True),
    *(Role(day, CellKind.FLAG, f"{day} {day[:3]}", by_content=True) for day in WEEKDAYS),
)
CLOSED = TableSpec(
    "closed",
    _ROW_MACHINE,
    Role("days", CellKind.DAYS, f"date dates | {_DAYS}", by_content=True),
    Role("from", CellKind.CLOCK, f"{_FROM} downfrom closedfrom | datefrom startsat"),
    Role("to", CellKind.CLOCK, f"{_TO} downto downuntil closedto closeduntil | dateto endsat"),
)
SETUPS = TableSpec(
    "setups",
    Role("machine", CellKind.MACHINES, _MACHINE_NAMES, loosely=_machine, first_wins=True),
    Role("from", CellKind.LABEL, loosely=_setup_word("from previous prev before predecessor")),
    Role("to", CellKind.LABEL, loosely=_setup_word("to next after successor")),
    Role("time", CellKind.LENGTH, "setuptime changeovertime", "time",
         loosely=_setup_word("time setup changeover duration")),
)
# fmt: on
