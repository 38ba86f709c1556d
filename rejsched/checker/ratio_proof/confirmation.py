"""Check a proof's tree of comparisons, using the lemmas that each leaf cites."""

import math
from collections.abc import Callable
from fractions import Fraction
from itertools import chain
from typing import Any

from rejsched.checker.certificates.fields import Unsound, items
from rejsched.checker.ratio_proof import forms
from rejsched.checker.ratio_proof.forms import Form, Inequality
from rejsched.checker.ratio_proof.rivals import PartialRival
from rejsched.checker.ratio_proof.setting import Setting
from rejsched.problems import InputError
from rejsched.problems.errors import printable
from rejsched.problems.json_types import JsonRecord
from rejsched.problems.numbers import Exact, quotient

MARK, FORMAT = "worst ratio", 1
RESTS_ON_RUN = "that the tree of comparisons matches the function rests on the run that saved it"

Key = tuple[frozenset[tuple[str, Exact]], bool]  # the hashable form of an inequality


def confirm(record: JsonRecord) -> str:
    """Return the statement that the saved proof establishes. Raises `Unsound` if it is invalid."""
    try:
        setting = Setting.of(**record["setting"])
        top, bottom = quotient(record["ratio"])
        method = record["method"]
    except (InputError, KeyError, TypeError, ValueError) as error:
        raise Unsound(f"the method, setting or ratio cannot be read: {printable(error)}") from None
    # Use smaller objective / larger objective, which suits both minimising and maximising.
    smaller, larger = (top, bottom) if setting.maximises else (bottom, top)
    if smaller > larger:
        raise Unsound("the ratio is better than optimal")
    statement = setting.statement(method, Fraction(top, bottom) if bottom else math.inf)
    if record.get("statement") != statement or record.get("variables") != setting.variables:
        raise Unsound("the statement or the variables are not those of the setting and the ratio")
    _Confirmation(record, setting, Fraction(smaller, larger)).confirm()
    return statement


def _key(inequality: Inequality) -> Key:
    return frozenset(inequality[0].items()), inequality[1]


def _negation(inequality: Inequality) -> Inequality:
    return forms.minus({}, inequality[0]), not inequality[1]


def _value(form: Form, point: Form) -> Exact:
    return sum(coefficient * point.get(name, 0) for name, coefficient in form.items())


def _holds(inequality: Inequality, point: Form) -> bool:
    value = _value(inequality[0], point)
    return value > 0 if inequality[1] else value >= 0


def _look_up(table: list[Any], index: object, name: str) -> Any:
    if type(index) is not int or not 0 <= index < len(table):
        raise Unsound(f"there is no {name} {printable(index)}")
    return table[index]


class _Confirmation:
    def __init__(self, record: JsonRecord, setting: Setting, share: Fraction) -> None:
        self._record, self._setting, self._share = record, setting, share
        self._conditions = [
            (self._form(condition.get("form")), condition.get("strict") is True)
            for condition in items(record, "conditions", dict)
        ]
        self._named = {f"if {i}": condition for i, condition in enumerate(self._conditions)}
        self._lemmas = items(record, "lemmas", object)
        self._premises: dict[tuple[int, str, frozenset[tuple[str, Exact]]], set[Key]] = {}

    def confirm(self) -> None:
        """Raise `Unsound` unless the leaves cover every input, and prove and reach the ratio."""
        open_paths, reached = [forms.assumptions(self._setting)], self._share == 1
        for node in items(self._record, "tree", object):
            if not open_paths:
                raise Unsound("the tree goes on after its last leaf")
            path = open_paths.pop()
            if isinstance(node, dict):
                sequences = self._schedule(node.get("schedule"))
                self._confirm_leaf(node, sequences, path)
                if "witness" in node:
                    self._confirm_witness(node["witness"], sequences, path)
                    reached = True
            else:
                condition = _look_up(self._conditions, node, "condition")
                open_paths += [[*path, _negation(condition)], [*path, condition]]
        if open_paths:
            raise Unsound("the tree leaves some inputs out")
        if not reached:
            raise Unsound("no leaf shows that the ratio is reached")

    def _confirm_leaf(
        self, leaf: JsonRecord, sequences: forms.Sequences, path: list[Inequality]
    ) -> None:
        setting = self._setting
        known = {*map(_key, path), *(_key((form, False)) for form, _ in path)}
        goals = {
            "feasible": forms.slacks(setting, sequences, _overrun(setting)),
            "bounded": forms.objectives(setting, sequences),
        }
        for role, wanted in goals.items():
            if len(lemmas := items(leaf, role, int)) != len(wanted):
                raise Unsound(f"a leaf needs {len(wanted)} lemmas under `{role}`")
            for lemma, form in zip(lemmas, wanted, strict=True):
                if not self._lemma_premises(lemma, role, form) <= known:
                    raise Unsound(f"lemma {lemma} is used on a path that lacks its premises")

    def _lemma_premises(self, lemma: int, role: str, form: Form) -> set[Key]:
        """Check a lemma for this inequality, once, and return the branch conditions it assumes."""
        if (key := (lemma, role, frozenset(form.items()))) not in self._premises:
            node = _look_up(self._lemmas, lemma, "lemma")
            self._premises[key] = (
                self._contradiction(node, {"broken": _negation((form, False))}.get)
                if role == "feasible"
                else self._no_rival_wins(node, PartialRival.undecided(self._setting), form)
            )
        return self._premises[key]

    def _no_rival_wins(self, node: object, rival: PartialRival, objective: Form) -> set[Key]:
        if not isinstance(node, list) or not node:
            return self._contradiction(node, lambda name: rival.fact(name, objective, self._share))
        if len(branches := rival.branches(node[0])) != len(node) - 1:
            raise Unsound("a lemma leaves some rival schedules out")
        pairs = zip(node[1:], branches, strict=True)
        return set().union(*(self._no_rival_wins(*pair, objective) for pair in pairs))

    def _contradiction(self, duals: object, fact: Callable[[str], Inequality | None]) -> set[Key]:
        """Check that the inequalities contradict each other, and return the conditions used.

        By Motzkin's theorem they must add up to form > 0, for a form with no positive coefficient.
        """
        if not isinstance(duals, dict) or any(type(y) is not int or y < 1 for y in duals.values()):
            raise Unsound("duals must be positive whole numbers, each under a name")
        used: dict[str, Inequality] = {}
        for name in duals:
            if (inequality := self._named.get(name) or fact(name)) is None:
                raise Unsound(f"a dual is given for `{printable(name)}`, which is not known there")
            used[name] = inequality
        result = forms.combine(*((duals[name], form) for name, (form, _) in used.items()))
        if not any(strict for _, strict in used.values()) or max(result.values(), default=0) > 0:
            raise Unsound("the duals of a lemma do not add up to a contradiction")
        return {_key(inequality) for name, inequality in used.items() if name in self._named}

    def _confirm_witness(
        self, witness: object, sequences: forms.Sequences, path: list[Inequality]
    ) -> None:
        """Check that inputs on this path reach the ratio, or come arbitrarily close to it.

        Inputs between the witness's point and its limit take this path, and their ratios tend to
        that of the limit. If the ratio is attained, the point may be the limit itself.
        """
        setting = self._setting
        if not isinstance(witness, dict):
            raise Unsound("the witness must have a point, a limit and a rival")
        point, limit = self._form(witness.get("point")), self._form(witness.get("limit"))
        rival = self._schedule(witness.get("rival"))
        region = path + [(slack, False) for slack in forms.slacks(setting, rival)]
        region += [({name: 1}, False) for name in setting.variables]
        if not all(_holds(row, point) and _holds((row[0], False), limit) for row in region):
            raise Unsound("the witness is not on its path, or its rival is infeasible")
        ours, theirs = (
            max(_value(form, limit) for form in forms.objectives(setting, schedule))
            for schedule in (sequences, rival)
        )
        smaller, larger = (ours, theirs) if setting.maximises else (theirs, ours)
        if not larger or smaller != self._share * larger:
            raise Unsound("the witness does not reach the ratio")

    def _form(self, values: object) -> Form:
        names = self._setting.variables
        if not isinstance(values, list) or [*map(type, values)] != [int] * len(names):
            raise Unsound("a form or a point must have a whole number for each variable")
        return {name: value for name, value in zip(names, values, strict=True) if value}

    def _schedule(self, sequences: object) -> forms.Sequences:
        setting = self._setting
        if not isinstance(sequences, list) or not all(isinstance(row, list) for row in sequences):
            raise Unsound("a schedule must be a list of jobs for each machine")
        jobs = list(chain(*sequences))
        exist = all(type(job) is int and 0 <= job < setting.jobs for job in jobs)
        if not exist or len(set(jobs)) < len(jobs) or len(sequences) > setting.machines:
            raise Unsound("a schedule repeats a job, or uses a job or machine that does not exist")
        if setting.kind == "mandatory" and len(jobs) < setting.jobs:
            raise Unsound("a schedule rejects a mandatory job")
        return sequences


def _overrun(setting: Setting) -> Exact:
    return 1 if setting.overrun is None else setting.overrun
