"""Runs seeded fault schedules in the simulator, and prints the seed of each in which the fleet breaks a promise."""

import sys
from collections import Counter, defaultdict
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import click

from common.campaign import Trial, run_trial
from common.deliveries.keys import KEYS
from common.deliveries.tally import tally
from common.deliveries.trial import run_delivery_trial
from common.report import Table
from taskalloc_ros.allocation.registry import KINDS
from taskalloc_ros.fleet.policies import policy_of

PARTS = "plain", "deliveries"


def outcome(part: str, algorithm: str, keys: list[str], seed: int) -> tuple[str, Counter[str], list[str]]:
    try:
        trial = run_trial(seed, algorithm) if part == "plain" else run_delivery_trial(seed, algorithm, keys)
    except Exception as error:
        raise RuntimeError(f"seed {seed}") from error
    counts = {
        "Schedules": 1,
        "Faults": len(trial.scenario.faults),
        "Tasks": len(trial.accepted),
        "Starts": sum(map(len, trial.starts.values())),
        "Amended": trial.operator.amendments,
        "Too late": trial.operator.too_late,
        "Pauses": trial.operator.pauses,
        "Done twice": done_twice(trial),
        **({} if part == "plain" else tally(trial.account)),
        "Violations": len(trial.violations),
    }
    return trial.scenario.on_partition, Counter(counts), trial.violations


def done_twice(trial: Trial) -> int:
    finished = [
        sum(start.ended == "completed" and start.robot not in trial.retired for start in starts)
        for starts in trial.starts.values()
    ]
    return 0 if policy_of(trial.scenario).adds_up_work else sum(times > 1 for times in finished)


@click.command(help=__doc__)
@click.option("--count", default=10_000, type=click.IntRange(1), help="So many schedules in each part.")
@click.option("--first", default=0, help="The first seed.")
@click.option("--part", type=click.Choice(PARTS), help="Only schedules of every kind, or only routes with deliveries.")
@click.option("--algorithm", default="", help="Run only this one, in place of one drawn for each schedule.")
@click.option("--key", "keys", type=click.Choice(KEYS), multiple=True, help="Give deliveries these, and draw none.")
@click.option("--jobs", type=click.IntRange(1), help="So many processes.  [default: one for each core]")
def main(count: int, first: int, part: str | None, algorithm: str, keys: tuple[str, ...], jobs: int | None) -> None:
    seeds, failed = range(first, first + count), 0
    has_routes = not any(algorithm in kind.algorithms for name, kind in KINDS.items() if name != "routes")
    if part == "deliveries" and not has_routes:
        raise click.UsageError(f"deliveries are for routes, and {algorithm} is not")
    for name in [part] if part else PARTS[: 1 + has_routes]:
        totals: defaultdict[str, Counter[str]] = defaultdict(Counter)
        with ProcessPoolExecutor(jobs) as pool:
            outcomes = pool.map(partial(outcome, name, algorithm, list(keys)), seeds, chunksize=20)
            for seed, (policy, counts, violations) in zip(seeds, outcomes, strict=True):
                totals[policy].update(counts)
                failed += bool(violations)
                for violation in violations:
                    print(f"{name}, seed {seed}: {violation}", flush=True)
        table = Table(name, {"Policy": "", **dict.fromkeys(counts, ",")})
        for policy, total in sorted(totals.items()):
            table.add(f"`{policy}`", *(total[column] for column in counts))
    if failed:
        sys.exit(f"The fleet broke a promise in {failed} schedules.")


if __name__ == "__main__":
    main()
