"""`taskalloc generate`."""

from collections.abc import Callable, Sequence
from dataclasses import fields
from typing import Any

import click

from taskalloc_ros.allocation.cameras.network import NetworkOptions, generate_network
from taskalloc_ros.allocation.growth.wildfire import WildfireOptions, generate_wildfire
from taskalloc_ros.allocation.incidents.city import CityOptions, generate_city
from taskalloc_ros.allocation.options import parse_options, split_settings
from taskalloc_ros.allocation.routes.rescue import RescueOptions, generate_rescue
from taskalloc_ros.cli.shared import json_option, seed_option
from taskalloc_ros.formats.scenario_writer import dump_scenario
from taskalloc_ros.model.scenario import Scenario

_GENERATORS: dict[str, tuple[type[Any], Callable[[Any, int], Scenario]]] = {
    "rescue": (RescueOptions, generate_rescue),
    "cameras": (NetworkOptions, generate_network),
    "incidents": (CityOptions, generate_city),
    "growth": (WildfireOptions, generate_wildfire),
}
_DEFAULTS = "; ".join(
    f"{name}: " + ", ".join(f"{field.name}={field.default:g}" for field in fields(options))
    for name, (options, _) in _GENERATORS.items()
)


@click.command()
@click.argument("family", type=click.Choice(list(_GENERATORS)))
@click.option("--set", "settings", multiple=True, metavar="KEY=VALUE", help=f"Defaults for {_DEFAULTS}.")
@seed_option
@json_option
def generate(family: str, settings: Sequence[str], seed: int, as_json: bool) -> None:
    """Print a random scenario."""
    options, generator = _GENERATORS[family]
    scenario = generator(parse_options(options, split_settings(settings), family), seed)
    click.echo(dump_scenario(scenario, as_json=as_json), nl=False)
