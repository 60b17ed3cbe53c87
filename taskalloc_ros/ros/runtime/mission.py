"""Which mission a node takes part in: its journal, its start, and what has changed in its scenario since."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from taskalloc_ros.allocation.registry import districts_of
from taskalloc_ros.fleet.ledger.edits import Edits
from taskalloc_ros.fleet.ledger.replica import Ledger
from taskalloc_ros.fleet.manager.mission_age import BEGIN_ANEW, moment
from taskalloc_ros.formats.journal import Journal
from taskalloc_ros.formats.journal.missions import fleet_folder, folder_name, other_missions
from taskalloc_ros.formats.text import plain
from taskalloc_ros.model.errors import JournalError
from taskalloc_ros.model.limits import LONGEST_REASON
from taskalloc_ros.model.scenario import Scenario
from taskalloc_ros.ros.runtime.node import FleetNode

MOST_NAMED = 5  # tasks in a warning, and other missions that are warned of


class Mission:
    def __init__(self, node: FleetNode, scenario: Scenario, name: str) -> None:
        """`name` is what the node is called in its fleet."""
        chosen = node.parameter(
            "journal_dir", "", "The folder for journals. Empty: one under ROS_HOME; with use_sim_time, nothing is kept"
        )
        given = node.parameter(
            "start_time",
            -1.0,
            "The scenario's start in ROS time. Negative: 0 with use_sim_time, else the first start",
        )
        usual = fleet_folder(node.context.get_domain_id(), node.get_namespace()) / folder_name(scenario.name)
        # A simulated clock starts again from zero, so a journal from an earlier run would be from the future.
        path = None if node.sim_time and not chosen else Path(chosen or usual).expanduser() / f"{name}.journal"
        first = given if given >= 0 else 0.0 if node.sim_time else node.now.mission
        self.journal = journal = Journal(path, f"{name} in the scenario {scenario.name!r}", first)
        self.start_time: float = given if given >= 0 else journal.start_time
        """The ROS time from which the scenario's times count."""
        self.warnings = tuple(_warnings(path, scenario))[:MOST_NAMED] if path and not chosen else ()
        """About other missions on this machine, from which this one may have been parted by mistake."""
        districts = districts_of(scenario)
        self.edits = Edits(scenario, journal.listed_tasks(), districts.home if districts else None) if path else None
        self._log = node.get_logger()
        if (settings := _settings(node) | {"start_time": self.start_time}) != journal.note("settings"):
            with suppress(JournalError), journal.writing(durable=False):  # the node reports that itself
                journal.put_note("settings", settings)
        if path and journal.notes.boot >= 0 and not node.sim_time:
            began = moment(self.start_time, node.now.mission)
            self._log.warning(plain(f"Resuming from {path}. The mission began at {began}; {BEGIN_ANEW}"))
        for warning in self.warnings:
            self._log.warning(plain(warning))

    def follow_edits(self, ledger: Ledger) -> None:
        """Log the edits that a step has applied. Note them as done once the journal has their records."""
        if (edits := self.edits) is None:
            return
        while edits.log:
            self._log.warning(plain(edits.log.pop(0)))
        if edits.unsaved and not ledger.unsaved:
            with suppress(JournalError):  # the node reports that itself, and this is tried again
                self.journal.keep_listed_tasks(edits.listed)
                edits.unsaved = False


def _settings(node: FleetNode) -> dict[str, object]:
    """Return the parameters from which `taskalloc history` can make the scenario again."""
    paths = {key: node.parameter(key, "", "") for key in ("scenario", "tasks")}
    settings: dict[str, object] = {key: path and str(Path(path).absolute()) for key, path in paths.items()}
    settings |= {key: node.parameter(key, "", "") for key in ("algorithm", "topology", "options")}
    return settings | {"seed": node.parameter("seed", 0, "")}


def _warnings(path: Path, scenario: Scenario) -> Iterator[str]:
    for name, other in other_missions(path, [task.id for task in scenario.tasks]):
        facts = [f"has unfinished tasks: {named(other.unfinished)}"] * bool(other.unfinished)
        facts += [f"has completed tasks that this one does again: {named(other.repeated)}"] * bool(other.repeated)
        yield (
            f"This is the mission {scenario.name!r}, but the mission {name} {', and '.join(facts)}. To resume that "
            f"one, stop the fleet and put `name: {name}` in the scenario. To set it aside, run `taskalloc archive "
            f"--mission {other.folder.name}`"
        )[:LONGEST_REASON]


def named(tasks: Sequence[str]) -> str:
    more = f" and {len(tasks) - MOST_NAMED:,} more" if tasks[MOST_NAMED:] else ""
    return ", ".join(task[:40] for task in tasks[:MOST_NAMED]) + more
