"""The measured sizes of fires. Every node hears them for itself, so they cost no gossip."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from taskalloc_ros.fleet.ledger.replica import Ledger
from taskalloc_ros.model.growth import Measurement
from taskalloc_ros.model.record import State, TaskRecord

MOST_POINTS = 200  # that a history keeps of a fire
MOST_FIRES = 1000  # of which anything is kept beside the ledger


class Sizes:
    """An agent's. Only a fire's first and last go into its record: to say that it is measured, and how it ended."""

    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger
        self._latest: dict[str, Measurement] = {}
        self._early: dict[str, Measurement] = {}  # those that came before their tasks

    def take(self, task: str, measurement: Measurement) -> bool:
        """Return whether that has changed the ledger."""
        record, known = self._ledger.records.get(task), self._latest.get(task)
        if record is None:
            self._early[task] = measurement
            _trim(self._early)
            return False
        if record.state.ended or (known is not None and measurement.time < known.time):
            return False
        self._latest[task] = measurement
        if not measurement.size:
            self.end(task, State.COMPLETED, measurement.time)
        elif not record.sizes:
            self._ledger.write(replace(record, sizes=(measurement,)))
        return not (measurement.size and record.sizes)

    def latest(self) -> Mapping[str, Measurement]:
        """Return one for each live fire that anyone has measured."""
        for task in sorted(self._early.keys() & self._ledger.live.keys()):
            self.take(task, self._early.pop(task))
        heard, records = self._latest, self._ledger.records
        self._latest = {
            name: heard.get(name) or records[name].sizes[-1] for name in self._ledger.live if records[name].sizes
        }
        return self._latest

    def end(self, task: str, state: State, at: float, reason: str = "") -> None:
        if (record := self._ledger.records.get(task)) is not None and not record.state.ended:
            last = (self._latest[task],) if task in self._latest else record.sizes
            self._ledger.write(replace(record.becomes(state, at, reason=reason), sizes=last))


class SizeHistory:
    """The task manager's: enough of the recent fires' measurements to draw them. It is not journalled."""

    def __init__(self) -> None:
        self._series: dict[str, list[Measurement]] = {}

    def note(self, task: str, measurement: Measurement) -> None:
        _extend(self._series.setdefault(task, []), measurement)
        _trim(self._series)

    def filled(self, record: TaskRecord) -> TaskRecord:
        if not (record.task.size and (series := self._series.get(record.task.id))):
            return record
        by_time = {point.time: point for point in (*series, *record.sizes)}
        times = (time for time in sorted(by_time) if time <= record.changed_at or not record.state.ended)
        return replace(record, sizes=tuple(map(by_time.__getitem__, times)))


def _trim(by_task: dict[str, Any]) -> None:
    if len(by_task) > MOST_FIRES:
        del by_task[next(iter(by_task))]


def _extend(series: list[Measurement], measurement: Measurement) -> None:
    """Add to a series that always ends with the latest, and is otherwise evenly spaced and bounded."""
    if series and measurement.time <= series[-1].time:
        return
    if len(series) > MOST_POINTS:
        series[:] = series[::2]
    if len(series) > 2 and series[-1].time - series[-2].time < series[1].time - series[0].time:
        series.pop()
    series.append(measurement)
