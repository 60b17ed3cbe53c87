"""The rounds of a task that repeats."""

import json
import math

import pytest
from click.testing import CliRunner

from taskalloc_ros import InputError, Robot, Scenario, Task, Waypoint, load_scenario, solve
from taskalloc_ros.cli import offline
from taskalloc_ros.model.repetition import last_round, round_id, round_of, series_of

ROBOTS = [Robot("r", (0, 0), speed=1)]
SITE = "version: 1\nrobots: [{id: r, position: [0, 0], speed: 1}]\n"


def test_a_round_has_all_the_times_later_and_the_same_labels_and_does_not_repeat():
    def delivery(name, later, **repetition):
        times = {"announce_at": 1, "earliest": 2, "deadline": 3, "dropoff_earliest": 6, "dropoff_deadline": 7}
        stops = [Waypoint((2, 0), earliest=4 + later, deadline=5 + later)]
        times = {key: time + later for key, time in times.items()}
        return Task(name, (1, 0), stops=stops, dropoff=(3, 0), labels={"a": "b"}, **times, **repetition)

    series = delivery("mail", 0, every=100, until=500)
    assert [round_of(series, 1), round_of(series, 3)] == [delivery("mail", 0), delivery("mail@3", 200)]


@pytest.mark.parametrize("clock", [0, 1798122600.1, 1798122600.7])
@pytest.mark.parametrize(("until", "last"), [(0.3, 1), (3.59, 3), (3.6, 4), (math.inf, math.inf)])
def test_the_last_round_is_ready_by_until_on_any_clock(clock, until, last):
    assert last_round(Task("t", earliest=0.3, every=1.1, until=until).shifted(clock)) == last


def test_only_the_id_of_a_later_round_names_a_series():
    assert series_of(round_id("a@b", 12)) == ("a@b", 12)
    assert [name for name in ("a", "a@", "@2", "a@0", "a@1", "a@02", "a@2x", "a@\u0663") if series_of(name)] == []
    assert len(round_of(Task("x" * 189, every=1), 9_999_999_999).id) == 200


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"every": 0.5}, "every must be at least 1 s"),
        ({"every": math.inf}, "every must be at most"),
        ({"every": 5, "until": math.nan}, "until must be a number"),
        ({"until": 5}, "until needs every"),
        ({"every": 5, "until": 9, "earliest": 10}, r"until \(9\) is before the first round is ready \(10\)"),
        ({"every": 5, "duration": math.inf}, "a patrol cannot repeat"),
        ({"every": 5, "size": 3}, "a fire cannot repeat"),
        ({"every": 5, "id": "x" * 190}, "the id of a task that repeats may have 189 characters"),
    ],
)
def test_a_faulty_series_is_refused(keys, words):
    with pytest.raises(InputError, match=words):
        Scenario(ROBOTS, [Task(**{"id": "t"} | keys)])


def test_a_scenario_may_not_use_the_id_of_a_round():
    series = Task("t", every=10, until=20)
    Scenario(ROBOTS, [series, Task("t@1"), Task("t@4"), Task("u"), Task("u@2")])
    with pytest.raises(InputError, match="the id 't@3' is that of round 3 of the task 't'"):
        Scenario(ROBOTS, [Task("t@3"), series])


def test_solve_plans_each_round_of_a_delivery(write):
    path = write(SITE + "tasks: [{id: t, position: [5, 0], dropoff: [0, 0], every: 100, until: 250}]")
    route = json.loads(CliRunner().invoke(offline.solve, [str(path), "--json"]).stdout)["routes"]["r"]
    times = [(stop["task"], stop["start"], stop["dropoff_start"]) for stop in route]
    assert times == [("t", 5, 10), ("t@2", 100, 105), ("t@3", 200, 205)]


def test_solve_needs_an_end_of_the_rounds():
    endless = [Task("t", every=100)]
    assert solve(Scenario(ROBOTS, endless, horizon=150)).assigned == {"t", "t@2"}
    with pytest.raises(InputError, match="the task 't' repeats without end"):
        solve(Scenario(ROBOTS, endless))
    with pytest.raises(InputError, match="have 1,000,001 rounds"):
        solve(Scenario(ROBOTS, [Task("t", every=1, until=1e6)]))


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ("every: 600, until: 5", "has only one round"),
        ("every: 30, duration: 120", "needs 120 s of work every 30 s"),
        ("every: 120, duration: 120, until: 120", ""),
    ],
)
def test_a_series_in_the_wrong_unit_gets_a_warning(write, caplog, keys, words):
    load_scenario(write(SITE + f"tasks: [{{id: t, position: [5, 0], {keys}}}]"))
    assert [words in message for message in caplog.messages] == [True] * bool(words)
