import math
import pickle
from itertools import product

import numpy as np
import pytest

from common.floorplans import FullSearch, warehouse
from support.maps import drawn
from taskalloc_ros.model.maps import floor as floor_module
from taskalloc_ros.model.maps.floor import Map
from taskalloc_ros.model.maps.grid import WALL, Grid
from taskalloc_ros.model.point import along, length
from taskalloc_ros.model.pose import Pose
from taskalloc_ros.model.terrain import FAR

WEST, EAST = (3.0, 1.0, 0.0), (6.0, 1.0, 0.0)


def clearance(grid, path):
    """Return how near a path comes to a wall."""
    walls = (np.argwhere(grid.cells == WALL)[:, ::-1] + 0.5) * grid.resolution
    points = [along(path, metres)[:2] for metres in np.arange(0, length(path), 0.1)]
    return min(np.hypot(*np.maximum(abs(walls - point) - grid.resolution / 2, 0).T).min() for point in points)


def test_the_way_round_a_wall_is_two_tangents_and_its_end():
    # Each tangent to a circle of 0.25 m round the wall's corner is 4.116 m, and is followed by 0.347 m of that circle.
    assert drawn().floor(0.25).distance(WEST, EAST) == pytest.approx(2 * (4.116 + 0.347) + 1, rel=0.05)


def test_a_short_way_in_the_open_is_straight():
    floor = drawn().floor(0.25)
    assert floor.distance(WEST, (2.0, 2.0, 5.0)) == pytest.approx(math.sqrt(2))
    assert floor.path(WEST, (2.0, 2.0, 0.0)) == (WEST, (2.0, 2.0, 0.0))


def test_a_map_that_is_moved_and_turned_has_the_same_ways():
    frame = Pose(-7, 20, 2.0)
    there = [(*frame.outer(*place[:2]), 0.0) for place in (WEST, EAST)]
    assert drawn(origin=frame).floor(0.25).distance(*there) == pytest.approx(drawn().floor(0.25).distance(WEST, EAST))


@pytest.mark.parametrize(
    ("place", "words"),
    [
        ((8.5, 5.5), "is walled off"),
        ((4.5, 2.0), "is inside a wall"),
        ((9.5, 0.5), "is where the map is unknown"),
        ((-1.0, 1.0), "is off the map"),
        ((1e12, 1.0), "is off the map"),
    ],
)
def test_a_place_that_cannot_be_reached_says_why(place, words):
    floor, place = drawn().floor(0.25), (*place, 0.0)
    assert (floor.distance(WEST, place), floor.path(WEST, place)) == (FAR, ())
    assert floor.obstacle(WEST, place) == words


def test_a_robot_too_wide_for_a_cell_is_not_put_through_its_wall():
    assert drawn().floor(0.6).obstacle(WEST, (8.5, 5.5, 0.0)) == "is in too narrow a place"


def test_a_robot_stops_short_of_a_task_at_a_wall_on_that_side():
    floor, shelf = drawn().floor(0.25), (3.95, 1.0, 0.0)
    assert floor.berth(shelf)[0] == pytest.approx(3.7, abs=0.07)
    assert floor.distance(WEST, shelf) == pytest.approx(0.95, abs=0.05)


def test_a_robot_whose_pose_is_just_inside_a_wall_still_finds_its_way():
    assert drawn().floor(0.25).distance((4.05, 1.0, 0.0), WEST) == pytest.approx(1.05, abs=0.05)


def test_only_a_place_slightly_inside_a_wall_or_unknown_cells_moves_onto_the_floor():
    floor = drawn().floor(0.25)
    assert floor.onto_floor((4.05, 1.0, 0.0)) == pytest.approx((4, 1, 0), abs=0.04)
    assert floor.distance(WEST, floor.onto_floor((4.95, 1.0, 0.0))) > 9  # it is on the wall's far side
    assert floor.distance(EAST, floor.onto_floor((9.05, 0.5, 0.0))) == pytest.approx(3, abs=0.15)
    for place in WEST, (3.95, 1.0, 0.0), (4.5, 2.0, 0.0), (-1.0, 1.0, 0.0):
        assert floor.onto_floor(place) == place


@pytest.mark.parametrize("offset", range(4))
def test_a_door_lets_through_just_the_robots_that_fit_wherever_it_lies_in_a_block(offset):
    cells = np.zeros((120, 120), np.int8)
    cells[:, 60 + offset] = WALL
    cells[50 + offset : 61 + offset] = 0  # 0.55 m
    site, ends = Map(Grid(cells, 0.05)), [(1.0, 1.0, 0.0), (5.0, 1.0, 0.0)]
    assert site.floor(0.26).distance(*ends) < 6.5
    assert site.floor(0.29).distance(*ends) == FAR


def test_a_wall_of_cells_that_touch_at_their_corners_stops_the_smallest_robot():
    site = Map(Grid((np.eye(2100) * WALL).astype(np.int8), 0.05))  # too large to be refined
    assert site.floor(0.001).distance((1.0, 1.2, 0.0), (1.2, 1.0, 0.0)) == FAR


@pytest.fixture(scope="module")
def large():
    grid = warehouse(600)
    return grid, Map(grid).floor(0.25), FullSearch(grid, 0.25)


def test_distances_are_within_five_percent_of_a_search_of_every_cell(large):
    _, floor, full = large
    start, *ends = full.places(300, 0)
    exact = full.metres(start, ends)
    assert np.isfinite(exact).sum() > 250
    assert floor.distances(ends, start)[:, 0] == pytest.approx(np.minimum(exact, FAR), rel=0.05)


def test_paths_keep_clear_of_the_walls_and_are_as_long_as_was_planned(large):
    grid, floor, full = large
    start, *ends = full.places(12, 1)
    for end in ends:
        path = floor.path(start, end)
        assert (path[0], path[-1]) == (start, end)
        assert length(path) == pytest.approx(floor.distance(start, end), rel=0.04)
        assert clearance(grid, path) > 0.25 - grid.resolution


def test_a_winding_passage_that_no_edge_of_the_roadmap_sees_through_is_followed():
    rows = ["." * 9 if row % 2 == 0 else "#" * 8 + "." if row % 4 == 1 else "." + "#" * 8 for row in range(9)]
    cells = np.full((2100, 2100), -1, np.int8)  # so that a block is larger than the maze
    cells[:9, :9] = np.minimum(-drawn("\n".join(rows)).grid.cells // 100, 0)
    path = Map(Grid(cells, 1.0)).floor(0.1).path((8.5, 0.5, 0.0), (0.5, 8.5, 0.0))
    assert 40 <= length(path) <= 48


def test_an_answer_does_not_depend_on_what_was_asked_before_or_on_how(large, monkeypatch):
    grid, floor, full = large
    places = [*full.places(6, 2), (0.01, 0.01, 0.0), (-1.0, 0.0, 0.0)]
    places.append((places[0][0] + 0.1, places[0][1], 0.0))
    table = floor.distances(places, places)
    monkeypatch.setattr(floor_module, "FIELD_BYTES", 0)  # it forgets all but the last search
    fresh = pickle.loads(pickle.dumps(Map(grid).floor(0.25)))
    for (row, start), (column, end) in reversed(list(product(enumerate(places), repeat=2))):
        assert fresh.distance(start, end) == table[row, column]
    assert sum(not fresh.needs_search(place) for place in places[:6]) == 1
