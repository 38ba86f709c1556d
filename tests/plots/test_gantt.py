import pytest
from matplotlib.figure import Figure

import rejsched as rs


def draw(problem):
    ax = rs.solve(problem).plot(Figure((10, 4)).subplots())
    ax.figure.draw_without_rendering()
    return ax


def test_each_job_has_its_bar_and_its_name_as_typed():
    ax = draw(rs.DeadlineProblem([2, 3, 4], [2, 5, 3], 2, ids=["$x$", "$\\frac$", "late"]))
    _idle, running, rejected, *_ = ax.collections
    assert sorted(path.get_extents().width for path in running.get_paths()) == [2, 3]
    assert len(rejected.get_paths()) == 1
    assert {(t.get_text(), t.get_parse_math()) for t in ax.texts} == {
        (name, False) for name in ("$x$", "$\\frac$", "late")
    }
    assert [t.get_text() for t in ax.get_legend().texts] == [
        "job",
        "idle",
        "rejected",
        "deadline",
        "due later",
    ]


@pytest.mark.parametrize("durations", [[], [0, 0], [1] * 3000])
def test_names_are_left_out_where_they_do_not_fit(durations):
    assert not draw(rs.MakespanProblem(durations, 3)).texts
