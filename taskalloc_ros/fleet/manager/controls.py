"""What an operator asks of the task manager about the fleet: to retire or pause robots, and to close lanes."""

from collections.abc import Callable, Sequence
from functools import partial

from taskalloc_ros.fleet.ledger.replica import Ledger
from taskalloc_ros.fleet.manager.history import History
from taskalloc_ros.fleet.manager.monitor import Monitor
from taskalloc_ros.fleet.messages import WHOLE_FLEET
from taskalloc_ros.fleet.timing import Now
from taskalloc_ros.model.errors import ConflictError, NotFoundError, require_id, unknown


class Controls:
    """Each is a counter in the ledger, so it outlasts restarts and partitions as a task does."""

    def __init__(self, ledger: Ledger, history: History, monitor: Monitor) -> None:
        self._ledger, self._history, self._monitor = ledger, history, monitor

    def retire(self, robot: str, now: Now) -> None:
        """Tell the fleet that a robot is truly gone, so that nothing waits for it."""
        self._monitor.review(now.steady)
        self._require_known(robot)
        if robot in self._monitor.hears:
            raise ConflictError(f"{robot!r} is alive; stop its agent first")
        if robot not in self._ledger.retired:
            self._change(partial(self._ledger.toggle_retirement, robot))

    def pause(self, robot: str, *, undo: bool) -> None:
        """Pause or resume a robot, or the `WHOLE_FLEET`. Resuming the fleet leaves a robot's own pause in place."""
        paused = self._ledger.paused
        if robot != WHOLE_FLEET:
            self._require_known(robot)
            if undo and WHOLE_FLEET in paused:
                raise ConflictError(
                    f"the whole fleet is paused, so {robot!r} would stay paused; resume the fleet first"
                )
        if (robot in paused) == undo:
            self._change(partial(self._ledger.toggle_pause, robot))
        else:
            self._history.save()  # a first attempt may have failed to

    def close(self, words: Sequence[str], *, one_way: bool, undo: bool) -> list[str]:
        """Close or open the lane or the lift that the words name. Return words for each closure that has changed."""
        building, closed = self._monitor.discovery.scenario.require_lanes(), self._ledger.closed
        named = building.closures_named(words, one_way=one_way)
        changed = building.overlapping(named, closed) if undo else [each for each in named if each not in closed]
        if changed:
            self._change(partial(self._ledger.toggle_closures, changed))
        else:
            self._history.save()  # a first attempt may have failed to
        return list(dict.fromkeys(map(building.describe, changed)))

    def _change(self, toggle: Callable[[], None]) -> None:
        self._history.save()  # a journal that cannot be written says so before anything has changed
        toggle()
        self._history.save()

    def _require_known(self, robot: str) -> None:
        require_id("robot", robot)
        monitor, ledger = self._monitor, self._ledger
        unheard = *monitor.silent_with(ledger.holders), *(name for status in monitor.heard for name in status.silent)
        known = dict.fromkeys([*monitor.detector.hears, *unheard])
        if robot not in known and robot not in ledger.retirements and robot not in ledger.pauses:
            raise NotFoundError(str(unknown("robot", robot, known)))
