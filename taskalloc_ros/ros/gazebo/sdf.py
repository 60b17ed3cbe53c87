"""A scenario as a Gazebo world. The parts are templates in `config/gazebo/`."""

import math
from collections.abc import Iterator
from functools import cache
from itertools import cycle
from pathlib import Path
from string import Template
from xml.sax.saxutils import escape

import numpy as np
from ament_index_python import get_package_share_directory

from taskalloc_ros.model.errors import InputError
from taskalloc_ros.model.point import Point
from taskalloc_ros.model.robot import Robot
from taskalloc_ros.model.scenario import Scenario
from taskalloc_ros.ros.bringup.deployment import PACKAGE, require_one_floor
from taskalloc_ros.ros.gazebo.walls import WALL_HEIGHT, boxes, mesh
from taskalloc_ros.ros.names import robot_names

MARGIN = 100.0  # metres of ground around all that is in the scenario
RINGS = 40  # around its `position`, in which a place is sought for a robot that would stand in another
# A robot's measures, in radii. Its body leaves three tenths for the driver's errors.
SHAPE = {
    "body_radius": 0.7,
    "body_height": 0.4,
    "wheel_radius": 0.3,
    "wheel_width": 0.1,
    "wheel_y": 0.4,
    "wheel_separation": 0.8,
    "caster_x": 0.5,
    "caster_radius": 0.148,  # a little short, so that the wheels bear the weight
    "caster_drop": 0.15,
}
INERTIA = {"body_mass": (640, 3), "wheel_mass": (32, 3), "body_inertia": (120, 5), "wheel_inertia": (1.2, 5)}
"""Each is a factor times a power of the radius."""
COLOURS = "0 0.45 0.7", "0.84 0.37 0", "0 0.62 0.45", "0.8 0.47 0.65", "0.9 0.62 0", "0.34 0.71 0.91"


def world(scenario: Scenario, folder: Path | None = None, time_scale: float = 1.0) -> str:
    """Return the SDF. Given a `folder`, it writes the walls there as one mesh, which is far quicker to simulate."""
    require_one_floor(scenario)
    names, starts = robot_names(scenario), start_places(scenario)
    make = _camera if scenario.kind == "cameras" else _robot
    models = [make(r, names[r.id], starts[r.id], colour) for r, colour in zip(scenario.robots, cycle(COLOURS))]
    solids = list(boxes(scenario.map.grid)) if scenario.map else []
    if solids and folder and scenario.map:
        (path := folder.resolve() / "walls.stl").write_bytes(mesh(scenario.map.grid))
        fixtures = [_fill("walls", path=escape(str(path)))]
    else:
        fixtures = [_fill("wall", number=n, height=WALL_HEIGHT, z=WALL_HEIGHT / 2, **b) for n, b in enumerate(solids)]
    spots = [area.position for area in scenario.area_places]
    fixtures += [_fill("area", number=n, x=x, y=y, z=z + 0.01) for n, (x, y, z) in enumerate(spots)]
    places = [*starts.values(), *spots, *(robot.home for robot in scenario.robots if robot.home)]
    places += [p for task in scenario.tasks for p in (task.position, task.exit)] + [(b["x"], b["y"], 0) for b in solids]
    places += [point for network in scenario.building.networks for point in network.points] if scenario.building else []
    low, high = np.min(places, axis=0), np.max(places, axis=0)
    (x, y, _), (length, width, _) = (low + high) / 2, high - low + 2 * MARGIN
    ground = {"x": x, "y": y, "length": length, "width": width}
    return _fill("world", **ground, time_scale=time_scale, fixtures="".join(fixtures), models="".join(models))


def start_places(scenario: Scenario) -> dict[str, Point]:
    """Return where each robot is put: at its `position`, or beside it if that is in a wall or an earlier robot."""
    if scenario.kind == "cameras":
        return {camera.id: camera.position for camera in scenario.robots}
    placed: list[tuple[Robot, Point]] = []
    for robot in scenario.robots:
        for place in _places_near(robot):
            if all(math.dist(place[:2], there[:2]) >= robot.radius + other.radius for other, there in placed):
                placed.append((robot, place))
                break
        else:
            raise InputError(f"Gazebo's robots are solid, and there is no room for {robot.id!r} near its position")
    return {robot.id: place for robot, place in placed}


def _places_near(robot: Robot) -> Iterator[Point]:
    """Yield where a robot stands for its position, then the places in rings around it to which it is a short way."""
    terrain = robot.terrain
    x, y, z = centre = terrain.berth(robot.position)
    yield centre
    for ring in range(1, RINGS):
        reach = 3 * ring * robot.radius
        for angle in np.linspace(0, math.tau, 6 * ring, endpoint=False).tolist():
            place = x + reach * math.cos(angle), y + reach * math.sin(angle), z
            if terrain.fits(np.array([place[:2]]))[0] and terrain.distance(place, centre) < 2 * reach:
                yield place


def _robot(robot: Robot, name: str, place: Point, colour: str) -> str:
    sizes = {key: share * robot.radius for key, share in SHAPE.items()}
    sizes |= {key: factor * robot.radius**power for key, (factor, power) in INERTIA.items()}
    wheels = "".join(_fill("wheel", side=side, sign=sign, **sizes) for side, sign in (("left", ""), ("right", "-")))
    casters = "".join(_fill("caster", end=end, sign=sign, **sizes) for end, sign in (("front", ""), ("back", "-")))
    return _fill("robot", name=name, x=place[0], y=place[1], colour=colour, wheels=wheels, casters=casters, **sizes)


def _camera(_: Robot, name: str, place: Point, colour: str) -> str:
    x, y, z = place
    return _fill("camera", name=name, x=x, y=y, z=z, mast=max(z, 0.01), mast_middle=-z / 2 - 0.1, colour=colour)


def _fill(part: str, **values: object) -> str:
    return _template(part).substitute({k: f"{v:.9g}" if isinstance(v, float) else v for k, v in values.items()})


@cache
def _template(part: str) -> Template:
    return Template(Path(get_package_share_directory(PACKAGE), f"config/gazebo/{part}.xml").read_text(encoding="utf-8"))
