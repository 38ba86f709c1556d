"""The page as text. test_page_in_browser.py opens it."""

import json
import random
import re
from dataclasses import replace

import pytest

import rejsched as rs
from rejsched.report.page.writer import page
from tests.report.plans import paint_shop, workshop
from tests.shops import random_case


def test_the_lists_and_the_bound_need_no_script():
    text = " ".join(re.sub(r"(?s)<script.*?</script>|<.*?>", " ", page(workshop())).split())
    assert "Bound 19: no schedule gets more on time" in text
    assert "gear Mon 1 Mar 14:00 Tue 2 Mar 11:00 5 h" in text
    assert "mill (speed 2) 1 job" in text
    assert "frame Can never run" in text


def test_a_result_without_a_schedule_says_why():
    result = rs.solve(rs.MakespanProblem([5], 1, budget=1))
    assert result.notes[0] in page(result)
    assert "<canvas" not in page(result)


def test_the_chart_has_each_job_for_its_length_and_in_open_time():
    rng, paused = random.Random(2), 0
    for _ in range(200):
        case = replace(random_case(rng), mandatory=[], budget=None)
        rows = [[] for _ in case.fleet]
        for job in range(len(case.worth)):
            if case.end(machine := job % len(rows), [*rows[machine], job]) is not None:
                rows[machine].append(job)
        html = page(rs.solve(case.problem(), lambda _, rows=rows: rs.Schedule(rows), time_limit=0))
        data = json.loads(re.search(r'application/json">(.*?)</script>', html)[1])
        assert [run[0] for run in data["runs"]] == [job for row in rows for job in row]
        for job, machine, pieces, *_ in data["runs"]:
            length = case.durations[job][machine] / case.fleet[machine]["speed"]
            assert sum(end - start for start, end in pieces) == pytest.approx(length)
            for closes, opens in data["closed"].get(str(machine), ()):
                assert all(end <= closes or opens <= start for start, end in pieces)
            paused += len(pieces) > 1
    assert paused


def test_a_job_lists_own_column_is_not_taken_for_one_of_the_plan():
    text = page(workshop(others={"setup": ["jig", "vice", "none", "clamp"]}))
    assert "<td>vice" in text and "Setup before" not in text
    assert "Setup before" in page(paint_shop())
