"""What `taskalloc history` writes: tasks as JSON, and a run record of a stretch of the past."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from taskalloc_ros.fleet.past.replay import Past, recording_of
from taskalloc_ros.formats.replay import DIGITS
from taskalloc_ros.formats.results import VERSION, dump, run_data
from taskalloc_ros.model.errors import InputError
from taskalloc_ros.model.record import Run, TaskRecord
from taskalloc_ros.model.scenario import Scenario

_SIGNATURE = json.dumps({"version": VERSION, "scenario": ""})[:-2].encode()  # with which every run record begins


def dump_history(records: Sequence[TaskRecord], start_time: float) -> str:
    """Times are on the fleet's clock, as in a status."""
    tasks: Any = run_data(Run(scenario="", algorithm="", tasks={r.task.id: r for r in records}, metrics={}))["tasks"]
    for entry, record in zip(tasks, records, strict=True):
        times = {"announce_at": record.task.announce_at, "changed_at": record.changed_at}
        entry |= {"labels": dict(record.task.labels)} | {key: round(at, DIGITS) for key, at in times.items()}
    return dump({"start_time": round(start_time, DIGITS), "tasks": tasks})


def write_run(path: Path, scenario: Scenario, past: Past, since: float, until: float) -> None:
    """Write as much of a time range as the history covers. It replaces no file but a run record."""
    first = max(past.start_time, past.segments[0].start) if past.segments and past.segments[0].last_event else 0.0
    since, until = max(since, past.start_time, first), min(until, past.now)
    if since > until:
        raise InputError("the history has nothing of that time; older parts may be in an archive")
    always = {"start_time": round(since, DIGITS), "outages": [], "pauses": []}
    data = run_data(recording_of(scenario, past, since, until))
    text = dump(data | {key: value for key, value in always.items() if key not in data})
    try:
        if path.is_file():
            with path.open("rb") as old:
                if not _SIGNATURE.startswith(old.read(len(_SIGNATURE))):
                    raise InputError(f"{path}: is there already, and is not a run record; choose another --run")
        path.write_text(text + "\n", encoding="utf-8")
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
