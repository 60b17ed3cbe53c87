import math

import pytest

from taskalloc_ros import Task
from taskalloc_ros.driving.sequence import GoalSequence, Pause, SetbackError
from taskalloc_ros.fleet.messages import Began, Ended, Execute, Expects, Step
from taskalloc_ros.fleet.timing import Now
from taskalloc_ros.model.record import State

PALLET = Task("t", (1, 0), duration=5, earliest=10, dropoff=(2, 0))


class Actuators:
    """It is its own drive, which goes on until the test gives it an `outcome`."""

    def __init__(self):
        self.log, self.outcome, self.remaining = [], None, None

    docked_at = None

    def is_docked_at(self, target):
        return target == self.docked_at

    def dock(self, goal):
        self.log.append("dock")
        return Pause(-math.inf)

    def drive(self, leg):
        self.log.append(leg.target[0])
        self.outcome, self.leg = None, leg
        return self

    def aim(self, task):
        return Pause(-math.inf)

    def work(self, task, now):
        self.log.append("work")
        return Pause(now.mission + task.duration)

    def unload(self, task, seconds, now):
        self.log.append("unload")
        return Pause(now.mission + seconds)

    def poll(self, now):
        if self.outcome not in (None, "there"):
            raise SetbackError(self.outcome)
        return self.outcome == "there"

    def stop(self, now):
        self.log.append("stop")


@pytest.fixture
def actuators():
    return Actuators()


def begin(actuators, task=PALLET, start_by=math.inf, going_home=False, step=Step.WHOLE, aboard=()):
    sequence = GoalSequence(Execute(task, start_by, going_home, step=step), actuators, aboard)

    def advance(time, outcome=None, cancel=False):
        actuators.outcome = outcome or actuators.outcome
        if cancel:
            sequence.cancel(Now(time, time))
        return sequence.advance(Now(time, time))

    assert advance(0) == ([Began(0)] if task.area else [])
    return advance


def test_it_drives_waits_works_drives_and_unloads(actuators):
    advance = begin(actuators)
    reports = [advance(3, "there"), advance(10), advance(14), advance(15), advance(20, "there")]
    assert reports == [[], [Began(10)], [], [], [Ended(State.COMPLETED, 10, 20)]]
    assert actuators.log == [1, "work", 2, "unload"]


def test_the_trip_home_has_no_work_and_a_cameras_task_no_drive(actuators):
    assert begin(actuators, Task("home", (1, 0)), going_home=True)(4, "there") == [Ended(State.COMPLETED, None, 4)]
    assert begin(actuators, Task("watch", area="gate", duration=2))(2) == [Ended(State.COMPLETED, 0, 2)]
    assert actuators.log == [1, "dock", "work"]


@pytest.mark.parametrize(
    ("step", "aboard", "action", "leg"),
    [
        (Step.PICK_UP, [], "work", (False, False)),
        (Step.PICK_UP, ["other"], "work", (True, False)),
        (Step.WORK, [], "work", (False, False)),
        (Step.STOP, ["t"], "work", (True, True)),
        (Step.DROP_OFF, ["other", "t"], "unload", (True, True)),
    ],
)
def test_a_visit_waits_for_its_window_and_takes_its_duration(actuators, step, aboard, action, leg):
    advance = begin(actuators, Task("t", (1, 0), duration=5, earliest=10), step=step, aboard=aboard)
    reports = [advance(3, "there"), advance(10), advance(14), advance(15)]
    assert reports == [[], [Began(10)], [], [Ended(State.COMPLETED, 10, 15)]]
    assert (actuators.log, (actuators.leg.is_loaded, actuators.leg.delivers)) == ([1, action], leg)


@pytest.mark.parametrize(("step", "log"), [(Step.WAIT, [1]), (Step.CHARGE, [1, "dock"]), (Step.WHOLE, [1, "dock"])])
def test_a_robot_leaves_another_dock_for_any_drive_and_does_not_dock_where_it_only_waits(actuators, step, log):
    actuators.docked_at = 9, 0, 0
    advance = begin(actuators, Task("drive", (1, 0)), going_home=True, step=step)
    assert (advance(4, "there"), actuators.log) == ([Ended(State.COMPLETED, None, 4)], log)


def test_a_robot_that_is_docked_at_its_charger_already_stays_there(actuators):
    actuators.docked_at = 1, 0, 0
    sequence = GoalSequence(Execute(Task("charge", (1, 0)), math.inf, True, step=Step.CHARGE), actuators)
    assert (sequence.advance(Now(0, 0)), actuators.log) == ([Ended(State.COMPLETED, None, 0)], [])


def test_a_cancelled_goal_ends_only_once_the_robot_has_stopped(actuators):
    advance = begin(actuators)
    assert (advance(1, cancel=True), actuators.log) == ([], [1, "stop"])
    assert advance(2, "stopped") == [Ended(State.CANCELLED, None, 2, "its goal was cancelled")]


def test_a_robot_that_arrives_as_it_is_cancelled_does_not_begin(actuators):
    assert begin(actuators)(11, "there", cancel=True) == [Ended(State.CANCELLED, None, 11, "its goal was cancelled")]


def test_a_goal_that_is_finished_as_it_is_cancelled_is_completed(actuators):
    advance = begin(actuators, Task("t", (1, 0), dropoff=(2, 0)))
    assert advance(1, "there") == [Began(1)]
    actuators.unload = lambda *_: setattr(actuators, "outcome", None) or actuators
    assert advance(2, "there") == []
    assert advance(4, "there", cancel=True) == [Ended(State.COMPLETED, 1, 4)]


def test_a_robot_that_is_too_late_stops_and_fails(actuators):
    advance = begin(actuators, start_by=12)
    assert (advance(12), advance(13), actuators.log) == ([], [], [1, "stop"])
    assert advance(14, "stopped") == [Ended(State.FAILED, None, 14, "it did not get there in time")]


def test_a_setback_gives_its_reason(actuators):
    assert begin(actuators)(2, "a wheel came off") == [Ended(State.FAILED, None, 2, "a wheel came off")]


def test_an_estimate_is_passed_on_only_when_it_has_moved(actuators):
    advance, reports = begin(actuators), []
    for time, actuators.remaining in (1, 20), (2, 40), (4, 18), (5, 30):
        reports += advance(time)
    assert reports == [Expects(start=21), Expects(start=35)]
    advance(35, "there")
    assert advance(40) == [Expects(end=70)]
