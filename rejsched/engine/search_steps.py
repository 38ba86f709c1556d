"""The steps that take turns on a subproblem. Each returns whether more effort would help."""

from rejsched.engine import effort_rates, parameters
from rejsched.engine.column_generation.instance import PatternProblem
from rejsched.engine.column_generation.pattern_search import PatternSearch
from rejsched.engine.column_generation.selection import SelectionTree
from rejsched.engine.column_generation.time_indexed import TimeIndexedLp
from rejsched.engine.local_search import bin_exchange
from rejsched.engine.local_search.pairing import Pairing
from rejsched.engine.step import Ability
from rejsched.engine.subproblem import Packing, Turn


def is_crowded(turn: Turn) -> bool:
    """Whether the selection tree suits: identical machines, with many jobs on each.

    Where the makespan counts, the knapsack bound already does what the selection tree would.
    """
    state, subproblem, shop = turn.state, turn.subproblem, turn.state.shop
    if subproblem.selection:
        return True
    if state.has_makespan or len(shop) > parameters.SELECTION_JOBS or not shop.total_weight:
        return False
    only, accepted = subproblem.only_class, sum(map(len, state.best.sequences))
    return only is not None and accepted >= parameters.CROWDED * len(only.members)


def choose_then_pack(turn: Turn) -> bool:
    subproblem, state, until = turn.subproblem, turn.state, turn.until
    if (tree := subproblem.selection) is None:
        instance = PatternProblem(state.shop, subproblem.makespan, subproblem.classes, tables=False)
        tree = subproblem.selection = SelectionTree(instance, state.effort)
        head_start = max(parameters.HEAD_START, len(state.shop) * parameters.HEAD_START_PER_JOB)
        until = state.effort.spent + head_start
    elif tree.exhausted and subproblem.patterns and subproblem.patterns.root_is_solved:
        return False  # branch and price packs the same selections, with a better bound
    return tree.search(turn.goal(tree), until)


def needs_pricing(turn: Turn) -> bool:
    return turn.subproblem.patterns is None


def first_pricing(turn: Turn) -> bool:
    subproblem, state = turn.subproblem, turn.state
    instance = PatternProblem(state.shop, subproblem.makespan, subproblem.classes)
    subproblem.patterns = search = PatternSearch(instance, *turn.guess, state.effort)
    turn.goal(search.tree).prove(search.bound.weight)
    return False


def is_open(turn: Turn) -> bool:
    """Whether column generation is set up, and its bound leaves room for an improvement."""
    search = turn.subproblem.patterns
    if search is None or not search.instance.classes:
        return False
    return search.bound.weight >= turn.goal(search.tree).target()


def _search(turn: Turn) -> PatternSearch:
    assert turn.subproblem.patterns
    return turn.subproblem.patterns


def suits_time_indexed_lp(turn: Turn) -> bool:
    if not is_open(turn) or (search := _search(turn)).has_good_duals or search.is_too_large:
        return False
    return TimeIndexedLp.suits(search.instance)


def time_indexed_lp(turn: Turn) -> bool:
    search = _search(turn)
    search.start_from_time_indexed_lp(turn.goal(search.tree))
    return False


def needs_subgradient(turn: Turn) -> bool:
    return is_open(turn) and _search(turn).needs_subgradient


def subgradient(turn: Turn) -> bool:
    search = _search(turn)
    search.descend(turn.goal(search.tree))
    return search.is_too_large


def needs_root_lp(turn: Turn) -> bool:
    return is_open(turn) and not (_search(turn).root_is_solved or _search(turn).is_too_large)


def root_lp(turn: Turn) -> bool:
    search = _search(turn)
    search.solve_root(turn.goal(search.tree), turn.until)
    return not search.root_is_solved


def can_label(turn: Turn) -> bool:
    return is_open(turn) and _has_beam(turn)


def _has_beam(turn: Turn) -> bool:
    """On one machine a beam finds better schedules than dives do."""
    labelling = _search(turn).labelling
    enabled = not turn.state.has_makespan and turn.state.steps.provide(Ability.LABELLING)
    return enabled and labelling is not None and not labelling.exhausted


def label(turn: Turn) -> bool:
    search, state, until = _search(turn), turn.state, turn.until
    assert search.labelling
    while state.effort.spent < until and not search.labelling.exhausted:
        state.effort.checkpoint()
        rows, weight, proof = search.labelling.run(search.bound, turn.goal(search.tree).target())
        state.offer(rows)
        state.prove_weight(weight, proof)
    return True


def has_new_duals(turn: Turn) -> bool:
    """For the local search, which works at other makespans than these turns do."""
    if turn.state.has_makespan or not is_open(turn):
        return False
    search, core = _search(turn), turn.subproblem.core
    has_choice = len(search.instance.classes) > 1 and not search.instance.relaxed
    return has_choice and (core is None or core.bound is not search.bound)


def find_core(turn: Turn) -> bool:
    turn.subproblem.core = _search(turn).core()
    return False


def can_dive(turn: Turn) -> bool:
    return is_open(turn) and _search(turn).root_is_nearly_solved and not _has_beam(turn)


def dive(turn: Turn) -> bool:
    """A dive looks for a schedule that is better at its own makespan."""
    search, subproblem = _search(turn), turn.subproblem
    goal = subproblem.goal(search.tree, subproblem.makespan)
    return search.dive(goal, parameters.DIVE_SHARE * turn.seconds if turn.branching else 0)


def can_branch(turn: Turn) -> bool:
    return turn.branching and is_open(turn) and _search(turn).root_is_solved


def branch_and_price(turn: Turn) -> bool:
    tree = _search(turn).tree
    return tree.search(turn.goal(tree), turn.until)


def suits_bin_exchange(packing: Packing) -> bool:
    subproblem = packing.subproblem
    if subproblem.state.shop.has_costs:
        return False
    return bin_exchange.suits(subproblem.classes or [], packing.jobs)


def by_bin_exchange(packing: Packing) -> None:
    """One short run, on this core."""
    subproblem, state = packing.subproblem, packing.subproblem.state
    classes, seconds = subproblem.classes or [], packing.tries * parameters.QUICK_PACK
    exchanger = bin_exchange.BinExchanger(
        state.shop, classes, packing.jobs, state.duals.tick_values, state.clock
    )
    exchanger.start(packing.start, seconds)
    spent = exchanger.run(seconds, 0, 1, state.rng.getrandbits(31))
    state.effort.spend(spent + effort_rates.LOCAL_SEARCH_RUN.of(len(state.shop)))
    if rows := exchanger.take_improvement(final=True):
        subproblem.offer(rows)


def suits_pairing(packing: Packing) -> bool:
    return packing.subproblem.only_class is not None


def by_pairing(packing: Packing) -> None:
    subproblem, state = packing.subproblem, packing.subproblem.state
    assert subproblem.only_class
    pairing = Pairing(state.shop, subproblem.only_class, state.rng, state.effort)
    subproblem.offer(pairing.pack(packing.jobs, packing.tries))
