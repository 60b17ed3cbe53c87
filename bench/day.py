"""Simulates 24 hours of a site with ten robots, two chargers and stations of one slot, and checks every rule."""

import sys

import click

from common.deliveries.day import measure, site
from common.report import Table
from common.shifts.generators import ALGORITHMS

COLUMNS = {
    "Algorithm": "",
    "Orders": ",",
    "Delivered": ",",
    "Fleet busy": ".0%",
    "Charges": ",",
    "Lowest charge": ".2%",
    "Most robots at a station": "d",
    "Mean time to delivery, s": ",.0f",
    "Of urgent orders, s": ",.0f",
    "Longest, s": ",.0f",
    "CPU, s": ",.0f",
}


@click.command(help=__doc__)
@click.option("--hours", default=24.0, type=click.FloatRange(0.5), help="For how long orders come.")
@click.option("--gap", default=14.0, type=click.FloatRange(1, 30), help="The mean seconds between two orders.")
@click.option("--seed", default=0)
@click.option("--algorithm", "algorithms", type=click.Choice(ALGORITHMS), multiple=True, default=["exchange"])
def main(hours: float, gap: float, seed: int, algorithms: tuple[str, ...]) -> None:
    table, missed = Table("day", COLUMNS), []
    for algorithm in algorithms:
        *figures, breaches = result = measure(site(hours, seed, gap=gap) | {"algorithm": algorithm})
        table.add(f"`{algorithm}`", *figures)
        missed += [f"{algorithm}, {rule}: {text}" for rule, text in breaches]
        if result.delivered < result.orders:
            missed.append(f"{algorithm} left {result.orders - result.delivered} orders undelivered")
    if missed:
        sys.exit("\n".join(missed))


if __name__ == "__main__":
    main()
