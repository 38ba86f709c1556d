from datetime import datetime
from itertools import pairwise

import pandas as pd
import pytest
from matplotlib.figure import Figure

import rejsched as rs
from rejsched.problems.origin import Origin
from rejsched.report.charts.sweep import sweep_figure
from rejsched.report.text.wording import moment
from tests.report.plans import paint_shop, workshop


def draw(problem):
    return drawn(rs.solve(problem))


def drawn(result):
    ax = result.plot(Figure((10, 4)).subplots())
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


def spans(collection):
    return [tuple(path.get_extents().intervalx) for path in collection.get_paths()]


def test_a_workshop_shows_names_closed_time_pauses_and_releases():
    ax = drawn(workshop(name="$saw$"))
    _idle, closed, running, *_ = ax.collections
    assert spans(running) == [(0, 6), (6, 8), (24, 27), (2, 6)]
    assert spans(closed).count((8, 24)) == 2
    names = [(label.get_text(), label.get_parse_math()) for label in ax.get_yticklabels()]
    assert names[:2] == [("$saw$", False), ("mill", False)]
    assert [line.get_xdata().tolist() for line in ax.lines if line.get_label() == "release"] == [
        [2]
    ]
    assert "\N{BLACK STAR}shaft" in {text.get_text() for text in ax.texts}
    morning, evening, next_morning = ax.transData.transform([(0, 1), (8, 1), (24, 1)])[:, 0]
    assert next_morning - evening < (evening - morning) / 10
    assert not any(8 < tick < 24 for tick in ax.get_xticks())
    assert "08:00\nTue 2 Mar" in {label.get_text() for label in ax.get_xticklabels()}


@pytest.mark.parametrize(
    ("minutes", "round_to"), [(50, 5), (510, 60), (3000, 360), (10_000, 1440), (900_000, 1440)]
)
def test_date_ticks_are_round_and_apart_whenever_the_plan_starts(minutes, round_to):
    problem = rs.MakespanProblem([minutes], 1)
    problem = problem.with_origin(Origin("min", datetime(2027, 3, 3, 7, 43)))
    ax = draw(problem)
    dates = [moment(problem.origin, tick) for tick in ax.get_xticks()]
    assert len(dates) >= 4
    assert {(60 * date.hour + date.minute + date.second / 60) % round_to for date in dates} == {0}
    boxes = [label.get_window_extent() for label in ax.get_xticklabels()]
    assert not any(left.overlaps(right) for left, right in pairwise(boxes))


def layer(ax, name):
    return next(collection for collection in ax.collections if collection.get_gid() == name)


def legend(result, **options):
    return result.plot(Figure().subplots(), **options).get_legend().texts


def test_setups_late_jobs_and_overdue_dates_are_drawn():
    ax = drawn(paint_shop())
    assert spans(layer(ax, "setups")) == [(0, 1), (6, 8)]
    assert spans(layer(ax, "late")) == [(3, 6), (8, 12)]
    assert {"due", "overdue"} <= {text.get_text() for text in ax.get_legend().texts}
    assert "profit 64" in ax.get_title("left")


def test_a_setup_stops_over_closed_time_even_if_jobs_may_not():
    fleet = [rs.Machine(hours=[(0, 3), (5, 20)])]
    problem = rs.MakespanProblem([2, 2], fleet, setups=rs.Setups(3))
    ax = drawn(rs.solve(problem, lambda _: rs.Schedule([[0, 1]])))
    assert spans(layer(ax, "setups")) == [(2, 3), (5, 7)]


def test_a_family_has_one_colour_and_its_name_as_typed():
    result = paint_shop(["$\\frac$", "$\\frac$", "_hidden", "idle"])
    ax = drawn(result)
    shelf, door, gate = map(tuple, ax.collections[1].get_facecolors())
    assert shelf == door != gate
    keys = [(text.get_text(), text.get_parse_math()) for text in ax.get_legend().texts]
    assert keys[:3] == [("$\\frac$", False), ("_hidden", False), ("idle", False)]
    assert legend(result, by_family=False)[0].get_text() == "job"


def test_many_small_families_are_coloured_only_on_request():
    problem = rs.MakespanProblem([1] * 30, 1, families=range(30))
    result = rs.solve(problem, lambda _: rs.Schedule([range(30)]))
    assert legend(result)[0].get_text() == "job"
    keys = [text.get_text() for text in legend(result, by_family=True)]
    assert keys[9:11] == ["family 9", "20 other families"]
    with pytest.raises(rs.InputError, match="no families"):
        legend(workshop(), by_family=True)


def test_a_sweep_of_orders_is_of_profit():
    table = pd.DataFrame({"machines": [1], "objective": [5], "bound": [5], "status": ["optimal"]})
    assert sweep_figure(table, paint_shop().problem).axes[0].get_ylabel() == "profit"
