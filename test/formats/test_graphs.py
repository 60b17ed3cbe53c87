"""Graphs of Nav2 and Open-RMF, tables of travel times, and the scenario keys that go with them."""

import json
import math

import pytest

from support import ROOT
from taskalloc_ros import InputError, dump_scenario, load_graph, load_scenario, solve
from taskalloc_ros.formats.scenario import choose_robot

RMF = """
building_name: two floors
levels:
  L1:
    lanes:
    - - 0
      - 1
      - &slow {speed_limit: 0.5, door_name: front}
    - [1, 0, *slow]
    - [1, 2, {speed_limit: 0}]
    - [2, 1, {}]
    vertices:
    - [0, 0, {name: 007, is_charger: true}]
    - [10, 0, {name: ''}]
    - [10, 5.02, {lift: up, name: ''}]
  L2:
    lanes: [[0, 1, {}]]
    vertices: [[10, 4.98, {lift: up}], [4, 5, {name: no}]]
"""
FLEET = "version: 1\ngraph: site.yaml\nrobots: [{id: r, position: 007, speed: 1}]\n"


def node(number, x, y, **keys):
    return {"properties": {"id": number, **keys}, "geometry": {"type": "Point", "coordinates": [x, y]}}


def edge(start, end, **metadata):
    line = {"type": "MultiLineString", "coordinates": [[[0, 0], [50, 50], [9, 9]]]}
    return {"properties": {"id": 99, "startid": start, "endid": end, "metadata": metadata}, "geometry": line}


def geojson(*features):
    return json.dumps({"type": "FeatureCollection", "features": features})


def starts(path):
    return {stop.task: stop.start for stop in solve(load_scenario(path)).routes["r"]}


def test_an_rmf_graph_gives_lanes_limits_lifts_and_places_whose_names_stay_text(write):
    write(RMF, "site.yaml")
    path = write(FLEET + "tasks: [{id: t, position: no}]")
    assert starts(path) == {"t": pytest.approx(20 + 5 + 20 + 6)}
    places = [(place.id, place.position, place.floor, place.charger) for place in load_scenario(path).places]
    assert places == [("007", (0, 0, 0), "L1", True), ("no", (4, 5, 4), "L2", False)]


def test_a_nav2_graph_gives_straight_edges_with_either_kind_of_limit(write):
    nodes = node(7, 0, 0, metadata={"name": "dock", "charger": True}), node(3, 10, 0), node(5, 10, 10), node(4, 0, 10)
    edges = edge(7, 3, speed_limit=25), edge(3, 5, abs_speed_limit=0.5), edge(5, 4, speed_limit=0), edge(4, 4)
    write(geojson(*edges, *nodes, {"geometry": {"type": "Polygon"}}), "g.geojson")
    path = write(
        "version: 1\ngraph: g.geojson\nrobots: [{id: r, position: dock, speed: 2}]\ntasks: [{id: t, position: 4}]"
    )
    assert starts(path) == {"t": pytest.approx(20 + 20 + 5)}
    assert load_scenario(path).place("dock").charger


def test_a_name_is_the_same_however_its_accents_are_composed(write):
    write(RMF.replace("name: no", "name: Ku\u0308che"), "site.yaml")
    write("from,to,seconds\n007,Ku\u0308che,9\n", "times.csv")
    assert starts(write(FLEET + "travel_times: times.csv\ntasks: [{id: t, position: K\u00fcche}]")) == {"t": 9}


def test_a_percentage_that_looks_like_metres_a_second_is_warned_of(write, caplog):
    load_graph(write(geojson(node(0, 0, 0), node(1, 1, 0), edge(0, 1, speed_limit=0.85)), "g.geojson"))
    assert "has the speed_limit 0.85, which is a percentage" in caplog.text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (RMF.replace("[1, 2, {s", "[1, 3, {s"), "lane 2 of L1: there is no vertex 3; that level has 3"),
        (RMF.replace("[2, 1, {}]", "[-1, 1, {}]"), "lane 3 of L1: there is no vertex -1"),
        (RMF.replace("name: no", "name: '007'"), "the name '007' is used twice, by the vertices L1:0 and L2:1"),
        (RMF.replace("[10, 0, {", "[ten, 0, {"), "vertex 1 of L1: x must be a finite number, not 'ten'"),
        (RMF.replace("[10, 0, {", "[.nan, 0, {"), "x must be a finite number"),
        (RMF.replace("L2:", "L1:"), "has the key 'L1' twice"),
        (RMF.replace("lanes: [[0, 1, {}]]", "lanes: 5"), "the lanes of L2 must be a list"),
        (RMF[:-12], "is not valid YAML or JSON"),
        ("levels: {L1: {vertices: [[1, 2, 0, door]], lanes: []}}", "is a building file .* building_map_generator nav"),
        ("levels: {L1: {drawing: {filename: a.png}}}", "is a building file"),
        ("levels: {L1: {vertices: [[1, 2, {}]]}}", "has no lanes"),
        ("image: map.pgm\nresolution: 0.05", "is an occupancy map; give it as `map`"),
        ("[1, 2]", "is neither a Nav2 route graph"),
        ("", "the file is empty"),
        (geojson(node(0, 0, 0), edge(0, 8)), r"features\[1\]: the edge from 0 to 8 .* there is no node 8"),
        (geojson(node(0, 0, 0), node(0, 1, 1)), "the node id 0 is used twice"),
        (geojson(node(0, 0, 0, name="a"), node(1, 1, 1, name="a"), edge(0, 1)), "the name 'a' is used twice"),
        (geojson(node(0, 0, 0, frame="map"), node(1, 1, 1, frame="odom")), "in the frames map, odom"),
        (geojson(node(None, 0, 0)), "its properties have no id"),
        (geojson(node(0, math.nan, 0)), "a coordinate must be a finite number"),
        (geojson(node(0, 0, 0))[:-5], "line 1 is not valid JSON"),
    ],
    ids=lambda value: value[:30],
)
def test_a_broken_graph_is_refused_with_its_cause(write, text, message):
    write(text, "site.yaml")
    with pytest.raises(InputError, match=rf"scenario.yaml:2: graph: .*site.yaml: .*{message}"):
        load_scenario(write(FLEET))


def test_a_position_names_its_floor_in_any_of_the_ways(write):
    write(RMF, "site.yaml")
    scenario = load_scenario(
        write(
            FLEET
            + "places: [{id: p, position: [6, 5], floor: L2}, {id: q, position: [7, 5, L2]}, {id: no, slots: 2}]\n"
            "tasks: [{id: t, position: [5, 5, L2], stops: [{position: p}, {position: q}, {position: 'L2:0'}],"
            " dropoff: '8, 5, L2'}]"
        )
    )
    (task,) = scenario.tasks
    points = [task.position, *(stop.position for stop in task.stops), task.dropoff]
    assert points == [(x, pytest.approx(5), 4) for x in (5, 6, 7, 10, 8)]
    assert (scenario.floor_of(task.position), scenario.place("no").position, scenario.place("no").slots) == (
        "L2",
        (4, 5, 4),
        2,
    )
    assert choose_robot(scenario, "guest", "{position: [5, 5, L2], speed: 1}").position == (5, 5, 4)


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ("tasks: [{id: t, position: [1, 1, L9]}]", r"tasks\[0\] \(t\).position: unknown floor 'L9'"),
        ("tasks: [{id: t, position: kitchen}]", "unknown place 'kitchen'"),
        ("places: [{id: kitchen, slots: 1}]", "no vertex of the graph has this name"),
        ("floors: [L1]", "floors must list every floor of the graphs, and lacks 'L2'"),
        ("faults: [{at: 1, close: [007, no]}]", "the fault at 1 s: no lane leads from 007 straight to no"),
        (f"map: {ROOT}/config/maps/workshop.yaml", "a map shows one floor, and there are 2"),
    ],
)
def test_keys_that_do_not_fit_the_graph_are_refused(write, more, message):
    write(RMF, "site.yaml")
    with pytest.raises(InputError, match=message):
        load_scenario(write(FLEET + more))


def test_a_robot_that_is_far_off_the_lanes_or_cannot_get_home_is_warned_of(write, caplog):
    write(RMF, "site.yaml")
    robots = "[{id: lost, position: [0, 30], speed: 1}, {id: trapped, position: no, home: 007, speed: 1}]"
    load_scenario(write(f"version: 1\ngraph: site.yaml\nrobots: {robots}"))
    assert "the position of robot 'lost' is 26.9 m from the nearest lane" in caplog.text
    assert "the home of robot 'trapped' is on the floor L1, and no lanes and lifts lead there" in caplog.text


def test_a_building_is_written_so_that_it_loads_as_the_same(write):
    clinic = load_scenario(ROOT / "config/scenarios/clinic.yaml")
    assert load_scenario(write(dump_scenario(clinic))) == clinic


MEASURED = """
version: 1
travel_times: times.csv
places: [{id: a, position: [0, 0]}, {id: b, position: [1, 0]}, {id: ward 7, position: [2, 0]}]
robots: [{id: r, position: a, speed: 1}]
tasks: [{id: t, position: b, dropoff: ward 7}]
"""


@pytest.mark.parametrize(
    "table",
    [
        "from,to,seconds\na,b,12.5\nb,a,99\nward 7,b,30\n",
        "Measured in May\n\nTo;From;Travel time (s);Note\nb;a;12,5;\nb;ward 7;30;slow door\n",
        ",a,b,ward 7\na,0,12.5,\nb,99,0,30\nward 7,none,,-\n",
        "from/to\ta\tb\tward 7\na\t\t12.5\nb\t\t\t30\n",
    ],
)
def test_measured_times_are_read_from_rows_or_a_matrix(write, table):
    write(table, "times.csv")
    scenario = load_scenario(write(MEASURED))
    plan = solve(scenario)
    assert (plan.routes["r"][0].start, plan.dropoff_starts["t"]) == (12.5, 42.5)
    assert load_scenario(write(dump_scenario(scenario), "again.yaml")) == scenario


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("from,to,seconds\na,ward 8,3\n", "times.csv:2: unknown place 'ward 8'; did you mean 'ward 7'"),
        ("from,to,seconds\na,b,-3\n", "times.csv:2: the time from a to b: it must be a number of at least 0"),
        ("from,to,seconds\na,b,3 min\n", "must be a number, not '3 min'"),
        ("from,to,seconds\na,b,3\na,b,4\n", "times.csv:3: the time from a to b: is given again, and was 3 before"),
        ("from,to,minutes\na,b,3\n", "times.csv:1: no column has the seconds"),
        ("from,to,seconds\n", "has no travel time"),
    ],
)
def test_a_wrong_table_is_refused_with_its_line(write, table, message):
    write(table, "times.csv")
    with pytest.raises(InputError, match=message):
        load_scenario(write(MEASURED))
