"""Builds the arrays for annealing with setups or costs, and reads schedules back from them.

The search works in floats. That is safe, since the evaluator judges each schedule that it finds.
"""

from importlib import import_module
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from rejsched.engine.effort_rates import SEQUENCING_STEP
from rejsched.problems.schedule import Assignment
from rejsched.runtime.interpreter import uncompiled
from rejsched.runtime.lazy import LazyModule
from rejsched.shop.arrays import Array
from rejsched.shop.shop import MachineType, Shop

KERNEL = f"{__package__}.sequencing_kernel"
if TYPE_CHECKING:
    from rejsched.engine.local_search import sequence_state as arrays
    from rejsched.engine.local_search import sequencing_kernel as kernel
else:
    arrays, kernel = LazyModule(f"{__package__}.sequence_state"), LazyModule(KERNEL)

MAX_PAIRS = 10**7  # The most rows (jobs * machine types) in the table of job data.
# A run's (initial, final) temperatures, as multiples of a typical move's change in cost.
_USUAL = 0.2, 0.008
# The (initial, final) temperatures for makespan problems. The final one is higher than usual, so
# that jobs keep moving between machines.
_FOR_MAKESPANS = 0.2, 0.02
# The (initial, final) temperatures if all jobs are mandatory and their order is irrelevant. A
# hotter run does not get back to a feasible schedule.
_FOR_ASSIGNMENTS = 0.06, 0.007
# To find a run's first temperature, these multiples of the guessed one are tried in turn.
_TRIAL_HEATS = 2.0 ** np.arange(-4, 13)
# The steps of one such trial. They make about 2,000 moves, which shows a share of 1% well enough.
_TRIAL_WORK = 50_000
# If the order of jobs is irrelevant and machines are full, few moves are possible at all. The
# wanted share of uphill moves is then multiplied by this.
_UPHILL_FOR_ASSIGNMENTS = 0.05
# The same for makespans, where every machine is full and a hot run does not get back to its start.
_UPHILL_FOR_MAKESPANS = 0.2
_UPHILL_FOR_TOURS = 0.5  # The same for the makespan of one machine.
# Ruin and recreate tries every position for each job. With more jobs, small moves gain faster.
_MOST_REBUILT_JOBS = 300
# A run shorter than (_SETTLING * jobs) seconds starts cooler, so that it can converge.
_SETTLING = 1e-3
# If all jobs are mandatory and their order is irrelevant, busy time costs (1 - _SLACK_COST) * its
# dual value. At the full dual value, a job would cost about the same on all its good machines; the
# discount rewards filling the machines whose time is valuable.
_SLACK_COST = 0.4
# In a makespan problem, busy time costs this multiple of its dual value, which shortens setups.
_IDLE_PRICE_FOR_MAKESPANS = 0.1
# A machine that ends exactly at the desired makespan is penalised by about _OVERRUN * (dual value
# of an average job's processing time).
_OVERRUN = 0.1
# The penalty on a machine's end time starts _BAND * (mean job length) before the desired makespan.
_BAND = 1.0
_CHOICES = 6  # A job is tried on at least its _CHOICES cheapest machine types.
_STAYING = 0.25  # The probability that a move is confined to reordering one machine's jobs.
# A machine's array holds _ROOM * (jobs / machines + _SPARE_ROOM) jobs, or more if the starting
# schedule needs it.
_ROOM = 4
# Extra array capacity (see _ROOM), which matters when there are few jobs per machine.
_SPARE_ROOM = 8
# A job is also tried on machine types that cost at most (_NEAR_TIE * temperature scale) more than
# its _CHOICES-th cheapest type.
_NEAR_TIE = 0.5
# When a typical move's cost change is estimated, an optional job's tardiness cost is multiplied by
# this, since the job can be rejected instead.
_OPTIONAL_DELAY = 0.25


# On machines with more than this many jobs each, trying nearby positions misses good setups.
_LONG_SEQUENCE = 20
_PREDECESSORS = 8  # A job then also tries to follow each of the jobs with its shortest setups.
_MOST_COMPARED = 2 * 10**6  # Finding those jobs sorts at most this many setup times.
# A good plan has short setups, so a typical one is this quantile of the setups that are listed.
_TYPICAL_SETUP = 0.1


def needs_sequencing(shop: Shop) -> bool:
    return shop.has_costs or shop.has_setups


class Style(NamedTuple):
    """The settings in which runs differ. No style is best on all instances, so they alternate."""

    # A run starts at the temperature at which this share of all small moves make the schedule worse
    # and are accepted. With 0, the temperature is a guess from the data.
    uphill: float = 0.0
    rebuilding: float = 0.0  # The share of the work that goes to ruin and recreate.
    # Busy time costs this multiple of its dual value, which rewards leaving room for more jobs.
    # That guides a search well, but can hide the very best schedule.
    idle_price: float = 0.1
    colder: float = 1.0  # The final temperature is divided by this.


QUICK = Style()  # A short run has no time to measure its temperature, or for large moves.
# The first style is the best on average, the second leaves a deep valley, and the third polishes.
STYLES = (
    Style(0.06, 0.6),
    Style(0.14, 0.6, idle_price=0.0),
    Style(0.04, 0.85, idle_price=0.03, colder=5),
)


class Sequencer:
    def __init__(
        self,
        shop: Shop,
        makespan: int,
        tick_values: Array,
        style: Style = QUICK,
        *,
        interpreted: bool = False,
    ) -> None:
        """The search aims to end by `makespan`. `tick_values` prices a tick on each machine."""
        self._shop, self._makespan, self._style = shop, makespan, style
        self._kernels = uncompiled(import_module(KERNEL)) if interpreted else kernel
        self._lengths = shop.as_floats[0]
        self._jobs = np.flatnonzero(np.isfinite(self._lengths).any(axis=0))
        self._lengths = self._lengths[:, self._jobs]
        counts = [min(len(machine_type.machines), len(self._jobs)) for machine_type in shop.types]
        self._type_of = np.repeat(np.arange(len(counts)), counts)
        self._groups = np.column_stack((np.cumsum(counts) - counts, counts))
        self._values = tick_values[[machine_type.machines[0] for machine_type in shop.types]]
        # All machines share one makespan, so time is given the same value on each.
        if shop.makespan_cost:
            self._values = np.full(len(counts), self._values.mean())
        self._optional = ~np.isin(self._jobs, list(shop.mandatory))
        self._table = np.array([self._job_rows(machine_type) for machine_type in shop.types])
        self._setup = float(np.mean([_typical_setup(each) for each in shop.types[:_CHOICES]]))
        time_worth = self._lengths * self._values[:, None]
        # For each machine type and job: the job's cost - its weight + the dual value of its time.
        self._assignment_cost = time_worth + self._table[:, :, arrays.NET]
        self._table[:, :, arrays.ASSIGNMENT_COST] = self._assignment_cost
        self._temperature_scale = self._typical_cost_change(
            time_worth.min(axis=0) + self._setup * self._values.mean()
        )
        windows = any(
            machine_type.releases.any() or _differ(machine_type.deadlines)
            for machine_type in shop.types
        )
        self._order_matters = windows or shop.has_setups or self._table[:, :, arrays.LATE].any()
        self._is_assignment = not (self._order_matters or self._optional.any())
        self._temperatures = _FOR_MAKESPANS if shop.makespan_cost else _USUAL
        if self._is_assignment:
            self._temperature_scale, self._temperatures = (
                self._temperature_scale * _SLACK_COST,
                _FOR_ASSIGNMENTS,
            )
        self._heat, self._reported = 1.0, np.inf

    def _job_rows(self, machine_type: MachineType) -> Array:
        rows, jobs = np.zeros((len(self._jobs), arrays.ASSIGNMENT_COST + 1)), self._jobs
        rows[:, arrays.LENGTH], rows[:, arrays.RELEASE] = (
            machine_type.lengths[jobs],
            machine_type.releases[jobs],
        )
        rows[:, arrays.DEADLINE] = machine_type.deadlines[jobs]
        rows[:, arrays.NET] = -np.array(self._shop.weights, float)[jobs]
        if costs := machine_type.costs:
            busy = float(costs.per_tick) * rows[:, arrays.LENGTH]
            rows[:, arrays.NET] += costs.jobs[jobs].astype(float) + busy
            rows[:, arrays.DUE], rows[:, arrays.LATE] = costs.due[jobs], costs.late[jobs]
        if machine_type.setups:
            rows[:, arrays.FAMILY] = machine_type.setups.family[jobs]
        if not machine_type.calendar.opens:
            rows[:, arrays.LENGTH] = -1
        return rows

    def _typical_cost_change(self, time_worth: Array) -> float:
        """Returns how much a move of one job typically changes the cost."""
        weights = np.array(self._shop.weights, float)[self._jobs]
        delay = self._table[0, :, arrays.LATE] * self._lengths.min(axis=0).mean()
        scales = np.where(self._optional, np.minimum(time_worth, weights), time_worth)
        scales = np.where(
            ~self._optional & (delay > 0), delay, np.maximum(scales, delay * _OPTIONAL_DELAY)
        )
        return float(scales.mean()) or 1.0

    def start(self, sequences: Assignment, seconds: float) -> None:
        """Begin a run of `seconds` from `sequences`, after adding any missing mandatory jobs."""
        self._heat = min(1, seconds / (_SETTLING * len(self._jobs)))
        number = {job: k for k, job in enumerate(self._jobs.tolist())}
        self._machines: list[int] = []
        for machine_type, (_, count) in zip(self._shop.types, self._groups, strict=True):
            self._machines += sorted(machine_type.machines, key=lambda i: not sequences[i])[:count]
        numbered = [[number.pop(job) for job in sequences[machine]] for machine in self._machines]
        for job in [k for k in number.values() if not self._optional[k]]:
            first, count = self._groups[self._assignment_cost[:, job].argmin()]
            min(numbered[first : first + count], key=len).append(job)
        self._load(numbered)
        if share := self._style.uphill:
            if self._is_assignment:
                share *= _UPHILL_FOR_ASSIGNMENTS
            elif self._shop.makespan_cost:
                share *= _UPHILL_FOR_MAKESPANS if len(numbered) > 1 else _UPHILL_FOR_TOURS
            self._temperature_scale = self._temperature_for(share) / self._temperatures[0]
            self._load(numbered)

    def _temperature_for(self, uphill: float) -> float:
        """Heat the schedule until that share of moves goes uphill, and return the temperature."""
        counts, guess = self._state.counts, self._temperature_scale * self._temperatures[0]
        layout, colder = self._layout._replace(rebuilding=0.0), 0.0
        for temperature in guess * _TRIAL_HEATS:
            self._kernels.anneal(layout, self._state, _TRIAL_WORK, temperature, temperature, 0)
            share = counts[arrays.UPHILL] / counts[arrays.MOVES]
            if share >= uphill:
                return float(temperature * np.interp(uphill, (colder, share), (0.5, 1)))
            colder = share
        return guess

    def _load(self, numbered: list[list[int]]) -> None:
        self._layout = self._new_layout(max(map(len, numbered)))
        self._state, self._reported = self._new_state(numbered), np.inf
        self._kernels.start(self._layout, self._state)

    def _new_layout(self, longest: int) -> "arrays.SequencingLayout":
        shop, count, type_of = self._shop, len(self._jobs), self._type_of
        length = float(self._lengths.min(axis=0).mean()) + self._setup
        room = min(count, _ROOM * max(count // len(type_of) + _SPARE_ROOM, longest))
        setups, first_setups = _all_setups(shop)
        periods = [_period_rows(machine_type) for machine_type in shop.types]
        machines = np.zeros((len(type_of), arrays.FIRST_PERIOD + 1), int)
        machines[:, arrays.JOB_ROW] = type_of * count
        machines[:, arrays.FIRST_SLOT] = np.arange(len(type_of)) * (room + 1)
        machines[:, arrays.ROOM] = room
        machines[:, arrays.FAMILIES] = np.array([*map(_families, shop.types)])[type_of]
        machines[:, arrays.FIRST_SETUP] = first_setups[type_of]
        early = [
            not machine_type.setups or machine_type.setups.early for machine_type in shop.types
        ]
        machines[:, arrays.EARLY] = np.array(early)[type_of]
        machines[:, arrays.BUSY_ONLY] = np.array([*map(self._is_busy_only, shop.types)])[type_of]
        machines[:, arrays.FIRST_PERIOD] = np.cumsum([0, *map(len, periods)])[type_of]
        assignment_cost = np.where(
            self._table[:, :, arrays.LENGTH] < 0, np.inf, self._assignment_cost
        )
        ranking = np.argsort(assignment_cost, axis=0, kind="stable")
        ranked = np.take_along_axis(assignment_cost, ranking, axis=0)
        limit = (
            ranked[min(_CHOICES, len(assignment_cost)) - 1] + self._temperature_scale * _NEAR_TIE
        )
        chosen = (ranked <= limit) & np.isfinite(np.take_along_axis(self._lengths, ranking, axis=0))
        rebuilds = self._order_matters and count <= _MOST_REBUILT_JOBS
        return arrays.SequencingLayout(
            jobs=self._table.reshape(-1, arrays.ASSIGNMENT_COST + 1),
            optional=self._optional.astype(int),
            first_choice=np.cumsum([0, *chosen.sum(axis=0)]),
            choices=ranking.T[chosen.T],
            groups=self._groups,
            machines=machines,
            predecessors=self._predecessors(),
            setups=setups,
            periods=np.concatenate(periods),
            pause=int(shop.pause),
            makespan_cost=float(shop.makespan_cost or 0),
            target_follows=int(shop.only_feasibility and bool(shop.makespan_cost)),
            band=max(1.0, _BAND * length),
            staying=_STAYING if self._order_matters else 0.0,
            rebuilding=self._style.rebuilding if rebuilds else 0.0,
            budget=np.inf if shop.budget is None else float(shop.budget),
            penalty=self._temperature_scale / max(1.0, length),
        )

    def _is_busy_only(self, machine_type: MachineType) -> bool:
        """Whether its jobs never wait, share one deadline, and are never dropped for missing it."""
        closes_early = machine_type.horizon < np.maximum(machine_type.lengths, 0).sum()
        if self._optional.any() and (self._shop.makespan_cost is None or closes_early):
            return False
        late = machine_type.costs and machine_type.costs.has_lateness
        waits = machine_type.releases.any() or len(machine_type.calendar.opens) > 1
        return not (late or waits or _differ(machine_type.deadlines))

    def _predecessors(self) -> Array:
        """For each type and job, the few jobs that can precede it with the shortest setups."""
        jobs, types, rows = self._jobs, self._shop.types, []
        is_long = len(jobs) > _LONG_SEQUENCE * len(self._type_of)
        if not is_long or len(jobs) ** 2 * len(types) > _MOST_COMPARED:
            return np.zeros((0, 1), int)
        for machine_type, table in zip(types, self._table, strict=True):
            setups = machine_type.setups
            if not setups or setups.times.ndim < 2 or 2 * len(setups.present) < len(jobs):
                return np.zeros((0, 1), int)
            times = setups.table(setups.family[jobs]).astype(float)
            length, release, deadline = table[:, [arrays.LENGTH, arrays.RELEASE, arrays.DEADLINE]].T
            too_late = (release + length)[:, None] + times + length > deadline
            times = np.maximum(times, release - deadline[:, None])
            times[too_late | (length < 0)[:, None] | np.eye(len(jobs), dtype=bool)] = np.inf
            rows.append(np.argsort(times, axis=0, kind="stable")[:_PREDECESSORS].T)
        return np.ascontiguousarray(np.concatenate(rows))

    def _new_state(self, sequences: list[list[int]]) -> "arrays.SequencingState":
        shop, machines, count = self._shop, self._layout.machines, len(self._jobs)
        room, values = int(machines[0, arrays.ROOM]), self._values[self._type_of]
        slots = np.zeros((len(machines) * (room + 1), arrays.PERIOD + 1))
        slots[:, arrays.JOB] = -1
        slots[machines[:, arrays.FIRST_SLOT], arrays.PERIOD] = machines[:, arrays.FIRST_PERIOD]
        prices = np.zeros((len(machines), arrays.WARP + 1))
        for row, machine_type in zip(prices, (shop.types[t] for t in self._type_of), strict=True):
            row[arrays.ENERGY_RATE] = machine_type.energy_rate
            if machine_type.costs:
                row[arrays.PER_TICK], row[arrays.FIXED] = (
                    machine_type.costs.per_tick,
                    machine_type.costs.fixed,
                )
        if shop.makespan_cost is not None:
            prices[:, arrays.IDLE_PRICE] = _IDLE_PRICE_FOR_MAKESPANS * values
            prices[:, arrays.OVERRUN] = _OVERRUN * values
        elif self._optional.any() or not shop.has_costs:
            prices[:, arrays.IDLE_PRICE] = self._style.idle_price * values
        elif self._is_assignment:
            prices[:, arrays.IDLE_PRICE] = (1 - _SLACK_COST) * values
        prices[:, arrays.WARP] = self._layout.penalty
        saved = np.zeros(len(slots), int)
        for first, jobs in zip(machines[:, arrays.FIRST_SLOT] + 1, sequences, strict=True):
            saved[first : first + len(jobs)] = jobs
        return arrays.SequencingState(
            slots=slots,
            size=np.zeros(len(machines), int),
            prices=prices,
            machine=np.full(count, -1),
            position=np.zeros(count, int),
            pool=np.zeros(count, int),
            drafts=np.zeros((3, room + 1), int),
            totals=np.array([0, 0, np.inf, self._layout.penalty, float(self._makespan)]),
            counts=np.zeros(arrays.MOVES + 1, int),
            changed=np.zeros(len(machines), int),
            best_jobs=np.zeros(len(slots), int),
            best_size=np.zeros(len(machines), int),
            saved_jobs=saved,
            saved_size=np.array([*map(len, sequences)]),
            queue=np.zeros((count, 2)),
            stream=np.zeros(1, int),
        )

    def run(self, seconds: float, first: float, last: float, seed: int) -> float:
        """Anneal for `seconds`, and return the effort spent.

        `first` and `last` are the fractions of the whole run done before and after this call.
        """
        start, end = self._temperatures[0] * self._heat, self._temperatures[1] * self._heat**0.5
        start, end = max(start, end), end / self._style.colder
        hot, cold = (
            self._temperature_scale * start * (end / start) ** share for share in (first, last)
        )
        work = int(seconds / SEQUENCING_STEP)
        self._kernels.anneal(self._layout, self._state, work, hot, cold, seed)
        return float(self._state.counts[arrays.WORK] * SEQUENCING_STEP)

    @property
    def finished(self) -> bool:
        """Whether a feasible schedule has been found, in a problem that asks for no more."""
        found = self._state.totals[arrays.BEST] < np.inf
        return bool(found and self._shop.only_feasibility and not self._shop.makespan_cost)

    def take_improvement(self, final: bool) -> Assignment | None:
        """Returns the best schedule of this run, or None if it has been returned before."""
        state, sequences = self._state, [list[int]() for _ in self._shop.type_of]
        if state.totals[arrays.BEST] >= self._reported:
            return None
        self._reported, jobs = state.totals[arrays.BEST], self._jobs[state.best_jobs]
        firsts = self._layout.machines[:, arrays.FIRST_SLOT] + 1
        for machine, first, size in zip(self._machines, firsts, state.best_size, strict=True):
            sequences[machine] = jobs[first : first + size].tolist()
        return sequences


def _typical_setup(machine_type: MachineType) -> float:
    if machine_type.setups is None:
        return 0.0
    times = machine_type.setups.table(machine_type.setups.present[:_LONG_SEQUENCE]).astype(float)
    return float(np.quantile(times[times > 0], _TYPICAL_SETUP)) if times.any() else 0.0


def _differ(times: Array) -> bool:
    return bool((times != times[0]).any())


def _families(machine_type: MachineType) -> int:
    """Returns the number of setup families, negated if setups ignore the preceding job."""
    if machine_type.setups is None:
        return 0
    return len(machine_type.setups.first) * (1 if machine_type.setups.times.ndim == 2 else -1)


def _all_setups(shop: Shop) -> tuple[Array, Array]:
    """Returns all setup times in one array, and each machine type's offset in that array.

    Each machine type stores the setup times on an empty machine, then those between families. Times
    that several types share are stored once.
    """
    parts, size, begins = [np.zeros(1)], 1, dict[int, int]()
    for machine_type in shop.types:
        if machine_type.setups and id(machine_type.setups.times) not in begins:
            parts.append(
                np.append(machine_type.setups.first, machine_type.setups.times).astype(float)
            )
            begins[id(machine_type.setups.times)], size = size, size + len(parts[-1])
    firsts = [
        begins[id(machine_type.setups.times)] if machine_type.setups else 0
        for machine_type in shop.types
    ]
    return np.concatenate(parts), np.array(firsts)


def _period_rows(machine_type: MachineType) -> Array:
    """Returns a row (opens, closes) for each period in which the machine type is available.

    The last period never closes, so a job that runs beyond it simply misses its deadline.
    """
    opens, closes = machine_type.calendar.opens or [0], [*machine_type.calendar.closes[:-1], np.inf]
    return np.column_stack((np.array(opens, float), np.array(closes, float)))
