"""Plays random shifts, booked shifts and chains of skills in the simulator, beside plain central dispatchers."""

import sys
from collections.abc import Iterator, Sequence

import click

from common.report import Table
from common.shifts.dispatchers import Result, nearest_robot, soonest_start
from common.shifts.generators import Shift, booked_shift, random_shift, skill_chain
from common.shifts.logbook import Logbook
from common.shifts.playing import play

ALGORITHMS = "exchange", "pi-maxass", "cbba"
MOST_BEHIND = 2  # tasks that `exchange` may complete fewer than the dispatcher in one shift
ROUNDING = 1e-3  # of a ratio: tracks are recorded to the centimetre
MOST_DRIVEN = {"exchange": 1.0, "pi-maxass": 1.25}  # times the nearest robot's metres, in any booked shift


def results(shifts: Sequence[Shift], algorithm: str) -> list[Result]:
    books = (Logbook(shift, play(shift | {"algorithm": algorithm})) for shift in shifts)
    return [Result(len(book.completions), book.metres) for book in books]


def total(rows: Sequence[Result]) -> Result:
    return Result(*map(sum, zip(*rows, strict=True)))


def random_shifts(count: int) -> Iterator[str]:
    """Print the table, and yield the targets that were missed. So do the next two."""
    shifts = [random_shift(seed) for seed in range(count)]
    central, tasks = [soonest_start(shift) for shift in shifts], sum(len(shift["tasks"]) for shift in shifts)
    columns = {f"Completed, of {tasks:,}": ",", "Metres": ",.0f", "Shifts ahead": "d", "Shifts behind": "d"}
    table = Table("shifts", {f"{count} random shifts": "", **columns, "Most behind": "d"})
    table.add("central, soonest start", *total(central), *[float("nan")] * 3)
    for algorithm in ALGORITHMS:
        rows = results(shifts, algorithm)
        leads = [ours.completed - theirs.completed for ours, theirs in zip(rows, central, strict=True)]
        ahead, behind = sum(lead > 0 for lead in leads), sum(lead < 0 for lead in leads)
        table.add(f"`{algorithm}`", *total(rows), ahead, behind, max(-min(leads), 0))
        if algorithm == "exchange" and sum(leads) <= 0:
            yield "exchange completes no more than the dispatcher"
        if algorithm == "exchange" and (seeds := [seed for seed, lead in enumerate(leads) if lead < -MOST_BEHIND]):
            yield f"exchange is over {MOST_BEHIND} tasks behind in the random shifts {seeds}"


def booked_shifts(count: int) -> Iterator[str]:
    shifts = [booked_shift(seed) for seed in range(count)]
    central, tasks = [nearest_robot(shift) for shift in shifts], sum(len(shift["tasks"]) for shift in shifts)
    columns = {f"Completed, of {tasks:,}": ",", "Metres": ",.0f", "Ratio": ".2f", "Worst shift's ratio": ".2f"}
    table = Table("booked", {f"{count} booked shifts": "", **columns})
    table.add("central, nearest robot", *total(central), *[float("nan")] * 2)
    for algorithm in ALGORITHMS:
        rows = results(shifts, algorithm)
        ratio = total(rows).metres / total(central).metres
        worst = max(ours.metres / theirs.metres for ours, theirs in zip(rows, central, strict=True))
        table.add(f"`{algorithm}`", *total(rows), ratio, worst)
        if algorithm in MOST_DRIVEN and worst > MOST_DRIVEN[algorithm] + ROUNDING:
            yield f"{algorithm} drives {worst:.3f} times as far as the nearest robot in one shift"
        if algorithm in MOST_DRIVEN and total(rows).completed < total(central).completed:
            yield f"{algorithm} leaves booked tasks undone"


def chains(count: int) -> Iterator[str]:
    shifts = [skill_chain(seed) for seed in range(count)]
    tasks = sum(len(shift["tasks"]) for shift in shifts)
    table = Table("chains", {f"{count} chains": "", f"Completed, of {tasks:,}": ",", "Solved whole": "d"})
    for algorithm in ALGORITHMS:
        rows = results(shifts, algorithm)
        unsolved = [seed for seed, row in enumerate(rows) if row.completed < len(shifts[seed]["tasks"])]
        table.add(f"`{algorithm}`", total(rows).completed, count - len(unsolved))
        if algorithm == "exchange" and unsolved:
            yield f"exchange leaves a task out of the chains {unsolved}"


@click.command(help=f"{__doc__} A count of 0 leaves that part out.")
@click.option("--random", "random_count", default=100, type=click.IntRange(0), help="So many random shifts.")
@click.option("--booked", "booked_count", default=20, type=click.IntRange(0), help="So many booked shifts.")
@click.option("--chains", "chain_count", default=30, type=click.IntRange(0), help="So many chains.")
def main(random_count: int, booked_count: int, chain_count: int) -> None:
    parts = (random_shifts, random_count), (booked_shifts, booked_count), (chains, chain_count)
    if missed := [target for part, count in parts if count for target in part(count)]:
        sys.exit(f"Missed: {'; '.join(missed)}")


if __name__ == "__main__":
    main()
