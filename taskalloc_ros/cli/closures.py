"""The commands that close and open a running fleet's lanes and lifts."""

import re
from collections.abc import Sequence

import click

from taskalloc_ros.cli.connection import connect, fleet_options
from taskalloc_ros.cli.shared import stack
from taskalloc_ros.formats.results import dump
from taskalloc_ros.formats.text import plain
from taskalloc_ros.model.errors import InputError, require_id


class _TakesNegativeNumbers(click.Command):
    """Click would take `-3,4` for options, so such a word gets a space in front. `lane_words` removes that."""

    def parse_args(self, context: click.Context, words: list[str]) -> list[str]:
        return super().parse_args(context, [f" {word}" if re.match(r"-\.?\d", word) else word for word in words])


_lane_options = stack(
    click.argument("words", metavar="FROM TO | LIFT | X,Y[,FLOOR]", nargs=-1),
    click.option("--one-way", is_flag=True, help="Only the direction from FROM to TO."),
    fleet_options,
)


@click.command("close", cls=_TakesNegativeNumbers)
@_lane_options
def close(words: Sequence[str], one_way: bool, namespace: str, network: bool, timeout: float, as_json: bool) -> None:
    """Close a lane or a lift until it is opened; robots take other ways.

    Name a lane by its two ends, as `taskalloc lanes` lists them, or by a position on it.
    """
    lane = lane_words(words, one_way=one_way)
    with connect(namespace, network, timeout) as fleet:
        changed = fleet.close_lane(lane, timeout, one_way=one_way)
    _print(lane, "closed", changed, as_json)


@click.command("open", cls=_TakesNegativeNumbers)
@_lane_options
def reopen(words: Sequence[str], one_way: bool, namespace: str, network: bool, timeout: float, as_json: bool) -> None:
    """Open a lane or a lift that has been closed. Name it as for `taskalloc close`."""
    lane = lane_words(words, one_way=one_way)
    with connect(namespace, network, timeout) as fleet:
        changed = fleet.open_lane(lane, timeout, one_way=one_way)
    _print(lane, "open", changed, as_json)


def lane_words(arguments: Sequence[str], *, one_way: bool = False) -> list[str]:
    """Return a lane's two ends, or one word. A position that the shell has split after its commas is put together."""
    words = [word.strip() for word in arguments]
    if words[1:] and all(word.endswith(",") for word in words[:-1]):
        words = [" ".join(words)]
    if len(words) not in (1, 2):
        raise InputError("give a lane's two ends, a lift's name, or a position such as 3,4,L2")
    if one_way and len(words) == 1:
        raise InputError("--one-way needs a lane's two ends")
    for word in words:
        require_id("vertex" if words[1:] else "lift", word)
    return words


def _print(lane: Sequence[str], state: str, changed: Sequence[str], as_json: bool) -> None:
    if as_json:
        click.echo(dump({"lane": lane, "state": state, "changed": changed}))
        return
    for line in [f"{words} is {state}" for words in changed] or [f"{' to '.join(lane)} is {state} already"]:
        click.echo(plain(line))
