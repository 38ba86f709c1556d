"""The steps that work on a subproblem, and the tests of when each applies.

A step that is given a `Round` returns whether more effort would help. A step that is given a
`PackingRequest` tries to schedule the jobs that a node of a tree accepts.
"""

import math

from rejsched.engine import effort_rates, parameters
from rejsched.engine.column_generation import coarse_lp, predecessor_lp
from rejsched.engine.column_generation.instance import PatternProblem
from rejsched.engine.column_generation.pattern_search import PatternSearch
from rejsched.engine.column_generation.selection import SelectionTree
from rejsched.engine.column_generation.time_indexed import TimeIndexedLp
from rejsched.engine.local_search import bin_exchange
from rejsched.engine.local_search.pairing import Pairing
from rejsched.engine.step import Ability
from rejsched.engine.subproblem import PackingRequest, Round, Subproblem


def is_crowded(round_: Round) -> bool:
    """Whether `SelectionTree` applies: the machines are identical and each runs many jobs.

    That tree branches on accepting or rejecting jobs. It is not used if the objective includes the
    makespan, where the knapsack bound does the same work.
    """
    state, subproblem, shop = round_.state, round_.subproblem, round_.state.shop
    if subproblem.selection:
        return True
    if state.has_makespan or len(shop) > parameters.SELECTION_JOBS or not shop.total_weight:
        return False
    only, accepted = subproblem.only_class, sum(map(len, state.best.sequences))
    return only is not None and accepted >= parameters.CROWDED * len(only.members)


def choose_then_pack(round_: Round) -> bool:
    subproblem, state, until = round_.subproblem, round_.state, round_.until
    if (tree := subproblem.selection) is None:
        instance = PatternProblem(state.shop, subproblem.makespan, subproblem.classes, tables=False)
        tree = subproblem.selection = SelectionTree(instance, state.effort)
        head_start = max(parameters.HEAD_START, len(state.shop) * parameters.HEAD_START_PER_JOB)
        until = state.effort.spent + head_start
    elif tree.exhausted and subproblem.patterns and subproblem.patterns.root_is_solved:
        return False  # Branch and price tries the same sets of jobs, with a better bound.
    return tree.search(round_.goal(tree), until)


def suits_predecessor_lp(round_: Round) -> bool:
    return not round_.state.has_predecessor_duals and predecessor_lp.suits(round_.state.shop)


def start_from_predecessors(round_: Round) -> bool:
    """Take the predecessor LP's duals, and price with them just below the LP's makespan."""
    state = round_.state
    state.has_predecessor_duals = True
    makespan, duals = predecessor_lp.solve(state.shop, state.best.sequences, state.effort)
    state.guess = duals, 0.0
    below = Subproblem(state, max(0, min(math.ceil(makespan), state.best.makespan) - 1))
    first_pricing(Round(below, round_.seconds, round_.lowest))
    below.report_bound()
    return False


def needs_pricing(round_: Round) -> bool:
    return round_.subproblem.patterns is None


def first_pricing(round_: Round) -> bool:
    subproblem, state = round_.subproblem, round_.state
    instance = PatternProblem(state.shop, subproblem.makespan, subproblem.classes)
    subproblem.patterns = search = PatternSearch(instance, *state.guess, state.effort)
    round_.goal(search.tree).prove(search.bound.weight)
    return False


def is_open(round_: Round) -> bool:
    """Whether column generation is set up, and its bound leaves room for an improvement."""
    search = round_.subproblem.patterns
    if search is None or not search.instance.classes:
        return False
    return search.bound.weight >= round_.goal(search.tree).target()


def _search(round_: Round) -> PatternSearch:
    assert round_.subproblem.patterns
    return round_.subproblem.patterns


def suits_time_indexed_lp(round_: Round) -> bool:
    if not is_open(round_) or (search := _search(round_)).has_good_duals or search.is_too_large:
        return False
    return TimeIndexedLp.suits(search.instance)


def time_indexed_lp(round_: Round) -> bool:
    search = _search(round_)
    search.start_from_time_indexed_lp(round_.goal(search.tree))
    return False


def suits_coarse_lp(round_: Round) -> bool:
    if not is_open(round_) or (search := _search(round_)).has_good_duals:
        return False
    return not search.labelling and coarse_lp.suits(search.instance)


def start_from_coarse_lp(round_: Round) -> bool:
    search = _search(round_)
    search.start_from_coarse_lp(round_.goal(search.tree))
    return False


def needs_subgradient(round_: Round) -> bool:
    return is_open(round_) and _search(round_).needs_subgradient


def subgradient(round_: Round) -> bool:
    search = _search(round_)
    search.descend(round_.goal(search.tree))
    return search.is_too_large


def needs_root_lp(round_: Round) -> bool:
    if not is_open(round_):
        return False
    search = _search(round_)
    return not (search.root_is_solved or search.is_too_large or search.is_forbidding_cycles)


def root_lp(round_: Round) -> bool:
    search = _search(round_)
    search.solve_root(round_.goal(search.tree), round_.until)
    return not search.root_is_solved


def has_cycles(round_: Round) -> bool:
    if not (round_.branching and is_open(round_)) or _has_beam(round_):
        return False
    search = _search(round_)
    return search.is_forbidding_cycles or (search.may_have_cycles and search.root_is_nearly_solved)


def forbid_cycles(round_: Round) -> bool:
    search = _search(round_)
    search.forbid_cycles(round_.goal(search.tree), round_.until)
    return search.may_have_cycles


def can_label(round_: Round) -> bool:
    return is_open(round_) and _has_beam(round_)


def _has_beam(round_: Round) -> bool:
    """Whether the labelling algorithm's beam search can run."""
    labelling = _search(round_).labelling
    enabled = not round_.state.has_makespan and round_.state.steps.provide(Ability.LABELLING)
    return enabled and labelling is not None and not labelling.exhausted


def label(round_: Round) -> bool:
    search, state, until = _search(round_), round_.state, round_.until
    assert search.labelling
    while state.effort.spent < until and not search.labelling.exhausted:
        state.effort.checkpoint()
        sequences, weight, proof = search.labelling.run(
            search.bound, round_.goal(search.tree).target()
        )
        state.offer(sequences)
        state.prove_weight(weight, proof)
    return True


def has_new_duals(round_: Round) -> bool:
    """Whether there are new duals for restricting local search to choices of low reduced cost.

    Makespan problems are never restricted: their duals come from a different makespan than the one
    that local search works on.
    """
    if round_.state.has_makespan or not is_open(round_):
        return False
    search, core = _search(round_), round_.subproblem.core
    has_choice = len(search.instance.classes) > 1 and not search.instance.relaxed
    return has_choice and (core is None or core.bound is not search.bound)


def find_core(round_: Round) -> bool:
    round_.subproblem.core = _search(round_).core()
    return False


def can_dive(round_: Round) -> bool:
    if not is_open(round_) or _search(round_).is_forbidding_cycles:
        return False
    return _search(round_).root_is_nearly_solved and not _has_beam(round_)


def dive(round_: Round) -> bool:
    """Dive in the LP for a better schedule. Returns whether more effort would help.

    The weight to reach assumes that the schedule ends exactly at the subproblem's makespan.
    """
    search, subproblem = _search(round_), round_.subproblem
    goal = subproblem.goal(search.tree, subproblem.makespan)
    return search.dive(goal, parameters.DIVE_SHARE * round_.seconds if round_.branching else 0)


def can_branch(round_: Round) -> bool:
    if not (round_.branching and is_open(round_)):
        return False
    return _search(round_).root_is_solved and not _search(round_).is_forbidding_cycles


def branch_and_price(round_: Round) -> bool:
    tree = _search(round_).tree
    return tree.search(round_.goal(tree), round_.until)


def suits_bin_exchange(request: PackingRequest) -> bool:
    subproblem = request.subproblem
    if subproblem.state.shop.has_costs:
        return False
    return bin_exchange.suits(subproblem.classes or [], request.jobs)


def by_bin_exchange(request: PackingRequest) -> None:
    """Try to fit the requested jobs on the machines, by one short run of `BinExchanger`."""
    subproblem, state = request.subproblem, request.subproblem.state
    classes, seconds = subproblem.classes or [], request.tries * parameters.QUICK_PACK
    exchanger = bin_exchange.BinExchanger(
        state.shop, classes, request.jobs, state.duals.tick_values, state.clock
    )
    exchanger.start(request.start, seconds)
    spent = exchanger.run(seconds, 0, 1, state.rng.getrandbits(31))
    state.effort.spend(spent + effort_rates.LOCAL_SEARCH_RUN.of(len(state.shop)))
    if sequences := exchanger.take_improvement(final=True):
        subproblem.offer(sequences)


def suits_pairing(request: PackingRequest) -> bool:
    return request.subproblem.only_class is not None


def by_pairing(request: PackingRequest) -> None:
    subproblem, state = request.subproblem, request.subproblem.state
    assert subproblem.only_class
    pairing = Pairing(state.shop, subproblem.only_class, state.rng, state.effort)
    subproblem.offer(pairing.pack(request.jobs, request.tries))
