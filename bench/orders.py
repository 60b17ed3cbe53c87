"""Plays streams of warehouse orders, one a second for 20 robots, and prints how soon the orders arrive.

FOLDER holds a Kiva map and order files, as in `examples/` of the repository nobodyczcz/MCA-RMCA. The robots drive on
open ground at one cell a second, and need no time to load.

The part `cpu` measures the CPU time of `taskalloc simulate`, with its start, for robots without homes. The part `up`
plays one stream in the simulator and on real ROS 2 processes, for robots that have their homes where they start.
"""

import math
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean
from tempfile import TemporaryDirectory

import click

from common.kiva import delivery_times, read_shift
from common.release import THIS, Build, builds, release_option
from common.report import Table
from common.shifts.generators import Shift
from common.shifts.playing import write_scenario

PARTS = "cpu", "up"
FILES = 3
CENTRAL = 25.7  # the mean seconds to delivery of a central dispatcher that runs ruin and recreate every second
MOST_BEHIND, MOST_CPU_SHARE, MOST_FOR_TENFOLD = 0.03, 0.2, 12
MOST_APART = 0.1  # the share by which the mean time to delivery of `up` may differ from that of `simulate`


def in_a_row(shifts: list[Shift]) -> Shift:
    """Return one shift in which the orders of each follow those of the one before."""
    tasks, start = [], 0.0
    for number, shift in enumerate(shifts):
        tasks += [t | {"id": f"{number}-{t['id']}", "announce_at": start + t["announce_at"]} for t in shift["tasks"]]
        start = tasks[-1]["announce_at"] + 1
    return shifts[0] | {"tasks": tasks}


def play(build: Build, shifts: list[Shift], table: Table) -> tuple[float, float]:
    """Add a row, and return the means over the shifts of the time to delivery and of the CPU time."""
    waits, seconds, orders = [], [], len(shifts[0]["tasks"])
    for shift in shifts:
        with TemporaryDirectory() as scratch:
            record, cpu = build.run("taskalloc", "simulate", write_scenario(shift, Path(scratch)), "--json")
        if len(times := delivery_times(shift, record)) < orders:
            sys.exit(f"Missed: {build.name} delivers {len(times)} of {orders} orders")
        waits.append(fmean(times))
        seconds.append(cpu)
    table.add(build.name, orders, len(shifts), fmean(waits), fmean(seconds))
    return fmean(waits), fmean(seconds)


def measure_cpu(folder: Path, release: Path | None) -> Iterator[str]:
    """Print a table, and yield each target that is missed."""
    shifts = [read_shift(folder / "kiva-20.map", folder / f"rate1-{n}.task", homes=False) for n in range(FILES)]
    columns = {"Orders": ",d", "Streams": "d", "Mean time to delivery, s": ".1f", "CPU, s": ".1f"}
    table = Table("stream", {"Played by": "", **columns})
    *earlier, (wait, cpu) = [play(build, shifts, table) for build in builds(release)]
    _, tenfold = play(THIS, [in_a_row([shifts[n % FILES] for n in range(10)])], table)
    yield from (f"it takes {cpu / old:.0%} of the release's CPU" for _, old in earlier if cpu > MOST_CPU_SHARE * old)
    if wait > (1 + MOST_BEHIND) * CENTRAL:
        yield f"orders take {wait / CENTRAL - 1:.1%} longer than with the central dispatcher"
    if tenfold > MOST_FOR_TENFOLD * cpu:
        yield f"ten times the orders take {tenfold / cpu:.1f} times the CPU"


def compare_with_up(shift: Shift, name: str, time_scale: str) -> Iterator[str]:
    """Print a table, and yield each target that is missed."""
    count, means = len(shift["tasks"]), {}
    columns = {f"Delivered, of {count}": "d", "Mean time to delivery, s": ".1f", "Wall, s": ".0f"}
    table = Table("orders", {f"{name}, {len(shift['robots'])} robots": "", **columns})
    with TemporaryDirectory() as scratch:
        path = write_scenario(shift, Path(scratch))
        for command, options in {"simulate": (), "up": ("--until-done", "--time-scale", time_scale)}.items():
            began = time.monotonic()
            times = delivery_times(shift, THIS.run("taskalloc", command, path, *options, "--json")[0])
            means[command] = fmean(times) if times else math.nan
            table.add(f"`{command}`", len(times), means[command], time.monotonic() - began)
            if len(times) < count:
                yield f"{command} leaves {count - len(times)} orders undelivered"
    if abs(means["up"] / means["simulate"] - 1) > MOST_APART:
        yield f"up takes {means['up'] / means['simulate']:.2f} times as long as simulate"


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--part", "parts", multiple=True, type=click.Choice(PARTS), default=PARTS, help="By default, both.")
@release_option
@click.option("--map", "floor", default="kiva-20", show_default=True, help="For `up`: the .map file's name.")
@click.option("--orders", default="rate1-0", show_default=True, help="For `up`: the .task file's name.")
@click.option("--first", type=click.IntRange(1), metavar="N", help="For `up`: play only the first N orders.")
@click.option("--time-scale", default="1", show_default=True, help="For `up`.")
def main(
    folder: Path,
    parts: tuple[str, ...],
    release: Path | None,
    floor: str,
    orders: str,
    first: int | None,
    time_scale: str,
) -> None:
    missed: list[str] = []
    if "cpu" in parts:
        missed += measure_cpu(folder, release)
    if "up" in parts:
        shift = read_shift(folder / f"{floor}.map", folder / f"{orders}.task", first)
        missed += compare_with_up(shift, orders, time_scale)
    if missed:
        sys.exit(f"Missed: {'; '.join(missed)}")


if __name__ == "__main__":
    main()
