"""Times the loading of a mission with some tasks and with ten times as many, beside each format's bare parser."""

import csv
import gc
import json
import random
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from statistics import median

import click
import yaml

from common.targets import print_table
from taskalloc_ros import InputError, Robot, Scenario, Task, load_scenario
from taskalloc_ros.formats.scenario_writer import dump_scenario
from taskalloc_ros.formats.sheet import dump_sheet
from taskalloc_ros.formats.task_list import load_with_tasks
from taskalloc_ros.formats.text import MOST_BYTES

FLEET = Scenario([Robot("r", (0, 0), speed=1)])
GROWTH = 12  # the most that ten times the tasks may cost
PARSERS = {
    "YAML": lambda text: yaml.load(text, yaml.CSafeLoader),
    "JSON": json.loads,
    "CSV": lambda text: list(csv.DictReader(text.splitlines())),
}
VAST = {
    "a billion aliases": "a0: &a0 0\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 10}]\n" for n in range(9)),
    "a million levels": "[" * 10**6,
    "three million entries": f"[{'0,' * 3 * 10**6}]",
    "33 MiB": " " * (MOST_BYTES + 2**20),
}


def write(folder: Path, form: str, count: int) -> Path:
    rng = random.Random(0)
    rows = [(f"t{number}", *(round(rng.uniform(1, 900), 2) for _ in range(4))) for number in range(count)]
    path = folder / f"{count}.{form.lower()}"
    if form == "CSV":
        path.write_bytes(dump_sheet([("id", "x", "y", "duration", "deadline"), *rows]))
    else:
        tasks = [Task(name, (x, y), duration=duration, deadline=deadline) for name, x, y, duration, deadline in rows]
        path.write_text(dump_scenario(replace(FLEET, tasks=tasks), as_json=form == "JSON"))
    return path


def seconds(act: Callable[[Path], object], path: Path, times: int = 1) -> float:
    gc.collect()
    began = time.process_time()
    for _ in range(times):
        act(path)
    return (time.process_time() - began) / times


def measure(folder: Path, count: int, repeats: int) -> Iterator[tuple[str, float, float | None]]:
    (fleet := folder / "fleet.yaml").write_text(dump_scenario(FLEET))
    for form, parse in PARSERS.items():
        few, many = write(folder, form, count), write(folder, form, 10 * count)
        ours = (lambda path: load_with_tasks(fleet, path)) if form == "CSV" else load_scenario
        assert len(ours(many).tasks) == 10 * count
        bare = lambda path, parse=parse: parse(path.read_text())  # noqa: E731
        for name, act, target in (form, ours, GROWTH), (f"{form}'s bare parser", bare, None):
            # Ten small loads in a row take as long as a large one, so both meet the same noise.
            turns = [(seconds(act, few, 10), seconds(act, many)) for _ in range(repeats)]
            yield f"{name}: {10 * count:,} tasks, s", median(long for _, long in turns), None
            yield f"{name}: over {count:,} tasks", median(long / short for short, long in turns), target
    for name, text in VAST.items():
        (path := folder / "vast.yaml").write_text(text)
        yield f"Refusing {name}, s", seconds(refuse, path), None


def refuse(path: Path) -> None:
    with suppress(InputError):
        load_scenario(path)
        sys.exit(f"{path} was not refused")


@click.command(help=__doc__)
@click.option("--tasks", default=2000)
@click.option("--repeats", default=5)
def main(tasks: int, repeats: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        sys.exit(print_table(measure(Path(folder), tasks, repeats), "{:.3f}".format))


if __name__ == "__main__":
    main()
