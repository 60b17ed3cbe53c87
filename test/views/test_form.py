"""How the form's texts for deliveries are read."""

from datetime import datetime, timedelta, timezone

import pytest

from taskalloc_ros import InputError
from taskalloc_ros.formats.task_form import read_form
from taskalloc_ros.model.lanes.floors import Floors
from taskalloc_ros.model.task import Waypoint
from taskalloc_ros.views.server.form import order_of


@pytest.mark.parametrize(
    ("text", "stops"),
    [
        ("ward 3, (20, 10)", [Waypoint("ward 3"), Waypoint((20, 10))]),
        ("{position: lab, duration: 15, deadline: 600}", [Waypoint("lab", duration=15, deadline=600)]),
        (" ", []),
    ],
)
def test_stops_are_written_as_for_submit(text, stops):
    assert read_form({"x": "1", "y": "2", "stops": text}).stops == tuple(stops)


def test_a_date_reaches_the_api_as_a_date_and_so_do_the_seconds_beside_it():
    stops = "{position: lab, deadline: 2099-01-02T15:00Z}"
    order = order_of({"place": "ward", "earliest": "60", "deadline": "2099-01-02 14:30+01:00", "stops": stops})
    assert (order["deadline"], order["stops"][0]["deadline"]) == (
        "2099-01-02T13:30:00.000+00:00",
        "2099-01-02T15:00:00.000+00:00",
    )
    assert (
        timedelta(0) < datetime.fromisoformat(order["earliest"]) - datetime.now(timezone.utc) <= timedelta(seconds=60)
    )


def test_an_id_with_a_comma_goes_in_quotes():
    assert read_form({"place": "lab", "after": 'cook, "bed 1, left"'}).after == ("cook", "bed 1, left")


def test_coordinates_are_on_the_floor_that_is_chosen_beside_them():
    fields = {"x": "1", "y": "2", "floor": "roof", "dropoff_x": "3", "dropoff_y": "4", "dropoff_floor": "hall"}
    floors = Floors(("cellar", "hall", "roof"))
    task = read_form(fields, floors)
    assert (task.position, task.dropoff) == ((1, 2, 8), (3, 4, 4))
    assert read_form({"place": "lab", "dropoff_floor": "hall"}, floors).dropoff is None


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"floor": "roof"}, "unknown floor 'roof'"),
        ({"dropoff_x": "3"}, "a dropoff needs both x and y"),
        ({"stops": "{position: lab, deadline: soon}"}, "a time must be a finite number, not 'soon'"),
        ({"stops": "{position: lab, duratoin: 5}"}, "did you mean 'duration'"),
        ({"stops": "{position: lab"}, "not valid YAML"),
        ({"stops": "{position: lab, earliest: 9, deadline: 5}"}, "stops: .*deadline"),
    ],
)
def test_a_mistake_is_refused_with_its_cause(fields, cause):
    with pytest.raises(InputError, match=cause):
        read_form({"x": "1", "y": "2", **fields})
