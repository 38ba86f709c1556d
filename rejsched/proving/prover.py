"""Join the subtrees of a function's paths into one proof, and confirm the worst instance."""

import logging
import math
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from itertools import product
from typing import Any

from rejsched import checker
from rejsched.checker.ratio_proof import FORMAT, MARK, Setting
from rejsched.files.output.atomic import PathLike
from rejsched.methods.solving import run
from rejsched.problems import InputError, Problem, Schedule, SolverError
from rejsched.problems.base import problem_html
from rejsched.problems.json_types import JsonRecord
from rejsched.problems.notebook import labelled_lines
from rejsched.problems.numbers import Exact, spell
from rejsched.proving import subtrees
from rejsched.proving.hash_order import RecordedPath, sent_whole
from rejsched.proving.inputs import Inputs
from rejsched.proving.lemmas import Lemma, Node, Worst
from rejsched.proving.paths import Path, Unexplored
from rejsched.proving.pools import Pool, in_this_process
from rejsched.proving.runner import Runner, Subject
from rejsched.proving.saved import write_proof
from rejsched.proving.simplex import Row, point_in
from rejsched.proving.subtrees import Subtree
from rejsched.runtime.clock import NEVER, Clock, OutOfTime

logger, progress = logging.getLogger("rejsched"), logging.getLogger("rejsched.progress")

# A subtree's position, as the part chosen at each split. Sorting positions gives preorder.
Place = tuple[int, ...]
Wave = dict[Place, Unexplored | None]


@dataclass(frozen=True)
class WorstRatio:
    """What `prove` found. Printing it gives the statement.

    Attributes:
        ratio: The worst objective / optimum, as a Fraction or `math.inf`; 0/0 counts as 1.
        proved: False if the search was cut short. Then `ratio` is only the worst found.
        statement: The result in words, with every assumption.
        problem: An instance that attains the ratio, or comes within the tolerance of it.
        objective, optimum: The function's objective on that instance, and the best possible.
        paths, programs: How many paths the function has, and how many linear programs it took.
    """

    ratio: Fraction | float
    proved: bool
    statement: str
    problem: Problem
    objective: Exact
    optimum: Exact
    paths: int
    programs: int
    record: JsonRecord | None = field(default=None, repr=False, compare=False)

    @property
    def attained(self) -> bool:
        """Whether `problem` has exactly the ratio."""
        return _quotient(self.objective, self.optimum) == self.ratio

    def save(self, path: PathLike) -> None:
        """Write the proof as JSON, which `rejsched check` confirms."""
        if self.record is None:
            raise InputError("the search was cut short, so there is no proof to save")
        write_proof(self.record, path)

    def __str__(self) -> str:
        return self.statement

    def _repr_html_(self) -> str:
        return labelled_lines(summary(self).items()) + problem_html(self.problem)


def summary(found: WorstRatio) -> dict[str, str]:
    """The lines that a terminal or a notebook shows above the worst instance, by their labels."""
    ratio = str(found.ratio)
    if isinstance(found.ratio, Fraction) and found.ratio.denominator > 1:
        ratio += f" = {float(found.ratio):.6g}"
    values = f"objective {spell(found.objective)}, optimum {spell(found.optimum)}"
    if not found.attained:
        values += "; this instance comes close to the ratio, but is not at it"
    return {
        "Ratio" if found.proved else "So far": ratio,
        "Proved" if found.proved else "Stopped": found.statement,
        "Search": f"{found.paths:,} paths, {found.programs:,} linear programs",
        "Values": values,
    }


def _quotient(objective: Exact, optimum: Exact) -> Fraction | float:
    return Fraction(objective, optimum) if optimum else math.inf if objective else Fraction(1)


class Prover:
    """One proof: its subtrees in waves, and at the end the worst instance.

    Each search of a wave starts from the lemmas and the worst ratio of all the waves before.
    """

    def __init__(
        self, subject: Subject, setting: Setting, clock: Clock, pool: Pool = in_this_process
    ) -> None:
        self._subject, self._setting, self._clock, self._pool = subject, setting, clock, pool
        self._name, inputs = subject.name, Inputs(setting)
        path = Path(inputs.assumptions())
        self._runner = Runner(subject, inputs, path)
        self._nodes: dict[Place, list[Row | JsonRecord]] = {}
        self._lemmas: list[Lemma] = []
        self._traces: list[RecordedPath] = []
        self._paths = self._programs = 0
        # Until a rival wins somewhere, the ratio is 1, and the first path attains it.
        self._worst: Worst | None = None
        self._worst_schedule, self._worst_leaf = self._runner.schedule(), JsonRecord()
        self._first_cone = path.rows

    def worst_ratio(self, tolerance: Fraction = Fraction(1, 10**6)) -> WorstRatio:
        finished, worst = self._explore(), self._worst
        cones = self._nearest_cones(worst, tolerance) if worst else [self._first_cone]
        problem, objective, optimum = self._confirmed_instance(cones, self._worst_schedule)
        ratio, seen = self._ratio(), _quotient(objective, optimum)
        beyond = seen < ratio if self._setting.maximises else seen > ratio
        values = problem, objective, optimum, self._paths, self._programs
        if not finished:
            ratio = seen if beyond else ratio
            statement = (
                f"Nothing is proved: the search was cut short. The worst ratio found for "
                f"{self._name} is {ratio}, among inputs of {self._setting.inputs()}."
            )
            logger.warning("the search was cut short, so its ratio is not proved")
            return WorstRatio(ratio, False, statement, *values)
        if beyond:
            raise SolverError(f"the ratio {ratio} was proved, but an instance has {seen}")
        if worst:
            self._worst_leaf["witness"] = {
                "point": list(point_in(worst.cone) or ()),
                "limit": list(worst.limit),
                "rival": list(map(list, worst.rival)),
            }
        statement = self._setting.statement(self._name, ratio)
        return WorstRatio(ratio, True, statement, *values, self._record(statement))

    def _explore(self) -> bool:
        """Search the function's paths, and return whether all of them were covered."""
        try:
            wave = self._run({(): None}, in_this_process)  # so a short proof starts no process
            with sent_whole(self._subject.own):
                while wave:
                    wave = self._run(wave, self._pool)
            self._runner.require_same_in_other_processes(self._traces, self._clock)
        except OutOfTime:
            return False
        return True

    def _run(self, wave: Wave, pool: Pool) -> Wave:
        """Run one wave of searches, and return the unexplored parts as the next wave."""
        known = [summary for summary, _ in self._lemmas]
        search = partial(subtrees.search, self._subject, self._setting)
        work = subtrees.WORK + len(known)  # each search must first take in all the known lemmas
        searches = [partial(search, start, known, self._worst, work) for start in wave.values()]
        following: Wave = {}
        for place, found in zip(wave, pool(searches, self._clock), strict=True):
            if isinstance(found, InputError):
                raise found
            self._add(place, found, len(known))
            if found.cut_short:
                raise OutOfTime
            following |= {(*place, i): part for i, part in enumerate(found.rest)}
        return following

    def _add(self, place: Place, found: Subtree, known: int) -> None:
        """Merge a finished subtree into the proof.

        Its new lemmas, numbered from `known`, are renumbered to follow those already added.
        """
        shift, leaves = len(self._lemmas) - known, found.leaves
        for leaf, role in product(leaves, ("feasible", "bounded")):
            leaf[role] = [lemma if lemma < known else lemma + shift for lemma in leaf[role]]
        if found.worst and found.worst[0].is_worse_than(self._worst):
            self._worst, self._worst_schedule, self._worst_leaf = found.worst
        self._nodes[place] = found.nodes
        self._lemmas += found.lemmas
        self._traces += found.traces
        self._paths += len(leaves)
        self._programs += found.programs
        progress.info("%d paths done; worst ratio so far %s", self._paths, self._ratio())

    def _ratio(self) -> Fraction | float:
        share = self._worst.share if self._worst else Fraction(1)
        return share if self._setting.maximises else _quotient(1, share)

    def _nearest_cones(self, worst: Worst, tolerance: Fraction) -> list[list[Row]]:
        """Return the cone in which the worst ratio is attained, which may be empty, and then the
        cone in which it is nearly attained.
        """
        tolerance /= 2  # so that the instance is still within it when compared in floating point
        if self._setting.maximises:
            near = worst.share + tolerance
        elif worst.share:
            near = 1 / max(1 / worst.share - tolerance, Fraction(1))
        else:
            near = tolerance
        return [worst.within(worst.share), worst.within(near)]

    def _confirmed_instance(
        self, cones: list[list[Row]], schedule: Schedule
    ) -> tuple[Problem, Exact, Exact]:
        """Return a worst instance, with its objective from running the function and its optimum
        from the exact method.
        """
        for cone in cones:
            for problem in self._runner.instances(cone, schedule):
                best = run(problem, "exact", NEVER, {})
                if best.exact_objective is None or best.gap:
                    raise SolverError("the optimum of the worst instance could not be confirmed")
                return problem, checker.objective(problem, schedule), best.exact_objective
        self._runner.refuse_unconfirmed()

    def _record(self, statement: str) -> JsonRecord:
        conditions: dict[Row, int] = {}

        def number(condition: Row) -> int:
            return conditions.setdefault(condition, len(conditions))

        def named(node: Node) -> Any:
            if isinstance(node, list):
                return [node[0], *map(named, node[1:])]
            return {f"if {number(k)}" if isinstance(k, Row) else k: y for k, y in node.items()}

        nodes = (node for place in sorted(self._nodes) for node in self._nodes[place])
        tree = [number(node) if isinstance(node, Row) else node for node in nodes]
        lemmas = [named(node) for _, node in self._lemmas]
        return {
            "proves": MARK,
            "format": FORMAT,
            "statement": statement,
            "method": self._name,
            "setting": self._setting.record(),
            "ratio": str(self._ratio()),
            "variables": self._setting.variables,
            "conditions": [{"form": [*row.form], "strict": row.strict} for row in conditions],
            "tree": tree,
            "lemmas": lemmas,
        }
