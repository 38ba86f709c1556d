import pytest

import rejsched as rs


@pytest.fixture
def jobs(file):
    def read(*cases, suite="all"):
        xml = "".join(
            f'<testcase classname="{group}" name="{name}" file="{path}" time="{time}"/>'
            for group, name, path, time in cases
        )
        problem = rs.read(file(f'<testsuite name="{suite}">{xml}</testsuite>'), 1)
        return list(zip(problem.ids, problem.durations, strict=True))

    return read


@pytest.mark.parametrize(
    ("classname", "name", "path", "expected"),
    [
        ("t.test_a.TestB", "test_c", "t\\base.py", "t/test_a.py::TestB::test_c"),
        ("App.checks.B.C", "test_c", "../lib/base.py", "App/checks.py::B::C::test_c"),
        ("t.test_a.describe_b", "test_c", "base.py", "t/test_a.py::describe_b::test_c"),
        ("linux.t.test_a", "test_c", "t/test_a.py", "t/test_a.py::test_c"),
        ("t.test_a", "test_c[a@b]@database", "t/test_a.py", "t/test_a.py::test_c[a@b]"),
        ("Shop", "test_c", "t/test_a.py", "Shop.test_c"),
        ("", "", "", "unnamed test 1"),
    ],
)
def test_names(jobs, classname, name, path, expected):
    assert jobs((classname, name, path, 1)) == [(expected, 1)]


def test_a_rerun_is_one_job_but_namesakes_of_other_runners_are_two(jobs, caplog):
    assert jobs(("a", "t", "a.py", 1.5), ("a", "t", "a.py", 2)) == [("a.py::t", 3.5)]
    assert "times added: 1, such as a.py::t" in caplog.text
    assert [time for _, time in jobs(("a", "t", "a.js", 1), ("a", "t", "a.js", 2))] == [1, 2]


def test_a_rerun_with_a_bad_time_is_refused_by_its_row(jobs):
    with pytest.raises(rs.InputError, match="row 2"):
        jobs(("a", "t", "a.py", 1), ("a", "t", "a.py", "soon"))


def test_go_subtests_count_once(jobs, caplog):
    times = {"TestA/x/y": 2, "TestA/x": 3, "TestA": 10, "TestParallel": 0, "TestParallel/x": 4}
    cases = [("shop", name, "", time) for name, time in times.items()]
    assert jobs(*cases, ("other", "TestA/x", "", 1)) == [
        ("shop.TestA", 10),
        ("shop.TestParallel", 4),
        ("other.TestA/x", 1),
    ]
    assert "top-level test: 3" in caplog.text


def test_a_pytest_report_without_files_gets_advice(jobs, caplog):
    assert jobs(("t.test_a", "test_b", "", 1), suite="pytest") == [("t.test_a.test_b", 1)]
    assert "junit_family=xunit1" in caplog.text
