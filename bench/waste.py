"""Plays seeded shifts without faults, and prints the seed of each with a needless drop, an untrue reason or worse."""

import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from tempfile import mkdtemp

import click

from common.deliveries.account import Account
from common.deliveries.keys import KEYS
from common.deliveries.tally import tally
from common.report import Table
from common.shifts.generators import ALGORITHMS, Shift, delivery_shift, mixed_shift
from common.shifts.playing import play, play_witnessed, write_scenario
from common.shifts.waste import SORTS, Violation, judge

PARTS = "plain", "deliveries"


def shift_of(part: str, algorithm: str, keys: tuple[str, ...], seed: int) -> Shift:
    return mixed_shift(seed, algorithm) if part == "plain" else delivery_shift(seed, algorithm, keys)


def outcome(part: str, algorithm: str, keys: tuple[str, ...], seed: int) -> tuple[str, dict[str, int], list[Violation]]:
    shift = shift_of(part, algorithm, keys, seed)
    try:
        run, log = (play(shift), None) if part == "plain" else play_witnessed(shift)
        violations, excused = judge(shift, run, log)
    except Exception as error:
        raise RuntimeError(f"seed {seed}") from error
    counts = {
        "Shifts": 1,
        "Tasks": len(shift["tasks"]),
        "Dropped": sum(task["state"] == "dropped" for task in run["tasks"]),
        "Excused": len(excused),
        **(tally(Account(shift, log)) if log else {}),
        **{sort.capitalize(): sum(violation.sort == sort for violation in violations) for sort in SORTS},
    }
    return shift["algorithm"], counts, violations


@click.command(help=__doc__)
@click.option("--count", default=5000, type=click.IntRange(1), help="So many shifts in each part.")
@click.option("--first", default=0, help="The first seed.")
@click.option("--part", type=click.Choice(PARTS), help="Only shifts without the keys of deliveries, or only with them.")
@click.option("--algorithm", default="", help="Run only this one, in place of one drawn for each shift.")
@click.option("--key", "keys", type=click.Choice(KEYS), multiple=True, help="Give deliveries these, and draw none.")
@click.option("--jobs", type=click.IntRange(1), help="So many processes.  [default: one for each core]")
@click.option("--dump", type=int, metavar="SEED", help="Only print this scenario. Its map goes to a temporary folder.")
def main(
    count: int, first: int, part: str | None, algorithm: str, keys: tuple[str, ...], jobs: int | None, dump: int | None
) -> None:
    if dump is not None:
        shift = shift_of(part or "plain", algorithm, keys, dump)
        print(write_scenario(shift, Path(mkdtemp(prefix="shift-"))).read_text(), end="")
        return
    seeds, parts, failed = range(first, first + count), [part] if part else PARTS, 0
    for each in parts:
        totals: dict[str, Counter[str]] = {name: Counter() for name in ([algorithm] if algorithm else ALGORITHMS)}
        with ProcessPoolExecutor(jobs) as pool:
            outcomes = pool.map(partial(outcome, each, algorithm, keys), seeds, chunksize=10)
            for seed, (name, counts, violations) in zip(seeds, outcomes, strict=True):
                totals[name].update(counts)
                failed += bool(violations)
                for sort, text in violations:
                    print(f"{each}, seed {seed}, {name}, {sort}: {text}", flush=True)
        table = Table(each, {"Algorithm": "", **dict.fromkeys(counts, ",")})
        for name, total in totals.items():
            table.add(f"`{name}`", *(total[column] for column in counts))
    if failed:
        sys.exit(f"{failed} of {count * len(parts)} shifts have a violation.")


if __name__ == "__main__":
    main()
