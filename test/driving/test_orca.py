import math
import random

import numpy as np
import pytest

from taskalloc_ros.driving.orca import HORIZON, half_plane
from taskalloc_ros.driving.peers import Mode, Motion, Peers
from taskalloc_ros.model.pose import Pose


@pytest.mark.parametrize("seed", range(5))
def test_two_robots_that_each_keep_to_their_half_plane_do_not_collide_within_the_horizon(seed):
    """That is ORCA's guarantee. It is checked by moving both along their velocities."""
    rng, times, checked = random.Random(seed), np.linspace(0, HORIZON, 200)[:, None], 0

    def vector(size):
        return rng.uniform(-size, size), rng.uniform(-size, size)

    while checked < 300:
        robots = [Motion(name, 0, vector(1.5), rng.uniform(0.1, 0.4), vector(1), Mode.DRIVING) for name in "ab"]
        planes = [half_plane(Pose(*me.place), me.velocity, me.radius, peer) for me, peer in (robots, robots[::-1])]
        chosen, touching = [np.array(vector(1)) for _ in robots], sum(robot.radius for robot in robots)
        if math.dist(robots[0].place, robots[1].place) > touching + 0.01 and all(
            velocity @ plane[:2] >= plane[2] for velocity, plane in zip(chosen, planes, strict=True)
        ):
            apart = np.subtract(robots[0].place, robots[1].place) + times * (chosen[0] - chosen[1])
            assert np.hypot(*apart.T).min() >= touching
            checked += 1


def test_a_robot_that_falls_silent_covers_all_of_the_way_on_which_it_may_have_stopped():
    peers = Peers()
    peers.hear(Motion("a", 10, (0, 0), 0.25, (1, 0), Mode.DRIVING, path=((0, 0), (9, 0))))
    assert [(peer.place, peer.radius, peer.mode) for at in (10.125, 60) for peer in peers.at(at)] == [
        ((0.125, 0), 0.25, Mode.DRIVING),
        ((0.5, 0), 0.75, Mode.FIXED),
    ]
    peers.see("a", (0.4, 0), 0.25, 60)
    assert [(peer.place, peer.radius, peer.mode) for peer in peers.at(61)] == [((0.4, 0), 0.25, Mode.FIXED)]
    peers.forget("a")
    assert peers.at(62) == []
