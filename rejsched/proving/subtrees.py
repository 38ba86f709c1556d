"""Search one part of a function's tree of comparisons, and hand back what is left of it.

A search ends after a counted amount of work, and depends on nothing but its arguments. So the proof
is the same wherever, and in whatever order, the searches run.
"""

from dataclasses import dataclass, field
from itertools import count

from rejsched.checker.ratio_proof import Setting
from rejsched.problems import InputError, Schedule
from rejsched.problems.json_types import JsonRecord
from rejsched.proving.hash_order import RecordedPath
from rejsched.proving.inputs import Inputs
from rejsched.proving.lemmas import Lemma, Lemmas, Summary, Worst
from rejsched.proving.paths import Path, Unexplored
from rejsched.proving.runner import Runner, Subject
from rejsched.proving.simplex import Row
from rejsched.runtime.clock import Clock, OutOfTime

WORK = 5000  # linear programs in one search: about a second, which outweighs sending it
_PROGRAMS_PER_PATH = 4  # running a path takes about as long as this many


@dataclass
class Subtree:
    """The first nodes of a subtree, in preorder. Those of the parts in `rest` follow them."""

    nodes: list[Row | JsonRecord] = field(default_factory=list)
    rest: list[Unexplored] = field(default_factory=list)
    # Numbered after the lemmas that the search was given.
    lemmas: list[Lemma] = field(default_factory=list)
    # Set only if the search found a ratio worse than the one it was given.
    worst: tuple[Worst, Schedule, JsonRecord] | None = None
    traces: list[RecordedPath] = field(
        default_factory=list
    )  # recorded only if the function may use sets
    programs: int = 0
    cut_short: bool = False

    @property
    def leaves(self) -> list[JsonRecord]:
        return [node for node in self.nodes if isinstance(node, dict)]


def search(
    subject: Subject,
    setting: Setting,
    start: Unexplored | None,
    known: list[Summary],
    worst: Worst | None,
    work: int,
    clock: Clock,
) -> Subtree | InputError:
    """Search the subtree at `start`, or from the root.

    An input error is returned instead of raised, so that it reaches the parent process intact.
    """
    inputs, found = Inputs(setting), Subtree()
    path = Path(inputs.assumptions())
    if start:
        path.resume(start)
    runner, lemmas = Runner(subject, inputs, path), Lemmas(inputs, path, clock, known, worst)
    try:
        for paths in count(1):
            clock.check()
            _add_path(found, inputs, path, runner, lemmas)
            if lemmas.programs + _PROGRAMS_PER_PATH * paths >= work or not path.advance():
                break
    except OutOfTime:
        found.cut_short = True
    except InputError as error:
        return error
    found.rest, found.traces = path.unexplored(), runner.traces_to_replay()
    found.lemmas, found.programs = lemmas.new, lemmas.programs
    return found


def _add_path(found: Subtree, inputs: Inputs, path: Path, runner: Runner, lemmas: Lemmas) -> None:
    schedule, before = runner.schedule(), lemmas.worst
    rows = tuple(filter(None, schedule.machines))
    leaf: JsonRecord = {"schedule": list(map(list, rows)), "feasible": []}
    for slack in inputs.slacks(rows, inputs.setting.overrun):
        if isinstance(lemma := lemmas.feasible(slack), Row):
            runner.report_fault([*path.rows, lemma], schedule)
        leaf["feasible"].append(lemma)
    try:
        leaf["bounded"] = list(map(lemmas.bounded, inputs.objectives(rows)))
    finally:  # a worse ratio counts even if time ran out just after
        if lemmas.worst and lemmas.worst is not before:
            found.worst = lemmas.worst, schedule, leaf
    found.nodes += [*path.forks, leaf]
