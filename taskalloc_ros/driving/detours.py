"""A robot's way to its goal: the map's shortest, bent round the robots that stand on it."""

import math
from collections.abc import Sequence

import numpy as np

from taskalloc_ros.driving.peers import Mode, Motion
from taskalloc_ros.driving.polyline import Polyline
from taskalloc_ros.driving.surroundings import MARGIN, Surroundings
from taskalloc_ros.model.maps.lines import lengths
from taskalloc_ros.model.robot import Robot

SIGHT = 20.0  # radii ahead, within which a robot that may soon move on is driven round
GRAZE = 0.02  # metres by which a way may cut into the room of a robot
# On lanes, a detour keeps near the way, since a graph does not say where the walls are. In sums of two robots' radii:
SWERVE = 3.0  # along the way, from where it turns off to the standing robot, and again to where it is back
LANE_WIDTH = 1.75  # to either side of the way


def obstructions(way: Polyline, robot: Robot, peers: Sequence[Motion]) -> list[tuple[float, Motion]]:
    """Return the standing robots that a way runs into, the first one first, and after how many metres it does."""
    found = []
    for peer in peers:
        if peer.mode.stands and way.runs_into(peer.place, touching := robot.radius + peer.radius - GRAZE):
            mark = float(way.samples.marks[(lengths(way.samples.points - peer.place) < touching + GRAZE).argmax()])
            if mark <= SIGHT * robot.radius or (peer.mode is Mode.FIXED and peer.progress_at == -math.inf):
                found.append((mark, peer))
    return sorted(found)


def detour(way: Polyline, robot: Robot, peers: Sequence[Motion], obstruction: Motion, now: float) -> Polyline | None:
    """Return the way bent round a standing robot, or nothing if it is better to wait for that one.

    A robot at work is driven round if that is quicker than to wait for the end of its work, and a dead one always.
    """
    fixed = [peer for peer in peers if peer.mode is Mode.FIXED]
    if (
        obstruction in fixed
        and math.dist(way.corners[-1], obstruction.place) < robot.radius + obstruction.radius - GRAZE
    ):
        return None
    movable = [peer for peer in peers if peer.mode.stands and peer not in fixed]
    wait = obstruction.progress_at - now if obstruction.progress_at > -math.inf else math.inf
    most = SIGHT * robot.radius / 2 + (max(wait, 0.0) * robot.speed if obstruction in fixed else 0.0)
    for piece in Surroundings.widening(robot, obstruction.place):
        if (bent := _bend(way, piece, obstruction, fixed, movable)) is not None:
            return bent if bent.length - way.length <= most else None
        if piece.reach > most or robot.terrain.has_lanes:
            break
    return None


def _bend(
    way: Polyline, piece: Surroundings, obstruction: Motion, fixed: Sequence[Motion], movable: Sequence[Motion]
) -> Polyline | None:
    """Leave the way where it enters the piece, and join it again wherever that is best beyond the obstruction."""
    marks, points, _ = way.samples
    cells, at = piece.cells_of(points), int(lengths(points - obstruction.place).argmin())
    reached = marks[at]
    first = int(np.flatnonzero(cells[:at] < 0).max(initial=-1)) + 1
    for peer in fixed:  # the way may run on into others
        touching = (lengths(points - peer.place) < piece.robot.radius + peer.radius - GRAZE) & (cells >= 0)
        if not touching[-1]:  # one that stands on the goal is waited for
            at = max(at, int(np.flatnonzero(touching).max(initial=0)))
    corridor = None
    if piece.robot.terrain.has_lanes:
        both = piece.robot.radius + obstruction.radius
        first = max(first, int(np.searchsorted(marks, reached - SWERVE * both)))
        cells = np.where(marks <= marks[at] + SWERVE * both, cells, -1)
        near = way.part(marks[first], marks[at] + SWERVE * both)
        corridor = near.distances(piece.points) <= LANE_WIDTH * both + MARGIN
    search = piece.search(tuple(points[first].tolist()), fixed, movable, way.corners[-1], corridor)
    totals = np.where(cells >= 0, search.costs[cells], np.inf) - 1.1 * marks  # a grid's ways are up to 8% long
    last = at + int(totals[at:].argmin())
    if totals[last] == np.inf:
        return None
    before, after = way.part(0.0, marks[first]), way.part(marks[last])
    return Polyline([*before.corners, *search.way_to(cells[last])[:-1], *after.corners])
