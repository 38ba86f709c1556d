from fractions import Fraction

import pytest

import rejsched as rs

JOBS = (
    "Order,Qty,Cycle time (s),Setup (min),Rate (pcs/h),Length (m),Speed (m/min),Cure,Zero\n"
    "A,10,90,5,30,120,80,1h,0\n"
    "B,3,0.1,0,4,10,30,30 min,1\n"
)


@pytest.mark.parametrize(
    ("formula", "durations", "unit"),
    [
        ("Qty * [Cycle time]", (900, Fraction(3, 10)), "s"),
        ("Qty*Cycle time (s)", (900, Fraction(3, 10)), "s"),
        ("Setup + Qty * Cycle time", (1200, Fraction(3, 10)), "s"),
        ("Qty / Rate", (Fraction(1, 3), Fraction(3, 4)), "h"),
        ("[Length (m)] / Speed (m/min)", (Fraction(3, 2), Fraction(1, 3)), "min"),
        ("(Qty + 2) * 2 min - 1 min - 1 min", (22, 8), "min"),
        ("Cure / 2 / 3 + Setup", (15, 5), "min"),
        ("Qty * 0.1 h", (1, Fraction(3, 10)), "h"),
    ],
)
def test_a_formula_is_exact_and_keeps_its_unit(file, formula, durations, unit):
    problem = rs.read(file(JOBS), 1, columns={"duration": formula})
    assert (problem.durations, problem.origin.unit) == (durations, unit)
    assert problem.setups is None or "Setup" not in formula


@pytest.mark.parametrize(
    ("formula", "cause"),
    [
        ("Qty / Zero", "divides by 0 in row 2"),
        ("Zero - 1", "negative in row 2"),
        ("Qty + Setup", "adds a time and a number"),
        ("Setup * Cure", "one time by another"),
        ("Qty * Cycles", "'Cycles' names no column"),
        ("Qty * Order", "row 2, column 'Order'"),
        ("Qty ** 2", "lacks a column"),
        ("(Qty * 2", "not closed"),
        ("[Qty * 2", "square bracket"),
        ("[Qty] [Zero]", "needs one of"),
        ("1 + " * 100 + "1", "longer than"),
    ],
)
def test_a_bad_formula_names_the_cause(file, formula, cause):
    with pytest.raises(rs.InputError, match=cause):
        rs.read(file(JOBS), 1, columns={"duration": formula})


def test_a_header_with_an_operator_is_no_formula(file):
    path = file("id,Run-time (min),a/b,a,b\nA,7,5,6,2\n")
    for name, duration in (("run-time", 7), ("a/b", 5), ("[a] / b", 3)):
        assert rs.read(path, 1, columns={"duration": name}).durations == (duration,)


def test_what_a_formula_took_in_does_not_count_again(file):
    path = file("id,Count,Cycle,Revenue,Cost,deadline\nA,3,2,10,4,9\n")
    problem = rs.read(path, 1, columns={"duration": "Count*Cycle", "weight": "Revenue - Cost"})
    assert (problem.durations, rs.solve(problem).objective) == ((6,), 6)


def test_formulas_for_machines(file):
    machines = file("Asset,Speed (m/min)\nL1,120\nL2,80\n", "machines.csv")
    columns = {"machine": "Asset", "speed": "Speed / 100"}
    fleet = rs.read(file("p\n1\n"), machines, machine_columns=columns).fleet
    assert fleet == (rs.Machine("L1", speed="1.2"), rs.Machine("L2", speed="0.8"))


@pytest.mark.parametrize(
    ("header", "cells", "minutes"),
    [
        ("Cure (min)", ("1h", "30"), (120, 60)),
        ("Cure (h)", ("30 min", "2"), (60, 240)),
        ("Cure (min/pc)", ("90 s", "4"), (3, 8)),
        ("Cure", ("1h", "0"), (120, 0)),
        ("Cure", ("1h", "45 min"), (120, 90)),
    ],
)
def test_a_bare_number_among_times_has_the_unit_of_its_header(file, header, cells, minutes):
    path = file(f"Order,Qty,{header}\nA,2,{cells[0]}\nB,2,{cells[1]}\n")
    assert rs.read(path, 1, columns={"duration": "Qty * Cure"}, unit="min").durations == minutes


@pytest.mark.parametrize("header", ["Cure", "Cure (pcs/h)", "Cure (m)"])
@pytest.mark.parametrize(("cells", "row"), [(("1h", "30"), 3), (("30", "1h"), 2)])
def test_a_bare_number_among_times_is_refused_if_the_header_has_no_unit(file, header, cells, row):
    path = file(f"Order,Qty,{header}\nA,2,{cells[0]}\nB,2,{cells[1]}\n")
    with pytest.raises(rs.InputError, match=f"row {row}, column 'Cure.*'30' has no unit"):
        rs.read(path, 1, columns={"duration": "Qty * Cure"})


@pytest.mark.parametrize("formula", ["Setup + 15", "15 + Setup", "Cure - 1", "Cure + Qty"])
def test_a_bare_number_is_never_added_to_a_time(file, formula):
    with pytest.raises(rs.InputError, match="adds a time and a number without a unit"):
        rs.read(file(JOBS), 1, columns={"duration": formula})
