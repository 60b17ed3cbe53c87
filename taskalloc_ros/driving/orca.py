"""Keeps a robot clear of those nearby, from one pose to the next.

The course comes from optimal reciprocal collision avoidance (ORCA): van den Berg, Guy, Lin and Manocha, "Reciprocal
n-Body Collision Avoidance". Each moving neighbour rules out a half-plane of velocities, and both robots take half of
the evasion. The best velocity is picked from samples, and not by their linear program, so that a map's walls count too.

ORCA takes it that a robot can change direction at once, which one on two wheels cannot. So its speed along its real
heading is also limited, such that it can stop within its own half of each gap: its buffered Voronoi cell, as in Zhou,
Wang, Bandyopadhyay and Schwager, "Fast, On-line Collision Avoidance for Dynamic Vehicles Using Buffered Voronoi Cells".
That limit alone keeps two robots apart, whatever else is decided.
"""

import math
from collections.abc import Sequence

import numpy as np

from taskalloc_ros.driving.peers import XY, Motion
from taskalloc_ros.driving.pursuit import Course, DriveLimits
from taskalloc_ros.driving.surroundings import MARGIN, Surroundings
from taskalloc_ros.model.maps.grid import Mask
from taskalloc_ros.model.maps.lines import lengths
from taskalloc_ros.model.pose import Pose
from taskalloc_ros.model.terrain import FloatArray

HORIZON = 2.5  # seconds within which a velocity must lead to no collision with a moving robot
LOOK = 1.0  # seconds for which it must lead to none with a wall or a standing robot
LATENCY = 0.3  # seconds from a pose until the base obeys the command that follows from it
CRAWL = 0.2  # metres a second at which it may step aside, however slowly it would go on
KEEP_OFF, LEAST_OFF = 0.95, 0.82  # radii from a wall: for a velocity to be chosen, and at which the robot stops
# The weights in the cost of a velocity, beside its distance from the preferred one:
VIOLATION = 5.0  # for entering a half-plane
TURN = 0.1  # for each radian by which the robot must turn
ONWARD, VEER = 0.7, 1.0  # a bonus for speed so many radians to the right. Robots that only slow down end in a ring

_BEARINGS, _PACES = (grid.ravel() for grid in np.meshgrid(np.linspace(-math.pi, math.pi, 37)[1:], [1, 0.65, 0.3]))


def evade(
    pose: Pose, velocity: XY, wanted: Course, peers: Sequence[Motion], floor: Surroundings, *, held: bool = False
) -> Course:
    """Return the course nearest to the `wanted` one that leads into nothing. `velocity` is the robot's present one.

    A robot that is `held` up squeezes past those that are not moving either, and is not carried along beside the rest.
    """
    here, radius, speed = np.array(pose[:2]), floor.robot.radius, max(wanted.speed, CRAWL)
    standing = [peer for peer in peers if peer.mode.stands or (held and math.hypot(*peer.velocity) < CRAWL / 4)]
    velocity = (0.0, 0.0) if held else velocity
    planes = np.reshape([half_plane(pose, velocity, radius, peer) for peer in peers if peer not in standing], (-1, 3))

    def violations(velocities: FloatArray) -> FloatArray:
        return np.asarray(np.maximum(planes[:, 2] - velocities @ planes[:, :2].T, 0.0).sum(axis=-1))

    preferred, first_step = wanted.speed * _unit(wanted.heading), 0.3 * radius * _unit(wanted.heading)
    if violations(preferred) < 1e-3 and _are_clear(here, first_step[None], standing, floor, LEAST_OFF)[0]:
        return wanted
    headings, speeds = np.append(wanted.heading + _BEARINGS, wanted.heading), np.append(speed * _PACES, 0.0)
    velocities = speeds[:, None] * _unit(headings)
    turns = np.abs((headings - pose.yaw + math.pi) % math.tau - math.pi)
    onward = velocities @ _unit(wanted.heading - VEER)
    costs = (lengths(velocities - preferred) + VIOLATION * violations(velocities) - ONWARD * onward) / speed
    costs += TURN * turns * (speeds > 0)
    steps = np.maximum(LOOK * speeds, 0.5 * radius * (speeds > 0))[:, None] * _unit(headings)
    best = np.where(_are_clear(here, steps, standing, floor, KEEP_OFF), costs, np.inf).argmin()
    return Course(float(headings[best]), float(speeds[best]))


def half_plane(pose: Pose, velocity: XY, radius: float, peer: Motion) -> tuple[float, float, float]:
    """Return (a, b, c), such that the velocities (x, y) with a x + b y >= c do this robot's half to miss a peer."""
    offset, closing = complex(*peer.place) - complex(pose.x, pose.y), complex(*velocity) - complex(*peer.velocity)
    offset = offset or 1e-3
    distance = abs(offset)
    reach = min(radius + peer.radius + MARGIN, 0.999 * distance)
    # The velocities that collide within the horizon form a cone, whose tip is cut off by a disc.
    from_disc = closing - offset / HORIZON
    seen = from_disc * offset.conjugate()
    if seen.real < 0 and seen.real**2 > (reach * abs(from_disc)) ** 2:
        normal = from_disc / abs(from_disc)
        depth = reach / HORIZON - abs(from_disc)
    else:
        side = 1 if seen.imag > 0.02 * distance else -1  # head-on, both keep to the right
        edge = offset * complex(math.sqrt(distance**2 - reach**2), side * reach) / distance**2
        normal = side * 1j * edge
        depth = -(closing * normal.conjugate()).real
    return normal.real, normal.imag, velocity[0] * normal.real + velocity[1] * normal.imag + depth / 2


def safe_speed(pose: Pose, peers: Sequence[Motion], floor: Surroundings, limits: DriveLimits) -> float:
    """Return the greatest speed from which the robot, on its heading, stops short of walls and of half of each gap."""
    radius, here, room = floor.robot.radius, np.array(pose[:2]), math.inf
    for peer in peers:
        ahead, aside = pose.inner(*peer.place)
        if ahead > 0:
            distance = math.hypot(ahead, aside)
            room = min(room, max(distance - radius - peer.radius, 0.0) / 2 * distance / ahead)
    metres = np.arange(0.0, min(stopping_distance(limits), floor.reach / 2) + radius / 5, radius / 10)
    clearances = floor.clearance(here + metres[:, None] * _unit(pose.yaw))
    if (too_near := clearances < min(LEAST_OFF * radius, clearances[0] - 1e-6)).any():
        room = min(room, float(metres[too_near.argmax() - 1]))
    braking = limits.max_acceleration
    return math.sqrt((braking * LATENCY) ** 2 + 2 * braking * room) - braking * LATENCY


def stopping_distance(limits: DriveLimits) -> float:
    return limits.max_speed * LATENCY + limits.max_speed**2 / (2 * limits.max_acceleration)


def _are_clear(
    here: FloatArray, steps: FloatArray, standing: Sequence[Motion], floor: Surroundings, off: float
) -> Mask:
    """Return whether each step keeps so many radii `off` the walls, and clear of robots; or at least gets no nearer."""
    radius, points = floor.robot.radius, here + np.linspace(0, 1, 7)[:, None, None] * steps
    clearances = floor.clearance(points)
    clear = clearances >= np.minimum(off * radius, clearances[0] - 1e-6)
    for peer in standing:
        distances = lengths(points - peer.place)
        clear &= distances >= np.minimum(radius + peer.radius + 0.01, distances[0] - 1e-9)
    return np.asarray(clear.all(axis=0))


def _unit(headings: float | FloatArray) -> FloatArray:
    return np.stack([np.cos(headings), np.sin(headings)], axis=-1)
