"""Who goes first where two robots cannot pass, and where the other one waits.

All robots are in one order, that of their `Rank`s, so no two wait for each other. A robot that is in a door or an aisle
goes before one that is not, and otherwise the one that set out first does. The other gets off its way, and may push
further robots back with the rank that it inherits. One that has nowhere to go is let out first.
"""

import math
from collections.abc import Collection, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from taskalloc_ros.driving.peers import XY, Mode, Motion, Rank
from taskalloc_ros.driving.polyline import Polyline
from taskalloc_ros.driving.surroundings import MARGIN, Surroundings
from taskalloc_ros.model.maps.lines import lengths
from taskalloc_ros.model.point import Point
from taskalloc_ros.model.robot import Robot

APPROACH = 10.0  # radii ahead, within which a robot looks for a passage or claims its way
TOO_SHORT = 4.0  # radii of wide floor that are not enough to pass between two passages
BERTH = 2 * MARGIN  # metres that a robot which stands aside leaves to the one that passes
MOST_DEPTH = 12  # times that a rank is inherited

_way_of = lru_cache(256)(Polyline)


class Passage(NamedTuple):
    """A stretch of a way that is too narrow for two robots, in metres from the start of that way."""

    start: float
    end: float


def passages(way: Polyline, robot: Robot, fixed: Sequence[Motion]) -> list[Passage]:
    """Return the stretches, in order, where walls or fixed robots leave no room for a second robot of this size."""
    (marks, points, directions), needed = way.samples, 2 * robot.radius + 3 * MARGIN
    step = robot.radius / 5
    sideways = np.arange(1, math.ceil(needed / step) + 1)[:, None, None, None] * step * np.array([1, -1])[:, None, None]
    beside = points + sideways * (directions[:, ::-1] * [-1, 1])
    free = robot.terrain.fits(beside)
    for peer in fixed:
        free &= lengths(beside - peer.place) >= robot.radius + peer.radius
    free[0] = True  # the way itself may graze a wall
    narrow = marks[np.logical_and.accumulate(free).sum(axis=(0, 1)) * step < needed]
    runs = np.split(narrow, np.flatnonzero(np.diff(narrow) > TOO_SHORT * robot.radius) + 1)
    return [Passage(float(run[0]), float(run[-1])) for run in runs if len(run)]


def claimants(
    me: Motion, way: Polyline | None, passage: Passage | None, peers: Sequence[Motion], waited_for: Collection[str]
) -> list[Motion]:
    """Return the robots to which this one must give way, the one with the best rank first.

    `me` has its own rank, and `way` is the one that it wants to drive, on which `passage` is the next.
    """
    found: list[Motion] = []
    for peer in sorted(peers, key=lambda peer: (peer.rank, peer.robot)):
        if peer.rank >= me.rank or peer.rank.owner == me.robot or peer.rank.depth >= MOST_DEPTH or not peer.path:
            continue
        if found and peer.mode is Mode.YIELDING and (peer.rank, peer.robot) > (inherited(found[0]), me.robot):
            continue
        if _is_in_the_way(me, way, peer) or (way and _would_get_in_the_way(me, way, passage, peer, waited_for)):
            found.append(peer)
    return found


def _is_in_the_way(me: Motion, way: Polyline | None, peer: Motion) -> bool:
    """Return whether the robot must leave its place. Two that both drive evade each other, until one is held."""
    if peer.mode is Mode.WAITING or (peer.mode is Mode.DRIVING and not me.mode.stands):
        return False
    theirs = _way_of(peer.path).part(0.0, APPROACH * me.radius)
    if not theirs.runs_into(me.place, me.radius + peer.radius + (MARGIN if peer.mode is Mode.HELD else MARGIN / 2)):
        return False
    if way is None or me.mode is not Mode.DRIVING:
        return True
    leads = way.samples.directions[0] @ theirs.nearest(me.place).directions[0] > 0.7
    return not leads


def _would_get_in_the_way(
    me: Motion, way: Polyline, passage: Passage | None, peer: Motion, waited_for: Collection[str]
) -> bool:
    """Return whether the robot would meet the other in a passage, or take its goal, or cross it before it is past."""
    theirs, ahead, clear = _way_of(peer.path), APPROACH * me.radius, me.radius + peer.radius + MARGIN
    waits = peer.robot in waited_for
    if passage is not None and passage.start <= ahead and _meet(way, passage, theirs, clear, at_any_time=waits):
        return True
    if theirs.length <= way.length + clear <= ahead + clear and math.dist(way.corners[-1], peer.path[-1]) < clear:
        return True
    return waits and not peer.mode.stands and _cross(way.part(0.0, ahead / 2), theirs.part(0.0, ahead), clear)


def inherited(claimant: Motion) -> Rank:
    return claimant.rank._replace(depth=claimant.rank.depth + 1)


def is_aside(place: XY, radius: float, claimants: Sequence[Motion]) -> bool:
    """Return whether a robot there leaves all these robots' ways free."""
    return not any(_way_of(peer.path).runs_into(place, radius + peer.radius + MARGIN) for peer in claimants)


def is_unwanted(place: Point, radius: float, peers: Sequence[Motion]) -> bool:
    """Return whether no robot is at a place, or means to drive through it."""
    ways = ((_way_of(peer.path or (peer.place,)), peer.radius) for peer in peers)
    return all(way.distances(place[:2])[0] >= radius + theirs for way, theirs in ways)


def way_aside(
    here: XY, robot: Robot, claimants: Sequence[Motion], peers: Sequence[Motion], *, cornered: bool = False
) -> Polyline | None:
    """Return the way to the nearest place that is off the claimants' ways. Only if `cornered` may it pass them."""
    fixed = [peer for peer in peers if peer.mode is Mode.FIXED or (peer in claimants and not cornered)]
    for piece in Surroundings.widening(robot, here):
        search = piece.search(here, fixed, [peer for peer in peers if peer not in fixed])
        cells = np.flatnonzero(search.costs < np.inf)
        points, costs = piece.points[cells], search.costs[cells]
        for peer in peers:
            room = robot.radius + peer.radius + BERTH
            if peer in claimants:
                costs[_way_of(peer.path).distances(points) < room] = np.inf
            elif peer.mode is Mode.YIELDING or peer.mode.stands:  # that place is taken
                costs[lengths(points - (peer.path[-1] if peer.mode is Mode.YIELDING else peer.place)) < room] += 10
            elif peer.path:
                costs[_way_of(peer.path).distances(points) < room] += 1
        if len(cells) and costs.min() < np.inf:
            return Polyline(search.way_to(cells[costs.argmin()]))
        if not len(cells) or np.abs(points - here).max() < piece.reach / 2:  # it is shut in
            break
    return None


def _meet(way: Polyline, passage: Passage, theirs: Polyline, clear: float, *, at_any_time: bool) -> bool:
    """Return whether the other way comes the opposite way through a passage, before this robot would be out of it."""
    marks, points, directions = way.part(passage.start - clear, passage.end + clear).samples
    nearest = theirs.nearest(points)
    opposed = (lengths(nearest.points - points) < clear) & ((nearest.directions * directions).sum(axis=1) < 0)
    opposed &= nearest.marks > 0
    if not opposed.any():
        return False
    return at_any_time or bool(nearest.marks[opposed].min() < passage.start + marks[opposed].max() + 4 * clear)


def _cross(way: Polyline, theirs: Polyline, clear: float) -> bool:
    """Return whether a way comes near the other, anywhere but behind the robot that drives that."""
    points = way.samples.points
    nearest = theirs.nearest(points)
    return bool(((lengths(nearest.points - points) < clear) & (nearest.marks > 0)).any())
