"""The score, on a route that can be worked out by hand."""

from taskalloc_ros import Robot, Task
from taskalloc_ros.allocation.routes.score import NO_GAIN, Gain, Overdue, Score, gain, score
from taskalloc_ros.model.visits import timetable


def test_a_score_weighs_overdue_waiting_and_counts_only_the_empty_and_extra_driving():
    robot = Robot("r", (0, 0), home=(-1, 0))
    tasks = [Task("old", (2, 0), dropoff=(5, 0), value=3), Task("new", (6, 0), earliest=2)]
    route = timetable(robot, robot.position, 0, tasks)
    # They wait 2 s and 4 s. It drives 2 m and 1 m empty, and is then 6 m farther from home.
    assert score(robot, robot.position, route, Overdue(before=1)) == ((3, 1), 2_004_000, 9000, 2000**2 + 4000**2)


def test_values_that_only_change_robots_gain_exactly_nothing():
    changes = [(Score((0.1, 0.2)), Score((0.3,))), (Score((0.3,)), Score((0.2, 0.1)))]
    assert gain(changes) == NO_GAIN


def test_any_value_outweighs_any_waiting():
    assert gain([(Score((1,), 5, 7, 25), Score((1, 0.5), 900, 4, 50))]) == Gain(0.5, -895, 3, -25) > NO_GAIN
