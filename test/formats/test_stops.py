"""The keys `stops` and `after` of a `FullTask`, as a user's own node writes them."""

import re

import pytest
from rclpy.parameter import Parameter

from taskalloc_ros import InputError, Waypoint, msg
from taskalloc_ros.ros.conversions.tasks import from_full_task


def read(name, value):
    return from_full_task(msg.FullTask(task=msg.Task(id="t"), keys=[Parameter(name, value=value).to_parameter_msg()]))


def test_a_stop_may_name_a_place_and_null_is_the_default():
    stops = read("stops", '[{"position": "007", "deadline": null}, {"position": [1, 2], "duration": 5}]').stops
    assert stops == (Waypoint(place="007"), Waypoint((1, 2), duration=5))


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("after", "a", "after must be an array of strings"),
        ("stops", ["a"], "stops must be a string that holds JSON"),
        *[("stops", text, "stops must be a JSON array of objects") for text in ("", "{}", "[1]", "[" * 50_000)],
        ("stops", "[{}]", "stops[0]: the key 'position' is missing"),
        ("stops", '[{"position": [1, "2"]}]', "position must be a list of numbers or a place's id"),
        ("stops", '[{"position": "a", "duraton": 1}]', "unknown key 'duraton'; did you mean 'duration'?"),
        ("stops", '[{"position": "a", "duration": true}]', "duration must be a number"),
        ("stops", '[{"position": "a", "deadline": NaN}]', "deadline must be a number"),
        ("stops", "[" + ",".join(["{}"] * 51) + "]", "a task may have 50 stops, not 51"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_malformed_key_is_refused_with_its_cause(name, value, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(name, value)
