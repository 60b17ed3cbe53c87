"""Converts the messages in which nodes describe themselves. A `from_` function raises `InputError` for bad input."""

from array import array
from functools import lru_cache

from taskalloc_ros import msg
from taskalloc_ros.fleet.compatibility import Charter
from taskalloc_ros.fleet.messages import Bulletin, Delta, Presence, Status
from taskalloc_ros.fleet.wire.reports import require_sound_status
from taskalloc_ros.model.errors import InputError, require_id
from taskalloc_ros.model.plan import Stop
from taskalloc_ros.model.robot import Robot
from taskalloc_ros.model.wire.validation import (
    require_countable,
    require_equal_lengths,
    require_ledger,
    require_names,
)
from taskalloc_ros.ros.conversions.records import from_table, to_table
from taskalloc_ros.ros.conversions.tasks import from_point, to_point


@lru_cache(maxsize=1)
def to_charter(charter: Charter) -> msg.Charter:
    return msg.Charter(
        protocol=msg.Charter.PROTOCOL,
        algorithm=charter.algorithm,
        on_partition=charter.on_partition,
        voters=charter.voters,
        use_sim_time=charter.sim_time,
    )


def from_charter(charter: msg.Charter) -> Charter:
    if charter.protocol != msg.Charter.PROTOCOL:
        raise InputError(f"its sender speaks protocol {charter.protocol}, not {msg.Charter.PROTOCOL}")
    require_names((charter.algorithm, charter.on_partition))
    return Charter(charter.algorithm, charter.on_partition, charter.voters, charter.use_sim_time)


def to_delta(delta: Delta) -> msg.LedgerDelta:
    return msg.LedgerDelta(
        boot=delta.boot,
        base=delta.base,
        sequence=delta.sequence,
        forgotten=delta.forgotten,
        records=[to_table(delta.records)] if delta.records else [],
        peers=list(delta.read),
        peer_boots=array("Q", [boot for boot, _ in delta.read.values()]),
        peer_sequences=array("Q", [sequence for _, sequence in delta.read.values()]),
        retirees=list(delta.retirements),
        retirements=array("I", delta.retirements.values()),
    )


def from_delta(delta: msg.LedgerDelta) -> Delta:
    peers, boots, sequences = delta.peers, delta.peer_boots, delta.peer_sequences
    retirees, counts = delta.retirees, delta.retirements
    boot, base, sequence, forgotten = delta.boot, delta.base, delta.sequence, delta.forgotten
    records = from_table(delta.records[0]) if delta.records else ()
    require_equal_lengths("a ledger's peers", peers, boots, sequences)
    require_countable(boot)
    require_ledger(base, sequence, forgotten, len(records))
    retirements = {}
    if retirees or counts:
        require_equal_lengths("a ledger's retirements", retirees, counts)
        require_names(retirees)
        require_countable(*counts, bits=32)
        retirements = dict(zip(retirees, counts, strict=True))
    read = dict(zip(peers, zip(boots, sequences, strict=True), strict=True))
    return Delta(boot, base, sequence, records, read, forgotten, retirements)


def to_status(status: Status) -> msg.RobotStatus:
    return msg.RobotStatus(
        charter=to_charter(status.charter),
        robot=status.robot,
        stamp=float(status.stamp),
        position=to_point(status.position),
        battery=float(status.battery),
        task_id=status.task,
        started=-1.0 if status.started is None else float(status.started),
        plan=[msg.Stop(task_id=task, start=float(start)) for task, start in status.plan],
        leaves_at=float(status.leaves_at),
        settled=status.settled,
        at_rest=status.at_rest,
        recovering=status.recovering,
        has_quorum=status.has_quorum,
        waiting_for=list(status.waiting_for),
        silent=list(status.silent),
        ledger=to_delta(status.ledger),
    )


def from_status(status: msg.RobotStatus) -> Status:
    charter, plan = from_charter(status.charter), tuple([Stop(stop.task_id, stop.start) for stop in status.plan])
    converted = Status(
        status.robot,
        charter,
        status.stamp,
        from_point(status.position),
        status.battery,
        status.task_id,
        plan,
        status.leaves_at,
        status.settled,
        status.at_rest,
        status.recovering,
        status.has_quorum,
        tuple(status.waiting_for),
        tuple(status.silent),
        from_delta(status.ledger),
        None if status.started < 0 else status.started,
    )
    require_sound_status(converted)
    return converted


def to_bulletin(bulletin: Bulletin) -> msg.Bulletin:
    return msg.Bulletin(
        charter=to_charter(bulletin.charter), serving=bulletin.serving, ledger=to_delta(bulletin.ledger)
    )


def from_bulletin(bulletin: msg.Bulletin) -> Bulletin:
    return Bulletin(from_charter(bulletin.charter), bulletin.serving, from_delta(bulletin.ledger))


def to_presence(presence: Presence) -> msg.Presence:
    robot = presence.robot
    return msg.Presence(
        robot=robot.id,
        position=to_point(robot.position),
        speed=float(robot.speed),
        radius=float(robot.radius),
        does_anything=robot.capabilities is None,
        capabilities=sorted(robot.capabilities or ()),
        areas=sorted(robot.areas),
        names_links=presence.links is not None,
        links=list(presence.links or ()),
    )


def from_presence(presence: msg.Presence) -> Presence:
    require_names(presence.capabilities, presence.areas, presence.links)
    for name in presence.links:
        require_id("robot", name)
    capabilities = None if presence.does_anything else presence.capabilities
    place = from_point(presence.position)
    robot = Robot(
        presence.robot, place, presence.speed, capabilities=capabilities, areas=presence.areas, radius=presence.radius
    )
    return Presence(robot, tuple(presence.links) if presence.names_links else None)
