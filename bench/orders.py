"""Plays a stream of warehouse orders in the simulator and on real ROS 2 processes, and prints how soon they arrive.

FOLDER holds a Kiva map and order files, as in `examples/` of the repository nobodyczcz/MCA-RMCA. The robots drive on
open ground at one cell a second, need no time to load, and have their homes where they start.
"""

import math
import sys
import time
from pathlib import Path
from statistics import fmean
from tempfile import TemporaryDirectory

import click

from common.kiva import delivery_times, read_shift
from common.release import THIS
from common.report import Table
from common.shifts.playing import write_scenario

MOST_APART = 0.1  # the share by which the mean time to delivery of `up` may differ from that of `simulate`


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--map", "floor", default="kiva-20", show_default=True, help="The .map file's name.")
@click.option("--orders", default="rate1-0", show_default=True, help="The .task file's name.")
@click.option("--first", type=click.IntRange(1), metavar="N", help="Play only the first N orders.")
@click.option("--time-scale", default="1", show_default=True, help="For `up`.")
def main(folder: Path, floor: str, orders: str, first: int | None, time_scale: str) -> None:
    shift = read_shift(folder / f"{floor}.map", folder / f"{orders}.task", first)
    count, means, missed = len(shift["tasks"]), {}, []
    columns = {f"Delivered, of {count}": "d", "Mean time to delivery, s": ".1f", "Wall, s": ".0f"}
    table = Table("orders", {f"{orders}, {len(shift['robots'])} robots": "", **columns})
    with TemporaryDirectory() as scratch:
        path = write_scenario(shift, Path(scratch))
        for command, options in {"simulate": (), "up": ("--until-done", "--time-scale", time_scale)}.items():
            began = time.monotonic()
            times = delivery_times(shift, THIS.run("taskalloc", command, path, *options, "--json")[0])
            means[command] = fmean(times) if times else math.nan
            table.add(f"`{command}`", len(times), means[command], time.monotonic() - began)
            if len(times) < count:
                missed.append(f"{command} leaves {count - len(times)} orders undelivered")
    if abs(means["up"] / means["simulate"] - 1) > MOST_APART:
        missed.append(f"up takes {means['up'] / means['simulate']:.2f} times as long as simulate")
    if missed:
        sys.exit(f"Missed: {'; '.join(missed)}")


if __name__ == "__main__":
    main()
