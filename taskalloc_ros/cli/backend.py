"""The dashboard's back end, which answers the live page's requests by asking the fleet."""

import gc
import json
import math
import secrets
import time
from dataclasses import replace
from typing import TYPE_CHECKING

from taskalloc_ros.fleet.manager.listing import Extent, Listing
from taskalloc_ros.fleet.recording import Recording
from taskalloc_ros.fleet.timing import Timing
from taskalloc_ros.formats.dates import has_dates
from taskalloc_ros.formats.replay_ways import task_way_keys
from taskalloc_ros.formats.results import run_data
from taskalloc_ros.formats.task_form import read_form
from taskalloc_ros.model.errors import InputError, require_id

if TYPE_CHECKING:
    from taskalloc_ros.ros.bringup.fault_injector import FaultInjector
    from taskalloc_ros.ros.client.recorder import LiveRecorder
    from taskalloc_ros.views.server import Fields, Server

POLL = 0.5  # seconds between two requests for the task manager's listing
KEEP = 500  # how many ended tasks, and how many of each robot's places and plans, the live page shows
SHOWN = Extent(most_live=1_000, most_ended=KEEP, latest_executions=True)
REST = 4  # after a listing, wait this many times as long as it took before asking for another
UNWATCHED_REST = 50  # the same while no page is open
TIMEOUT = 5.0  # seconds for the task manager to accept a change
FIXED = "graphs", "places"  # the keys of a run record that may be large, and never change while one fleet runs
FAREWELL = 2.0  # seconds to keep answering after the run, within which an open page asks again


class DashboardBackend:
    """Answers the live page. While none is open, it asks for the tasks only if they have changed, and at leisure.

    So a page that is opened after the task manager has ended still gets its last account.

    Robots can be killed only if it is given an `injector`.
    """

    def __init__(
        self, server: "Server | None", recorder: "LiveRecorder", injector: "FaultInjector | None" = None
    ) -> None:
        self._server, self._recorder, self._injector = server, recorder, injector
        self._run: dict[str, object] | None = None
        self._edition = secrets.token_hex(8)  # by which a page says that it has this fleet's `FIXED` keys
        self._listing: Listing | None = None  # the last one with tasks
        self._listed_changes = -1  # how many changes of tasks that one takes in
        self._shown: tuple[float, bool] | None = None  # the state of the recorder from which `_run` was made
        self._recording: Recording | None = None
        self._asked_at = self._fresh_until = self._rests_until = -math.inf
        self._is_over = False
        gc.freeze()  # a full collection of all that was imported would hold every request up for a fifth of a second

    def wait(self, seconds: float) -> None:
        """Receive the fleet's messages and answer the page's requests for this many seconds."""
        server, deadline = self._server, time.monotonic() + seconds
        if server and self._recorder.changes != self._listed_changes and time.monotonic() >= self._rests_until:
            self._list()
        while (left := deadline - time.monotonic()) > 0:
            if self._recorder.fleet.wait(left, lambda: server and not server.waiting.empty()) and server:
                server.attend(self._answer)

    def close(self, recording: Recording) -> None:
        """Give the whole run to any page that is still open, so that it can replay it."""
        if time.monotonic() < self._asked_at + 2 * FAREWELL:
            self._run, self._is_over = run_data(recording), True
            self.wait(FAREWELL)

    def _answer(self, route: str, fields: "Fields") -> str:
        if route == "/run":
            has_fixed = fields.get("edition") == self._edition and not self._is_over  # a page may save the whole run
            return self._state(fields.get("task", ""), has_fixed=has_fixed)
        if self._is_over:
            raise InputError("the run is over")
        act = {"/submit": self._submit, "/cancel": self._cancel, "/kill": self._kill}[route]
        message, self._fresh_until = act(fields), -math.inf
        return json.dumps({"message": message})

    def _list(self) -> None:
        recorder, began = self._recorder, time.monotonic()
        changes = recorder.changes  # those that come with the listing may be newer than its tasks
        if recorder.in_touch and not self._is_over and (listing := recorder.poll(SHOWN)):
            self._listing, self._listed_changes = listing, changes
            self._rests_until = time.monotonic() + UNWATCHED_REST * (time.monotonic() - began)

    def _refresh(self) -> None:
        recorder, began = self._recorder, time.monotonic()
        self._list()
        if self._listing and self._shown != (state := (recorder.heard_at, recorder.in_touch)):
            listing = self._listing if recorder.in_touch else recorder.brought_up_to_date(self._listing)
            self._shown, self._recording = state, _latest(recorder.recording(listing._replace(done=False)))
            self._run = run_data(self._recording)
        self._fresh_until = time.monotonic() + max(REST * (time.monotonic() - began), POLL / 2)

    def _state(self, task: str, *, has_fixed: bool) -> str:
        """Of all the tasks' ways, a live page gets only that of the one `task` that it has selected."""
        recorder, self._asked_at = self._recorder, time.monotonic()
        if not self._is_over and (self._asked_at >= self._fresh_until or not recorder.in_touch):
            self._refresh()
        run = self._run and {key: value for key, value in self._run.items() if not (has_fixed and key in FIXED)}
        shown = self._recording
        return json.dumps(
            {
                "run": run,
                "coverage": _coverage(self._listing) if self._listing else "",
                "in_touch": recorder.in_touch,
                "age": round(time.monotonic() - recorder.heard_at, 1) if run else None,
                "over": self._is_over,
                "edition": self._edition,
                "killable": self._injector.killable if self._injector else [],
                "selected": task_way_keys(shown.setting, shown.tasks[task]) if shown and task in shown.tasks else {},
            }
        )

    def _submit(self, fields: "Fields") -> str:
        building = self._recorder.scenario.building
        if has_dates(task := read_form(fields, building.floors if building else None)):
            raise InputError("this route takes times only as seconds from now; /api/v1/tasks also takes dates")
        self._recorder.fleet.submit(task, TIMEOUT)
        return f"Added {task.id}."

    def _cancel(self, fields: "Fields") -> str:
        require_id("task", name := fields.get("id", ""))
        self._recorder.fleet.cancel(name, TIMEOUT)
        return f"Cancelled {name}."

    def _kill(self, fields: "Fields") -> str:
        if self._injector is None:
            raise InputError("only the robots that `taskalloc up` simulates can be killed")
        self._injector.kill(name := fields.get("id", ""))
        scenario = self._recorder.scenario
        wait = "until it is retired" if scenario.holds else f"for {Timing.of(scenario).takeover:g} s of real time"
        return (
            f"Killed {name}. A silent robot keeps its running task {wait}. "
            "Until then, a clock that --time-scale speeds up may slow to real time."
        )


def _coverage(listing: Listing) -> str:
    """Return the words that say what the metrics cover, unless that is the whole run."""
    if not listing.is_partial:
        return ""
    missing = [
        *([f"{listing.omitted_ended:,} tasks that ended earlier"] if listing.omitted_ended else []),
        *([f"{listing.omitted_live:,} newer live tasks"] if listing.omitted_live else []),
        *(["the patrols' earlier work"] if listing.lacks_executions else []),
    ]
    return (
        f"Not shown: {', '.join(missing)}. "
        "The numbers of tasks that ended cover the whole run; the other figures cover only what is shown."
    )


def _latest(recording: Recording) -> Recording:
    """Keep what the live page shows. A task manager of an earlier release sends the older ended tasks too."""
    ended = sorted((r for r in recording.tasks.values() if r.state.ended), key=lambda record: record.changed_at)
    old = {record.task.id for record in ended[:-KEEP]}
    tasks = {name: record for name, record in recording.tasks.items() if name not in old}
    return replace(recording, tasks=tasks, is_live=True)
