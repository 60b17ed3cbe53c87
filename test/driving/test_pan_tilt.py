import math

import pytest

from taskalloc_ros.driving.pan_tilt import Angles, Head

QUARTER = math.pi / 2


@pytest.mark.parametrize(
    ("head", "target", "present", "expected"),
    [
        (Head((0, 0, 3)), (0, 3, 0), Angles(), (QUARTER, QUARTER / 2)),
        (Head((0, 0, 0), mount_yaw=QUARTER), (5, 0, 5), Angles(), (-QUARTER, -QUARTER / 2)),
        (Head((0, 0, 3)), (0, 0, 0), Angles(1, 0), (1, QUARTER)),  # straight down
        (Head((0, 0, 0)), (0, -1, 0), Angles(3, 0), (3 * QUARTER, 0)),  # the short way round
        (Head((0, 0, 0), max_pan=3.1), (0, -1, 0), Angles(3, 0), (-QUARTER, 0)),  # the long way, for its stop
    ],
)
def test_a_head_turns_to_look_at_a_place(head, target, present, expected):
    assert head.aim(target, present) == pytest.approx(expected)


def test_a_head_cannot_look_beyond_its_stops():
    assert Head((0, 0, 0), max_pan=QUARTER).aim((-1, 0.1, 0), Angles()) is None
