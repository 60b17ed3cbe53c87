"""A task manager's past, with every sort of record that its store can hold."""

import math
import random

from taskalloc_ros import Task
from taskalloc_ros.fleet.ledger.store import Changes, Notes
from taskalloc_ros.model.record import Execution, Failure, Outcome, State, TaskRecord


def mixed_past(tasks, stints=0):
    """Return changes that bring so many tasks in all states, and two patrols that each have so many executions.

    Many tasks end at the same time, and neither their ids nor their ends are in the order in which they came.
    """
    draw, records, executions = random.Random(1), [], []
    for number in draw.sample(range(tasks), tasks):
        task, state, at = Task(f"t{number} é", (number, 0)), list(State)[number % len(State)], draw.randrange(9) + 2.5
        runs = [Execution("a", 0.5, 1.0, Outcome.FAILED), Execution("b", 1.5, at, Outcome.COMPLETED)]
        runs = runs[draw.randrange(3) :] if state is State.COMPLETED else runs[: draw.randrange(2)]
        failures = tuple(Failure("a", 'it "jammed"') for run in runs if run.outcome is Outcome.FAILED)
        robot = "" if state in (State.OPEN, State.DROPPED) else "b"
        records.append(TaskRecord(task, state, robot, "", 1, tuple(runs[-1:]), at, failures=failures))
        executions += [(task.id, run) for run in runs]
    for place, state in ((1, State.RUNNING), (4, State.CANCELLED)) if stints else ():
        patrol = Task(f"patrol {state}", duration=math.inf)
        runs = [Execution("ab"[n % 2], n // 2, n // 2 + 0.5, Outcome.PREEMPTED) for n in range(stints)]
        records.insert(place, TaskRecord(patrol, state, "a", "", 1, tuple(runs[-2:]), 6.5))
        executions += [(patrol.id, run) for run in runs]
    return Changes(Notes(boot=0), records, executions=executions)


def deliveries(ended, waiting):
    """Return changes that bring the completed tasks `done0`, `done1`, ... and then the open ones `todo0`, ..."""
    runs = [(f"done{number}", Execution("a", number, number + 1.0, Outcome.COMPLETED)) for number in range(ended)]
    records = [TaskRecord(Task(name), State.COMPLETED, "a", "", 3, (run,), run.end) for name, run in runs]
    records += [TaskRecord(Task(f"todo{number}")) for number in range(waiting)]
    return Changes(Notes(boot=0), records, executions=runs)


def selected(records, selection):
    """Return those of the records that a selection lists, in its order."""
    if selection == "ended":
        ended = [record for record in records if record.state.ended]
        return sorted(ended, key=lambda record: (record.changed_at, record.task.id), reverse=True)
    states = {"all": list(State), "live": ["open", "assigned", "running"], "running": ["running"]}[selection]
    return [record for record in records if record.state in states]
