"""Every method in one table. A new algorithm is one module and one row."""

import logging
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from rejsched.algorithms import (
    approx1,
    approx2,
    bartal,
    bekp,
    berman,
    debt,
    greedy,
    liu_lu,
    lpt,
    mdp,
    ou,
)
from rejsched.algorithms.arrivals import policies
from rejsched.algorithms.outcome import Outcome
from rejsched.methods import optimal
from rejsched.methods.options import Option, choice, count, number
from rejsched.models.solving import integer_program
from rejsched.models.solving.choice import SOLVER_OPTIONS
from rejsched.problems import InputError, OrderProblem, Problem
from rejsched.problems.errors import printable
from rejsched.problems.features import Feature
from rejsched.runtime.clock import Clock
from rejsched.shop.identical import identical_data
from rejsched.shop.scaling import shop_of


@dataclass(frozen=True)
class Need:
    """Something that a method requires of a problem."""

    text: str
    met: Callable[[Any], bool]  # tests the whole-number form of the problem


@dataclass(frozen=True)
class Method:
    name: str
    problems: tuple[str, ...]
    # Called as run(data, clock, **options). Exact and online methods get the problem itself as
    # `data`; the others get its whole-number form.
    run: Callable[..., Outcome]
    guarantee: str
    cost: str
    source: str
    options: Mapping[str, Option] = field(default_factory=dict)
    needs: tuple[Need, ...] = ()
    exact: bool = False  # it aims at the optimum, and brings its own bound
    features: tuple[Feature, ...] = ()  # the problem features that the method accepts
    every_feature: bool = False
    reconstructed: bool = False  # true if we wrote it from a description, without the paper at hand
    # An online method gets the problem itself, because the scaling of the whole-number form would
    # reveal later jobs.
    online: bool = False

    def refusal(self, problem: Problem) -> str | None:
        """Why this method does not accept the problem, or None if it does."""
        if problem.kind not in self.problems:
            return f"is for {' and '.join(self.problems)} problems"
        others = [feature for feature in problem.features if feature not in self.features]
        if others and not self.every_feature:
            return f"does not take {' or '.join(others)}"
        return next((f"needs {n.text}" for n in self.needs if not n.met(_whole(problem))), None)

    def settings(self, given: Mapping[str, object]) -> dict[str, Any]:
        """The checked value of every option."""
        if unknown := sorted(set(given) - set(self.options)):
            known = ", ".join(self.options) or "none"
            raise InputError(f"{self.name} has no option {printable(unknown[0])}; it has: {known}")
        return {name: option.value(given.get(name), name) for name, option in self.options.items()}

    def __call__(self, problem: Problem, clock: Clock, settings: dict[str, Any]) -> Outcome:
        return self.run(
            problem if self.exact or self.online else _whole(problem), clock, **settings
        )


def _whole(problem: Problem) -> Any:
    """Return the problem scaled to whole numbers, which the published algorithms work on."""
    return (
        shop_of(problem)
        if isinstance(problem, OrderProblem) or problem.features
        else identical_data(problem)
    )


_NO_BUDGET = Need("no binding budget", lambda data: data.budget is None)
_PROPORTIONAL = Need(
    "penalties in proportion to the durations, and no mandatory job",
    lambda data: data.ratio is not None,
)
_ONE_MACHINE = Need("one machine", lambda data: data.machines == 1)

_UNLIKE_MACHINES = (Feature.SPEEDS, Feature.TIMES_BY_MACHINE, Feature.HOURS)

_MAKESPAN, _DEADLINE, _COMPLETION = ("makespan",), ("deadline",), ("completion",)
_ORDERS = ("orders",)
_BEAUMONT, _GONG = "Beaumont et al.", "Gong and Mumey"
_BARTAL, _EPSTEIN = "Bartal et al.", "Epstein, Noga and Woeginger"

_ROWS = (
    Method(
        "exact",
        _MAKESPAN + _DEADLINE + _COMPLETION + _ORDERS,
        optimal.exact,
        "optimal",
        "exponential",
        "this project",
        {"gap": number(0, positive=False), "seed": count(0, 0)},
        exact=True,
        every_feature=True,
    ),
    Method(
        "ilp",
        _MAKESPAN + _DEADLINE + _COMPLETION + _ORDERS,
        integer_program.ilp,
        "optimal",
        "exponential",
        "the assignment or the sequence model, on HiGHS",
        SOLVER_OPTIONS,
        exact=True,
        every_feature=True,
    ),
    Method(
        "time-indexed",
        _DEADLINE,
        integer_program.time_indexed,
        "optimal",
        "exponential",
        "the time-indexed model, on HiGHS",
        SOLVER_OPTIONS,
        exact=True,
        features=(Feature.RELEASES, *_UNLIKE_MACHINES, Feature.MANDATORY),
    ),
    Method(
        "lpt",
        _MAKESPAN,
        lpt.lpt,
        "4/3 - 1/(3m) if all jobs are mandatory",
        "n log n",
        "Graham",
        needs=(_NO_BUDGET,),
    ),
    Method(
        "bekp",
        _MAKESPAN,
        bekp.bekp,
        "5/4 (1 + epsilon)",
        "(m^3 + n log m) log(rho) / epsilon",
        _BEAUMONT,
        {"epsilon": number(0.05)},
        (_PROPORTIONAL, _NO_BUDGET),
    ),
    Method(
        "liu-lu",
        _MAKESPAN,
        liu_lu.liu_lu,
        "3/2 - 1/(2m)",
        "n^3 log m",
        "a reconstruction of Liu and Lu",
        {"variant": choice("full", "fast")},
        (_NO_BUDGET,),
        reconstructed=True,
    ),
    Method(
        "ou",
        _MAKESPAN,
        ou.ou,
        "3/2 + epsilon",
        "n log n + n / epsilon",
        "a reconstruction of Ou, Zhong and Wang",
        {"epsilon": number(0.1)},
        (_NO_BUDGET,),
        reconstructed=True,
    ),
    Method("bartal", _MAKESPAN, bartal.offline, "2 - 1/m", "n log n", _BARTAL, needs=(_NO_BUDGET,)),
    Method(
        "bartal-fptas",
        _MAKESPAN,
        bartal.fptas,
        "1 + epsilon",
        "n m (n / epsilon)^m",
        _BARTAL,
        {"epsilon": number(0.5)},
        (_NO_BUDGET,),
    ),
    Method(
        "bartal-online",
        _MAKESPAN,
        bartal.online,
        "at most 1 + phi; phi with rule rp",
        "n log m",
        _BARTAL,
        {"rule": choice("rtp", "rp"), "alpha": number(None)},
        (_NO_BUDGET,),
    ),
    Method(
        "approx1",
        _MAKESPAN,
        approx1.approx1,
        "2",
        "n^3 log m",
        _GONG,
        {"lp": choice("sort", "model")},
    ),
    Method(
        "approx2",
        _MAKESPAN,
        approx2.approx2,
        "1 + epsilon",
        "exponential in m and 1 / epsilon",
        _GONG,
        {"epsilon": number(0.5)},
    ),
    Method("dp", _DEADLINE, mdp.dp, "optimal", "n T", "Lawler and Moore", needs=(_ONE_MACHINE,)),
    Method(
        "mdp",
        _DEADLINE,
        mdp.mdp,
        "1 - (1 - kappa/m)^q (1 - r/m), where m = q kappa + r; 1/2 on unlike machines",
        "m n T^kappa",
        _BEAUMONT,
        {"kappa": count(1, 1), "ties": choice("early", "late")},
        features=_UNLIKE_MACHINES,
    ),
    Method(
        "berman",
        _DEADLINE,
        berman.berman,
        "1 - (m/(m + 1))^m; 1/2 on unlike machines",
        "m n T log n",
        "a reconstruction of Berman and DasGupta",
        features=(Feature.RELEASES, *_UNLIKE_MACHINES),
        reconstructed=True,
    ),
    Method(
        "online-first-come",
        _DEADLINE + _ORDERS,
        policies.first_come,
        "none",
        "n m log m",
        "this project",
        every_feature=True,
        online=True,
    ),
    Method(
        "online-prices",
        _DEADLINE + _ORDERS,
        policies.prices,
        "none",
        "n m log m",
        "this project",
        every_feature=True,
        online=True,
    ),
    Method("greedy", _COMPLETION, greedy.greedy, "(2 + sqrt 3)/2", "n", _EPSTEIN),
    Method("debt", _COMPLETION, debt.debt, "17/10", "n", "this project; not refereed"),
)
METHODS: Mapping[str, Method] = {method.name: method for method in _ROWS}


def applicable(problem: Problem) -> list[str]:
    return [name for name, method in METHODS.items() if method.refusal(problem) is None]


def lookup(name: object, problem: Problem | None = None) -> Method:
    """The method of this name, which must accept the problem if one is given."""
    method = METHODS.get(name) if isinstance(name, str) else None
    if method is None:
        raise InputError(f"there is no method {printable(name)}; there are: {', '.join(METHODS)}")
    if problem is not None and (reason := method.refusal(problem)):
        raise InputError(
            f"{name} {reason}; these methods accept this problem: {', '.join(applicable(problem))}"
        )
    return method


logger = logging.getLogger("rejsched")


def fit_for(problem: Problem, methods: Sequence[str]) -> Problem:
    """Return the problem without its release dates, and warn, if they were only guessed from a
    file's header and are the only reason that one of the methods refuses it.
    """
    if not problem.origin.release_guessed or problem.features != (Feature.RELEASES,):
        return problem
    refusing = [name for name in methods if lookup(name).refusal(problem)]
    plain = problem.replace(releases=None) if refusing else problem
    if not refusing or any(lookup(name).refusal(plain) for name in refusing):
        return problem
    logger.warning(
        "the column %s was not used: %s takes no release dates, so jobs may start before them",
        printable(problem.origin.columns["release"]),
        refusing[0],
    )
    return plain
