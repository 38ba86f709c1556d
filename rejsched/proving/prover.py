"""Take a function's paths in turn, bound its ratio on each, and confirm the worst instance."""

import logging
import math
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from rejsched import checker
from rejsched.checker.ratio_proof import FORMAT, MARK, Setting
from rejsched.files.output.atomic import PathLike
from rejsched.methods.solving import run
from rejsched.problems import InputError, Problem, Schedule, SolverError
from rejsched.problems.numbers import Exact
from rejsched.proving.inputs import Inputs
from rejsched.proving.lemmas import Lemmas, Worst
from rejsched.proving.paths import Path
from rejsched.proving.runner import Runner, Subject
from rejsched.proving.saved import write_proof
from rejsched.proving.simplex import Row, point_in
from rejsched.runtime.clock import NEVER, Clock, OutOfTime

logger, progress = logging.getLogger("rejsched"), logging.getLogger("rejsched.progress")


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
    record: dict[str, Any] | None = field(default=None, repr=False, compare=False)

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


def _quotient(objective: Exact, optimum: Exact) -> Fraction | float:
    return Fraction(objective, optimum) if optimum else math.inf if objective else Fraction(1)


class Prover:
    """One search: the paths in turn, the lemmas for each, and at the end the worst instance."""

    def __init__(self, subject: Subject, setting: Setting, clock: Clock) -> None:
        self._name, self._setting, self._clock = subject.name, setting, clock
        self._inputs = Inputs(setting)
        self._path = Path(self._inputs.assumptions())
        self._runner = Runner(subject, self._inputs, self._path)
        self._lemmas = Lemmas(self._inputs, self._path, clock)
        self._tree: list[int | dict[str, Any]] = []  # in preorder
        self._paths = 0
        # Until a rival wins somewhere, the ratio is 1, and the first path attains it.
        self._worst_schedule, self._worst_leaf = self._runner.schedule(), dict[str, Any]()
        self._first_cone = list(self._path.rows)

    def worst_ratio(self, tolerance: Fraction = Fraction(1, 10**6)) -> WorstRatio:
        finished, worst = self._explore(), self._lemmas.worst
        cones = self._nearest_cones(worst, tolerance) if worst else [self._first_cone]
        problem, objective, optimum = self._confirmed_instance(cones, self._worst_schedule)
        ratio, seen = self._ratio(), _quotient(objective, optimum)
        beyond = seen < ratio if self._setting.maximises else seen > ratio
        values = problem, objective, optimum, self._paths, self._lemmas.programs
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
        """Whether every path was seen."""
        try:
            self._add_leaf(self._worst_schedule)
            while self._path.advance():
                self._clock.check()
                self._add_leaf(self._runner.schedule())
            self._runner.require_same_in_other_processes(self._clock)
        except OutOfTime:
            return False
        return True

    def _ratio(self) -> Fraction | float:
        share = self._lemmas.share
        return share if self._setting.maximises else _quotient(1, share)

    def _add_leaf(self, schedule: Schedule) -> None:
        inputs, lemmas, path = self._inputs, self._lemmas, self._path
        rows, worst = tuple(filter(None, schedule.machines)), lemmas.worst
        leaf: dict[str, Any] = {"schedule": list(map(list, rows)), "feasible": []}
        for slack in inputs.slacks(rows, self._setting.overrun):
            if isinstance(found := lemmas.feasible(slack), Row):
                self._runner.report_fault([*path.rows, found], schedule)
            leaf["feasible"].append(found)
        try:
            leaf["bounded"] = list(map(lemmas.bounded, inputs.objectives(rows)))
        finally:  # a worse ratio counts even if time ran out just after
            if lemmas.worst is not worst:
                self._worst_schedule, self._worst_leaf = schedule, leaf
        self._tree += [*map(lemmas.number, path.forks), leaf]
        self._paths += 1
        progress.info("%d paths done; worst ratio so far %s", self._paths, self._ratio())

    def _nearest_cones(self, worst: Worst, tolerance: Fraction) -> list[list[Row]]:
        """Where the ratio is attained, which may be nowhere; then where it is nearly so."""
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
        """With the objective from running the function, and the optimum from the exact method."""
        for cone in cones:
            for problem in self._runner.instances(cone, schedule):
                best = run(problem, "exact", NEVER, {})
                if best.exact_objective is None or best.gap:
                    raise SolverError("the optimum of the worst instance could not be confirmed")
                return problem, checker.objective(problem, schedule), best.exact_objective
        self._runner.refuse_unconfirmed()

    def _record(self, statement: str) -> dict[str, Any]:
        conditions = self._lemmas.conditions
        return {
            "proves": MARK,
            "format": FORMAT,
            "statement": statement,
            "method": self._name,
            "setting": self._setting.record(),
            "ratio": str(self._ratio()),
            "variables": self._setting.variables,
            "conditions": [{"form": [*row.form], "strict": row.strict} for row in conditions],
            "tree": self._tree,
            "lemmas": self._lemmas.trees,
        }
