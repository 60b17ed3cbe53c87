"""Plays seeded shifts without faults, and prints the seed of each with a needless drop, an untrue reason or worse."""

import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from tempfile import mkdtemp

import click

from common.report import Table
from common.shifts.generators import ALGORITHMS, mixed_shift
from common.shifts.playing import play, write_scenario
from common.shifts.waste import SORTS, Violation, judge

COLUMNS = "Shifts", "Tasks", "Dropped", "Excused", *(sort.capitalize() for sort in SORTS)


def outcome(algorithm: str, seed: int) -> tuple[str, Counter[str], list[Violation]]:
    shift = mixed_shift(seed, algorithm)
    try:
        run = play(shift)
        violations, excused = judge(shift, run)
    except Exception as error:
        raise RuntimeError(f"seed {seed}") from error
    counts = Counter(Shifts=1, Tasks=len(shift["tasks"]), Excused=len(excused))
    counts.update("Dropped" for task in run["tasks"] if task["state"] == "dropped")
    counts.update(violation.sort.capitalize() for violation in violations)
    return shift["algorithm"], counts, violations


@click.command(help=__doc__)
@click.option("--count", default=5000)
@click.option("--first", default=0, help="The first seed.")
@click.option("--algorithm", default="", help="Run only this one, in place of one drawn for each shift.")
@click.option("--jobs", type=click.IntRange(1), help="So many processes.  [default: one for each core]")
@click.option("--dump", type=int, metavar="SEED", help="Only print this scenario. Its map goes to a temporary folder.")
def main(count: int, first: int, algorithm: str, jobs: int | None, dump: int | None) -> None:
    if dump is not None:
        print(write_scenario(mixed_shift(dump, algorithm), Path(mkdtemp(prefix="shift-"))).read_text(), end="")
        return
    totals: dict[str, Counter[str]] = {name: Counter() for name in ([algorithm] if algorithm else ALGORITHMS)}
    seeds, failed = range(first, first + count), 0
    with ProcessPoolExecutor(jobs) as pool:
        outcomes = pool.map(partial(outcome, algorithm), seeds, chunksize=10)
        for seed, (name, counts, violations) in zip(seeds, outcomes, strict=True):
            totals[name].update(counts)
            failed += bool(violations)
            for sort, text in violations:
                print(f"seed {seed}, {name}, {sort}: {text}", flush=True)
    table = Table("waste", {"Algorithm": "", **dict.fromkeys(COLUMNS, ",")})
    for name, total in totals.items():
        table.add(f"`{name}`", *(total[column] for column in COLUMNS))
    if failed:
        sys.exit(f"{failed} of {count} shifts have a violation.")


if __name__ == "__main__":
    main()
