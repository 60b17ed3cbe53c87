from dataclasses import replace

import pytest

from support import ROOT
from support.browser import MARKUP, expect, row
from support.maps import WORKSHOP
from support.takeover import TAKEOVER
from taskalloc_ros import Robot, Scenario, Task, load_scenario
from taskalloc_ros.formats.results import dump_run
from taskalloc_ros.formats.run import load_run
from taskalloc_ros.model.growth import Growth
from taskalloc_ros.sim.recording import record
from taskalloc_ros.views.page import render_page

pytest_plugins = ["support.browser"]


@pytest.fixture
def replay(page, write):
    """Open the replay of a scenario. It may load nothing but itself."""
    requests = []
    page.on("request", lambda request: requests.append(request.url))

    def open_at(scenario, time=0, **choices):
        run = load_run(write(dump_run(record(scenario, **choices)), "run.json"))
        page.goto(write(render_page(run), "run.html").as_uri())
        seek(page, time)

    yield open_at
    assert [url for url in requests if not url.startswith("data:") and not url.endswith("/run.html")] == []


def seek(page, time):
    page.get_by_role("slider").fill(str(time))


def why(page, task):
    row(page, "tasks", task).click()
    return page.locator(".why").inner_text()


def centre(page, what, name):
    box = page.locator(f'#map [data-{what}="{name}"] use').bounding_box()
    return complex(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)


def test_the_slider_shows_a_robot_die_and_another_take_over(page, replay):
    replay(TAKEOVER, 15)
    assert page.locator("#silent").inner_text() == "None is silent"
    assert why(page, "well") == "Being worked at by a."
    assert why(page, "peak") == "In no robot's plan: no robot can arrive before the deadline."
    assert page.locator("#map .links").get_attribute("d").count("M") == 3
    seek(page, 21)
    assert page.locator("#silent").inner_text() == "Silent: a"
    assert why(page, "well") == "Held by a, which is silent."
    assert page.locator("#map .links").get_attribute("d").count("M") == 1
    seek(page, 65)
    assert why(page, "well") == "Number 1 in the plan of b, to start at 156.2 s, 143.8 s before its deadline."
    assert "a went silent while running it" in page.locator(".story").inner_text()
    symbols = [symbol.get_attribute("href") for symbol in page.locator("#map [data-task] use").all()]
    assert symbols == ["#is-assigned", "#is-running", "#is-dropped"]
    page.get_by_role("slider").press("End")
    assert why(page, "well") == "Completed at 256.2 s by b: begun 2 times: by a, b."
    assert page.locator("#metrics dl > div").all_inner_texts()[:2] == ["completed\n2", "dropped\n1"]


def test_the_map_and_the_timeline_are_to_scale(page, replay):
    replay(TAKEOVER, 65)  # b is half way from (80, 0) to (80, 30)
    well, barn = centre(page, "task", "well"), centre(page, "task", "barn")
    assert (centre(page, "robot", "b") - barn) / (barn - well) * 70 == pytest.approx(-15j, abs=0.5)
    page.locator('#map [data-task="well"]').click()
    first, second = (page.locator(f'#timeline [data-task="{n}"] .work').last.bounding_box() for n in ("barn", "well"))
    second_in_pixels = first["width"] / 60
    assert (second["x"] - first["x"]) / second_in_pixels == pytest.approx(156.2 - 20, rel=0.02)
    assert (page.locator(".due").bounding_box()["x"] - first["x"]) / second_in_pixels == pytest.approx(280, rel=0.02)


def test_a_replay_is_played_paused_and_questioned_by_keyboard_alone(page, replay):
    replay(TAKEOVER)
    page.keyboard.press("Shift+Tab")
    page.keyboard.press("Enter")
    expect(page.locator("#clock")).not_to_have_text("0.0 s")
    page.keyboard.press("Enter")
    paused = page.locator("#clock").inner_text()
    for _ in range(12):
        page.keyboard.press("Tab")
        if page.locator("#tasks :focus").count():
            break
    page.keyboard.press("Enter")
    assert page.locator("#details h2 span").inner_text() == "well"
    page.keyboard.press("Escape")
    expect(row(page, "tasks", "well")).to_be_focused()
    assert page.locator("#clock").inner_text() == paused
    seek(page, 255)
    page.get_by_role("button", name="Play").click()
    expect(page.locator("#play")).to_have_text("Play")  # again, at the end
    assert page.get_by_role("slider").input_value() == page.get_by_role("slider").get_attribute("max")


def test_names_stay_text_and_fit_a_phone(page, replay):
    long = MARKUP + "w" * 140
    tasks = [Task(name, (n, 0), type=MARKUP, duration=5) for n, name in enumerate([long, "__proto__", "$data", "007"])]
    page.set_viewport_size({"width": 360, "height": 700})
    replay(Scenario([Robot(MARKUP)], tasks, name=long), 1)
    assert page.locator("#tasks b").all_text_contents() == [long, "__proto__", "$data", "007"]
    assert why(page, long) == f"Being worked at by {MARKUP}."
    expect(page.locator(".why")).to_be_in_viewport()
    assert (page.locator("img").count(), page.title()) == (0, f"{long} · taskalloc")
    assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_the_walls_stand_where_the_map_has_them(page, replay):
    replay(load_scenario(WORKSHOP))  # 12 m by 8 m from the origin; `sweep` is at (2, 1) and `inspect` at (7, 1)
    sweep, walls = centre(page, "task", "sweep"), page.locator(".walls").bounding_box()
    metre = (centre(page, "task", "inspect") - sweep).real / 5
    corner = sweep - metre * (2 + 7j)
    expected = {"x": corner.real, "y": corner.imag, "width": 12 * metre, "height": 8 * metre}
    assert walls == pytest.approx(expected, abs=1.5)


def test_cameras_without_positions_are_set_apart_with_their_coverage(page, replay):
    paper = load_scenario(ROOT / "config/scenarios/cameras.yaml")
    replay(replace(paper, arrivals=(), tasks=[Task("van", area="a1", duration=4)], horizon=5), 2)
    places = [centre(page, "robot", f"c{number}") for number in range(1, 9)]
    assert min(abs(a - b) for n, a in enumerate(places) for b in places[:n]) > 40
    assert [page.locator(f"#map {part}").count() for part in (".area", ".beam", ".watching")] == [9, 22, 8]
    assert why(page, "van") in ("Being worked at by c1.", "Being worked at by c2.")


@pytest.mark.parametrize("instant", [False, True])
def test_a_crew_stands_round_its_incident(page, replay, instant):
    units = [Robot("u1", (-10, 0)), Robot("u2", (10, 0))]
    replay(Scenario(units, [Task("fight", duration=100, crew=2, value=2000)], kind="incidents"), 30, instant=instant)
    assert why(page, "fight") == "Being worked at by u1, u2."
    assert abs(centre(page, "robot", "u1") - centre(page, "robot", "u2")) > 18


@pytest.mark.parametrize("instant", [False, True])
def test_fires_without_positions_are_set_apart_and_drawn_by_their_sizes(page, replay, instant):
    """Both robots put out 1 a second of the same fire, which does not grow. The other waits, and gains 1% a second."""
    fires = [Task("shed", size=100), Task("hay", size=10, growth=Growth("power", 0.01), announce_at=5)]
    brigade = Scenario([Robot("r1"), Robot("r2")], fires, kind="growth", algorithm="all-on-one", travel_time=10)
    replay(brigade, 25, instant=instant)
    assert why(page, "shed") == "Being worked at by r1, r2."
    sizes = [float(text.partition(": ")[2]) for text in page.locator("#map .label:not(.name)").all_text_contents()]
    assert sizes == pytest.approx([100 - 2 * 25, 10 * 1.01**20], abs=0.3)
    shed, hay = (page.locator(f'#map [data-task="{name}"] .fire').bounding_box() for name in ("shed", "hay"))
    assert abs(shed["x"] - hay["x"]) > shed["width"] > hay["width"]
    assert page.locator("#sizes .curve").count() == 2
