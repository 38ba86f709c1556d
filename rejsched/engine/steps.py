"""The list of all that `exact` can do, in the order in which it is tried.

To add a step, write its function and give it a row here. `--trace` shows what each step did, and
benchmarks/without.py shows how much worse the search does without a given step.
"""

from functools import partial

from rejsched.engine import apart, mandatory, parameters, quick_steps, search_steps
from rejsched.engine.driver import Steps
from rejsched.engine.identical import IdenticalDeadlines, IdenticalMakespan
from rejsched.engine.local_search import runs
from rejsched.engine.state import SearchState
from rejsched.engine.step import Ability, Step


def _features_bind(state: SearchState) -> bool:
    return not state.identical.fits


def _deadlines(state: SearchState) -> IdenticalDeadlines:
    assert isinstance(state.identical, IdenticalDeadlines)
    return state.identical


def _makespan(state: SearchState) -> IdenticalMakespan:
    assert isinstance(state.identical, IdenticalMakespan)
    return state.identical


def _identical_deadlines(state: SearchState) -> bool:
    return not state.has_makespan and state.identical.fits


def _construct(state: SearchState) -> None:
    """Build greedy schedules. Repeat until the time limit if a search cannot be set up in time."""
    state.identical.construct()
    while state.clock.remaining < parameters.SET_UP_PER_JOB * len(state.shop):
        state.identical.construct()


def _pooling_helps(state: SearchState) -> bool:
    """Whether to try the bound that pools all machines into one.

    It is skipped on identical machines with several deadlines, where branching does better.
    """
    if state.has_makespan or state.shop.has_costs or not state.shop.total_weight:
        return False
    data = _deadlines(state).data
    return not state.identical.fits or len({data.deadlines[job] for job in data.candidates}) == 1


STEPS = Steps(
    first=(
        Step("list schedule", lambda state: state.identical.first_plan()),
        Step("greedy plan", quick_steps.greedy_plan, _features_bind),
    ),
    quick=(
        Step(
            mandatory.NAME,
            mandatory.place_mandatory,
            lambda state: not state.has_schedule and bool(state.shop.mandatory),
        ),
        Step(
            "simple bounds",
            lambda state: state.identical.simple_bounds(),
            lambda state: state.has_makespan or bool(state.shop.total_weight),
        ),
        Step(
            "time slices",
            lambda state: _deadlines(state).price_slices(),
            lambda state: _identical_deadlines(state) and _deadlines(state).needs_slices,
        ),
        Step(
            "knapsack bound",
            lambda state: _makespan(state).knapsack_bound(),
            lambda state: state.has_makespan and state.identical.fits and any(state.shop.weights),
        ),
        Step("re-splitting", _construct, lambda state: state.identical.fits),
        Step(
            "one machine",
            lambda state: _deadlines(state).one_machine_table(),
            lambda state: _identical_deadlines(state) and state.identical.data.machines == 1,
        ),
        Step("segment duals", quick_steps.segment_bound, _features_bind),
        Step(
            "priced plan",
            quick_steps.priced_plan,
            lambda state: _features_bind(state) and bool(state.shop.total_weight),
        ),
        Step("every subset", quick_steps.try_every_subset, quick_steps.subsets_are_few),
        Step(
            "machine loads",
            partial(quick_steps.try_machine_loads, most_vectors=parameters.EARLY_LOAD_VECTORS),
            quick_steps.digits_are_many,
        ),
        Step("pooled machines", quick_steps.pool_machines, _pooling_helps),
        Step(apart.NAME, apart.solve_apart, apart.has_parts),
    ),
    search=(
        Step("selection tree", search_steps.choose_then_pack, search_steps.is_crowded),
        Step(
            "predecessor LP",
            search_steps.start_from_predecessors,
            search_steps.suits_predecessor_lp,
        ),
        Step("first pricing", search_steps.first_pricing, search_steps.needs_pricing),
        Step("time-indexed LP", search_steps.time_indexed_lp, search_steps.suits_time_indexed_lp),
        Step("coarse LP", search_steps.start_from_coarse_lp, search_steps.suits_coarse_lp),
        Step("subgradient", search_steps.subgradient, search_steps.needs_subgradient),
        Step("root LP", search_steps.root_lp, search_steps.needs_root_lp),
        Step("labelling", search_steps.label, search_steps.can_label, provides=Ability.LABELLING),
        Step("ng-paths", search_steps.forbid_cycles, search_steps.has_cycles),
        Step("core", search_steps.find_core, search_steps.has_new_duals),
        Step("dive", search_steps.dive, search_steps.can_dive),
        Step("branch and price", search_steps.branch_and_price, search_steps.can_branch),
    ),
    packing=(
        Step("bin exchange", search_steps.by_bin_exchange, search_steps.suits_bin_exchange),
        Step("pairing", search_steps.by_pairing, search_steps.suits_pairing),
    ),
    local_search=(
        Step(
            "bin exchange",
            runs.bin_exchanger,
            runs.suits_bin_exchange,
            provides=Ability.BIN_EXCHANGE,
        ),
        Step("annealing", runs.annealer, runs.suits_annealing),
        Step("sequencing", runs.sequencer, runs.suits_sequencing),
    ),
    last=(
        Step("every subset", quick_steps.try_every_subset, quick_steps.subsets_are_affordable),
        Step(
            "machine loads",
            partial(quick_steps.try_machine_loads, most_vectors=parameters.LATE_LOAD_VECTORS),
            quick_steps.loads_are_few,
        ),
    ),
)
