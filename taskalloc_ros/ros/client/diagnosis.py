"""Works out from an inspection what is wrong with a fleet, and what to do about it."""

import json
from collections import Counter
from collections.abc import Iterator
from statistics import median_high, median_low
from typing import NamedTuple

from taskalloc_ros.model.scenario import Scenario
from taskalloc_ros.ros.client.inspection import MANAGER_NODE, Inspection, NodeReport
from taskalloc_ros.ros.runtime.fingerprint import differing_parts, fingerprint
from taskalloc_ros.ros.runtime.identity import building_digest, map_digest, package_version

MOST_SKEW = 2.0  # seconds by which a clock may seem to be off, since messages take time
EARLIER = "of an earlier release"

_CURES = {
    "there is no action server": (
        "action_server",
        "Start that server, under that name. With the default driver you must serve it; for Nav2, set driver to nav2",
    ),
    "there is no pose": ("pose", "Start the robot's localization, and check pose_source and the topic's name"),
    "the last pose": ("pose", "Check the robot's localization, and that it stamps its poses with the agent's clock"),
    "there is no charge": ("battery", "Publish a BatteryState there, or leave battery_endurance out"),
    "there is no map": ("map", "Publish the map there, latched"),
}


class Finding(NamedTuple):
    node: str
    """A robot's id, or `task_manager`."""
    fault: str
    """One word for its kind."""
    problem: str
    cure: str


def diagnose(scenario: Scenario, seen: Inspection) -> list[Finding]:
    """Return the findings: the task manager's, and then each robot's in order."""
    reports = ({MANAGER_NODE: seen.manager} if seen.manager else {}) | dict(seen.agents)
    order = [*dict.fromkeys([MANAGER_NODE, *scenario.neighbours, *reports])]
    found = [*_absent(scenario, seen), *_differences(scenario, reports), *_clocks(reports), *_links(seen)]
    for robot, report in seen.agents.items():
        found += _of_robot(scenario, robot, report)
    owners = {report.node: name for name, report in reports.items()}
    found += [Finding(owners[each.node], "qos", f"{each.topic}: {each.problem}", each.cure) for each in seen.mismatches]
    if not found:
        cure = "See the manual's page on troubleshooting"
        found = [Finding(name, "other", report.problems, cure) for name, report in reports.items() if report.problems]
    return sorted(found, key=lambda finding: order.index(finding.node))


def _absent(scenario: Scenario, seen: Inspection) -> Iterator[Finding]:
    cure = "If it is running, check its ROS_DOMAIN_ID and namespace, and that DDS discovery reaches its machine"
    if seen.manager is None:
        yield Finding(MANAGER_NODE, "absent", "No task manager is heard", f"Start one, to submit tasks. {cure}")
    retired = seen.listing.retired if seen.listing else ()
    for robot in scenario.neighbours:
        if robot not in seen.agents and robot not in retired:
            yield Finding(robot, "absent", "Its agent is not heard", f"Start it. {cure}")


def _of_robot(scenario: Scenario, robot: str, report: NodeReport) -> Iterator[Finding]:
    values, fault = report.values, ""
    if unfit := values.get("out_of_fleet"):
        known = (entry for words, entry in _CURES.items() if unfit.startswith(words))
        fault, cure = next(known, ("driver", "Remove that cause; the robot then joins by itself"))
        if not (fault == "pose" and values.get("pose_refusal")):
            yield Finding(robot, fault, f"It is out of the fleet: {unfit}", cure)
    if refusal := values.get("pose_refusal"):
        problem = f"Its poses on {values['pose_topic']} are ignored: {refusal}"
        yield Finding(robot, "frame", problem, "Localize it in the fleet's frame, or set frame_id on all nodes")
    elif (
        values.get("has_pose") == "False"
        and fault != "pose"
        and scenario.kind != "cameras"
        and scenario.travel_time is None
    ):
        yield Finding(robot, "pose", f"No pose has come on {values['pose_topic']}", _CURES["there is no pose"][1])


def _differences(scenario: Scenario, reports: dict[str, NodeReport]) -> Iterator[Finding]:
    """Scenarios are compared with the file. All else is compared with most of the nodes."""
    ours = fingerprint(scenario)
    for name, report in reports.items():
        if parts := differing_parts(report.values.get("scenario", ours), ours):
            problem = f"Its scenario differs from this file in its {' and '.join(parts)}"
            yield Finding(name, "scenario", problem, "Give it the same file and options, and restart it")

    def odd_ones(key: str, usual: str, missing: str | None = None) -> Iterator[tuple[str, str, str]]:
        values = {name: value for name, r in reports.items() if (value := r.values.get(key, missing)) is not None}
        counts = Counter(values.values())
        common = max(counts, key=lambda value: (counts[value], value == usual), default="")
        return ((name, value, common) for name, value in values.items() if value != common)

    for name, theirs, common in odd_ones("version", package_version(), EARLIER):
        yield Finding(
            name, "version", f"Its version is {theirs}, and the others' is {common}", "Upgrade all to one release"
        )
    for name, theirs, _ in odd_ones("map", map_digest(scenario)):
        problem = "It plans on another map than the others" if theirs else "It has no map, and the others have one"
        yield Finding(name, "map", problem, "Give all nodes the same map file and keep-out mask, or the same map_topic")
    for name, _, _ in odd_ones("building", building_digest(scenario)):
        problem = "It plans on other graphs or travel times than the others"
        yield Finding(name, "map", problem, "Give all nodes the same scenario, and the same files that it names")
    for name, theirs, common in odd_ones("frame_id", "map"):
        yield Finding(
            name, "frame", f"Its frame_id is {theirs!r}, and the others' is {common!r}", "Set the same on all"
        )
    for name, theirs, common in odd_ones("use_sim_time", "False"):
        problem = f"It has use_sim_time {theirs.lower()}, and the others have {common.lower()}"
        yield Finding(name, "clock", problem, "Set the same on all")


def _clocks(reports: dict[str, NodeReport]) -> Iterator[Finding]:
    """This machine's clock has a vote too."""
    leads = {name: report.ahead for name, report in reports.items() if report.values.get("use_sim_time") == "False"}
    usual = min(median_low([0.0, *leads.values()]), median_high([0.0, *leads.values()]), key=abs)
    for name, lead in leads.items():
        if abs(lead - usual) > MOST_SKEW:
            problem = f"Its clock is {abs(lead - usual):.0f} s {'ahead of' if lead > usual else 'behind'} the others"
            yield Finding(name, "clock", problem, "Keep the machines' clocks in step, with chrony or PTP")


def _links(seen: Inspection) -> Iterator[Finding]:
    working = {robot for robot, report in seen.agents.items() if report.values.get("out_of_fleet") == ""}
    heard = {status.robot for status in seen.listing.robots} - set(seen.listing.silent) if seen.listing else working
    for robot in sorted(working - heard):
        cure = "Check that DDS discovery works between the two machines, and that both have the same settings"
        yield Finding(robot, "link", "The task manager does not hear it", cure)
    for robot in sorted(working & heard):
        if unlinked := sorted(working.intersection(heard, json.loads(seen.agents[robot].values["unlinked"]))):
            who = "The task manager hears both, but it" if seen.listing else "It"
            cure = (
                "Let the robots discover each other: list all in the DDS profile, or give them one discovery server."
                " On Wi-Fi, turn client isolation off"
            )
            yield Finding(robot, "link", f"{who} has no link with its neighbour {' or '.join(unlinked)}", cure)
