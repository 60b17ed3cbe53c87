"""The command that shows a running fleet. It imports little, since starting is most of its time."""

import gc

import click

from taskalloc_ros.cli.connection import connect, fleet_options
from taskalloc_ros.cli.shared import output
from taskalloc_ros.fleet.manager.listing import Extent
from taskalloc_ros.formats.results import dump_listing
from taskalloc_ros.model.errors import InputError
from taskalloc_ros.views.tables import LONGEST_LIST, MOST_LIVE, listing_view

# Scripts rely on the JSON to list every task whenever a release without pages could answer. That gave up after 2 s,
# which is about 22,000 tasks on a server's core. This leaves room for a machine that is four times as fast.
MOST_ENDED = 100_000


@click.command()
@click.option("--all", "everything", is_flag=True, help="List every task, however many there are.")
@click.option("--recent", is_flag=True, help=f"List only the last {LONGEST_LIST} ended tasks in the JSON too.")
@fleet_options
def status(everything: bool, recent: bool, namespace: str, network: bool, timeout: float, as_json: bool) -> None:
    """Show a running fleet's robots, its live tasks, and those that ended last."""
    if everything and recent:
        raise InputError("give either --all or --recent, not both")
    if everything:
        extent = Extent(brief=True)
    elif as_json:
        extent = Extent(most_ended=LONGEST_LIST if recent else MOST_ENDED, brief=True)
    else:
        extent = Extent(MOST_LIVE, LONGEST_LIST, latest_executions=True)
    gc.disable()  # nothing that is read becomes garbage, and looking for any among many tasks is slow
    try:
        with connect(namespace, network, timeout) as fleet:
            listing = fleet.list(timeout, extent=extent)
        if as_json:
            click.echo(dump_listing(listing))
        else:
            output.print(listing_view(listing, everything=everything), crop=False)
    finally:
        gc.enable()
    if as_json and listing.omitted_ended and not recent:
        click.echo(f"warning: the {listing.omitted_ended:,} tasks that ended first are left out; add --all", err=True)
