import json
from datetime import datetime

import pytest

import rejsched as rs
from rejsched.problems.origin import Origin
from rejsched.report.page.writer import page
from tests.report.plans import paint_shop, workshop

ENTER = "\ue007"
WHOLE = "Mon 1 Mar 2027 08:00 to Tue 2 Mar 2027 16:00"


class Reader:
    """Uses a page as a person would. Input goes through the browser's own event handling."""

    def __init__(self, browser, path):
        self.browser, self.path = browser, path

    def open(self, result):
        self.path.write_text(page(result), "utf-8")
        self.browser.get(self.path.as_uri())

    def __getitem__(self, name):
        self.browser.execute_async_script("requestAnimationFrame(arguments[0])")
        return self.browser.find_element("id", name)

    def send(self, command, **arguments):
        return self.browser.execute_cdp_cmd(command, arguments)

    def spot(self, time, machine):
        self["chart"]
        return self.browser.execute_script(
            "canvas.scrollIntoView(); const box = canvas.getBoundingClientRect();"
            f"return {{x: box.x + chart.x({time}), y: box.y + chart.top({machine} + 0.5)}}"
        )

    def mouse(self, kind, spot, **more):
        self.send("Input.dispatchMouseEvent", type=kind, **spot, **more)

    def find(self, text):
        self["search"].clear()
        self["search"].send_keys(text)
        return self["matches"].text

    def view(self):
        self["chart"]
        return self.browser.execute_script("return chart.view.map((p) => chart.axis.time(p))")


@pytest.fixture
def reader(browser, tmp_path):
    """Every test also shows that the console stays empty, and that only the page is requested."""
    browser.get("about:blank")
    browser.get_log("performance")
    yield (reader := Reader(browser, tmp_path / "plan.html"))
    reader.send("Emulation.clearDeviceMetricsOverride")
    assert browser.get_log("browser") == []
    events = [json.loads(entry["message"])["message"] for entry in browser.get_log("performance")]
    requests = [e["params"] for e in events if e["method"] == "Network.requestWillBeSent"]
    assert {request["request"]["url"] for request in requests} == {reader.path.as_uri()}


def test_buttons_wheel_and_drag_change_the_view(reader):
    reader.open(workshop())
    assert reader["range"].text == f"{WHOLE}, closed time shortened"
    reader["shorten"].click()
    assert reader["range"].text == WHOLE
    reader["zoom-in"].click()
    assert reader.view() == pytest.approx([8, 24])
    start, end = reader.spot(16, 0), reader.spot(20, 0)
    reader.mouse("mousePressed", start, button="left", clickCount=1)
    reader.mouse("mouseMoved", end, button="left")
    reader.mouse("mouseReleased", end, button="left", clickCount=1)
    assert reader.view() == pytest.approx([4, 20], abs=0.1)
    reader["whole"].click()
    reader.mouse("mouseWheel", spot := reader.spot(6, 0), deltaX=0, deltaY=-100, modifiers=2)
    assert reader.view()[1] < 30
    assert reader.spot(6, 0) == pytest.approx(spot, abs=1)


def test_pointing_at_a_job_shows_its_details(reader):
    reader.open(workshop(others={"customer": ["Acme", "Borg", "Cyan", None]}))
    reader.mouse("mouseMoved", reader.spot(25, 0))
    assert {"gear · saw", "Tue 2 Mar 11:00", "Borg"} <= {*reader["tip"].text.splitlines()}
    reader.mouse("mouseMoved", reader.spot(25, 1))
    assert not reader["tip"].is_displayed()


def test_search_finds_a_rejected_job_and_its_reason(reader):
    reader.open(workshop())
    assert reader.find("FRAME") == "frame · Rejected"
    assert "Can never run" in reader["chosen"].text
    assert reader.find("wheel") == "No such job"


def test_search_zooms_to_one_of_ten_thousand_jobs(reader):
    problem = rs.MakespanProblem([30] * 10_000, 10, ids=range(10_000, 0, -1))
    problem = problem.with_origin(Origin("min", datetime(2027, 3, 1, 7, 43)))
    rows = [range(first, first + 1000) for first in range(0, 10_000, 1000)]
    reader.open(rs.solve(problem, lambda _: rs.Schedule(rows)))
    assert reader.find("500").startswith("500 · Machine 10 (1 of 20;")
    start, end = reader.view()
    assert 14_000 < start < 15_000 < 15_030 < end < 16_000
    ticks = reader.browser.execute_script("return chart.axis.ticks(...chart.view, chart.width)")
    assert {(tick["time"] + 43) % 30 for tick in ticks} == {0}
    reader["search"].send_keys(ENTER)
    assert reader["matches"].text.startswith("9500 · Machine 1 (2 of 20;")
    assert reader.browser.execute_script(
        "dispatchEvent(new Event('beforeprint'));"
        "const folded = () => document.querySelectorAll('details:not([open])').length;"
        "const printing = folded(); dispatchEvent(new Event('afterprint'));"
        "return [printing, folded()]"
    ) == [0, 10]


def test_users_text_stays_text(reader):
    markup = "</script><script>document.title='changed'</script><!--"
    ids = [markup, "<u>x</u>", "$title &amp;", '"><u>']
    reader.open(workshop(ids, markup, {"<u>note": ids}))
    for name in ids:
        assert reader.find(name).startswith(f"{name} · ")
        assert f"<u>note\n{name}" in reader["chosen"].text
    assert reader.browser.title == "Plan"
    assert not reader.browser.find_elements("tag name", "u")


def test_on_a_phone_it_fits_and_answers_to_a_tap_and_a_pinch(reader):
    screen = {"width": 360, "height": 740, "deviceScaleFactor": 2, "mobile": True}
    reader.send("Emulation.setDeviceMetricsOverride", **screen)
    reader.open(workshop())
    assert reader.browser.execute_script("return document.documentElement.scrollWidth") == 360

    def touch(kind, *spots):
        points = [{"id": finger, **spot} for finger, spot in enumerate(spots)]
        reader.send("Input.dispatchTouchEvent", type=kind, touchPoints=points)

    touch("touchStart", reader.spot(4, 1))
    touch("touchEnd")
    assert reader["chosen"].text.startswith("cover · mill")
    still, near, far = (reader.spot(time, 0) for time in (2, 6, 28))
    touch("touchStart", still, near)
    touch("touchMove", still, far)
    touch("touchEnd")
    assert reader.view()[1] < 8


@pytest.mark.parametrize(
    "problem",
    [
        rs.MakespanProblem([], 1),
        rs.MakespanProblem([0, 0], 2000),
        rs.DeadlineProblem([9], [1], 1),
        rs.MakespanProblem([1e-30, 1e40], 1),
        rs.CompletionProblem([2, 2, 5]),
    ],
)
def test_odd_plans_open(reader, problem):
    reader.open(rs.solve(problem))
    assert reader["range"].text.startswith("0 to ")
    assert reader.find("1").startswith("1 · " if len(problem) else "No such job")


def test_setups_late_jobs_and_families_are_painted(reader):
    def colour(time, depth=0.5):
        reader["chart"]
        return reader.browser.execute_script(
            "const dot = new OffscreenCanvas(1, 1).getContext('2d');"
            f"dot.drawImage(canvas, -Math.round(chart.x({time})), -Math.round(chart.top({depth})));"
            "return [...dot.getImageData(0, 0, 1, 1).data].slice(0, 3)"
        )

    reader.open(paint_shop(["<u>white", "<u>white", "</script>", "red"]))
    assert "<u>white" in reader["legend"].text
    assert not reader.browser.find_elements("tag name", "u")
    assert colour(1.2) == colour(3.2) != colour(8.2)
    assert colour(7.2) == [0x33, 0x33, 0x33]
    assert colour(3.2, 0.88) == [0xD7, 0x19, 0x1C] != colour(1.2, 0.88)
    reader["by-family"].click()
    assert colour(1.2) != colour(3.2)
    assert "white" not in reader["legend"].text
    reader.mouse("mouseMoved", reader.spot(7, 0))
    assert "Setup before\n2 h\nLate by\n16 h" in reader["tip"].text
