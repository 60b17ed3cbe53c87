"""How a command finds a running fleet's task manager."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import click

from taskalloc_ros.cli.shared import json_option, namespace_option, network_option, stack
from taskalloc_ros.model.errors import FleetError, require_number

if TYPE_CHECKING:
    from taskalloc_ros.ros.client.client import FleetClient

fleet_options = stack(
    namespace_option,
    network_option,
    click.option("--timeout", type=float, default=15.0, metavar="SECONDS", help="How long to wait for an answer."),
    json_option,
)


@contextmanager
def connect(namespace: str, network: bool, timeout: float) -> Iterator["FleetClient"]:
    from taskalloc_ros.ros import client
    from taskalloc_ros.ros.bringup import loopback
    from taskalloc_ros.ros.client.client import NoAnswerError

    require_number("the timeout", timeout, positive=True)
    if not network:
        loopback.use_loopback()
    with client.connect(loopback.find_domain(namespace), namespace) as fleet:
        try:
            yield fleet
        except NoAnswerError as error:
            hint = "" if network else "; for one on another machine, add --network"
            raise FleetError(f"{error}. Is a fleet up? Check ROS_DOMAIN_ID and --namespace{hint}") from None
