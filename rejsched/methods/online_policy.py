"""`online`: a user's own policy as a method."""

from functools import partial

from rejsched.algorithms.arrivals.replay import Policy, replay
from rejsched.methods.solving import name_of
from rejsched.problems import InputError, Problem, Schedule
from rejsched.problems.errors import printable
from rejsched.runtime.clock import NEVER


class OnlineMethod:
    """A function from a problem to the schedule that a policy makes."""

    def __init__(self, policy: Policy) -> None:
        self.policy, self.__name__ = policy, name_of(policy)

    def __call__(self, problem: Problem, **options: object) -> Schedule:
        if problem.kind not in ("deadline", "orders"):
            raise InputError(f"{self.__name__} is for deadline and orders problems")
        outcome = replay(problem, partial(self.policy, **options), NEVER)
        if outcome.notes:
            raise InputError(f"{self.__name__} found no schedule: {outcome.notes[0]}")
        schedule = Schedule(outcome.machines, starts=outcome.starts)
        return schedule.completed(len(problem), problem.machines)


def online(policy: Policy) -> OnlineMethod:
    """Make a method of a rule that accepts or rejects each job at its release, for good.

    Args:
        policy: A function of `(job, state)` that returns True or False. It is asked about each job
            that has a place and is not mandatory. The method's options are passed on to it.

            `job` has `id`, `release`, `duration`, `deadline`, `due`, `late_cost`, `weight` (or
            revenue, or penalty), `family` and `mandatory`. Of its place, it has `machine`, `end`,
            the added `setup`, and `gain`: its weight less all added costs, as a float.

            `state` has `now`, the `fleet`, when each machine is `free`, the `past` jobs, and
            whether each of those was `accepted`.

    Returns:
        A method for `solve`, `compare`, `study` and `worst_case`, on deadline and order problems.
        It raises an `InputError` if a mandatory job has no place when it arrives.

    >>> def choosy(job, state):
    ...     return job.gain >= 2 * job.duration
    >>> problem = rs.DeadlineProblem([4, 4], [4, 5], 1, weights=[4, 9], releases=[0, 1])
    >>> [rs.solve(problem, method).objective for method in ("online-first-come", rs.online(choosy))]
    [4, 9]
    """
    if not callable(policy):
        raise InputError(f"a policy is a function of (job, state), not {printable(repr(policy))}")
    return OnlineMethod(policy)
