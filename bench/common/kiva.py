"""Reads the Kiva maps and order files of the repository nobodyczcz/MCA-RMCA, as shifts on open ground."""

import json
from pathlib import Path

import click

from common.shifts.generators import Shift


def read_shift(floor: Path, orders: Path, first: int | None = None, *, homes: bool = True, loads: int = 1) -> Shift:
    """A map has four lines of header. After a count, each order is its release and the indices of two `e` cells."""
    try:
        rows, text = floor.read_text().splitlines()[4:], orders.read_text()
    except OSError as error:
        raise click.FileError(error.filename, error.strerror) from None
    starts, ends = (
        [(x, y) for y, row in enumerate(rows) for x, cell in enumerate(row) if cell == mark] for mark in "re"
    )
    lines = [line.split() for line in text.splitlines()[1:] if line.strip()][:first]
    robots = [
        {"id": f"r{n}", "position": [*start], "speed": 1, **({"home": [*start]} if homes else {})}
        | ({"capacity": loads} if loads > 1 else {})
        for n, start in enumerate(starts)
    ]
    tasks = [
        {"id": f"o{n}", "position": [*ends[int(pick)]], "dropoff": [*ends[int(drop)]], "announce_at": float(release)}
        for n, (release, pick, drop, *_) in enumerate(lines)
    ]
    return {"version": 1, "name": orders.stem, "robots": robots, "tasks": tasks}


def delivery_times(shift: Shift, run_record: str) -> list[float]:
    """Return the seconds from release to delivery of each order that was delivered."""
    released = {task["id"]: task["announce_at"] for task in shift["tasks"]}
    ends = {
        task["id"]: [run["end"] for run in task["executions"] if run["outcome"] == "completed"]
        for task in json.loads(run_record)["tasks"]
    }
    return [min(times) - released[order] for order, times in ends.items() if times]
