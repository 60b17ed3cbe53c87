"""`taskalloc dashboard` and `taskalloc report`."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, NoReturn

import click

from taskalloc_ros.cli.backend import KEEP, POLL, DashboardBackend
from taskalloc_ros.cli.shared import FILE, namespace_option, network_option, progress, stack
from taskalloc_ros.formats.run import load_run
from taskalloc_ros.formats.text import read_text
from taskalloc_ros.model.errors import FleetError, InputError, about
from taskalloc_ros.views.page import SIGNATURE, render_page

if TYPE_CHECKING:
    from taskalloc_ros.ros.client.client import FleetClient
    from taskalloc_ros.views.server import Access, Server

ANY_PORT = "127.0.0.1:0"
TOKEN_VARIABLE = "TASKALLOC_TOKEN"
CATCH_UP = 3600.0  # seconds of a running fleet's past that a new dashboard reads from the journal
SETBACK = 1.0  # seconds by which the clock may go back without that counting as a new run

server_options = stack(
    click.option("--open", "opens", is_flag=True, help="Open the page in your browser."),
    click.option("--token-file", type=FILE, metavar="FILE", help=f"Holds the token; else {TOKEN_VARIABLE}, or random."),
    click.option("--private", is_flag=True, help="Reading needs the token too."),
)


@click.command()
@click.argument("path", metavar="[SCENARIO]", type=FILE, required=False)
@click.option("--listen", default=ANY_PORT, metavar="[HOST:]PORT", help="The page's address. Port 0 is any free one.")
@server_options
@namespace_option
@network_option
def dashboard(
    path: Path | None, listen: str, opens: bool, token_file: Path | None, private: bool, namespace: str, network: bool
) -> None:
    """Serve a running fleet's web page and HTTP API. SCENARIO is a copy of its file, if that is on another machine."""
    from taskalloc_ros.ros import client
    from taskalloc_ros.ros.bringup import loopback
    from taskalloc_ros.ros.runtime.interrupt import Interrupt

    access = read_access(token_file, private)
    if not network:
        loopback.use_loopback()
    interrupt, domain = Interrupt(), loopback.find_domain(namespace)
    with serve_page(listen, opens, access, domain, namespace) as server:
        while not interrupt:
            with client.connect(domain, namespace) as fleet:
                progress.print(f"Looking for the task manager in ROS domain {domain}. Ctrl-C stops the page.")
                _show(fleet, path, server, lambda: bool(interrupt))


@click.command()
@click.argument("path", metavar="RUN.json", type=FILE)
@click.option("--output", "-o", type=FILE, metavar="FILE.html", help="Where to write it; otherwise beside the run.")
def report(path: Path, output: Path | None) -> None:
    """Write a page that replays what `simulate --json` or `up --json` printed, and print its path."""
    page, target = render_page(load_run(path)), output or path.with_suffix(".html")
    if output is None and not path.is_file():
        raise InputError(f"{path}: is not a regular file, so say where to write the page, with --output")
    try:
        if target.is_file():
            with target.open("rb") as old:
                if not SIGNATURE.encode().startswith(old.read(len(SIGNATURE))):
                    raise InputError(f"{target}: is there already, and is not a replay; choose another --output")
        target.write_text(page, encoding="utf-8")
    except OSError as error:
        raise InputError(f"{target}: cannot be written: {error.strerror}") from None
    click.echo(target)


def read_access(token_file: Path | None, private: bool) -> "Access":
    """Return who may use the server. The token is in the file, or else in the environment, or else not chosen."""
    from taskalloc_ros.views.server import Access

    token = read_text(token_file) if token_file else os.environ.get(TOKEN_VARIABLE)
    with about(token_file or TOKEN_VARIABLE):
        return Access(token and token.strip(), private)


@contextmanager
def serve_page(address: str, opens: bool, access: "Access", domain: int, namespace: str) -> Iterator["Server"]:
    """Serve the live page and the API for as long as the block lasts, and say where."""
    from taskalloc_ros.ros.client.gateway import open_gateway
    from taskalloc_ros.views.server import serve

    with open_gateway(domain, namespace) as gateway, serve(address, gateway, access) as server:
        progress.print(f"Dashboard: {server.url}", soft_wrap=True)
        if access.token:
            progress.print("To give the page your token, put #token= and the token after that address.")
        if not server.is_loopback:
            who = (
                "Reading needs the token" if access.is_private else "Anyone who can reach that port can watch the fleet"
            )
            progress.print(f"{who}, and nothing is encrypted.")
        if opens:
            click.launch(server.url)
        yield server


def _show(fleet: "FleetClient", path: Path | None, server: "Server", interrupted: Callable[[], bool]) -> None:
    """Show one run of a fleet. Return when its clock starts anew, since the next run may have another scenario."""
    from taskalloc_ros.ros.client.recorder import LiveRecorder, find_scenario

    while (scenario := find_scenario(fleet, path)) is None:
        server.attend(_no_fleet)
        if interrupted():
            return
    recorder = LiveRecorder(fleet, scenario, KEEP)
    recorder.follow_map()
    recorder.catch_up(CATCH_UP)
    backend, last = DashboardBackend(server, recorder), None
    while not interrupted():
        listing = recorder.poll()
        if last and listing and (listing.start_time != last.start_time or listing.now < last.now - SETBACK):
            return
        last = listing or last
        backend.wait(POLL)


def _no_fleet(*_: object) -> NoReturn:
    raise FleetError("no task manager has answered yet; check ROS_DOMAIN_ID, --namespace and --network")
