"""Times `taskalloc status` against a task manager with a long history, or with many tasks waiting.

Each case starts one real task manager on a journal of its own, and no agents. The time is the command's whole run, from
the start of its process. Meanwhile the benchmark listens to the task manager's heartbeat, which is due once a second.
"""

import json
import os
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from itertools import pairwise
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import NamedTuple

import click

from common.release import THIS, Build, builds, release_option
from common.report import Table
from taskalloc_ros import Execution, Outcome, Robot, Scenario, State, Task, TaskRecord, dump_scenario, msg
from taskalloc_ros.fleet.ledger.store import Changes, Notes
from taskalloc_ros.formats.journal import Journal
from taskalloc_ros.ros import client, qos
from taskalloc_ros.ros.bringup import loopback

SCENARIO = Scenario([Robot(f"r{number}", (number, 0)) for number in range(20)], name="history")
HEARTBEAT = 1.0  # seconds
MOST_SECONDS, MOST_LATE = 2.0, 0.25
LONGEST_STALL = 300.0  # seconds to wait for a task manager to start, or to speak again


class Answer(NamedTuple):
    seconds: Sequence[float]
    listed: str
    late: float
    """By how many seconds the latest heartbeat was late, until the task manager had done all that it was asked."""

    @property
    def cells(self) -> tuple[str, float, float, float]:
        return self.listed, median(self.seconds), max(self.seconds), self.late


def write_journal(path: Path, ended: int, waiting: int) -> None:
    """Write a day's deliveries in the released format, which has no index."""
    start, records = time.time() - 86_400, []
    for number in range(ended + waiting):
        at, robot = start + 86_000 * number / (ended + waiting), f"r{number % 20}"
        task = Task(f"order-{number}", (number % 97, number % 89), dropoff=(number % 83, 0), announce_at=at)
        run = Execution(robot, at + 20, at + 60, Outcome.COMPLETED)
        done = TaskRecord(task, State.COMPLETED, robot, "", 3, (run,), run.end)
        records.append(done if number < ended else TaskRecord(task, changed_at=at))
    runs = [(record.task.id, run) for record in records for run in record.executions]
    with closing(Journal(path, f"task_manager in the scenario {SCENARIO.name!r}", start)) as journal:
        journal.save(Changes(Notes(boot=0), records, executions=runs), durable=False)


class Manager:
    """A running task manager, and the times of its heartbeats."""

    def __init__(self, fleet: client.FleetClient, namespace: str) -> None:
        self._fleet, self._namespace, self._beats = fleet, namespace, []
        fleet.node.create_subscription(msg.Bulletin, "task_ledger", self._on_beat, qos.STATE, raw=True)

    def await_service(self) -> None:
        self._fleet.list(LONGEST_STALL, omit_tasks=True)

    def status(self, build: Build, options: Sequence[str], repeats: int) -> Answer:
        """Run the command so many times, or until it fails."""
        command = [build.program("taskalloc"), "status", "--namespace", self._namespace, *options]
        first, times, failed = len(self._beats) - 1, [], False
        with TemporaryDirectory() as folder:
            printed = Path(folder, "output")
            while len(times) < repeats and not failed:
                with printed.open("w") as output:
                    began = time.monotonic()
                    run = subprocess.Popen(command, stdout=output, stderr=subprocess.DEVNULL, env=build.environment)
                    self._fleet.wait(LONGEST_STALL, lambda run=run: run.poll() is not None)
                    times.append(time.monotonic() - began)
                    run.kill()
                    failed = run.wait() != 0
            late = self.lateness(first)  # before the output is parsed, during which no heartbeat would be heard
            return Answer(times, "no answer" if failed else f"{count_tasks(printed.read_text()):,}", late)

    def lateness(self, first: int) -> float:
        """Wait until it is at rest, and return how late the latest heartbeat after that one was."""
        self._await_rest()
        return max(0.0, *(after - before - HEARTBEAT for before, after in pairwise(self._beats[first:])))

    def _await_rest(self) -> None:
        """Wait for three heartbeats in a row that are on time."""
        since = len(self._beats)

        def at_rest() -> bool:
            gaps = [after - before for before, after in pairwise(self._beats[since:][-4:])]
            return len(gaps) == 3 and max(gaps) < HEARTBEAT + MOST_LATE

        if not self._fleet.wait(LONGEST_STALL, at_rest):
            raise click.ClickException("the task manager's heartbeat did not come to rest")

    def _on_beat(self, _: bytes) -> None:
        self._beats.append(time.monotonic())


def count_tasks(output: str) -> int:
    return len(json.loads(output)["tasks"]) if output.startswith("{") else output.count("order-")


@contextmanager
def running(build: Build, domain: int, ended: int, waiting: int) -> Iterator[tuple[Manager, Answer]]:
    """Start a task manager on a new journal. Yield it at rest, with how long it took to begin to serve."""
    namespace = f"/history_{time.time_ns()}"
    with TemporaryDirectory() as folder, client.connect(domain, namespace) as fleet:
        (scenario := Path(folder, "scenario.yaml")).write_text(dump_scenario(SCENARIO))
        write_journal(Path(folder, "task_manager.journal"), ended, waiting)
        parameters = "-p", f"scenario:={scenario}", "-p", f"journal_dir:={folder}", "-r", f"__ns:={namespace}"
        command = [build.root / ".venv/lib/taskalloc_ros/task_manager", "--ros-args", *parameters]
        manager, began = Manager(fleet, namespace), time.monotonic()
        with subprocess.Popen(
            command, env=build.environment | {"ROS_LOG_DIR": folder}, stderr=subprocess.DEVNULL
        ) as node:
            try:
                manager.await_service()
                yield manager, Answer([time.monotonic() - began], "", manager.lateness(0))
            finally:
                node.kill()


@click.command(help=__doc__)
@release_option
@click.option("--ended", type=click.IntRange(0), default=100_000, show_default=True, help="Tasks in the history.")
@click.option("--waiting", type=click.IntRange(0), default=20_000, show_default=True, help="Tasks in the backlog.")
@click.option("--repeats", type=click.IntRange(1), default=5, show_default=True, help="Runs of each command.")
@click.option("--mixed", is_flag=True, help="Also run each build's command against the other's task manager.")
@click.option("--publish", type=click.Path(path_type=Path), metavar="DOCS", help="Write the table into this folder.")
def main(release: Path | None, ended: int, waiting: int, repeats: int, mixed: bool, publish: Path | None) -> None:
    texts = dict.fromkeys(["Tasks", "Task manager", "Command", "Tasks listed"], "")
    table = Table("history", {**texts, "Median, s": ".1f", "Worst, s": ".1f", "Heartbeat late by, s": ".2f"})
    cases = {f"{ended:,} ended": (ended, 0), f"{waiting:,} waiting": (0, waiting)}
    missed = []
    loopback.use_loopback()
    with loopback.reserve_domain("") as domain:
        os.environ["ROS_DOMAIN_ID"] = str(domain)
        for case, counts in cases.items():
            for build in builds(release) if any(counts) else ():
                commands = [(build, []), (build, ["--json"]), *([(build, ["--json", "--recent"])] * (build is THIS))]
                commands += [(other, []) for other in builds(release) if mixed and other != build]
                with running(build, domain, *counts) as (manager, start):
                    table.add(case, build.name, "none: the node starts", *start.cells)
                    if build is THIS:
                        missed += [f"the start with {case}: {miss}" for miss in misses(start, is_timed=False)]
                    for asker, options in commands:
                        answer = manager.status(asker, options, repeats if asker is build is THIS else 1)
                        words = f"`{' '.join(['status', *options])}`" + f" of {asker.name}" * (asker != build)
                        table.add(case, build.name, words, *answer.cells)
                        if asker is build is THIS:
                            is_timed = not options or ("--recent" in options and not counts[1])
                            missed += [f"{words} with {case}: {miss}" for miss in misses(answer, is_timed)]
    if publish:
        table.publish(publish)
    if missed:
        sys.exit(f"Missed: {'; '.join(missed)}")


def misses(answer: Answer, is_timed: bool) -> Iterator[str]:
    if answer.listed == "no answer":
        yield "no answer"
    elif is_timed and max(answer.seconds) > MOST_SECONDS:
        yield f"it takes {max(answer.seconds):.1f} s"
    if answer.late > MOST_LATE:
        yield f"a heartbeat is {answer.late:.2f} s late"


if __name__ == "__main__":
    main()
