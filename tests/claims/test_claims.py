import tomllib
from dataclasses import replace
from fractions import Fraction
from itertools import chain
from pathlib import Path

import pytest

import rejsched as rs
from rejsched.algorithms import approx2, bekp, greedy, max_area, mdp
from rejsched.claims import Claim, lower_bound, objective_of, small_problems
from rejsched.claims import claim as claim_module
from rejsched.claims.verification import CLAIMS
from rejsched.methods.table import METHODS
from rejsched.shop.identical import identical_data
from rejsched.subroutines.one_machine import Selection
from tests import support


@pytest.mark.parametrize("claim", CLAIMS, ids=lambda claim: claim.name)
def test_each_claim_has_its_expected_verdict(claim):
    [finding] = rs.verify(claim, trials=15)
    assert finding.verdict == claim.expected


@pytest.mark.parametrize("name", ["B1-printed", "B2-printed", "G1-printed", "G2-printed"])
def test_the_faults_are_also_found_without_a_hint(name):
    [claim] = [claim for claim in CLAIMS if claim.name == name]
    [finding] = rs.verify(replace(claim, cases=()), trials=5000)
    assert finding.verdict == "refuted"
    assert len(finding.counterexample) <= 4


@pytest.mark.parametrize(
    ("module", "name", "broken", "refuted", "spared"),
    [
        (max_area, "PAIRS", (), "beaumont-lemma-4", "beaumont-theorem-2"),
        (max_area, "TRIPLES", ((1, 1, 1),), "beaumont-lemma-3", "beaumont-lemma-6"),
        (
            mdp,
            "best_set",
            lambda *_, **__: Selection([0], 0),
            "beaumont-lemma-7",
            "beaumont-lemma-4",
        ),
        (greedy, "exceeds_alpha_times", lambda e, c: e > 4 * c, "epstein-theorem-1", "epstein-f"),
    ],
)
def test_breaking_an_algorithm_refutes_the_right_claim(
    monkeypatch, module, name, broken, refuted, spared
):
    monkeypatch.setattr(module, name, broken)
    assert rs.verify(refuted)[0].verdict == "refuted"
    assert rs.verify(spared, trials=10)[0].ok


def all_on_the_heaviest(complete):
    def broken(instance, large, tiny):
        rows = complete(instance, large, tiny)
        heaviest = max(rows, key=lambda row: sum(instance.data.sizes[j] for j in row))
        heaviest += [row.pop() for row in rows if row is not heaviest and row[-1] in tiny]
        return rows

    return broken


def with_options(name, **changes):
    """A method whose options are tampered with on the way in."""
    method = METHODS[name]

    def run(data, clock, **options):
        honest = method.run(data, clock, **options)
        changed = {key: change(options[key]) for key, change in changes.items()}
        return replace(honest, machines=method.run(data, clock, **changed).machines)

    return replace(method, run=run)


def rejecting_below(rho):
    def run(data, clock, epsilon):
        outcome = bekp.bekp(data, clock, epsilon)
        low = data.machines * data.total_penalty < rho * data.makespan_cost * data.work
        return replace(outcome, machines=[]) if low else outcome

    return replace(METHODS["bekp"], run=run)


class TargetsDoubled(max_area.MaxArea):
    def fill(self, target, clock):
        return super().fill(2 * target, clock)


def wider_delta(data, cost, epsilon, of=approx2.Restricted.of):
    return of(data, cost, 4 * epsilon)


@pytest.mark.parametrize(
    ("home", "name", "broken", "refuted"),
    [
        (METHODS, "approx2", with_options("approx2", epsilon=lambda _: 0.5), "gong-theorem-21"),
        (approx2.Restricted, "of", wider_delta, "gong-definition-9"),
        (approx2, "complete", all_on_the_heaviest(approx2.complete), "gong-rounding"),
        (METHODS, "bekp", with_options("bekp", epsilon=lambda e: 5 * e), "beaumont-algorithm-3"),
        (bekp, "MaxArea", TargetsDoubled, "beaumont-algorithm-3"),
        (METHODS, "bekp", rejecting_below(1.49), "beaumont-theorem-1"),
        (greedy, "RATIO", 1.8, "epstein-theorem-1"),
    ],
)
def test_quiet_faults_are_refuted(monkeypatch, home, name, broken, refuted):
    (monkeypatch.setitem if home is METHODS else monkeypatch.setattr)(home, name, broken)
    monkeypatch.setattr(claim_module, "shrink", lambda problem, _: problem)
    assert rs.verify(refuted)[0].verdict == "refuted"


def test_the_proved_ratios_are_reported_with_their_sizes():
    [finding] = rs.verify("proof-lpt")
    assert [size["ratio"] for size in finding.details["ratios"]] == ["7/6", "11/9"]
    assert finding.details["ratios"][1]["inputs"].startswith("7 jobs on 3 identical machines")


def test_the_built_in_study_of_approx2_reaches_its_linear_program():
    spec = tomllib.loads((Path(rs.__file__).parent / "studies/specs/gong-mumey.toml").read_text())
    settings, reached = spec["instances"] | {"machines": 3, "tightness": 0.6}, 0
    for seed in range(10):
        problem = rs.generate(**settings, seed=seed)
        z = objective_of(problem, "approx1") // identical_data(problem).unit
        instance = approx2.Restricted.of(identical_data(problem), z, Fraction(1, 10))
        accepted = chain(*rs.solve(problem, "approx2", epsilon=0.1).schedule.machines)
        reached += not all(map(instance.is_large, accepted))
    assert reached >= 8


def test_a_premise_that_is_never_met_has_not_held():
    [finding] = rs.verify(
        Claim("mine", "me", "vacuous", lambda _: None, small_problems("deadline"))
    )
    assert (finding.verdict, finding.ok) == ("untested", False)


def test_prefix_optima_match_brute_force():
    penalties = rs.algorithms.adversary_penalties(1.5, 2)[:6]
    slow = [support.optimum(rs.CompletionProblem(penalties[:k], 2)) for k in range(1, 7)]
    assert list(lower_bound.prefix_optima(penalties, 2)) == slow


@pytest.mark.parametrize(
    ("ratio", "jobs"), [("1.638", 132), ("1.639", 222), ("1.63902", 236), ("1.63908", 654)]
)
def test_the_raised_lower_bounds_meet_lemma_6_as_stated(ratio, jobs):
    e = rs.algorithms.adversary_penalties(ratio)
    assert (len(e), e[0]) == (jobs, Fraction(ratio)) and e[-1] <= jobs
    for k, best in enumerate(lower_bound.prefix_optima(e, 1), 1):
        assert k * (k - 1) // 2 + e[k - 1] >= Fraction(ratio) * best


@pytest.mark.parametrize(
    ("method", "machines", "ratio"),
    [("lpt", 2, Fraction(7, 6)), ("bartal", 2, Fraction(3, 2)), ("berman", 1, Fraction(1, 2))],
)
def test_the_search_reaches_known_worst_cases(method, machines, ratio):
    found = rs.worst_case(method, machines, time_limit=None)
    assert found.ratio == ratio
    assert found.optimum == support.optimum(found.problem)
    assert len(found.problem) <= 5


def test_the_search_breaks_approx1_as_printed_and_a_users_function():
    assert rs.worst_case("approx1-printed", trials=2000).ratio > 2
    assert rs.worst_case(lambda problem: [], trials=100).ratio > 2
