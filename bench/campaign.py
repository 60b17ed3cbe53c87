"""Runs seeded fault schedules in the simulator, and prints the seed of each in which the fleet breaks a promise."""

import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import click

from common.campaign import run_trial
from taskalloc_ros.fleet.policies import policy_of


def outcome(algorithm: str, seed: int) -> tuple[str, Counter[str], list[str]]:
    try:
        trial = run_trial(seed, algorithm)
    except Exception as error:
        raise RuntimeError(f"seed {seed}") from error
    finished = [
        sum(start.ended == "completed" and start.robot not in trial.retired for start in starts)
        for starts in trial.starts.values()
    ]
    counts = {
        "Schedules": 1,
        "Faults": len(trial.scenario.faults),
        "Tasks": len(trial.accepted),
        "Starts": sum(map(len, trial.starts.values())),
        "Done twice": 0 if policy_of(trial.scenario).adds_up_work else sum(times > 1 for times in finished),
        "Violations": len(trial.violations),
    }
    return trial.scenario.on_partition, Counter(counts), trial.violations


@click.command(help=__doc__)
@click.option("--count", default=10_000)
@click.option("--first", default=0, help="The first seed.")
@click.option("--algorithm", default="", help="Run only this one, in place of one drawn for each schedule.")
def main(count: int, first: int, algorithm: str) -> None:
    totals: dict[str, Counter[str]] = {"continue": Counter(), "hold": Counter()}
    seeds = range(first, first + count)
    with ProcessPoolExecutor() as pool:
        outcomes = pool.map(partial(outcome, algorithm), seeds, chunksize=20)
        for seed, (policy, counts, violations) in zip(seeds, outcomes, strict=True):
            totals[policy].update(counts)
            for violation in violations:
                print(f"seed {seed}: {violation}", flush=True)
    print(f"| Policy | {' | '.join(counts)} |\n|---|" + "--:|" * len(counts))
    for policy, total in totals.items():
        print(f"| `{policy}` | {' | '.join(f'{total[name]:,}' for name in counts)} |")
    if any(total["Violations"] for total in totals.values()):
        sys.exit("The fleet broke a promise.")


if __name__ == "__main__":
    main()
