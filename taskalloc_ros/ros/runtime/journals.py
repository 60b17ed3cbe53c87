"""Where a node keeps its journal."""

import os
import re
from pathlib import Path

from taskalloc_ros.formats.journal import Journal
from taskalloc_ros.model.scenario import Scenario
from taskalloc_ros.ros.runtime.node import FleetNode


def open_journal(node: FleetNode, scenario: Scenario, name: str) -> tuple[Journal, float]:
    """Return the journal of the node that is called `name` in its fleet, and the ROS time of the scenario's start."""
    folder = node.parameter(
        "journal_dir", "", "The folder for journals. Empty: one under ROS_HOME; with use_sim_time, nothing is kept"
    )
    given = node.parameter(
        "start_time", -1.0, "The ROS time of the scenario's start. Negative: 0 with use_sim_time, else the first start"
    )
    # A simulated clock starts again from zero, so a journal from an earlier run would be from the future.
    path = None if node.sim_time and not folder else _folder(node, scenario, folder) / f"{name}.journal"
    first = given if given >= 0 else 0.0 if node.sim_time else node.now.mission
    journal = Journal(path, f"{name} in the scenario {scenario.name!r}", first)
    if path and journal.notes.boot >= 0 and not node.sim_time:
        node.get_logger().warning(f"Resuming from {path}. To begin anew, stop the fleet and remove all its journals")
    return journal, given if given >= 0 else journal.start_time


def _folder(node: FleetNode, scenario: Scenario, chosen: str) -> Path:
    if chosen:
        return Path(chosen).expanduser()
    home = Path(os.environ.get("ROS_HOME") or "~/.ros").expanduser()
    fleet = f"domain_{node.context.get_domain_id()}{node.get_namespace()}"
    return home / "taskalloc" / fleet / (re.sub(r"[^\w-]", "_", scenario.name)[:60] or "_")
