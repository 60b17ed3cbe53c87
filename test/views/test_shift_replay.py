"""What an operator asks of the replay of a shift: who waited, how busy the robots were, and what happened when."""

import json
import re

import pytest

from support.browser import expect, row
from support.replays import boxes, seek, table
from taskalloc_ros import Robot, Scenario, Task
from taskalloc_ros.formats.results import dump_run
from taskalloc_ros.sim.recording import record

pytest_plugins = ["support.browser", "support.replays"]

ORDER = "order-2030-12-24-for-the-eastern-ward-"

# `busy` drives for 100 s to the first order and works for 500 s, while the second waits. It drives 200 m to that one,
# and works until 1,000 s. The last order comes at 3,000 s, where it stands, and takes 590 s. `spare` can do none.
SHIFT = Scenario(
    [Robot("busy"), Robot("spare", (0, 50), capabilities=[])],
    [
        Task(f"{ORDER}1", (100, 0), type="work", duration=500),
        Task(f"{ORDER}2", (300, 0), type="work", duration=200, announce_at=200, labels={"ward": "3"}),
        Task("Crème", (300, 0), type="work", duration=590, announce_at=3000),
        *(Task(f"unfit-{n}", (n, 9), type="weld", robot="spare", deadline=n + 1, announce_at=n) for n in range(20)),
    ],
)


@pytest.fixture(scope="module")
def shift(tmp_path_factory):
    (path := tmp_path_factory.mktemp("shift") / "run.json").write_text(dump_run(record(SHIFT)))
    return path


def now(page):
    return page.get_by_label("Go to a time").input_value()


def ticks(page):
    return page.locator("#axis text").all_text_contents()


def test_the_summary_says_who_waited_and_why_and_how_each_robot_spent_its_time(page, replay, shift):
    replay(shift)
    slowest = {"task": f"{ORDER}2", "ready": "0:03:20", "waited": "10 min", "done in": "13 min 20 s", "robot": "busy"}
    assert table(page, "waits")[0] == slowest
    busy, spare = (list(robot.values()) for robot in table(page, "use"))
    assert (busy, spare) == (["busy", "36%", "8%", "56%", "300 m", "3"], ["spare", "0%", "0%", "100%", "0 m", "0"])
    assert page.locator("#flow").get_attribute("aria-label").startswith("23 tasks came, 3 were completed")
    page.locator("#waits tbody th button").first.click()
    assert page.locator(".wait").inner_text() == (
        f"It waited 10 min: 6 min 40 s while busy had other work first ({ORDER}1), "
        "3 min 20 s while busy was on its way."
    )
    assert (now(page), page.locator(".labels").inner_text()) == ("0:13:20.0", "ward 3")
    assert page.locator(".itinerary li").inner_text() == "work\n300, 0 · for 3 min 20 s"
    page.locator(".story li", has_text="announced").get_by_role("button").click()
    assert now(page) == "0:03:20.0"
    for first in f"{ORDER}2", "Crème":
        page.get_by_role("button", name="done in").click()
        assert table(page, "waits")[0]["task"] == first


def test_times_are_typed_and_stepped_and_the_timeline_is_zoomed_and_panned(page, replay, shift):
    replay(shift)
    assert (ticks(page)[0], ticks(page)[-1]) == ("0:00:00", "1:00:00")
    page.get_by_label("Go to a time").fill("0:50:30")
    page.keyboard.press("Enter")
    page.get_by_role("button", name="A second on").click()
    page.get_by_role("slider").press("Shift+ArrowLeft")
    assert (now(page), float(page.get_by_role("slider").input_value())) == ("0:50:30.9", pytest.approx(3030.9))
    for _ in range(4):
        page.get_by_role("button", name="Show less time").click()
    near = ticks(page)
    assert "0:47:00" < near[0] < "0:50:30" < near[-1] < "0:52:00"
    page.get_by_role("button", name="Show earlier times").click()
    earlier = ticks(page)
    page.locator("#timeline").drag_to(
        page.locator("#timeline"), source_position={"x": 200, "y": 40}, target_position={"x": 600, "y": 40}
    )
    assert (ticks(page)[0] < earlier[0] < near[0], now(page)) == (True, "0:50:30.9")
    page.get_by_role("button", name="Whole run").click()
    assert ticks(page)[-1] == "1:00:00"

    page.wait_for_function("() => history.state?.time > 3030.5 && history.state.time < 3031")
    page.goto("about:blank")
    page.go_back()
    assert (now(page), float(page.get_by_role("slider").input_value())) == ("0:50:30.9", pytest.approx(3030.9))
    expect(row(page, "tasks", "Crème")).to_contain_text("running")


def test_a_real_shift_reads_in_the_time_of_day(page, replay, shift, write):
    start = page.evaluate("new Date('2030-12-24T06:00').getTime() / 1000")
    replay(write(json.dumps(json.loads(shift.read_text()) | {"start_time": start}), "run.json"), 90)
    assert (now(page), ticks(page)[-1]) == ("6:01:30.0", "7:00:00")
    page.get_by_label("Go to a time").fill("6:30")
    page.keyboard.press("Enter")
    assert page.get_by_role("slider").input_value() == "1800"


def test_an_order_is_found_before_it_comes_and_its_details_are_in_view(page, replay, shift):
    page.set_viewport_size({"width": 1280, "height": 800})
    replay(shift, 300)
    page.get_by_role("searchbox").fill("creme")
    assert row(page, "tasks", "Crème").inner_text().split() == ["Crème", "comes", "at", "0:50:00"]
    page.keyboard.press("Enter")
    assert (now(page), page.locator("#details h2 span").inner_text()) == ("0:50:00.0", "Crème")
    page.keyboard.press("Escape")
    page.get_by_role("searchbox").fill("")
    page.locator("#use tbody button").last.click()
    assert page.evaluate("scrollY") > 300
    expect(page.locator(".why")).to_be_in_viewport(ratio=1)
    assert boxes(page, "#details")[0][1] >= boxes(page, "header")[0][3]

    names = [name for name in page.locator("#map .label, #timeline text").all_text_contents() if "…" in name]
    assert {name[-1] for name in names} == {"1", "2"}
    (*_, end, _), (*_, edge, _) = (
        boxes(page, f'#tasks [data-task="{ORDER}2"] b > :last-child')[0],
        boxes(page, "#tasks")[0],
    )
    assert end < edge


def test_on_a_phone_the_focus_stays_above_the_details(page, replay, shift):
    page.set_viewport_size({"width": 390, "height": 844})
    replay(shift)
    seek(page, 300)
    assert page.locator("#tasks b").all_text_contents()[:2] == [f"{ORDER}1", f"{ORDER}2"]
    assert boxes(page, '#waits [data-sort="done in"]')[0][2] <= boxes(page, ".table")[0][2]
    page.locator("#map").focus()
    row(page, "robots", "busy").press("Enter")
    page.get_by_role("searchbox").focus()
    for _ in range(12):
        page.keyboard.press("Tab")
        assert boxes(page, ":focus")[0][3] <= boxes(page, "#details")[0][1]
    assert not re.search("undefined|NaN|null", page.locator("main").inner_html())
