import re
import signal
from datetime import datetime

import pytest
from geometry_msgs.msg import PoseStamped

from support import ROOT
from support.api_client import TOKEN, Client, free_port
from support.browser import MARKUP, expect, row
from support.live_page import add, address_in, cancel
from support.system import TIMEOUT
from taskalloc_ros.formats.run import load_run
from taskalloc_ros.ros.bringup.deployment import Deployment
from taskalloc_ros.ros.bringup.supervisor import supervise

pytest_plugins = ["support.browser", "support.live_page"]

# At any pace of the test, `a` is still on its way to `far`, and `b` is free.
PAIR = """
version: 1
timeouts: {takeover: 1}
robots:
  - {id: a, position: [0, 0], speed: 1}
  - {id: b, position: [0, -500], speed: 1}
tasks:
  - {id: far, position: [0, 100000], duration: 10}
"""


def test_an_operator_adds_a_task_kills_a_robot_sees_the_takeover_and_is_left_with_a_replay(up, fleet, page, write):
    process = up(write(PAIR), "--time-scale", 20, "--json")
    address = address_in(process.log, fleet)
    page.goto(address.partition("#")[0])
    expect(row(page, "tasks", "far")).to_have_text("far running · a")
    expect(page.locator("#notice")).to_contain_text("You can only watch")
    assert page.get_by_role("button", name="Kill").count() == 0

    page.goto(address)
    page.get_by_text("Add a task").click()
    assert "token" not in page.url
    add(page, x=0, y=-510, duration=-1)
    expect(page.locator("#answer")).to_contain_text("duration must be a number of at least 0")
    add(page, duration=5, id=MARKUP)
    expect(row(page, "tasks", MARKUP)).to_contain_text("completed · b")
    assert page.locator("img").count() == 0
    page.locator("#map").click(position={"x": 100, "y": 20})
    x, y = (float(page.get_by_label(f"{axis}, m", exact=True).input_value()) for axis in "xy")
    assert x < 0 < y

    page.get_by_role("button", name="Kill a").dblclick()
    expect(page.locator("#silent")).to_have_text("Silent: a")
    expect(row(page, "tasks", "far")).to_have_text("far running · b")
    places = []
    fleet.node.create_subscription(PoseStamped, "a/pose", lambda pose: places.append(pose.pose.position.y), 1)
    assert fleet.wait(TIMEOUT, lambda: len(places) > 3)
    assert places[-1] == places[0] > 0
    cancel(page, "far")

    process.send_signal(signal.SIGINT)
    expect(page.get_by_role("button", name="Play")).to_be_visible()
    run = load_run(write(process.communicate(timeout=TIMEOUT)[0], "run.json"))
    holders = [change["robot"] for change in run["tasks"][0]["history"] if change["state"] == "running"]
    assert (process.returncode, holders) == (0, ["a", "b"])
    assert [robot["history"][-1]["status"] for robot in run["robots"]] == ["silent", "alive"]
    assert [run["tasks"][1]["executions"][0]["start"], 0, -510] in run["robots"][1]["track"]


def test_a_private_page_needs_the_users_token_and_adds_one_task_though_an_answer_is_lost(up, page, write):
    up(write(PAIR), "--dashboard", port := free_port(), "--private", "--token-file", write(TOKEN, "token"))
    (api := Client(port)).when("robots", bool)
    page.goto(api.address)
    expect(page.locator("#notice")).to_contain_text("Reading needs the token")
    page.goto(f"{api.address}/#token={TOKEN}")
    page.get_by_text("Add a task").click()
    page.get_by_text("More keys").click()
    page.route("**/api/v1/tasks", lambda request: (request.fetch(), request.abort()))
    add(page, x=0, y=-510, duration=9000, labels="ward=3")
    expect(page.locator("#answer")).to_contain_text("not known yet")
    add(page)
    page.unroute_all(behavior="wait")
    expect(page.locator("#answer")).to_contain_text("Added task-")
    assert [task["position"] for task in api("GET", "tasks?label=ward=3").body["tasks"]] == [[0, -510, 0]]
    add(page, id="..")
    expect(page.locator("#answer")).to_contain_text("Added ..")
    cancel(page, "..")


FORMS = {
    "cameras": ({"area": "a3", "duration": 7, "priority": 0.5}, "area a3 · duration 7 s · .* · priority 0.5"),
    "incidents": ({"x": 5, "y": 6, "duration": 70, "value": 900, "crew": 2}, "value 900 · crew 2"),
    "growth": ({"x": 5, "y": 6, "size": 40, "law": "power", "coefficient": 1e-9}, "size 40"),
}


def test_the_dashboard_follows_one_fleet_after_another_on_the_wall_clock_with_all_robots_off(dashboard, page, write):
    page.goto(dashboard())
    expect(page.locator("#notice")).to_contain_text("No task manager has answered yet")
    for kind, (fields, facts) in FORMS.items():
        text = (ROOT / f"config/scenarios/{kind}.yaml").read_text().replace("drop_after: 6", "drop_after: 600")
        with supervise([Deployment(path=write(text)).task_manager()]):
            expect(page.locator("h1")).to_have_text(kind)
            page.reload()
            page.get_by_text("Add a task").click()
            add(page, id="new", **fields)
            cancel(page, "new")
        assert re.fullmatch(facts, page.locator("#details p.faint").inner_text())
        shown = datetime.strptime(page.locator("#clock").inner_text(), "%H:%M:%S")
        assert (datetime.now() - shown).seconds < TIMEOUT  # the time of day, and not the time since the start
        assert page.locator("#silent").inner_text().startswith("Silent: ")
        assert page.get_by_role("button", name="Kill").count() == 0
    expect(page.locator("#notice")).to_contain_text("The task manager does not answer")


def test_a_page_that_cannot_show_every_task_says_so_above_its_figures(dashboard, page, write):
    tasks = write("id,x,y\n" + "".join(f"t{number},{number},0\n" for number in range(1003)), "tasks.csv")
    with supervise([Deployment(path=write(PAIR), tasks=tasks).task_manager()]):
        page.goto(dashboard())
        expect(page.locator("#metrics")).to_contain_text("Not shown: 3 newer live tasks.")


SITE = """
version: 1
places:
  - {id: store, position: [10, 0], slots: 1}
  - {id: <b>ward</b>, position: [40, 0]}
  - {id: lab, position: [40, 30]}
  - {id: plug, position: [0, 20], charger: true}
robots:
  - {id: cart, position: [0, 0], speed: 1, capacity: 3, endurance: 1000000, recharge: 100}
tasks:
  - {id: sweep, position: [5, 0], duration: 5}
"""


TOWER = """
levels:
  G: {vertices: [[0, 0, {lift: west}], [20, 0, {name: desk}]], lanes: [[0, 1, {}], [1, 0, {}]]}
  U: {vertices: [[0, 0, {lift: west}], [20, 0, {name: ward}]], lanes: [[0, 1, {}], [1, 0, {}]]}
"""


def test_a_click_adds_a_task_on_the_floor_shown_and_a_closed_lift_is_marked(up, fleet, page, write):
    write(TOWER, "tower.yaml")
    scenario = "version: 1\ngraph: tower.yaml\nlift_time: 2\nrobots: [{id: cart, position: desk, speed: 5}]"
    process = up(write(scenario), "--time-scale", 20, "--json")
    page.goto(address_in(process.log, fleet))
    page.get_by_role("button", name="U: 0 robots").click()
    page.get_by_text("Add a task").click()
    page.locator("#map").click()
    add(page, id="up")
    expect(row(page, "tasks", "up")).to_contain_text("completed")
    expect(page.get_by_role("button", name="U: 1 robot")).to_be_visible()

    page.get_by_text("Close or open a lane").click()
    page.locator("#map").click()
    page.get_by_role("button", name="Close lane").click()
    expect(page.locator("#answer")).to_contain_text("Closed the lane from")
    expect(page.locator("#map .closed-lanes")).to_have_count(1)
    page.get_by_role("button", name="Open the lane").click()
    expect(page.locator("#map .closed-lanes")).to_have_count(0)
    page.locator("#map [data-lift] use").click()
    page.get_by_role("button", name="Close lane").click()
    expect(page.locator("#map [data-lift] title")).to_have_text("west: closed lift")

    process.send_signal(signal.SIGINT)
    expect(page.get_by_role("button", name="Play")).to_be_visible()
    assert page.locator("#map .lanes").get_attribute("d").count("M") == 1  # though the graph was sent only at first
    run = load_run(write(process.communicate(timeout=TIMEOUT)[0], "run.json"))
    assert (run["tasks"][0]["position"], run["tasks"][0]["floor"]) == (pytest.approx([10, 0], abs=0.1), "U")
    assert [("end" in closure, closure.get("lift")) for closure in run["closures"]] == [(True, None), (False, "west")]


def test_an_operator_orders_a_delivery_with_every_key_and_sees_its_load_aboard(up, fleet, page, write):
    """At any pace of the test, the cart is still unloading when the run is stopped."""
    process = up(write(SITE), "--time-scale", 20, "--json")
    page.goto(address_in(process.log, fleet))
    page.get_by_text("Add a task").click()
    page.locator('#map [data-place="store"] use').click()
    expect(page.locator('#form [name="place"]')).to_have_value("store")
    page.get_by_text("More keys").click()
    add(page, id="blood", stops="nowhere")
    expect(page.locator("#answer")).to_contain_text("unknown place 'nowhere'")
    keys = {"load": 2, "dropoff_duration": 100_000, "priority": 10, "on_lost_load": "fail"}
    stops = "{position: <b>ward</b>, duration: 5, deadline: 9000}"
    times = {"dropoff_earliest": 10, "dropoff_deadline": 9500}
    add(page, dropoff_place="lab", stops=stops, robot="cart", after="sweep", **keys, **times)
    expect(row(page, "robots", "cart")).to_contain_text("unloading blood at lab")
    expect(row(page, "robots", "cart").get_by_title("Load", exact=True)).to_have_text("2/3")
    expect(row(page, "robots", "cart").get_by_title("Charge")).to_contain_text("%")
    row(page, "tasks", "blood").click()
    expect(page.locator(".itinerary li").nth(1)).to_contain_text("<b>ward</b> · for 5 s")
    expect(page.locator(".arrival")).to_contain_text(re.compile(r"Expected to be delivered at 2[78]:.*, in 2[67] h"))

    process.send_signal(signal.SIGINT)
    blood = load_run(write(process.communicate(timeout=TIMEOUT)[0], "run.json"))["tasks"][1]
    named = {"place": "store", "dropoff_place": "lab", "only_robot": "cart", "after": ["sweep"]}
    assert {key: blood[key] for key in keys | named} == keys | named
    moments = blood["dropoff_earliest"], blood["stops"][0]["deadline"], blood["dropoff_deadline"]
    assert [moment - blood["announce_at"] for moment in moments] == pytest.approx([10, 9000, 9500], abs=0.01)
