"""Measures the CPU time that `taskalloc simulate` takes for streams of warehouse orders, one a second for 20 robots.

FOLDER holds a Kiva map and order files, as in `examples/` of the repository nobodyczcz/MCA-RMCA. The time is that of
the whole command, with its start. The robots have no homes, and drive on open ground at one cell a second.
"""

import sys
from pathlib import Path
from statistics import fmean
from tempfile import TemporaryDirectory

import click

from common.kiva import delivery_times, read_shift
from common.release import THIS, Build, builds, release_option
from common.report import Table
from common.shifts.generators import Shift
from common.shifts.playing import write_scenario

FILES = 3
CENTRAL = 25.7  # the mean seconds to delivery of a central dispatcher that runs ruin and recreate every second
MOST_BEHIND, MOST_CPU_SHARE, MOST_FOR_TENFOLD = 0.03, 0.2, 12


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


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@release_option
def main(folder: Path, release: Path | None) -> None:
    shifts = [read_shift(folder / "kiva-20.map", folder / f"rate1-{n}.task", homes=False) for n in range(FILES)]
    columns = {"Orders": ",d", "Streams": "d", "Mean time to delivery, s": ".1f", "CPU, s": ".1f"}
    table = Table("stream", {"Played by": "", **columns})
    *earlier, (wait, cpu) = [play(build, shifts, table) for build in builds(release)]
    _, tenfold = play(THIS, [in_a_row([shifts[n % FILES] for n in range(10)])], table)
    missed = [f"it takes {cpu / old:.0%} of the release's CPU" for _, old in earlier if cpu > MOST_CPU_SHARE * old]
    if wait > (1 + MOST_BEHIND) * CENTRAL:
        missed.append(f"orders take {wait / CENTRAL - 1:.1%} longer than with the central dispatcher")
    if tenfold > MOST_FOR_TENFOLD * cpu:
        missed.append(f"ten times the orders take {tenfold / cpu:.1f} times the CPU")
    if missed:
        sys.exit(f"Missed: {'; '.join(missed)}")


if __name__ == "__main__":
    main()
