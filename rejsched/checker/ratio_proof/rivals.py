"""Branch over rivals: the schedules that might beat the analysed function by more than the ratio.

Some optimal schedule is always among the rivals. Machines are alike, so only one empty machine is
tried. With deadlines, a machine runs its jobs earliest deadline first (Jackson's rule), with ties
in the order of the input. Unit jobs are dealt to the machines in turn.
"""

from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import chain

from rejsched.checker.certificates.fields import Unsound
from rejsched.checker.ratio_proof import forms
from rejsched.checker.ratio_proof.forms import Form, Inequality
from rejsched.checker.ratio_proof.setting import Setting

_MOST_DIGITS = 8  # no job or machine has a longer number, and a huge one is slow to parse


@dataclass(frozen=True)
class PartialRival:
    setting: Setting
    accepted: frozenset[int]
    rejected: frozenset[int] = frozenset()
    sequences: tuple[tuple[int, ...], ...] = ()  # each machine's sequence, as far as it is decided

    @classmethod
    def undecided(cls, setting: Setting) -> "PartialRival":
        return cls(setting, frozenset(range(setting.jobs if setting.kind == "mandatory" else 0)))

    def branches(self, job: object) -> list["PartialRival"]:
        """Every way to take the next decision on a job: whether it runs, and then where."""
        setting, sequences = self.setting, self.sequences
        if type(job) is not int or not 0 <= job < setting.jobs:
            raise Unsound("a lemma branches on a job that does not exist")
        if job in self.rejected or job in chain(*sequences):
            raise Unsound(f"a lemma branches on job {job} when nothing about it is left open")
        if job not in self.accepted:
            return [
                replace(self, accepted=self.accepted | {job}),
                replace(self, rejected=self.rejected | {job}),
            ]
        return [
            replace(
                self,
                sequences=(
                    *sequences[:i],
                    (*sequence[:position], job, *sequence[position:]),
                    *sequences[i + 1 :],
                ),
            )
            for i, sequence in enumerate((*sequences, ())[: setting.machines])
            for position in range(0 if setting.maximises else len(sequence), len(sequence) + 1)
        ]

    def fact(self, name: str, objective: Form, share: Fraction) -> Inequality | None:
        """Return the inequality that has this name, or None if the name means nothing here.

        The inequality holds if some completion of this rival is feasible and makes the smaller
        objective less than `share` times the larger.
        """
        setting = self.setting
        word, numbers = _parsed(name)
        if setting.maximises:
            larger = forms.total(setting, "weight", set(range(setting.jobs)) - self.rejected)
            smaller = objective if name == "weight" else None
        else:
            larger, smaller = objective, self._least_cost(word, numbers)
        if smaller is not None:
            return forms.combine((share, larger), (-1, smaller)), True
        return (larger, True) if name == "positive" else self._requirement(word, numbers)

    def _least_cost(self, word: str, numbers: tuple[int, ...]) -> Form | None:
        setting, m, rejected = self.setting, self.setting.machines, self.rejected
        match word, numbers, setting.kind == "completion":
            case "cost", (), True:
                counts = [len(range(i, len(self.accepted), m)) for i in range(m)]
                return forms.unit_cost(setting, counts, rejected)
            case "average", (), False:
                return forms.cost(setting, self.accepted, rejected, m)
            case "job", (job,), False if job in self.accepted:
                return forms.cost(setting, [job], rejected)
            case "machine", (i,), False if i < len(self.sequences):
                return forms.cost(setting, self.sequences[i], rejected)
        return None

    def _requirement(self, word: str, numbers: tuple[int, ...]) -> Inequality | None:
        setting = self.setting
        match word, numbers, setting.maximises:
            case "budget", (), False if spare := forms.spare_budget(setting, self.accepted):
                return spare[0], False
            case "due", (job,), True if job in self.accepted:
                return forms.spare_time(setting, self._up_to(job)), False
            case "order", (a, b), True if a in self._up_to(b)[:-1]:
                first, second = (forms.total(setting, "deadline", [job]) for job in (a, b))
                return forms.minus(second, first), a > b
        return None

    def _up_to(self, job: int) -> tuple[int, ...]:
        """Return the jobs known to run before this job on its machine, followed by the job."""
        return next(
            (sequence[: sequence.index(job) + 1] for sequence in self.sequences if job in sequence),
            (job,),
        )


def _parsed(name: str) -> tuple[str, tuple[int, ...]]:
    word, *numbers = name.split(" ")
    if not all(number.isdecimal() and len(number) <= _MOST_DIGITS for number in numbers):
        return "", ()
    return word, tuple(map(int, numbers))
