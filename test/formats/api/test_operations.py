"""The bodies of requests, and the answers to them."""

import time
from datetime import datetime, timezone

import pytest

from support.annex import errand
from taskalloc_ros import Robot, Scenario
from taskalloc_ros.allocation.registry import configure
from taskalloc_ros.fleet.manager.manager import TaskManager
from taskalloc_ros.fleet.timing import Now, Timing
from taskalloc_ros.formats.api.operations import Operations
from taskalloc_ros.model.errors import FieldError
from taskalloc_ros.model.place import Place

SCENARIO = configure(Scenario([Robot("r", capacity=2)], places=[Place("ward", (3, 4))]))
HERE = {"id": "t", "position": [1, 2]}


@pytest.fixture
def manager():
    return TaskManager(SCENARIO, Timing())


def at(manager, seconds):
    return Operations(manager, Now(seconds, seconds))


def date(seconds):
    return datetime.fromtimestamp(seconds, timezone.utc).isoformat(timespec="milliseconds")


@pytest.mark.parametrize("is_real", [True, False], ids=["real clock", "simulated clock"])
def test_the_same_order_again_makes_no_second_task_whenever_it_comes(manager, is_real):
    wall = round(time.time())
    now = wall if is_real else 50.0
    stops = ["ward", {"position": [5, 5], "deadline": 700}]
    order = HERE | {"earliest": date(wall + 600), "deadline": 650, "stops": stops, "labels": {"k": "v"}}
    assert at(manager, now).submit(order).unwrap()["tasks"] == [{"id": "t", "created": True, "state": "open"}]
    task = at(manager, now).task("t")
    assert task["earliest"] == pytest.approx(now + 600, abs=60 * (not is_real))
    assert (task["deadline"], task["stops"][1]["deadline"]) == (now + 650, now + 700)
    assert task["dates"].get("deadline") == (date(now + 650) if is_real else None)
    at(manager, now + 5).cancel("t")
    assert at(manager, now + 900).submit(order).unwrap()["tasks"] == [
        {"id": "t", "created": False, "state": "cancelled"}
    ]
    assert at(manager, now + 9).submit(order | {"deadline": 651}).cause == "conflict"


def test_bodies_that_come_together_are_judged_one_by_one(manager):
    bodies = [HERE, HERE, HERE | {"duration": 1}, [HERE | {"id": "u"}, {"id": "v"}], HERE | {"id": "w", "after": "t"}]
    answers = at(manager, 0).submit_each(bodies)
    assert [a.cause or a.result["tasks"][0]["created"] for a in answers] == [True, False, "conflict", "invalid", True]
    assert list(manager.ledger.records) == ["t", "w"]


@pytest.mark.parametrize(
    ("keys", "field"),
    [
        ({"position": None}, "position"),
        ({"position": [1]}, "position"),
        ({"position": [1, True]}, "position"),
        ({"position": [1e14, 0]}, "position"),
        ({"position": "wart"}, "position"),
        ({"position": [1, 2, "L9"]}, "position"),
        ({"place": "ward"}, "place"),
        ({"floor": "L9"}, "floor"),
        ({"id": " t"}, "id"),
        ({"id": 7}, "id"),
        ({"durration": 3}, "durration"),
        ({"duration": -1}, "duration"),
        ({"duration": float("nan")}, "duration"),
        ({"duration": "3"}, "duration"),
        ({"duration": 10**400}, "duration"),
        ({"deadline": "tomorrow"}, "deadline"),
        ({"deadline": "2020-01-01T00:00Z"}, "deadline"),
        ({"earliest": 9, "deadline": 3}, "earliest"),
        ({"dropoff": "wart"}, "dropoff"),
        ({"dropoff": [0, 0], "load": 3}, "load"),
        ({"dropoff_duration": 3}, "dropoff_duration"),
        ({"heading": 90}, "heading"),
        ({"robot": "nobody"}, "robot"),
        ({"after": ["nothing"]}, "after"),
        ({"type": "\ud800"}, "type"),
        ({"area": "door"}, "area"),
        ({"stops": [{"duration": 1}]}, "stops[0].position"),
        ({"stops": ["ward", {"position": [0, 0], "duration": -1}]}, "stops[1].duration"),
        ({"labels": {"k": 1}}, "labels"),
        ({"labels": ["k"]}, "labels"),
        ({"on_lost_load": "panic"}, "on_lost_load"),
        ({"until": 50}, "until"),
        ({"every": 0.001}, "every"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_order_is_refused_with_the_name_of_its_key(manager, keys, field):
    alone, listed = at(manager, 100).submit_each([HERE | keys, [HERE | {"id": "good"}, HERE | keys]])
    assert [(answer.cause, answer.field) for answer in (alone, listed)] == [
        ("invalid", field),
        ("invalid", f"[1].{field}"),
    ]
    assert not manager.ledger.records


def test_a_lane_is_closed_once_however_often_that_is_asked_and_a_mistake_names_its_key():
    building = at(TaskManager(configure(errand()), Timing()), 0)
    lane, words = {"lane": ["fork", "ward"], "one_way": True}, ["the lane from fork to ward"]
    assert [building.close(lane, undo=False)["changed"] for _ in range(2)] == [words, []]
    assert building.robots()["closed"] == words
    assert building.close({"lane": ["15, 5, U"]}, undo=True)["closed"] == []
    for mistake in {"lane": "west"}, {"lane": ["fork", "moon"]}, {"one_way": 1}, {"oneway": True}:
        with pytest.raises(FieldError) as refusal:
            building.close(lane | mistake, undo=False)
        assert [refusal.value.field] == list(mistake)
