"""The bound that a certificate proves, for any of the four problems."""

from fractions import Fraction

from rejsched.checker.certificates import (
    deadline,
    exhaustive,
    fields,
    makespan,
    parts,
    tables,
    weight,
)
from rejsched.checker.certificates.derivation import derive, floors, gcd_of
from rejsched.checker.certificates.fields import Unsound
from rejsched.checker.certificates.instance import Instance
from rejsched.problems import CompletionProblem, Problem
from rejsched.problems.json_types import JsonRecord
from rejsched.problems.numbers import Exact, tidy


def proved_bound(problem: Problem, certificate: JsonRecord) -> Exact:
    """Return the bound on the objective that the certificate proves.

    Raises `Unsound` if the certificate proves none, and `TooLarge` if it would take too long.
    """
    if isinstance(problem, CompletionProblem):
        return tidy(_slots(problem, certificate))
    instance, kind = _instance(problem, certificate), certificate.get("kind")
    if instance.makespan_cost is None:
        if kind == "parts":
            most = sum(
                _most_weight(part, proof) if proof else part.total_weight
                for part, proof in parts.split(instance, certificate)
            )
        else:
            most = _most_weight(instance, certificate)
        value = most if problem.sense == "max" else instance.total_weight - most
    elif kind != "exhaustive":
        value = makespan.lower_bound(instance, certificate)
    elif best := exhaustive.optimum(instance, None):
        value = best.cost
    else:
        raise Unsound("there is no schedule at all")
    return tidy(value * instance.unit)


def _most_weight(instance: Instance, proof: JsonRecord) -> int:
    if proof.get("kind") in weight.KINDS:
        [most] = weight.upper_bounds(instance, proof, [instance.horizon])
    else:
        most = deadline.upper_bound(instance, proof)
    return max(most, instance.infeasible_weight + 1)


def require_conflict(problem: Problem, certificate: JsonRecord) -> None:
    """Raises `Unsound` unless the certificate proves that some mandatory jobs cannot all run."""
    if certificate.get("kind") != "conflict" or isinstance(problem, CompletionProblem):
        raise Unsound("it names no mandatory jobs that cannot all run")
    jobs = fields.numbers(certificate.get("jobs"), "jobs")
    if not problem.mandatory.issuperset(jobs):
        raise Unsound("it names a job that is not mandatory")
    instance = _instance(problem, certificate).requiring(jobs)
    if weight.upper_bounds(instance, fields.inner(certificate), [instance.horizon])[0] >= 0:
        raise Unsound("its argument does not rule out running the jobs that it names")


def affordable(problem: Problem, certificate: JsonRecord) -> bool:
    """Return whether the certificate's dynamic programs are within the checker's work limit.

    Only the kinds `job-prices` and `ranges` are measured, without building their tables. The search
    keeps certificates of the other kinds small enough by itself.
    """
    if certificate.get("kind") == "job-prices":
        work = deadline.table_work(_instance(problem, certificate), certificate)
    elif certificate.get("kind") == "parts":
        own = parts.split(_instance(problem, certificate), certificate)
        work = max(
            deadline.table_work(part, proof) if proof.get("kind") == "job-prices" else 0
            for part, proof in own
        )
    elif certificate.get("kind") == "ranges":
        work = makespan.loop_work(len(problem), certificate)
        if makespan.has_tables(certificate):
            work += makespan.table_work(_instance(problem, certificate), certificate)
    else:
        return True
    return work <= tables.MAX_WORK


def _instance(problem: Problem, certificate: JsonRecord) -> Instance:
    return derive(problem, rounded=certificate.get("rounded") is True)


def _slots(problem: CompletionProblem, certificate: JsonRecord) -> Fraction:
    """Bound the completion problem: the k-th job to end does so at ceil(k / m) or later.

    The mandatory jobs take the first of those times. Each other job, from the highest penalty
    down, adds the smaller of the next time and its penalty.
    """
    if certificate.get("kind") != "slots":
        raise Unsound("its kind is not one for the completion problem")
    column, forced = problem.columns["penalty"], len(problem.mandatory)
    unit = gcd_of(1, column.unit)
    optional = (e for job, e in enumerate(floors(column, unit)) if job not in problem.mandatory)
    ends = [(k // problem.machines + 1) * unit.denominator for k in range(len(problem))]
    return (
        sum(ends[:forced]) + sum(map(min, sorted(optional, reverse=True), ends[forced:]))
    ) * unit
