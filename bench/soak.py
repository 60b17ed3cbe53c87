"""Checks in the simulator that nothing grows without bound: traffic under jitter, and memory over many tasks."""

import gc
import math
import random
import sys
import tempfile
from collections import Counter
from dataclasses import replace
from pathlib import Path
from types import FunctionType, ModuleType

import click

from taskalloc_ros import Robot, Scenario, Task, load_scenario
from taskalloc_ros.allocation.registry import configure
from taskalloc_ros.fleet.messages import Gossip
from taskalloc_ros.formats.journal import Journal
from taskalloc_ros.model.faults import LinkQuality
from taskalloc_ros.sim.mission import Mission

RESCUE = Path(__file__).parent / "data/rescue/rescue-14x64-00.json"
IDLE = 20  # seconds
BATCH = 16  # tasks that are submitted together
MOST_GROWTH = 1.2


class Metered(Mission):
    """Counts gossip. Given a `folder`, its nodes keep real journals there."""

    uses_frames = True

    def __init__(self, scenario: Scenario, folder: Path | None = None) -> None:
        self.folder, self.largest = folder, 0
        self.sent: Counter[tuple[str, int]] = Counter()  # by each agent in each second
        super().__init__(scenario, 0)

    def settle(self) -> None:
        """Run until no task is left, without asking for the whole account."""
        while self.manager.ledger.live:
            self._advance(math.inf)

    def _new_store(self, name: str) -> object:
        return Journal(self.folder / name, name) if self.folder else super()._new_store(name)

    def _route(self, name: str, output: object) -> None:
        if isinstance(output, Gossip) and self.folder is None:
            self.sent[name, int(self.events.now)] += 1
        super()._route(name, output)

    def _hear_frame(self, sender: str, data: bytes, name: str) -> None:
        self.largest = max(self.largest, len(data))
        super()._hear_frame(sender, data, name)


def traffic(jitter: float) -> tuple[float, float, int, float]:
    """Return the seconds to agree; and an agent's messages until then, in its busiest second, and when idle."""
    mission = Metered(configure(replace(load_scenario(RESCUE), network=LinkQuality(0.005, jitter)), topology="mesh"))
    while not mission.concluded:
        mission.events.run_instant()
    took, messages, agents = mission.events.now, mission.sent.total(), len(mission.agents)
    calm = int(took) + 3
    while mission.events.next_at < calm + IDLE:
        mission.events.run_instant()
    idle = sum(count for (_, second), count in mission.sent.items() if second >= calm)
    return took, messages / agents, max(mission.sent.values()), idle / agents / IDLE


def footprint(agent: object) -> int:
    """Return the bytes of all that an agent holds, apart from code and SQLite's cache, which has a fixed limit."""
    seen, todo, size = {id(agent)}, [agent], 0
    while todo:
        size += sys.getsizeof(item := todo.pop())
        for other in gc.get_referents(item):
            if id(other) not in seen and not isinstance(other, type | ModuleType | FunctionType):
                seen.add(id(other))
                todo.append(other)
    return size


def endure(tasks: int, folder: Path) -> list[tuple[int, int]]:
    """Print and return the greatest agent's bytes, and the largest message's, after each fifth of the tasks."""
    mission = Metered(configure(Scenario([Robot("a"), Robot("b", (100, 0))]), "cbba"), folder)
    rng, done, rows = random.Random(0), 0, []
    for fifth in range(1, 6):
        mission.largest = 0
        while done < tasks * fifth / 5:
            for number in range(done, done := done + BATCH):
                mission.manager.submit(Task(f"t{number:06}", (rng.uniform(0, 100), 0)), mission.now)
            mission.settle()
        rows.append((max(map(footprint, mission.agents.values())), mission.largest))
        print(
            f"| {done:,} | {rows[-1][0] / 1e3:.0f} | {rows[-1][1] / 1e3:.1f} | {sys.getallocatedblocks():,} |",
            flush=True,
        )
    if (completed := mission.run().metrics["completed"]) != done:
        sys.exit(f"Only {completed:,} tasks were completed.")
    for store in mission.stores.values():
        store.close()
    print(f"\nAll are completed. An agent's journal has {(folder / 'a').stat().st_size / done:.0f} bytes for each.")
    return rows


@click.command(help=__doc__)
@click.option("--tasks", default=100_000)
def main(tasks: int) -> None:
    print("| Jitter, s | Agreed after, s | Messages until then | In the busiest second | Idle, each second |")
    print("|" + "--:|" * 5)
    for jitter in 0, 0.5:
        took, messages, busiest, idle = traffic(jitter)
        print(f"| {jitter} | {took:.1f} | {messages:.0f} | {busiest} | {idle:.2f} |", flush=True)
    print("\n| Tasks | Agent, kB | Largest message, kB | Python's memory blocks |\n|" + "--:|" * 4)
    with tempfile.TemporaryDirectory() as folder:
        first, *_, last = endure(tasks, Path(folder))
    if idle > MOST_GROWTH or any(late > MOST_GROWTH * early for early, late in zip(first, last, strict=True)):
        sys.exit("Something has grown.")


if __name__ == "__main__":
    main()
