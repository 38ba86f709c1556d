"""The bound that a certificate proves, for any of the three problems."""

from rejsched.checker import deadline, exhaustive, fields, makespan, weight
from rejsched.checker.fields import Record, Unsound
from rejsched.checker.machine import MAX_WORK
from rejsched.problems import CompletionProblem, InputError, Problem
from rejsched.problems.numbers import Exact, tidy
from rejsched.shop.identical import CompletionData, DeadlineData, completion_data
from rejsched.shop.scaling import shop_of
from rejsched.shop.shop import Shop


def affordable(problem: Problem, certificate: Record) -> bool:
    """Whether checking stays within the limits on time and memory. Builds no table."""
    if isinstance(problem, CompletionProblem) or certificate.get("kind") in weight.KINDS:
        return True  # the arguments for any shop limit each table as they come to it
    shop = _shop(problem, certificate)
    work = deadline.work if shop.rate is None else makespan.work
    return work(shop, certificate) <= MAX_WORK


def proved_bound(problem: Problem, certificate: Record) -> Exact:
    """A value that no schedule beats. Raises `Unsound` if the certificate proves none."""
    if not affordable(problem, certificate):
        raise InputError("the certificate would need a table too large to build; not checked")
    if isinstance(problem, CompletionProblem):
        return tidy(_slots(completion_data(problem), certificate) * completion_data(problem).unit)
    shop, kind = _shop(problem, certificate), certificate.get("kind")
    if shop.rate is None:
        if kind in weight.KINDS:
            [most] = weight.upper_bounds(shop, certificate, [shop.horizon])
        else:
            most = deadline.upper_bound(DeadlineData.of(shop), certificate)
        value = shop.objective(shop.total_weight - max(most, shop.infeasible_weight + 1))
    elif kind != "exhaustive":
        value = makespan.lower_bound(shop, certificate)
    elif best := exhaustive.optimum(shop, None):
        value = best.cost
    else:
        raise Unsound("there is no schedule at all")
    return tidy(value * shop.unit)


def _shop(problem: Problem, certificate: Record) -> Shop:
    """A certificate counts in exact ticks, unless it says that lengths are `rounded`."""
    if shop_of(problem).rounded and certificate.get("rounded") is not True:
        return shop_of(problem)
    return shop_of(problem)


def require_conflict(problem: Problem, certificate: Record) -> None:
    """Raises `Unsound` unless it proves that some mandatory jobs cannot all run."""
    if certificate.get("kind") != "conflict" or isinstance(problem, CompletionProblem):
        raise Unsound("it names no mandatory jobs that cannot all run")
    jobs = fields.numbers(certificate.get("jobs"), "jobs")
    if not problem.mandatory.issuperset(jobs):
        raise Unsound("it names a job that is not mandatory")
    shop = _shop(problem, certificate).requiring(jobs)
    if weight.upper_bounds(shop, fields.inner(certificate), [shop.horizon])[0] >= 0:
        raise Unsound("its argument does not rule out running the jobs that it names")


def _slots(data: CompletionData, certificate: Record) -> int:
    """The i-th dearest job costs its penalty or the i-th earliest completion time."""
    if certificate.get("kind") != "slots":
        raise Unsound("its kind is not one for the completion problem")
    optional = (e for j, e in enumerate(data.penalties) if j not in data.mandatory)
    ends = [(i // data.machines + 1) * data.rate for i in range(len(data.penalties))]
    forced = len(data.mandatory)
    return sum(ends[:forced]) + sum(map(min, sorted(optional, reverse=True), ends[forced:]))
