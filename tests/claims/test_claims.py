from dataclasses import replace
from fractions import Fraction

import pytest

import rejsched as rs
from rejsched.algorithms import greedy, max_area, mdp
from rejsched.claims import Claim, lower_bound, small_problems
from rejsched.claims.verifying import CLAIMS
from rejsched.kernels.one_machine import Selection
from rejsched.models import lp2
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
        (lp2, "ONE", 2, "gong-lemma-4", "gong-theorem-6"),
    ],
)
def test_breaking_an_algorithm_refutes_the_right_claim(
    monkeypatch, module, name, broken, refuted, spared
):
    monkeypatch.setattr(module, name, broken)
    assert rs.verify(refuted)[0].verdict == "refuted"
    assert rs.verify(spared, trials=10)[0].ok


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
