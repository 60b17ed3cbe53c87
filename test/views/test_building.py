"""The replay of a building: floors, lanes, lifts and closures."""

import re
from dataclasses import replace

import pytest

from support.annex import SHORTCUT_CLOSED, annex, both_ways, errand
from support.browser import MARKUP, expect, row
from support.maps import WORKSHOP
from support.replays import centre, doing, seek
from taskalloc_ros import Robot, Scenario, Task, load_scenario
from taskalloc_ros.formats.results import run_data
from taskalloc_ros.model.faults import Action, Fault
from taskalloc_ros.model.lanes.graph import Lane, LaneGraph, Vertex
from taskalloc_ros.sim.recording import record
from taskalloc_ros.views.page import render_page

pytest_plugins = ["support.browser", "support.replays"]


def floors(page):
    return [button.get_attribute("aria-label") for button in page.locator("#floors button").all()]


def shown(page):
    return page.locator('#floors [aria-pressed="true"] b').text_content()


def go_to(page, floor):
    page.locator("#floors button", has=page.get_by_text(floor, exact=True)).click()


def on_map(page, what):
    return [mark.get_attribute(f"data-{what}") for mark in page.locator(f"#map [data-{what}]").all()]


def lines(page, selector):
    """Return the straight parts of a path, in metres. The lift is at the origin, and every named place has x = 20."""

    def spot(mark):
        return complex(*map(float, re.findall(r"[-\d.]+", page.locator(mark).last.get_attribute("transform"))))

    origin = spot("#map [data-lift]")
    metre = (spot("#map [data-place]") - origin).real / 20
    parts = re.findall(r"M[-\d. ]+(?:L[-\d. ]+)+", page.locator(f"#map {selector}").get_attribute("d"))
    pixels = [[complex(*map(float, point.split())) - origin for point in part[1:].split("L")] for part in parts]
    return [[(round(each.real / metre, 1), round(-each.imag / metre, 1)) for each in part] for part in pixels]


def test_one_floor_is_shown_at_a_time_with_its_lanes_and_its_part_of_a_route(page, replay):
    replay(errand(), 8)
    assert (floors(page), shown(page)) == (["G: 2 robots", "U: 0 robots"], "G")
    assert [on_map(page, what) for what in ("robot", "task", "place")] == [["cart", "idle"], ["meal"], ["desk"]]
    assert lines(page, ".lanes") == [[(0, 0), (10, 0)], [(10, 0), (20, 0)]]
    assert (lines(page, ".arrows"), lines(page, ".route")) == ([], [[(17, 0), (0, 0)]])
    page.locator("#floors button").first.press("ArrowRight")
    expect(page.locator("#floors button").last).to_be_focused()
    assert [on_map(page, what) for what in ("robot", "task", "place")] == [[], [], ["fork", "ward"]]
    assert lines(page, ".route") == [[(0, 0), (10, 0), (20, 10)]]
    tips = [(tip[0] - (a[0] + b[0]) / 2, tip[1] - (a[1] + b[1]) / 2) for a, tip, b in lines(page, ".arrows")]
    directions = [tuple((step > 0.05) - (step < -0.05) for step in tip) for tip in tips]
    assert directions == [(1, 0), (1, 0), (0, 1), (-1, 0), (0, -1)]


def test_a_chosen_robot_is_followed_through_the_lift_until_a_floor_is_chosen(page, replay):
    replay(errand(), 8)
    row(page, "robots", "cart").click()
    assert page.locator("#details p.faint").inner_text().startswith("at 17, 0 on G")
    seek(page, 30)
    assert (shown(page), doing(page, "cart")) == ("G", "in lift west to U, taking meal to ward on U")
    seek(page, 50)
    assert (shown(page), floors(page), on_map(page, "robot")) == ("U", ["G: 1 robot", "U: 1 robot"], ["cart"])
    assert lines(page, ".route") == [[(5, 0), (10, 0), (20, 10)]]
    go_to(page, "G")
    seek(page, 52)
    assert shown(page) == "G"
    page.get_by_role("searchbox").fill("cart")
    assert shown(page) == "U"
    page.get_by_role("searchbox").fill("mea")
    assert shown(page) == "G"
    go_to(page, "U")
    row(page, "tasks", "meal").click()
    assert shown(page) == "G"
    visits = ["pick-up\ndesk on G · for 5 s", "drop-off\nward on U · for 30 s"]
    assert page.locator(".itinerary li").all_inner_texts() == visits


def test_a_closure_is_marked_and_avoided_from_its_closing_until_its_opening(page, replay):
    replay(errand(*SHORTCUT_CLOSED, Fault(60, Action.CLOSE, [["west"]])), 8)
    go_to(page, "U")
    assert (page.locator("#map .closed").count(), page.locator("#closures li:not(.later)").count()) == (0, 0)
    seek(page, 12)
    assert lines(page, ".closed-lanes") == [[(10, 0), (20, 10)]]
    assert lines(page, ".route") == [[(0, 0), (20, 0), (20, 10)]]
    seek(page, 85)
    assert page.locator("#map .closed-lanes").count() == 0
    assert page.locator("#map [data-lift] title").text_content() == "west: closed lift"
    assert page.locator("#closures li").all_inner_texts() == [
        "0:01:20\nopened the lane from fork to ward and back, on U",
        "0:01:00\nclosed the lift west",
        "0:00:10\nclosed the lane from fork to ward and back, on U",
    ]


def test_a_route_that_leads_back_the_way_it_came_shows_only_what_is_left(page, replay):
    """The robot loads at the desk at 20 s, and is back at (15, 0) at 25 s."""
    replay(Scenario([Robot("r")], [Task("post", "desk", dropoff=(5, 0))], graph=annex()), 25)
    assert lines(page, ".route") == [[(15, 0), (5, 0)]]


def test_the_lanes_move_with_the_map(page, replay):
    replay(Scenario([Robot("r")], graph=annex()))
    page.get_by_role("button", name="Zoom in").click()
    for _ in range(5):
        page.locator("#map").press("ArrowLeft")
        assert page.locator("#map .lanes").bounding_box()["x"] == pytest.approx(centre(page, "robot", "r").real, abs=3)


def test_a_task_far_outside_does_not_shrink_the_building(page, replay):
    replay(Scenario([Robot("r")], [Task("typo", (2000, 0))], graph=annex()))
    assert page.locator("#map .lanes").bounding_box()["width"] > 600


def test_the_names_in_a_graph_stay_text_and_fit_a_phone(page, replay):
    long = MARKUP + "w" * 140
    graph = annex(lower="__proto__", upper=long, lift=MARKUP, ward=f"{MARKUP}!", source="<img src=x>.yaml")
    robots = [Robot("a"), Robot("b", (20, 0), graph=annex("__proto__", long, MARKUP, source="other.yaml"))]
    tasks, closing = [Task("up", f"{MARKUP}!", robot="a")], Fault(1, Action.CLOSE, [["fork", f"{MARKUP}!"]])
    page.set_viewport_size({"width": 360, "height": 700})
    replay(Scenario(robots, tasks, graph=graph, floors=["__proto__", long], faults=[closing]), 15)
    row(page, "robots", "a").click()
    assert (shown(page), on_map(page, "lift")) == (long, [MARKUP])
    assert doing(page, "a") == f"in lift {MARKUP} to {long}, on up"
    assert {"<img src=x>", "other"} <= {*page.locator("#map-key li").all_inner_texts()}
    looks = page.locator("#map .lanes").evaluate_all("all => all.map((path) => getComputedStyle(path).stroke)")
    assert len(set(looks)) == 2
    assert (page.locator("img").count(), page.evaluate("document.documentElement.scrollWidth")) == (0, 360)


def test_a_graph_without_floors_is_drawn_on_its_map(page, replay):
    graph = LaneGraph([Vertex(2, 1, "0"), Vertex(4, 1, "1")], both_ways((0, 1)))
    workshop = load_scenario(WORKSHOP)
    replay(replace(workshop, robots=[Robot("r", (2, 1))], tasks=[Task("t", (4, 1))], graph=graph))
    walls, lane = (page.locator(f"#map .{part}").bounding_box() for part in ("walls", "lanes"))
    assert (lane["x"] + lane["width"] / 2 - walls["x"]) / walls["width"] == pytest.approx(3 / 12, abs=0.01)
    assert centre(page, "task", "t").imag == pytest.approx(lane["y"] + lane["height"] / 2, abs=1)
    expect(page.locator("#floors")).to_be_hidden()


def test_ten_thousand_named_vertices_take_few_elements(page, write):
    vertices = [Vertex(n % 100, n // 100, str(n), name=f"v{n}") for n in range(10_000)]
    rows = [Lane(n, n + 1) for n in range(10_000) if n % 100 < 99]
    graph = LaneGraph(vertices, [*rows, *both_ways(*((n, n + 100) for n in range(9_900)))])
    run = run_data(record(Scenario([Robot("r")], [Task("t", "v303")], graph=graph)))
    page.goto(write(render_page(run), "run.html").as_uri())
    assert page.locator("#map .lanes").get_attribute("d").count("M") == 2 * 9_900
    assert (on_map(page, "place"), page.locator("#map *").count() < 60) == (["v303"], True)
    for _ in range(5):
        page.get_by_role("button", name="Zoom in").click()
    assert {"v4949", "v4950", "v5049", "v5050"} <= {*on_map(page, "place")}
    assert page.locator("#map .lanes").get_attribute("d").count("M") < 400
