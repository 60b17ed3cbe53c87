"""Driving along lanes: the stages of a way, a journey through them, Nav2's waypoints, and robots that steer."""

import math
from itertools import combinations, pairwise

import pytest

from taskalloc_ros import Robot, Scenario
from taskalloc_ros.driving.journey import Journey
from taskalloc_ros.driving.navigator import Navigator
from taskalloc_ros.driving.peers import Motion, Peers
from taskalloc_ros.driving.polyline import Polyline
from taskalloc_ros.driving.pursuit import DriveLimits, Velocity
from taskalloc_ros.driving.sequence import Leg, SetbackError
from taskalloc_ros.driving.stretch import Ride, Stretch, stages
from taskalloc_ros.driving.waypoints import Waypoints
from taskalloc_ros.fleet.agent.job import Job
from taskalloc_ros.fleet.messages import Execute, Expects
from taskalloc_ros.fleet.timing import Now
from taskalloc_ros.model.lanes.graph import Lane, LaneGraph, Vertex
from taskalloc_ros.model.pose import Pose
from taskalloc_ros.model.task import Task

NOW, TICK = Now(0, 0), 0.1
SQUARE = [(0, 0), (6, 0), (6, 4), (0, 4)]


def on(graph, position, speed=0.5, **keys):
    return Scenario([Robot("r", position, speed, **keys)], graph=graph).robots[0]


def loop(corners, limits=()):
    """Return one-way lanes round these corners. `limits` has those of some, by the corner at which each starts."""
    lanes = [Lane(at, (at + 1) % len(corners), dict(limits).get(at, math.inf)) for at in range(len(corners))]
    return LaneGraph([Vertex(x, y, str(at)) for at, (x, y) in enumerate(corners)], lanes)


def two_floors():
    """On each floor, a corridor from x = 0 to a lift at x = 10. The upper one has a limit of 0.25 m/s."""
    vertices = [Vertex(x, 0, f"{floor}:{x}", floor, lift="up" * (x > 0)) for floor in ("L1", "L2") for x in (0, 10)]
    return LaneGraph(vertices, [Lane(0, 1), Lane(1, 0), Lane(2, 3, 0.25), Lane(3, 2, 0.25)])


class Traveller:
    """It is also each of its activities, which ends when the test says so."""

    remaining = 0.0

    def __init__(self, position):
        self.position, self.orders, self.is_done, self.is_stopped = position, [], False, False

    def follow(self, leg):
        return self._begin(leg.target, leg.heading)

    def ride(self, ride, _):
        return self._begin(ride.lift, ride.end)

    def poll(self, _):
        if self.is_stopped and not self.is_done:
            raise SetbackError
        return self.is_done

    def stop(self, _):
        self.is_stopped = True

    def _begin(self, *order):
        self.orders.append(order)
        self.is_done = self.is_stopped = False
        return self


def drive(robots, targets, max_speed=None, linger=0):
    """Return each robot's places and speeds, until all with a target are there. Commands take effect a tick late."""
    peers = [Peers() for _ in robots]
    navigators = [Navigator(r, DriveLimits(max_speed or r.speed), p) for r, p in zip(robots, peers, strict=True)]
    poses, commands = [Pose(*r.position[:2], 0) for r in robots], [Velocity()] * len(robots)
    tracks, driving, ends_at = [[] for _ in robots], set(targets), math.inf
    for number, target in targets.items():
        robot = robots[number]
        navigators[number].set_out(target, 0, *stages(robot.terrain.way(robot.position, target), robot.speed, 2))
    for tick in range(2000):
        for number, navigator in enumerate(navigators):
            (x, y, yaw), (speed, turn), now = poses[number], commands[number], tick * TICK
            command = (navigator.drive if number in driving else navigator.rest)(poses[number], now, now)
            driving -= {number} if command is None else set()
            poses[number] = Pose(x + speed * TICK * math.cos(yaw), y + speed * TICK * math.sin(yaw), yaw + turn * TICK)
            commands[number] = command or Velocity()
            tracks[number].append(((x, y), speed))
            for other in peers[:number] + peers[number + 1 :]:
                other.hear(navigator.motion._replace(robot=f"r{number}"))
        if tick >= (ends_at := ends_at if driving else min(ends_at, tick + linger / TICK)):
            return tracks
    raise AssertionError("they never arrived")


def fleet(graph, *starts, **keys):
    return Scenario([Robot(f"r{n}", start, 0.5, **keys) for n, start in enumerate(starts)], graph=graph).robots


def astray(track, corners):
    return Polyline(corners).distances([place for place, _ in track])


def least_gap(tracks):
    return min(math.dist(a[0], b[0]) for one, other in combinations(tracks, 2) for a, b in zip(one, other, strict=True))


def test_a_way_is_split_in_front_of_the_lift_and_goes_on_from_the_cabin():
    robot = on(two_floors(), (1, 0))
    there, ride, onward = stages(robot.terrain.way(robot.position, (6, 0, 4)), robot.speed, 2)
    assert (there.corners, there.limits) == ([(1, 0, 0), (8, 0, 0)], [math.inf])
    assert ride == Ride("up", (10, 0, 0), (10, 0, 4), 20 + 2 / 0.5)
    assert (onward.corners, onward.limits) == ([(10, 0, 4), (6, 0, 4)], [0.25])


def test_a_robot_that_is_at_the_lift_already_only_rides():
    robot = on(two_floors(), (9, 0))
    assert [type(stage) for stage in stages(robot.terrain.way((9, 0, 0), (10, 0, 4)), 0.5, 2)] == [Ride, Stretch]


def test_a_journey_drives_rides_and_drives_and_counts_down_all_three():
    robot, traveller, left = on(two_floors(), (1, 0)), Traveller((1, 0, 0)), []
    journey = Journey(Leg((6, 0, 4), heading=1), robot, traveller, 2)
    for position in (8, 0, 0), (10, 0, 4), (6, 0, 4):
        left.append(journey.remaining)
        traveller.position, traveller.is_done = position, True
        assert journey.poll(NOW) == (position[0] == 6)
    assert traveller.orders == [((8, 0, 0), None), ("up", (10, 0, 4)), ((6, 0, 4), 1)]
    assert left == [24 + 16, 16, 0]


def test_a_journey_that_is_stopped_during_a_ride_drives_no_further_when_that_succeeds():
    journey = Journey(Leg((6, 0, 4)), on(two_floors(), (9, 0)), traveller := Traveller((9, 0, 0)), 2)
    journey.stop(NOW)
    traveller.is_done = True
    with pytest.raises(SetbackError):
        journey.poll(NOW)
    assert traveller.orders == [("up", (10, 0, 4))]


def test_a_robot_that_turns_out_to_be_on_another_floor_plans_anew():
    journey = Journey(Leg((6, 0, 4)), on(two_floors(), (1, 0)), traveller := Traveller((1, 0, 0)), 2)
    traveller.position = 1, 0, 4
    assert not journey.poll(NOW)
    assert traveller.orders == [((8, 0, 0), None), ((6, 0, 4), None)]


def test_a_journey_without_a_way_says_why():
    with pytest.raises(SetbackError, match="its goal is on the floor L2, and the robot takes no lift"):
        Journey(Leg((6, 0, 4)), on(two_floors(), (1, 0), lifts=False), Traveller((1, 0, 0)), 2)


@pytest.mark.parametrize("is_excused", [True, False])
def test_a_lift_that_is_always_ten_seconds_away_is_no_stall_while_the_wait_is_excused(is_excused):
    job, robot = Job(Execute(Task("one", (5, 0)), math.inf), 10), Robot("r", (0, 0))
    for now in range(0, 60, 2):
        job.expect(Expects(start=now + 10, is_excused=is_excused))
        job.review(robot, now)
    assert (job.free_at(robot, 58) == 68) == is_excused


def test_waypoints_are_the_vertices_and_even_parts_of_long_lanes_each_with_its_limit():
    lanes = Stretch([(0, 0, 0), (6, 0, 0), (6, 2, 0), (2, 2, 0)], [math.inf, 0.2, math.inf])
    waypoints, seen = Waypoints(lanes, (0, 0, 0), 3, 0.5), []
    for x, y in (2.6, 0), (5.6, 0), (6, 1.6), (4.4, 2), (2, 2):
        seen.append((*waypoints.pose(0), waypoints.speed_limit))
        assert waypoints.locate((x, y, 0)) == (x != 2)
    assert seen == [
        (3, 0, 0, math.inf),
        (6, 0, 0, math.inf),
        (6, 2, math.pi / 2, 0.2),
        (4, 2, math.pi, 0.2),  # it has yet to leave the slow lane
        (2, 2, math.pi, math.inf),
    ]


def test_a_waypoint_on_the_way_back_is_not_passed_from_the_lane_beside_it():
    waypoints = Waypoints(Stretch([(0, 0, 0), (6, 0, 0), (6, 0.4, 0), (0, 0.4, 0)]), (0, 0, 0), 3, 0.5)
    waypoints.locate((3, 0.3, 0))
    assert waypoints.place == (6, 0, 0)


def test_a_robot_goes_round_a_one_way_loop_to_a_place_just_behind_it():
    [track] = drive([on(loop(SQUARE), (2, 0))], {0: (1, 0, 0)})
    assert max(astray(track, [*SQUARE, SQUARE[0]])) < 0.3 * 0.25
    assert sum(math.dist(a[0], b[0]) for a, b in pairwise(track)) == pytest.approx(19, abs=0.4)


@pytest.mark.parametrize("limit", [0.2, 0.7])
def test_it_slows_before_a_lane_with_a_limit_even_one_above_its_planned_speed(limit):
    graph = loop([(0, 0), (4, 0), (7, 0), (12, 0), (6, 5)], {1: limit})
    [track] = drive([on(graph, (0, 0))], {0: (12, 0, 0)}, max_speed=1)
    fastest = [max(speed for (x, _), speed in track if low <= x <= high) for low, high in pairwise([0, 4, 7, 12])]
    assert fastest == pytest.approx([1, limit, 1])


def test_two_robots_pass_on_a_two_way_lane_and_come_back_onto_it():
    tracks = drive(fleet(loop([(0, 0), (20, 0)]), (0, 0), (10, 0)), {0: (20, 0, 0), 1: (0, 0, 0)})
    assert least_gap(tracks) > 0.45
    assert max(abs(y) for (x, y), _ in tracks[0] if x > 8) < 0.05 < max(abs(y) for (_, y), _ in tracks[0]) < 1


def test_a_detour_round_a_robot_near_a_corner_stays_near_the_lanes():
    tracks = drive(fleet(loop(SQUARE), (0, 0), (5, 0)), {0: (6, 4, 0)})
    assert least_gap(tracks) > 0.45
    assert max(astray(tracks[0], SQUARE[:3])) < 1
    assert max(abs(x - 6) for (x, y), _ in tracks[0] if y > 2) < 0.05


def test_a_robot_that_has_made_way_at_its_home_comes_back_without_going_round_the_loop():
    robots = Scenario([Robot("r0", (0, 0), 0.5), Robot("r1", (3, 0), 0.5, home=(3, 0))], graph=loop(SQUARE)).robots
    navigator = Navigator(robots[1], DriveLimits(0.5), peers := Peers())
    pose, places = Pose(3, 0, 0), []
    claimant = Navigator(robots[0], DriveLimits(0.5), Peers())
    claimant.set_out((6, 0, 0), 0, Stretch([(2, 0, 0), (6, 0, 0)]))
    for tick in range(300):
        now = tick * TICK
        if now < 8:
            claimant.drive(Pose(2, 0, 0), now, now)
            peers.hear(claimant.motion)
        else:
            peers.forget("r0")
        speed, turn = navigator.rest(pose, now, now) or Velocity()
        pose = Pose(*pose.outer(speed * TICK, 0), pose.yaw + turn * TICK)
        places.append(math.dist(pose[:2], (3, 0)))
    assert places[-1] < 0.15 < 0.5 < max(places) < 1.5


def test_robots_on_other_floors_are_not_in_the_way():
    peers = Peers()
    peers.hear(Motion("above", 0, (1, 0), 0.25, floor=1))
    peers.see("dead", (2, 0), 0.25, 0, floor=0)
    assert ([peer.robot for peer in peers.at(9)], peers.nearest((0, 0))) == (["dead"], math.inf)
    peers.floor = 1
    assert ([peer.robot for peer in peers.at(9)], peers.nearest((0, 0))) == (["above"], 1)
