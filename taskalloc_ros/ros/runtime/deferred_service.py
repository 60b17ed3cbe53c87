"""A service whose answer may take longer than one callback should."""

from collections.abc import Callable
from typing import Any

from rclpy.node import Node
from rclpy.qos import QoSProfile, qos_profile_services_default

Reply = Callable[[Any], None]


def create_deferred_service(
    node: Node,
    service_type: Any,
    name: str,
    take: Callable[[Any, Reply], None],
    qos: QoSProfile = qos_profile_services_default,
) -> None:
    """Pass each request to `take`, with a function that sends its response then or at any later time.

    A coroutine would be the usual way, but Jazzy's events executor does not await a service's callback. Every executor
    passes what the callback returns to `send_response`, along with the header that addresses the caller. So the
    callback returns the request, and `take` is called in place of `send_response`.
    """
    service = node.create_service(service_type, name, lambda request, _: request, qos_profile=qos)
    send = service.send_response
    service.send_response = lambda request, header: take(request, lambda response: send(response, header))
