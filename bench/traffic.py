"""Plays seeded scenes in a kinematic model with and without avoidance, and prints the seed of each that goes wrong."""

import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from statistics import fmean

import click

from common.report import Table
from common.scenes import SCENES, scene
from common.traffic import Result, play


def outcome(name: str, seed: int) -> tuple[Result, Result]:
    results = tuple(play(scene(name, seed), avoidance=avoids, seed=seed) for avoids in (True, False))
    for result in results:
        result.tracks = {}
    return results


@click.command(help=__doc__)
@click.option("--count", default=100, type=click.IntRange(1), help="So many scenes of each kind.")
@click.option("--first", default=0, help="The first seed.")
@click.option("--jobs", type=click.IntRange(1), help="So many processes.  [default: one for each core]")
def main(count: int, first: int, jobs: int | None) -> None:
    columns = {"Goals": ",", "Given up": "d", "With contact": "d", "Least gap, m": ".2f", "Mean time, s": ".0f"}
    table = Table("traffic", {"Scene": "", **columns, "Without avoidance: with contact": "d", "Its time, s": ".0f"})
    seeds, broken = range(first, first + count), 0
    with ProcessPoolExecutor(jobs) as pool:
        for name in SCENES:
            careful, blind = zip(*pool.map(partial(outcome, name), seeds), strict=True)
            for seed, result in zip(seeds, careful, strict=True):
                if result.failures or result.unfinished or result.gap < 0:
                    print(f"{name} {seed}: {result.failures} {result.unfinished} {result.gap:.3f} m", file=sys.stderr)
                broken += bool(result.unfinished) or result.gap < 0
            table.add(
                name.replace("_", " "),
                sum(len(plan.goals) for seed in seeds for plan in scene(name, seed).plans),
                sum(len(reasons) for result in careful for reasons in result.failures.values()),
                sum(result.gap < 0 for result in careful),
                min(result.gap for result in careful),
                fmean(result.seconds for result in careful),
                sum(result.gap < 0 for result in blind),
                fmean(result.seconds for result in blind),
            )
    if broken:
        sys.exit(f"In {broken} scenes a robot touched something, or neither arrived nor gave up.")


if __name__ == "__main__":
    main()
