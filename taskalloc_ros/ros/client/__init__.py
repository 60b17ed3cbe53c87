"""For programs that talk to a running fleet, or record it."""

from taskalloc_ros.ros.client.client import FleetClient, connect

__all__ = ["FleetClient", "connect"]
