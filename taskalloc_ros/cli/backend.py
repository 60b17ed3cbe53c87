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
TIMEOUT = 5.0  # seconds for the task manager to accept a change
FIXED = "graphs", "places"  # the keys of a run record that may be large, and never change while one fleet runs
FAREWELL = 2.0  # seconds to keep answering after the run, within which an open page asks again


class DashboardBackend:
    """Answers the live page. It asks the task manager for tasks only while a page is open.

    Robots can be killed only if it is given an `injector`.
    """

    def __init__(
        self, server: "Server | None", recorder: "LiveRecorder", injector: "FaultInjector | None" = None
    ) -> None:
        self._server, self._recorder, self._injector = server, recorder, injector
        self._run: dict[str, object] | None = None
        self._edition = secrets.token_hex(8)  # by which a page says that it has this fleet's `FIXED` keys
        self._coverage = ""
        self._asked_at = self._fresh_until = -math.inf
        self._is_over = False
        gc.freeze()  # a full collection of all that was imported would hold every request up for a fifth of a second

    def wait(self, seconds: float) -> None:
        """Receive the fleet's messages and answer the page's requests for this many seconds."""
        server, deadline = self._server, time.monotonic() + seconds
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
            return self._state(has_fixed=fields.get("edition") == self._edition)
        if self._is_over:
            raise InputError("the run is over")
        act = {"/submit": self._submit, "/cancel": self._cancel, "/kill": self._kill}[route]
        message, self._fresh_until = act(fields), -math.inf
        return json.dumps({"message": message})

    def _state(self, *, has_fixed: bool) -> str:
        recorder, self._asked_at = self._recorder, time.monotonic()
        if recorder.in_touch and not self._is_over and self._asked_at >= self._fresh_until:
            if listing := recorder.poll(SHOWN):
                self._coverage = _coverage(listing)
                self._run = run_data(_latest(recorder.recording(listing._replace(done=False))))
            self._fresh_until = time.monotonic() + max(REST * (time.monotonic() - self._asked_at), POLL / 2)
        run = self._run and {key: value for key, value in self._run.items() if not (has_fixed and key in FIXED)}
        state = {"run": run, "coverage": self._coverage, "in_touch": recorder.in_touch, "over": self._is_over}
        killable = self._injector.killable if self._injector else []
        return json.dumps({**state, "edition": self._edition, "killable": killable})

    def _submit(self, fields: "Fields") -> str:
        building = self._recorder.scenario.building
        self._recorder.fleet.submit(task := read_form(fields, building.floors if building else None), TIMEOUT)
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
        wait = "until it is retired" if scenario.holds else f"for {Timing.of(scenario).takeover:g} s"
        return f"Killed {name}. A silent robot keeps its running task {wait}."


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
