"""Records a running fleet, from what its task manager says."""

import math
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rcl_interfaces.srv import GetParameters
from rclpy.parameter import parameter_value_to_python

from taskalloc_ros import msg
from taskalloc_ros.fleet.manager.listing import Extent, Listing, summarize
from taskalloc_ros.fleet.manager.paging import may_lack_executions
from taskalloc_ros.fleet.messages import WHOLE_FLEET
from taskalloc_ros.fleet.past.rebasing import from_start, seconds_since
from taskalloc_ros.fleet.past.replay import note_segments
from taskalloc_ros.fleet.recording import Change, Recorder, Recording
from taskalloc_ros.model.errors import FleetError, InputError
from taskalloc_ros.model.record import State, TaskRecord
from taskalloc_ros.model.scenario import Scenario
from taskalloc_ros.ros import qos
from taskalloc_ros.ros.bringup.deployment import Deployment
from taskalloc_ros.ros.client.client import FleetClient
from taskalloc_ros.ros.client.history import read_events, read_fleet_log
from taskalloc_ros.ros.conversions import fleet as convert_fleet
from taskalloc_ros.ros.runtime.map_feed import from_grid

if TYPE_CHECKING:
    from taskalloc_ros.ros.client.ground_truth import GroundTruth

REPLY_TIMEOUT = 2.0  # seconds for which a task manager may take to answer
CATCH_UP_TIMEOUT = 10.0  # the same for the fleet log, which is asked for only once
TIME_AVERAGES = frozenset({"optimality", "idle", "discontinuity", "working_percent", "patrolling_percent"})


class LiveRecorder:
    """At each `poll`, records the robots' positions, and the tasks' changes from the task manager's journal."""

    def __init__(self, fleet: FleetClient, scenario: Scenario, keep: int | None) -> None:
        self.fleet, self.scenario = fleet, scenario
        self.in_touch = False
        """Whether the task manager answered the last time."""
        self._recorder = Recorder(scenario, keep)
        self.heard_at = -math.inf
        """When it last answered, on the steady clock."""
        self.changes = 0
        """How many changes of tasks it has told of."""
        self._latest: Listing | None = None
        self._last_event = 0
        self._published: list[msg.TaskEvent] | None = None  # in place of the journal's, from an earlier release
        self._truth: GroundTruth | None = None
        fleet.node.create_subscription(msg.Presence, "presence", self._on_presence, qos.PRESENCE)

    def follow_gazebo(self, say: Callable[[str], None]) -> None:
        """Take the robots' places from Gazebo and not from their agents, and count what they touch."""
        from taskalloc_ros.ros.client.ground_truth import GroundTruth

        self._truth = GroundTruth(self.fleet.node, self.scenario, self._recorder, say)

    def follow_map(self) -> None:
        """Take the map from the task manager, which may have it from a topic."""
        from nav_msgs.msg import OccupancyGrid

        self.fleet.node.create_subscription(OccupancyGrid, "markers/map", self._on_grid, qos.STATE)

    def catch_up(self, seconds: float) -> None:
        """Learn from the task manager's journal how the last so many seconds went. Call it before the first `poll`."""
        with suppress(FleetError, InputError):
            listing = self.fleet.list(CATCH_UP_TIMEOUT, omit_tasks=True)
            if not self.fleet.is_old and (
                log := read_fleet_log(self.fleet, listing.now - seconds, math.inf, CATCH_UP_TIMEOUT)
            ):
                note_segments(self._recorder, log, listing.start_time, math.inf)
                self._last_event = log[0].last_event

    def poll(self, extent: Extent | None = None) -> Listing | None:
        """Return the task manager's listing, with tasks only if given an `extent`; or None, if it does not answer."""
        try:
            listing = self.fleet.list(REPLY_TIMEOUT, omit_tasks=extent is None, extent=extent or Extent())
            self._read_changes(listing.start_time)
        except (FleetError, InputError):
            self.in_touch = False
            if self._latest:
                self._recorder.note_manager(seconds_since(self._latest.start_time, self._latest.now), is_up=False)
            return None
        self.in_touch, self.heard_at, self._latest = True, time.monotonic(), listing
        self._note(listing)
        return listing

    def brought_up_to_date(self, listing: Listing) -> Listing:
        """Return an earlier listing of tasks with all that the task manager has said since, as its last account."""
        latest = self._latest or listing

        def updated(record: TaskRecord) -> TaskRecord:
            change = self._recorder.last_change(record.task.id)
            if change is None or (at := change.at + listing.start_time) <= record.changed_at:
                return record
            return replace(record, state=change.state, robot=change.robot, reason=change.reason, changed_at=at)

        omitted = {key: getattr(listing, key) for key in ("omitted_live", "omitted_ended", "lacks_executions")}
        return latest._replace(records=tuple(map(updated, listing.records)), charges=listing.charges, **omitted)

    def recording(self, listing: Listing) -> Recording:
        """Return the run up to this listing. If that lacks tasks, `_partial_metrics` says what the metrics cover."""
        is_news = self._latest is None or listing.now > self._latest.now  # so the task manager has answered since
        with suppress(FleetError, InputError):
            if self.in_touch or is_news:
                self._read_changes(listing.start_time)
        self._note(listing)
        start_time, listing = listing.start_time, from_start(listing)
        run = summarize(self.scenario, listing)
        if listing.is_partial:
            run = replace(run, metrics=_partial_metrics(self.scenario, listing, run.metrics))
        recording = replace(self._recorder.recording(run, listing.now, exact=bool(self._truth)), start_time=start_time)
        return self._truth.with_metrics(recording) if self._truth else recording

    def _read_changes(self, start_time: float) -> None:
        if not self.fleet.is_old:
            events, self._last_event = read_events(self.fleet, self._last_event, REPLY_TIMEOUT)
            self.changes += len(events)
            for event in events:
                at = seconds_since(start_time, event.time)
                self._recorder.note_task(event.task, Change(at, event.state, event.robot, event.reason))
                if event.amended:
                    self._recorder.note_amendment(event.task, at)
            if self._published:  # from before the task manager was upgraded, or all its services were found
                self._published.clear()
        elif self._published is None:
            self._published = []
            self.fleet.follow_events(self._published.append)
        while self._published:
            message = self._published.pop(0)
            self.changes += 1
            at = seconds_since(start_time, message.stamp.sec + message.stamp.nanosec / 1e9)
            with suppress(ValueError):  # anyone may publish an event
                self._recorder.note_task(
                    message.task_id, Change(at, State(message.state), message.robot, message.reason)
                )

    def _note(self, listing: Listing) -> None:
        listing = from_start(listing._replace(records=()))
        heard = {status.robot for status in listing.robots}.difference(listing.silent)
        for status in listing.robots:
            said_at = min(status.stamp, listing.now)
            if self._truth is None:
                self._recorder.note_place(status.robot, said_at, status.position)
            self._recorder.note_status(listing.now if status.robot in heard else said_at, status)
            if status.robot not in heard:
                self._recorder.note_silence(said_at, status.robot)
            self._recorder.note_unreached(listing.now, status.robot, heard.intersection(status.silent))
        self._recorder.note_fleet(listing.now, listing.silent, listing.retired)
        self._recorder.note_closed(listing.now, listing.closed)
        pauses = self._recorder.pauses  # while the fleet is paused, a listing does not say who is also paused by name
        pauses.note(listing.now, {WHOLE_FLEET, *pauses.lasting} if listing.fleet_paused else listing.paused)
        if self.in_touch:
            self._recorder.note_manager(listing.now, is_up=True)

    def _on_presence(self, message: msg.Presence) -> None:
        with suppress(InputError):  # which the task manager reports
            self._recorder.discovery.hear(convert_fleet.from_presence(message), time.monotonic())

    def _on_grid(self, message: Any) -> None:
        from taskalloc_ros.model.maps.floor import Map

        with suppress(InputError):
            if (site := Map(from_grid(message))) != self._recorder.discovery.scenario.map:
                self._recorder.discovery.remap(replace(self.scenario, map=site))


def find_scenario(fleet: FleetClient, path: Path | None) -> Scenario | None:
    """Return the scenario that the task manager runs, if one answers. `path` is for a copy of its file."""
    names = ["scenario", "algorithm", "topology", "options", "seed", "tasks"]
    service = fleet.node.create_client(GetParameters, "task_manager/get_parameters")
    try:
        fleet.list(REPLY_TIMEOUT, omit_tasks=True)  # once it answers, it has declared its parameters
        values = fleet.call(service, GetParameters.Request(names=names), REPLY_TIMEOUT).values
    except FleetError:
        return None
    finally:
        fleet.node.destroy_client(service)
    theirs, algorithm, topology, options, seed, tasks = map(parameter_value_to_python, values)
    if path is None and not Path(theirs).is_file():
        raise InputError(f"the fleet's scenario, {theirs}, is not on this machine; give the path of a copy")
    choices = {"algorithm": algorithm, "topology": topology, "options": options}
    listed = Path(tasks) if tasks and Path(tasks).is_file() else None  # it only orders the tasks, so it may be absent
    return Deployment(path=path or Path(theirs), tasks=listed, seed=int(seed), **choices).scenario


def _partial_metrics(scenario: Scenario, listing: Listing, of_listed: Mapping[str, float]) -> dict[str, float]:
    """Return true metrics for a listing that lacks some tasks or executions.

    The counts of states cover the whole run. An average over time covers the last stretch of which nothing is missing,
    and is left out if there is none. All other metrics cover the listed tasks.
    """
    counts = {state.value: listing.counts.get(state, 0) for state in State} if listing.counts else {}
    metrics = {name: counts.get(name, value) for name, value in of_listed.items()}
    if TIME_AVERAGES.isdisjoint(metrics):
        return metrics
    records, until = listing.records, min(listing.now, scenario.horizon)
    gaps_end = [min(run.end for run in record.executions) for record in records if may_lack_executions(record)]
    if listing.omitted_ended:
        gaps_end.append(min((record.changed_at for record in records if record.state.ended), default=until))
    if listing.omitted_live or (since := max(gaps_end, default=0.0)) >= until:
        return {name: value for name, value in metrics.items() if name not in TIME_AVERAGES}
    recent = tuple(replace(r, executions=tuple(run for run in r.executions if run.end > since)) for r in records)
    averages = summarize(scenario, from_start(listing._replace(records=recent, start_time=since, now=until))).metrics
    return metrics | {name: value for name, value in averages.items() if name in TIME_AVERAGES}
