"""The fleet for RViz: robots, routes, links, lanes, places and tasks, and the map that it plans on."""

import time
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby, islice, pairwise
from typing import Any

from geometry_msgs.msg import Vector3
from nav_msgs.msg import OccupancyGrid
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from taskalloc_ros.fleet.manager.manager import TaskManager
from taskalloc_ros.fleet.messages import Status
from taskalloc_ros.model.place import Place
from taskalloc_ros.model.point import Point
from taskalloc_ros.model.record import State, TaskRecord
from taskalloc_ros.model.robot import Robot
from taskalloc_ros.model.visits import visits_of
from taskalloc_ros.ros import qos
from taskalloc_ros.ros.conversions.tasks import from_point, to_point
from taskalloc_ros.ros.manager.lane_lines import closed_lines, lane_lines
from taskalloc_ros.ros.runtime.map_feed import to_grid
from taskalloc_ros.ros.runtime.node import FleetNode

PERIOD = 0.5  # seconds
REST = 10  # a picture that is slow to draw is drawn only once in so many times as long
# A picture has these limits, so that drawing it cannot make the task manager's heartbeat late.
MOST_ROBOTS = 100  # with a label, a route and links. The others are only dots
MOST_LINKS = 1_000
MOST_STOPS = 500  # of all routes together
MOST_TASKS = 2_000
MOST_LABELS = 200  # of tasks, and of places; more would hide each other, and slow RViz
SEARCHES = 4  # the most path searches for one picture. A leg that has not been searched yet is drawn straight

Colour = tuple[float, float, float]
GREY, BLUE, ORANGE, GREEN, RED = (
    (0.6, 0.6, 0.6),
    (0.34, 0.71, 0.91),
    (0.9, 0.62, 0.0),
    (0.0, 0.62, 0.45),
    (0.84, 0.2, 0.0),
)
WHITE, PURPLE, YELLOW = (1.0, 1.0, 1.0), (0.8, 0.47, 0.65), (0.94, 0.89, 0.26)
COLOURS = {State.OPEN: WHITE, State.ASSIGNED: BLUE, State.RUNNING: ORANGE, State.COMPLETED: GREEN}  # otherwise red


class Markers:
    """Draws only while someone listens. Each picture is whole, and replaces the last."""

    def __init__(self, node: FleetNode, manager: TaskManager) -> None:
        self._manager, self._frame = manager, node.read_frame()
        self._pictures = node.create_publisher(MarkerArray, "markers", 1)
        self._maps = node.create_publisher(OccupancyGrid, "markers/map", qos.STATE)
        self._shown: object = None
        self._size, self._searches = 0.0, 0
        self.due_at = 0.0

    def publish(self, steady: float) -> None:
        self.due_at, site = steady + PERIOD, self._manager.monitor.discovery.scenario.map
        if site is not None and site is not self._shown and self._maps.get_subscription_count():
            self._shown = site
            self._maps.publish(to_grid(site.grid, self._frame))
        if self._pictures.get_subscription_count():
            markers = [Marker(action=Marker.DELETEALL), *self._draw()]
            for number, marker in enumerate(markers):
                marker.id, marker.header.frame_id = number, self._frame
            self._pictures.publish(MarkerArray(markers=markers))
            self.due_at = max(self.due_at, steady + REST * (time.monotonic() - steady))

    def _draw(self) -> Iterator[Marker]:
        monitor = self._manager.monitor
        robots, statuses, heard = monitor.discovery.scenario.robots, monitor.statuses, monitor.hears
        places = {robot.id: statuses[robot.id].position if robot.id in statuses else robot.position for robot in robots}
        placed, left_out = self._placed_tasks()
        named = monitor.discovery.scenario.places
        every = [*places.values(), *(record.task.position for record in placed), *(place.position for place in named)]
        extent = max(max(axis) - min(axis) for axis in zip(*every, strict=True))
        self._size, self._searches = max(self._size, extent / 80, 2 * robots[0].radius), SEARCHES

        detailed, others = robots[:MOST_ROBOTS], robots[MOST_ROBOTS:]
        links = (
            (a, b)
            for a in sorted(robot.id for robot in detailed if robot.id in heard)
            for b in monitor.discovery.neighbours(a)
            if a < b and b in heard
        )
        ends = [places[end] for link in islice(links, MOST_LINKS) for end in link]
        yield from self._shape("links", Marker.LINE_LIST, GREY, 0.05, ends)
        for robot in detailed:
            alive = robot.id in heard
            doing = _doing(statuses[robot.id]) if alive else "silent"
            yield from self._shape("robots", Marker.SPHERE_LIST, BLUE if alive else GREY, 1.0, [places[robot.id]])
            yield self._label("robots", f"{robot.id}: {doing}" if doing else robot.id, places[robot.id])
            if alive:
                route = self._route(robot, statuses[robot.id], MOST_STOPS // len(detailed))
                yield from self._shape("routes", Marker.LINE_STRIP, ORANGE, 0.12, route)
        for colour, alive in (BLUE, True), (GREY, False):
            spots = [places[robot.id] for robot in others if (robot.id in heard) == alive]
            yield from self._shape("robots", Marker.SPHERE_LIST, colour, 1.0, spots)
        yield from self._lanes()
        yield from self._places(named)
        for state in State:
            spots = [record.task.position for record in placed if record.state is state]
            yield from self._shape(f"tasks/{state}", Marker.CUBE_LIST, COLOURS.get(state, RED), 0.6, spots)
        for record in sorted(placed, key=lambda record: record.state.ended)[:MOST_LABELS]:
            yield self._label("tasks/labels", f"{record.task.id} ({record.state})", record.task.position)
        if left_out:
            corner = tuple(min(axis) - 2 * self._size for axis in zip(*every, strict=True))
            yield self._label("tasks/labels", f"{left_out:,} more tasks are not drawn", (*corner[:2], 0.0))

    def _lanes(self) -> Iterator[Marker]:
        if (building := self._manager.monitor.discovery.scenario.building) is None:
            return
        lines, closed = lane_lines(building), closed_lines(building, self._manager.ledger.closed)
        groups = ("lanes", GREY, 0.08, lines.lanes), ("lanes/lifts", GREEN, 0.08, lines.lifts)
        for group, colour, width, points in *groups, ("lanes/closed", RED, 0.3, closed):
            if points:
                yield self._marker(group, Marker.LINE_LIST, colour, width, points=points)
        if lines.left_out:
            yield self._label("lanes", f"{lines.left_out:,} more lanes are not drawn", from_point(lines.lanes[-1]))

    def _places(self, places: Sequence[Place]) -> Iterator[Marker]:
        """Each is a flat square, so that a task or a robot on it stays in sight."""
        for group, colour, is_charger in ("places", PURPLE, False), ("places/chargers", YELLOW, True):
            spots = [place.position for place in places[:MOST_TASKS] if place.charger == is_charger]
            for marker in self._shape(group, Marker.CUBE_LIST, colour, 1.4, spots):
                marker.scale.z /= 20
                yield marker
        for place in places[:MOST_LABELS]:
            x, y, z = place.position
            slots = "" if place.slots is None else f" ({place.slots} slot{'s' * (place.slots > 1)})"
            yield self._label("places/labels", place.id + slots, (x, y - 2 * self._size, z))

    def _placed_tasks(self) -> tuple[list[TaskRecord], int]:
        """Return the oldest tasks and those that robots are running, if they have places; and how many others exist."""
        records = self._manager.ledger.records
        drawn = dict(islice(records.items(), MOST_TASKS))
        drawn |= {s.task: records[s.task] for s in self._manager.monitor.heard if s.task in records}
        return [r for r in drawn.values() if not (r.task.area or r.task.camera)], len(records) - len(drawn)

    def _route(self, robot: Robot, status: Status, most: int) -> list[Point]:
        records, stops = self._manager.ledger.records, [status.position]
        names = dict.fromkeys([status.task, *status.aboard, *(stop.task for stop in status.plan[:most])])
        for record in filter(None, map(records.get, names)):
            if not (record.state.ended or record.task.area or record.task.camera):
                stops += [visit.place for visit in visits_of(record.task)[record.task.id in status.aboard :]]
        stops = [place for place, _ in groupby(stops)][: 2 * most + 3]
        robot = robot.avoiding(self._manager.ledger.closed)
        return [point for start, end in pairwise(stops) for point in self._leg(robot, start, end)]

    def _leg(self, robot: Robot, start: Point, end: Point) -> Sequence[Point]:
        if robot.terrain.needs_search(end):
            self._searches -= 1
            if self._searches < 0:
                return start, end
        return robot.terrain.path(start, end)

    def _shape(self, group: str, kind: int, colour: Colour, size: float, places: Iterable[Point]) -> list[Marker]:
        """Return one marker; or none if there are no places, since RViz takes a marker without points for an error."""
        points = list(map(to_point, places))
        return [self._marker(group, kind, colour, size, points=points)] if points else []

    def _label(self, group: str, text: str, place: Point) -> Marker:
        marker = self._marker(group, Marker.TEXT_VIEW_FACING, WHITE, 0.6, text=text)
        marker.pose.position = to_point((place[0], place[1] + self._size, place[2] + self._size))
        return marker

    def _marker(self, group: str, kind: int, colour: Colour, size: float, **fields: Any) -> Marker:
        side, (r, g, b) = size * self._size, colour
        scale = Vector3(x=side, y=side, z=side)
        return Marker(ns=group, type=kind, scale=scale, color=ColorRGBA(r=r, g=g, b=b, a=1.0), **fields)


def _doing(status: Status) -> str:
    if status.waits_for:
        return f"waits for {status.waits_for}"
    return status.task or (status.charges_at and f"charges at {status.charges_at}")
