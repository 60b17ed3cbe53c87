import pytest

from taskalloc_ros import Robot, Scenario, Task
from taskalloc_ros.fleet.manager.listing import Listing, summarize
from taskalloc_ros.model.record import Execution, Outcome, State, TaskRecord
from taskalloc_ros.ros.client.recorder import _partial_metrics

SCENARIO = Scenario([Robot("c", areas=["hall"])], kind="cameras")


def watched(at):
    task, run = Task(f"t{at}", area="hall", duration=5, announce_at=at), Execution("c", at, at + 5, Outcome.COMPLETED)
    return TaskRecord(task, State.COMPLETED, "c", "", 3, (run,), run.end)


def metrics(**omitted):
    listing = Listing(tuple(map(watched, (70, 80, 90))), (), 100, 0, False, counts={State.COMPLETED: 10}, **omitted)
    return _partial_metrics(SCENARIO, listing, summarize(SCENARIO, listing).metrics)


def test_an_average_over_time_covers_only_the_stretch_of_which_no_task_is_missing():
    """That is from 75 s to 100 s, in which the camera worked for 10 s."""
    assert (metrics(omitted_ended=7)["idle"], metrics(omitted_ended=7)["completed"]) == (pytest.approx(15 / 25), 10)


def test_there_is_no_such_stretch_while_live_tasks_are_missing():
    assert {"idle", "optimality"}.isdisjoint(metrics(omitted_ended=7, omitted_live=1))
