from itertools import product

from taskalloc_ros import Robot, Task


class Watched:
    """Stands for a task, and notes which of its fields are read."""

    def __init__(self, task, read):
        self._task, self._read = task, read

    def __getattr__(self, name):
        self._read.add(name)
        return getattr(self._task, name)


def test_a_tasks_demands_are_all_that_decides_who_can_do_it():
    robots = Robot("a", (0, 0)), Robot("b", (0, 0), capabilities=["lift"], capacity=2).without_visits()
    tasks = [Task("plain"), Task("typed", type="lift"), Task("watch", area="yard"), Task("turn", camera="a")]
    tasks.append(Task("tote", dropoff=(5, 0), load=3))
    deciding, demanded = set(), set()
    for robot, task in product(robots, tasks):
        robot.can_do(Watched(task, deciding))
        Robot.demands(Watched(task, demanded))
    assert deciding == demanded
