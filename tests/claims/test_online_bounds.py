import random
from dataclasses import replace
from fractions import Fraction as F

import pytest

import rejsched as rs
from rejsched.algorithms import debt
from rejsched.algorithms.debt import RULE
from rejsched.claims import online_bounds
from rejsched.claims.debt_potential import LevelBounds, Potential, idle_credit, shift, tail_bound

HOMES = {
    "RAMP": (online_bounds, "E3"),
    "RESET_RULE": (online_bounds, "E4"),
    "RULE": (debt, "E5"),
    "DEBT_TAIL": (online_bounds, "E5"),
    "ADDITIVE_RULE": (online_bounds, "E6"),
    "ADDITIVE_TAIL": (online_bounds, "E6"),
}


def change(monkeypatch, name, **changes):
    """Alter constants, and return the claim that uses them."""
    home, claim = HOMES[name]
    monkeypatch.setattr(home, name, replace(getattr(home, name), **changes))
    return next(c for c in online_bounds.CLAIMS if c.name == claim)


@pytest.mark.parametrize(
    ("name", "field", "value", "step"),
    [
        ("RAMP", "ratio", "1.563", "the two limits"),
        ("RAMP", "slope", "1.51", "the two limits"),
        ("RAMP", "accepted", "0.61", "the two limits"),
        ("RAMP", "online", "0.47", "the two limits"),
        ("RAMP", "offline", "0.28", "the optimum"),
        ("RESET_RULE", "ratio", "1.777", "the premises"),
        ("RESET_RULE", "weight", "0.44", "the premises"),
        ("RESET_RULE", "slope", "1.67", "the polynomial"),
        ("RESET_RULE", "slope", "1.8", "level 1"),
        ("RESET_RULE", "cap_share", "0.76", "the polynomial"),
        ("RESET_RULE", "cap_share", "0.4", "level 2"),
        ("RULE", "ratio", "1.698", "the polynomial"),
        ("RULE", "first", "1.701", "level 1"),
        ("RULE", "first", "1.5", "levels 2"),
        ("RULE", "slope", "1.61", "levels 2"),
        ("RULE", "offset", "0.2", "levels 2"),
        ("RULE", "relief", "0.3", "the polynomial"),
        ("RULE", "relief", "1", "the premises"),
        ("DEBT_TAIL", "cap_share", "0.7", "the polynomial"),
        ("DEBT_TAIL", "level", 2000, "the polynomial"),
        ("ADDITIVE_RULE", "ratio", "1.62", "the polynomial"),
        ("ADDITIVE_RULE", "relief", "0.1", "the polynomial"),
        ("ADDITIVE_RULE", "slope", "1.5", "the polynomial"),
        ("ADDITIVE_RULE", "first", "5", "the premises"),
        ("ADDITIVE_TAIL", "cap_share", "0.6", "the polynomial"),
    ],
)
def test_a_wrong_constant_fails_its_step_and_the_claim(monkeypatch, name, field, value, step):
    claim = change(monkeypatch, name, **{field: F(value) if isinstance(value, str) else value})
    [case] = [case for case in claim.cases if case.startswith(step)]
    [finding] = rs.verify(replace(claim, cases=[case]))
    assert (finding.verdict, finding.counterexample, finding.ok) == ("refuted", case, False)


@pytest.mark.parametrize("name", ["RAMP", "RESET_RULE", "RULE", "ADDITIVE_RULE"])
def test_a_proof_of_another_ratio_is_not_the_claim(monkeypatch, name):
    [finding] = rs.verify(change(monkeypatch, name, ratio=F(19, 10)).name)
    assert (finding.verdict, finding.counterexample) == ("refuted", "the stated ratio")


def test_the_verdict_separates_the_checked_steps_from_the_written_ones():
    [finding] = rs.verify("E4")
    checked, written = finding.note.split("rests on the written proof")
    assert "level 2" in checked and "no person has refereed" in written and "excess" in written


def literal(cap):
    """S, M and E from their definitions, over a grid as well as the kinks."""
    rho, mu = 1 - RULE.weight, RULE.relief

    def s(t):
        return t - cap + s(rho * t) if t > cap else 0

    def points(top):
        kinks = (cap / rho**i for i in range(30))
        return [*(top * F(i, 7) for i in range(8)), *(t for t in kinks if t <= top)]

    def m(top, after):
        return max(s(after - (1 - mu) * (top - t)) - s(rho * t) for t in points(top))

    return s, m, lambda top: RULE.ratio * min((top - t) / mu + s(t) for t in points(top))


@pytest.mark.parametrize(("c", "cap"), [(1, "1"), (3, "2.85"), (7, "5.6"), (90, "60.667")])
def test_a_and_b_match_their_definitions(c, cap):
    cap, r, top = F(cap), RULE.ratio, RULE.threshold
    s, m, e = literal(cap)

    def g(a, b):
        return a - r * top(a) + r * m(top(a), top(b))

    credit = r * sum(max(0, cap - i) for i in range(1, 100))
    a = credit + sum(g(i, i + 1) for i in range(1, c)) + r * s(top(1)) - e(top(c))
    b = credit + sum(g(i, i) for i in range(1, c)) + max(0, g(c, c))
    stepped = LevelBounds(RULE, cap, 1)
    for _ in range(c - 1):
        stepped.advance()
    assert LevelBounds(RULE, cap, c).bounds() == stepped.bounds() == (a, b)


@pytest.mark.parametrize("c", [10, 300, 3000, 100_000])
def test_the_polynomial_is_above_a_and_b(c):
    share, y = F("0.677"), c - shift(RULE)
    bound = tail_bound(RULE, share, min(c, 3000), 200)
    assert (
        max(LevelBounds(RULE, share * y, c).bounds()) <= bound.a2 * y * y + bound.a1 * y + bound.a0
    )


def test_the_written_steps_hold_on_random_runs():
    """The bound on the optimum, and the potential's change at each job."""
    rng, r = random.Random(0), RULE.ratio
    for _ in range(40):
        problem, cap = online_bounds._near_thresholds(rng), F(rng.randint(10, 80), 10)
        m, potential = problem.machines, Potential(RULE, cap)
        capped = sum(min(e, cap) for e in problem.penalties)
        assert rs.claims.optimum(problem) >= capped - m * idle_credit(cap)
        policy, owed, before = rs.algorithms.Debt(m), 0, r * potential.overshoot(RULE.first)
        for e in problem.penalties:
            end, taken = policy.accepted // m + 1, policy(e)
            level = policy.accepted // m + 1
            owed = owed * (1 - RULE.relief) if taken else owed + e
            threshold = RULE.threshold(level) - RULE.weight * owed
            after = (r - 1) * owed + r * potential.overshoot(threshold)
            allowed = potential.charge(end, level - end) if taken else 0
            assert (end if taken else e) - r * min(e, cap) + after - before <= allowed
            assert after >= potential.least(RULE.threshold(level))
            before = after
