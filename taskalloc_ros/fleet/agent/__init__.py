"""The state machine that every robot runs."""

from taskalloc_ros.fleet.agent.agent import Agent, Output

__all__ = ["Agent", "Output"]
