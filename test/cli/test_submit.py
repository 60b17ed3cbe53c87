"""The options of `taskalloc submit`, and its dates. test/system/commands/test_submit.py has them on real nodes."""

import re
import time
from datetime import datetime, timezone

import pytest

from taskalloc_ros import InputError, Place, Robot, Scenario, Task, Waypoint
from taskalloc_ros.allocation.registry import configure
from taskalloc_ros.cli.remote import submit
from taskalloc_ros.cli.submission import send
from taskalloc_ros.cli.task_options import task_from_options
from taskalloc_ros.fleet.manager.manager import TaskManager
from taskalloc_ros.fleet.timing import Now, Timing
from taskalloc_ros.formats.text import warn


def task(*words):
    return task_from_options(submit.make_context("submit", list(words)).params)


def date(seconds):
    return datetime.fromtimestamp(seconds, timezone.utc).isoformat()


def test_places_stops_and_predecessors_are_given_by_id_and_may_be_repeated():
    stops = "--stops", "lab, (1, 2)", "--stops", "{position: 007, deadline: 90}"
    given = task("--id", "t", "--position", "007", "--dropoff", "3,4", *stops, "--after", "a,01", "--after", "c")
    waypoints = Waypoint("lab"), Waypoint((1, 2)), Waypoint("007", deadline=90)
    assert given == Task("t", "007", dropoff=(3, 4), stops=waypoints, after=["a", "01", "c"])
    assert task("--id", "t", "--place", "1,2", "--dropoff-place", "b") == Task("t", "1,2", dropoff="b")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--place", "b"], "give either --position or --place, not both"),
        (["--deadline", "noon"], "--deadline: must be a number of seconds or an ISO 8601 date"),
        (["--stops", "{position: a, earliest: noon}"], "--stops:1: [0].earliest: must be a number of seconds or an"),
        (["--stops", "{duration: 5}"], "the key 'position' is missing"),
        (["--dropoff-duration", "2"], "dropoff_duration needs a dropoff"),
        (["--earliest", "-5", "--deadline", "2999-01-01T10:00"], "earliest must be a number of at least 0"),
    ],
)
def test_a_wrong_option_is_named(words, message):
    with pytest.raises(InputError, match=re.escape(message)):
        task("--position", "a", *words)


class Fleet:
    """A real task manager behind the client's two methods. Its clock is ours, or else stands at `simulated`."""

    def __init__(self, simulated=None):
        self.simulated = simulated
        scenario = configure(Scenario([Robot("r")], places=[Place("lab", (1, 0))]))
        self._manager = TaskManager(scenario, Timing())
        warn.cache_clear()

    @property
    def _now(self):
        return Now(time.time() if self.simulated is None else self.simulated, 0.0)

    @property
    def tasks(self):
        return {record.task.id: record.task for record in self.list(0).records}

    def list(self, _timeout, **_extent):
        return self._manager.listing(self._now)

    def submit_all(self, tasks, _timeout, *, relative_times=True):
        self._manager.submit_all(tasks, self._now, relative_times=relative_times)


def test_dates_reach_the_fleet_exactly_so_a_repeat_adds_nothing_and_a_change_is_refused(caplog):
    fleet, due = Fleet(), round(time.time()) + 3600
    words = "--id", "t", "--place", "lab", "--stops", f"{{position: lab, deadline: {date(due + 60)}}}"
    for _ in range(2):
        send(fleet, [task(*words, "--earliest", date(due - 7200), "--deadline", date(due))], 0)
    (kept,) = fleet.tasks.values()
    assert (kept.earliest, kept.deadline, kept.stops[0].deadline, caplog.text) == (due - 7200, due, due + 60, "")
    with pytest.raises(InputError, match="there is a task 't' already"):
        send(fleet, [task(*words, "--earliest", date(due - 7200), "--deadline", date(due + 1))], 0)


@pytest.mark.parametrize("simulated", [None, 50.0], ids=["real time", "simulated time"])
def test_a_list_of_dates_and_seconds_can_be_sent_again_with_more_rows(simulated, caplog):
    fleet, due = Fleet(simulated), date(time.time() + 3600)
    rows = {
        "seconds": ["--deadline", "900"],
        "both": ["--earliest", "600", "--deadline", due],
        "begun": ["--earliest", date(time.time() - 3600), "--deadline", due],
        "neither": [],
    }

    def send_rows(count, *more):
        send(fleet, [task("--id", name, "--place", "lab", *rows[name], *more) for name in list(rows)[:count]], 0)

    send_rows(1)
    send_rows(3)
    first = fleet.tasks
    fleet.simulated = simulated and 2000.0
    send_rows(4)
    assert list(fleet.tasks.values())[:3] == list(first.values())
    assert list(fleet.tasks) == list(rows)
    ahead = [first["seconds"].deadline - first["seconds"].announce_at]
    ahead += [at - first["both"].announce_at for at in (first["both"].earliest, first["both"].deadline)]
    assert ahead == pytest.approx([900, 600, 3600], abs=60)
    assert first["begun"].ready_at == first["begun"].announce_at
    assert "keeps the times that were first submitted" in caplog.text
    assert ("does not tell the date" in caplog.text) == bool(simulated)
    with pytest.raises(InputError, match="there is a task 'seconds' already"):
        send_rows(4, "--duration", "5")


@pytest.mark.parametrize("simulated", [None, 0.0, 5000.0])
def test_a_date_that_has_passed_is_refused_on_any_clock(simulated):
    late = task("--id", "t", "--place", "lab", "--dropoff", "lab", "--dropoff-deadline", date(time.time() - 1000))
    with pytest.raises(InputError, match=r"the deadline of 't' passed 10\d\d\.\d s ago"):
        send(Fleet(simulated), [late], 0)
