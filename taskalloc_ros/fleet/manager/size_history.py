"""Enough of the recent fires' measurements to draw them."""

from dataclasses import replace

from taskalloc_ros.fleet.policies.sizes import trim
from taskalloc_ros.model.growth import Measurement
from taskalloc_ros.model.record import TaskRecord

MOST_POINTS = 200  # that are kept of one fire


class SizeHistory:
    """It is kept in memory only, and not in the journal."""

    def __init__(self) -> None:
        self._series: dict[str, list[Measurement]] = {}

    def note(self, task: str, measurement: Measurement) -> None:
        _extend(self._series.setdefault(task, []), measurement)
        trim(self._series)

    def filled(self, record: TaskRecord) -> TaskRecord:
        if not (record.task.size and (series := self._series.get(record.task.id))):
            return record
        by_time = {point.time: point for point in (*series, *record.sizes)}
        times = (time for time in sorted(by_time) if time <= record.changed_at or not record.state.ended)
        return replace(record, sizes=tuple(map(by_time.__getitem__, times)))


def _extend(series: list[Measurement], measurement: Measurement) -> None:
    """Add to a series that always ends with the latest, and is otherwise evenly spaced and bounded."""
    if series and measurement.time <= series[-1].time:
        return
    if len(series) > MOST_POINTS:
        series[:] = series[::2]
    if len(series) > 2 and series[-1].time - series[-2].time < series[1].time - series[0].time:
        series.pop()
    series.append(measurement)
