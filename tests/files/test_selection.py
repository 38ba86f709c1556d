import pytest

import rejsched as rs

JOBS = (
    "id,duration (h),Status,Qty,Ordered\n"
    "A,1,Open,10,2027-03-01 09:00\n"
    "B,2,done,9,2027-03-02 09:00\n"
    "C,3,,-1,\n"
    'D,4,"late, open",9.0,2027-03-03\n'
)


@pytest.mark.parametrize(
    ("where", "kept"),
    [
        ("Status = open", "A"),
        ("status == Open, DONE", "AB"),
        ("Status = late, open", "D"),
        ("[Status] != 'done'", "ACD"),
        ("Status =", "C"),
        ("Qty = 9", "BD"),
        ("Qty > 9", "A"),
        ("Qty < 0", "C"),
        ("duration >= 180 min", "CD"),
        ("Ordered <= 2027-03-02", "AB"),
        ("Ordered > 2027-03-02 08:00", "BD"),
        (["Qty > 0", "Status != done"], "AD"),
    ],
)
def test_where(file, where, kept):
    assert "".join(rs.read(file(JOBS), 1, where=where).ids) == kept


@pytest.mark.parametrize(
    ("where", "cause"),
    [
        ("Status", "is no condition"),
        ("State = x", "'State' names no column"),
        ("Status = opne", "no row meets .* Open, done"),
        ("Status > 3", "row 2, column 'Status'"),
        ("Qty > 3 h", "is a plain number"),
    ],
)
def test_a_bad_condition(file, where, cause):
    with pytest.raises(rs.InputError, match=cause):
        rs.read(file(JOBS), 1, where=where)


def test_notes_count_the_rows_and_catch_a_slip(file, caplog):
    problem = rs.read(file(JOBS), 1, where="Status != done, canceled")
    assert "leaves out 1 of 4 rows" in problem.origin.accounts[0].details[0]
    assert "no row has 'canceled'" in caplog.text


def test_unique(file, caplog):
    path = file("Order,Operation,Part,Duration\n1,10,a,4\n1,10,b,4\n1,20,a,3\n2,10,a,2\n")
    assert rs.read(path, 1).durations == (4, 4, 3, 2)
    assert "give --unique Order,Operation" in caplog.text
    assert rs.read(path, 1, unique="Order,Operation").durations == (4, 3, 2)
    with pytest.raises(rs.InputError, match=r"row 4, column 'Duration'.* differs from row 2"):
        rs.read(path, 1, unique="Order")


def test_types_and_machines_that_are_down(file, caplog):
    machines = file("id,machine type,status\nM1,Saw,ok\nM2,Oven,ok\nM3,Saw,down\n", "m.csv")
    jobs = file("order,duration,work centre\nA,4,Saw\nB,4,Saw\n")
    assert rs.solve(rs.read(jobs, machines)).objective == 4
    assert "--machine-where 'status != down'" in caplog.text
    assert rs.solve(rs.read(jobs, machines, machine_where="status != down")).objective == 8
    named = rs.read(file("p,runs on\n4,M3; M2\n"), machines, machine_where="status != down")
    assert [named.length(0, m) for m in (0, 1)] == [None, 4]


def test_a_type_in_any_case_and_one_with_no_machine_left(file, caplog):
    machines = file("id,type,status\nM1,SAW,ok\nM2,Saw,ok\nM3,Oven,down\n", "m.csv")
    problem = rs.read(file("p,runs on\n4,Saw\n1,Oven\n"), machines, machine_where="status = ok")
    assert [problem.length(0, m) for m in (0, 1)] == [4, 4]
    assert "no machine is left for jobs on Oven" in caplog.text
