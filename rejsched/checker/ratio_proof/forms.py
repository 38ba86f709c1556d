"""What a schedule costs and what it requires, as linear forms in the inputs."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import chain, pairwise

from rejsched.checker.ratio_proof.setting import ORDERS, Setting
from rejsched.problems.numbers import Exact, tidy

Form = dict[str, Exact]  # a coefficient for each variable; zeros are left out
# (form, strict) means form > 0 if strict, and form >= 0 otherwise.
Inequality = tuple[Form, bool]
Sequences = Sequence[Sequence[int]]


def combine(*terms: tuple[Exact, Form]) -> Form:
    result: Form = {}
    for factor, form in terms:
        for name, coefficient in form.items():
            result[name] = result.get(name, 0) + factor * coefficient
    return {name: coefficient for name, coefficient in result.items() if coefficient}


def minus(first: Form, second: Form) -> Form:
    return combine((1, first), (-1, second))


def total(setting: Setting, column: str, jobs: Iterable[int]) -> Form:
    """Return the sum of a column over distinct jobs. For "deadline", pass only one job."""
    if column == "weight" and setting.kind == "on-time":
        count = len(list(jobs))
        return {"1": count} if count else {}
    factor: Exact = 1
    if column == "penalty" and setting.rho is not None:
        column, factor = "duration", setting.rho
    if column == "weight" and setting.kind == "deadline":
        column = "duration"
    return {setting.variable(column, job): factor for job in jobs if factor}


def assumptions(setting: Setting) -> list[Inequality]:
    """Return the inequalities that every input meets, apart from variables not being negative."""
    found: list[Inequality] = [({"1": 1}, True)]
    if setting.order:
        column, sign = ORDERS[setting.order]
        values = [total(setting, column, [job]) for job in range(setting.jobs)]
        found += [(combine((sign, b), (-sign, a)), False) for a, b in pairwise(values)]
    return found


def cost(setting: Setting, jobs: Iterable[int], rejected: Iterable[int], spread: int = 1) -> Form:
    """Return the objective if these jobs, shared evenly by `spread` machines, set the makespan."""
    makespan_cost = tidy(
        Fraction(setting.machines if setting.kind == "proportional" else 1, spread)
    )
    work, penalties = total(setting, "duration", jobs), total(setting, "penalty", rejected)
    return combine((makespan_cost, work), (1, penalties))


def unit_cost(setting: Setting, counts: Iterable[int], rejected: Iterable[int]) -> Form:
    """Return the objective if each machine runs the number of unit jobs given in `counts`."""
    ends = sum(count * (count + 1) // 2 for count in counts)
    return combine((ends, {"1": 1}), (1, total(setting, "penalty", rejected)))


def objectives(setting: Setting, sequences: Sequences) -> list[Form]:
    """Return forms whose maximum is the schedule's objective."""
    accepted = set(chain(*sequences))
    rejected = [job for job in range(setting.jobs) if job not in accepted]
    if setting.maximises:
        return [total(setting, "weight", accepted)]
    if setting.kind == "completion":
        return [unit_cost(setting, map(len, sequences), rejected)]
    return [cost(setting, sequence, rejected) for sequence in sequences or [[]]]


def spare_time(setting: Setting, jobs: Sequence[int], overrun: Exact = 1) -> Form:
    """Return overrun * (the last job's deadline) - (the total duration of `jobs`)."""
    deadline = total(setting, "deadline", jobs[-1:])
    return combine((overrun, deadline), (-1, total(setting, "duration", jobs)))


def spare_budget(setting: Setting, accepted: Iterable[int]) -> list[Form]:
    """Return the unused budget as a list of one form, or an empty list if there is no budget."""
    work = total(setting, "duration", accepted)
    if setting.tightness is not None:
        everything = total(setting, "duration", range(setting.jobs))
        return [combine((setting.tightness, everything), (-1, work))]
    return [minus({"budget": 1}, work)] if setting.budget else []


def slacks(setting: Setting, sequences: Sequences, overrun: Exact = 1) -> list[Form]:
    """Return forms that are all at least 0 exactly when the schedule is feasible."""
    if not setting.maximises:
        return spare_budget(setting, chain(*sequences))
    return [
        spare_time(setting, sequence[: k + 1], overrun)
        for sequence in sequences
        for k in range(len(sequence))
    ]
