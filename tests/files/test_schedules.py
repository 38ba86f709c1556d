from fractions import Fraction

import pytest

import rejsched as rs


@pytest.fixture
def jobs(tmp_path):
    (tmp_path / "jobs.csv").write_text("id,p (min),e,Machine\na,5,9,x\nb,3,9,x\nc,4,1,x\n")
    return tmp_path / "jobs.csv"


@pytest.fixture
def certify(jobs, tmp_path):
    def judge(plan, **options):
        (tmp_path / "plan.csv").write_text(plan)
        return rs.certify(rs.read(jobs, 2, **options), tmp_path / "plan.csv")

    return judge


@pytest.mark.parametrize(
    ("plan", "cost", "note"),
    [
        ("job,machine\na,1\nb,1.0\nc,N/A\n", 9, ""),
        ("job,machine\na,1\nb,1\nc,Acme\n", 8, "all taken as machines: 1, Acme"),
        ("job,machine,Starts at\na,1,0\nb,1,2\n", None, ""),
        ("job,machine,when\na,1,0\nb,1,2\n", 9, "not used: when"),
        ("job,machine,start,end\na,1,0,2\nb,2,1,4\n", 6, "row 2 ends too soon"),
    ],
)
def test_plans_as_people_write_them(certify, plan, cost, note, caplog):
    assert certify(plan).objective == cost
    assert note in caplog.text


@pytest.mark.parametrize("start", ["08:00", "08:00:00"])
def test_a_time_of_day_is_not_a_length(certify, start):
    with pytest.raises(rs.InputError, match="could be a time of day"):
        certify(f"job,machine,start\na,1,{start}\n", start="2027-03-01 08:00")


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_our_own_rounded_plan_is_judged_exactly(jobs, suffix, tmp_path, caplog):
    result = rs.solve(rs.read(jobs, 2, unit="h"))
    rs.save(result, tmp_path / f"plan{suffix}")
    judged = rs.certify(result.problem, tmp_path / f"plan{suffix}")
    assert judged.result.exact_objective == result.exact_objective
    assert "rounded to 15 digits" in caplog.text
    assert suffix != ".csv" or "/" not in (tmp_path / "plan.csv").read_text()


@pytest.fixture
def shop(file):
    jobs = "id,p (h),e,release,runs on\na,3,90,0,\nb,2,90,1,Mill\nc,1,90,0,\n"
    machines = "machine,speed,hours\nLathe,1,Mon-Fri 8-12\nMill,3,Mon-Fri 8-12\n"
    return rs.read(file(jobs), file(machines, "machines.csv"), start="2027-03-01 08:00")


@pytest.mark.parametrize(
    ("plan", "violation"),
    [
        ("job,machine\nb,Lathe\n", "job b cannot run on machine Lathe"),
        ("job,machine,start\nb,Mill,0\n", "before its release"),
        ("job,machine,start\na,Lathe,2027-03-01 10:00\n", "open hours of machine Lathe"),
    ],
)
def test_a_plan_is_held_to_the_machines_that_it_names(shop, file, plan, violation):
    [found] = rs.certify(shop, file(plan, "plan.csv")).violations
    assert violation in found


def test_a_machine_that_does_not_exist(shop, file):
    with pytest.raises(rs.InputError, match=r"row 3.*not one of the machines: Lathe, Mill"):
        rs.certify(shop, file("job,machine\na,Mill\nb,Drill\n", "plan.csv"))


@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".json"])
def test_our_own_plan_for_a_shop_is_optimal(shop, suffix, tmp_path):
    rs.save(rs.solve(shop), tmp_path / f"plan{suffix}")
    assert rs.certify(shop, tmp_path / f"plan{suffix}").gap == 0


def test_without_starts_a_job_that_is_ready_goes_first(shop, file):
    judged = rs.certify(shop, file("job,machine\nb,mill\na,mill\nc,lathe\n", "plan.csv"))
    assert judged.result.exact_objective == Fraction(5, 3)


def test_the_hours_repeat_for_a_plan_that_waits_a_year(shop, file):
    plan = file("job,machine,start\na,Lathe,2028-02-28 08:00\n", "plan.csv")
    assert rs.certify(shop, plan).objective == 52 * 168 + 3 + 180


@pytest.mark.parametrize(
    ("row", "note"),
    [
        ("b,True,2,1,2027-03-01 08:01:00", None),
        ("b,True,2,1.5,2027-03-01 08:01", None),
        ("b,False,,,", None),
        ("b,True,2,1,2027-03-01 09:00:00", "row 3: start_date disagrees with the start"),
        ("b,True,2,1,soon", "start_date cannot be read"),
        ("b,False,2,1,2027-03-01 08:01:00", "row 3 has a machine, but is not marked as accepted"),
    ],
)
def test_a_saved_plan_that_was_edited_in_one_column_only_gets_a_note(row, note, certify, caplog):
    plan = "id,accepted,machine,start,start_date\na,True,1,0,2027-03-01 08:00:00\n"
    certify(f"{plan}{row}\nc,False,,,\n", start="2027-03-01 08:00")
    notes = [line for line in caplog.messages if "plan.csv" in line]
    assert [note in line for line in notes] == ([True] if note else [])
