"""Saved proofs: the commands, and forgeries."""

import copy
import json
import math
import random
from fractions import Fraction
from functools import cache
from pathlib import Path

import pytest

import rejsched as rs
from rejsched.checker.certificates.fields import Unsound
from rejsched.checker.ratio_proof import Setting, confirm
from rejsched.checker.ratio_proof.rivals import PartialRival
from tests.proving.test_ratios import dear_jobs, first_fit

PROOFS = {
    "lpt": ("lpt", 2, {"kind": "mandatory", "jobs": 5, "order": "longest-first"}),
    "bartal": ("bartal", 2, {"kind": "penalty", "jobs": 3, "order": "longest-first"}),
    "budget": (dear_jobs, 2, {"kind": "proportional", "jobs": 2, "budget": True}),
    "share": (dear_jobs, 2, {"kind": "proportional", "jobs": 3, "tightness": 0.5}),
    "deadline": (first_fit, 1, {"kind": "weighted", "jobs": 3, "order": "heaviest-first"}),
    "on-time": (first_fit, 1, {"kind": "on-time", "jobs": 3, "order": "longest-first"}),
    "greedy": ("greedy", 2, {"kind": "completion", "jobs": 3}),
}


@cache
def saved(name):
    method, machines, settings = PROOFS[name]
    return json.dumps(rs.prove(method, machines, **settings).record)


def restated(proof):
    """A forger also rewrites the statement to match."""
    setting = Setting.of(**proof["setting"])
    ratio = math.inf if proof["ratio"] == "inf" else Fraction(proof["ratio"])
    statement = setting.statement(proof["method"], ratio)
    return proof | {"statement": statement, "variables": setting.variables}


def leaves(proof):
    return [node for node in proof["tree"] if isinstance(node, dict)]


def witness(proof):
    return next(leaf["witness"] for leaf in leaves(proof) if "witness" in leaf)


def nodes(tree):
    yield tree
    for child in tree[1:] if isinstance(tree, list) else ():
        yield from nodes(child)


def lemma_nodes(proof, kind):
    return [node for tree in proof["lemmas"] for node in nodes(tree) if isinstance(node, kind)]


def refused(proof, reason=None):
    with pytest.raises(Unsound, match=reason):
        confirm(proof)


@pytest.mark.parametrize("name", PROOFS)
@pytest.mark.parametrize("factor", [Fraction(10**9 + 1, 10**9), Fraction(10**9 - 1, 10**9)])
def test_no_other_ratio_passes(name, factor):
    proof = json.loads(saved(name))
    assert confirm(proof) == proof["statement"]
    refused(restated(proof | {"ratio": str(Fraction(proof["ratio"]) * factor)}))


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("lpt", {"order": None}),
        ("lpt", {"order": "shortest-first"}),
        ("lpt", {"machines": 3}),
        ("lpt", {"machines": 1}),
        ("lpt", {"jobs": 6}),
        ("lpt", {"kind": "proportional", "rho": 9}),
        ("budget", {"rho": 2}),
        ("share", {"tightness": "0.4"}),
        ("share", {"tightness": None}),
        ("deadline", {"machines": 2}),
        ("greedy", {"machines": 3}),
    ],
)
def test_no_other_setting_passes(name, change):
    proof = json.loads(saved(name))
    refused(restated(proof | {"setting": proof["setting"] | change}))


def first_lemma_everywhere(proof):
    for leaf in leaves(proof):
        leaf["bounded"] = [0] * len(leaf["bounded"])


def assume_the_absurd(proof):
    proof["conditions"].append({"form": [0] * len(proof["variables"]), "strict": True})
    proof["lemmas"] = [{f"if {len(proof['conditions']) - 1}": 1}] * len(proof["lemmas"])


def one_leaf_for_all(proof):
    proof["tree"] = [leaf for leaf in leaves(proof) if "witness" in leaf]


def no_witness(proof):
    for leaf in leaves(proof):
        leaf.pop("witness", None)


def negative_duals(proof):
    proof["lemmas"] = [{"positive": -1}] * len(proof["lemmas"])


def zero_duals(proof):
    proof["lemmas"] = [{"positive": 0, "broken": 0}] * len(proof["lemmas"])


def no_strict_row(proof):
    proof["lemmas"] = [{}] * len(proof["lemmas"])


@pytest.mark.parametrize("name", PROOFS)
@pytest.mark.parametrize(
    ("forge", "reason"),
    [
        (lambda p: p["tree"].pop(), "leaves some inputs out"),
        (lambda p: p["tree"].append(p["tree"][-1]), "after its last leaf"),
        (lambda p: p.update(tree=[]), "leaves some inputs out"),
        (lambda p: p["tree"].insert(0, -1), "no condition"),
        (lambda p: p["tree"].insert(0, len(p["conditions"])), "no condition"),
        (lambda p: lemma_nodes(p, list)[-1].pop(), "leaves some rival"),
        (lambda p: lemma_nodes(p, list)[0].__setitem__(0, -1), "does not exist"),
        (lambda p: lemma_nodes(p, list)[0].__setitem__(0, p["setting"]["jobs"]), "not exist"),
        (lambda p: leaves(p)[0]["bounded"].pop(), "needs"),
        (lambda p: leaves(p)[0]["schedule"].append([-1]), "does not exist"),
        (lambda p: leaves(p)[0].update(schedule=[[p["setting"]["jobs"]]]), "does not exist"),
        (lambda p: leaves(p)[0].update(schedule=[[0, 0]]), "repeats"),
        (lambda p: witness(p).update(rival=[[], [], [], [0]]), "does not exist"),
        (lambda p: witness(p).update(limit=[0] * len(p["variables"])), "does not reach"),
        (lambda p: witness(p).update(point=[0] * len(p["variables"])), "not on its path"),
        (lambda p: witness(p).update(limit=[-x for x in witness(p)["limit"]]), "not on its path"),
        (lambda p: p.update(statement="It is optimal."), "statement"),
        (lambda p: p["variables"].reverse(), "variables"),
        (lambda p: p.update(restated(p | {"ratio": str(1 / Fraction(p["ratio"]))})), "better"),
        (first_lemma_everywhere, None),
        (assume_the_absurd, "lacks its premises"),
        (one_leaf_for_all, "lacks its premises"),
        (no_witness, "is reached"),
        (negative_duals, "positive whole"),
        (zero_duals, "positive whole"),
        (no_strict_row, "contradiction"),
    ],
)
def test_forgeries(name, forge, reason):
    proof = json.loads(saved(name))
    forge(proof)
    refused(proof, reason)


def test_schedules_must_be_feasible():
    late, rejecting = json.loads(saved("deadline")), json.loads(saved("lpt"))
    witness(late).update(rival=[[2, 1, 0]])
    refused(late, "rival is infeasible")
    leaves(late)[0]["feasible"] = []
    refused(late, "needs")
    witness(rejecting)["rival"][0].pop()
    refused(rejecting, "mandatory")


def test_a_rival_yields_only_what_has_been_decided():
    def holds(kind, name):
        rival = PartialRival(Setting.of(kind, 4, 2), frozenset({0, 1, 2}), frozenset(), ((1, 0),))
        return rival.fact(name, {}, Fraction(1))

    assert all(holds("penalty", name) for name in ("machine 0", "job 2", "average", "positive"))
    for name in ("machine 1", "machine -1", "job 3", "budget", "cost", "weight", "due 0", "job"):
        assert not holds("penalty", name)
    assert holds("deadline", "order 1 0") == ({"deadline 0": 1, "deadline 1": -1}, True)
    assert holds("deadline", "due 1") == ({"deadline 1": 1, "duration 1": -1}, False)
    for name in ("order 0 1", "order 0 0", "order 0 2", "due 3", "average", "job 0", "broken"):
        assert not holds("deadline", name)
    assert holds("completion", "cost") == ({"1": -4}, True) and not holds("completion", "job 0")
    with pytest.raises(Unsound, match="nothing about it is left open"):
        PartialRival(Setting.of("penalty", 1, 1), frozenset(), frozenset({0})).branches(0)


@pytest.mark.parametrize("name", ["budget", "deadline"])
def test_damage_of_any_shape_is_refused_cleanly_or_harmless(name):
    rng, original = random.Random(0), json.loads(saved(name))
    for _ in range(150):
        place = proof = copy.deepcopy(original)
        while True:
            key = rng.choice(list(place) if isinstance(place, dict) else range(len(place)))
            if not (isinstance(place[key], dict | list) and place[key] and rng.random() < 0.85):
                break
            place = place[key]
        place[key] = rng.choice([None, True, -1, 0, 99, 0.5, "x", [], {}, [[]], [{}], {"a": []}])
        try:
            assert confirm(proof) == original["statement"]
        except Unsound as error:
            assert str(error)


@pytest.fixture
def run(tmp_path, command_line):
    (tmp_path / "mine.py").write_text(
        "def stack(problem):\n    return [range(len(problem))]\n"
        "def square(problem):\n    return problem.durations[0] ** 2\n"
    )
    return command_line


def test_prove_check_and_solve(run):
    code, out, _ = run("prove mine.py:stack -m 2 -n 3 --kind mandatory --out proof.json --json")
    record = json.loads(out)
    assert (code, record["exact_ratio"], record["proved"]) == (0, "2", True)
    assert json.loads(run("solve worst-case.json --json")[1])["objective"] == record["optimum"]
    code, out, _ = run("check proof.json")
    assert code == 0 and record["statement"] in out and "rests on the run" in out
    proof = json.loads(Path("proof.json").read_text())
    Path("forged.json").write_text(json.dumps(restated(proof | {"ratio": "3/2"})))
    code, out, _ = run("check forged.json")
    assert code == 1 and "FAILED" in out and "Confirmed" not in out
    Path("later.json").write_text(json.dumps(proof | {"format": 2}))
    assert run("check later.json")[0] == 2


@pytest.mark.parametrize("name", ["format-1.json", "format-1-on-time.json"])
def test_a_proof_saved_in_format_1_still_passes(run, name):
    assert run(f"check {Path(__file__).with_name(name)}")[0] == 0


def test_a_proof_for_unit_weights_does_not_pass_for_other_weights():
    proof = json.loads(Path(__file__).with_name("format-1-on-time.json").read_text())
    assert proof["ratio"] == "1" and "every weight 1" in confirm(proof)
    proof["setting"]["kind"] = "deadline"
    refused(restated(proof), "contradiction")


def test_the_ways_to_end_without_a_proof(run):
    code, out, _ = run("prove lpt -n 9 --kind mandatory --time-limit 0 --out proof.json")
    assert code == 1 and "Nothing is proved" in out and not Path("proof.json").exists()
    code, _, err = run("prove mine.py:square -n 2 --kind mandatory")
    assert code == 2 and "mine.py, line 4" in err
    code, _, err = run("prove mine.py:stack -n 2 --kind deadline --instance late.json")
    assert code == 1 and "is late" in err
    assert "is late" in run("solve late.json --method mine.py:stack")[2]
    assert run("prove lpt -n 2 --kind mandatory --out worst-case.json")[0] == 2
