import math

import pytest

from taskalloc_ros import InputError
from taskalloc_ros.driving.peers import Mode, Motion, Rank, Tier
from taskalloc_ros.ros.drivers.traffic import from_motion, to_motion

MOTION = Motion("a", 5, (1, 2), 0.3, (0.5, -0.5), Mode.YIELDING, Rank(Tier.CORNERED, -4, "b", 2), ((1, 2), (3, 4)), 4.5)


@pytest.mark.parametrize("motion", [MOTION, Motion("a", 0, (0, 0), 1)])
def test_a_motion_survives_its_message(motion):
    assert from_motion(to_motion(motion)) == motion


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("robot", ""),
        ("radius", 0.0),
        ("stamp", math.nan),
        ("since", math.nan),
        ("place", [math.nan, 0.0]),
        ("velocity", [0.0, math.inf]),
        ("path", [1.0]),
        ("path", [1.0] * 202),
        ("progress_at", math.inf),
        ("progress_at", math.nan),
        ("mode", 7),
        ("tier", 4),
    ],
)
def test_nonsense_is_refused(key, value):
    setattr(message := to_motion(MOTION), key, value)
    with pytest.raises(InputError):
        from_motion(message)
