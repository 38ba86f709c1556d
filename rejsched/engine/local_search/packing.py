"""The steps that fit the jobs that a node of a tree accepts."""

from rejsched.engine import effort_rates, parameters
from rejsched.engine.local_search import bin_exchange
from rejsched.engine.local_search.pairing import Pairing
from rejsched.engine.subproblem import Packing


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
