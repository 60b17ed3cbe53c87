"""The task manager's account of a fleet, and the run that it amounts to."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from taskalloc_ros.allocation.registry import kind_of
from taskalloc_ros.fleet.ledger.precedence import reason_to_drop
from taskalloc_ros.fleet.ledger.store import Summary, with_executions
from taskalloc_ros.fleet.messages import Status
from taskalloc_ros.model.place import Charge
from taskalloc_ros.model.record import Execution, Outcome, Run, State, TaskRecord
from taskalloc_ros.model.scenario import Scenario


class Extent(NamedTuple):
    """How much of the tasks to list."""

    most_live: int | None = None
    """So many of the running tasks, and so many of the live ones from the oldest on. None: all."""
    most_ended: int | None = None
    """So many of the tasks that ended last."""
    brief: bool = False
    """Whether summaries will do."""
    latest_executions: bool = False
    """Whether a patrol's latest executions will do."""


EVERYTHING = Extent()
_UNDONE = State.DROPPED, State.CANCELLED, State.FAILED


class Listing(NamedTuple):
    """The robots, and all of the tasks or some."""

    records: tuple[TaskRecord, ...]
    robots: tuple[Status, ...]
    now: float
    start_time: float
    done: bool
    silent: tuple[str, ...] = ()
    retired: tuple[str, ...] = ()
    counts: Mapping[State, int] = {}
    """How many tasks are in each state, with those that are not listed. It may be empty if all of them are."""
    omitted_live: int = 0
    omitted_ended: int = 0
    """How many tasks were left out, because only the first live ones or the latest ended ones were asked for."""
    lacks_executions: bool = False
    """Whether a patrol's older executions may have been left out."""
    summaries: tuple[Summary, ...] = ()
    """In place of the `records`, in a brief listing."""
    warnings: tuple[str, ...] = ()
    """What the task manager or any agent has to tell the operator."""
    charges: tuple[Charge, ...] = ()
    """The robots' stays at chargers, in the order of their starts."""
    closed: frozenset[str] = frozenset()
    """The closures of lanes and lifts."""
    closed_in_words: tuple[str, ...] = ()
    floors: tuple[str, ...] = ()
    """The names of the building's floors, from the lowest. These two are for a client without the scenario."""
    paused: tuple[str, ...] = ()
    """The robots that are paused, each by itself or with the whole fleet."""
    fleet_paused: bool = False

    @property
    def state_counts(self) -> Mapping[State, int]:
        """The `counts`, worked out from the listed tasks where they were not given."""
        return self.counts or Counter(task.state for task in self.summaries or self.records)

    @property
    def is_partial(self) -> bool:
        return bool(self.omitted_live or self.omitted_ended or self.lacks_executions)


def summarize(scenario: Scenario, listing: Listing) -> Run:
    """Return the run, the scenario's tasks first. What a fleet that has done all it can leaves open is given up."""
    order = {task.id: place for place, task in enumerate(scenario.tasks)}
    final = listing.done and scenario.horizon == math.inf
    tasks = {}
    for record in sorted(listing.records, key=lambda record: order.get(record.task.id, len(order))):
        left = final and record.state.waiting and not record.task.endless
        tasks[record.task.id] = record.given_up(listing.now, record.reason).with_load_named() if left else record
    for record in listing.records if final else ():
        undone = [tasks[name] for name in record.awaited if name in tasks and tasks[name].state in _UNDONE]
        if undone and record.state.waiting:
            tasks[record.task.id] = replace(tasks[record.task.id], reason=reason_to_drop(undone[0]))
    until, gone = min(listing.now, scenario.horizon), {*listing.silent, *listing.retired}
    for status in listing.robots:
        if status.robot not in gone and status.task in tasks:
            tasks[status.task] = _with_stint(tasks[status.task], status.robot, status.started, until)
    metrics = kind_of(scenario).metrics(scenario, tasks.values(), until)
    metrics["done_twice"] = sum(len(record.completed_by) > 1 for record in tasks.values())
    name, algorithm = scenario.name, scenario.algorithm
    return Run(scenario=name, algorithm=algorithm, tasks=tasks, metrics=metrics, charges=listing.charges)


def with_distance(scenario: Scenario, run: Run, metres: float) -> Run:
    """Return the run with the metres that all its robots drove, if that is a metric of its kind."""
    return replace(run, metrics={**run.metrics, "distance": metres}) if kind_of(scenario).counts_distance else run


def _with_stint(record: TaskRecord, robot: str, since: float | None, until: float) -> TaskRecord:
    """Add the share at which a robot still is, unless the record is newer and has its end."""
    if since is None or since >= until or any(run.robot == robot and run.end > since for run in record.executions):
        return record
    return with_executions(record, [Execution(robot, since, until, Outcome.UNFINISHED)])
