"""Writes gossip as a `Bids` message, the layout of protocol 1, for programs that watch and for older agents."""

from array import array

from taskalloc_ros import msg
from taskalloc_ros.allocation.cameras.bids import CameraBid, CameraBids
from taskalloc_ros.allocation.growth.board import GrowthBids
from taskalloc_ros.allocation.incidents.board import IncidentBids
from taskalloc_ros.allocation.routes.consensus import RouteBids
from taskalloc_ros.allocation.routes.exchange.bids import ExchangeBids
from taskalloc_ros.fleet.messages import Gossip
from taskalloc_ros.model.errors import InputError
from taskalloc_ros.ros.conversions import growth as convert_growth
from taskalloc_ros.ros.conversions import incidents as convert_incidents
from taskalloc_ros.ros.conversions.exchange import to_exchange
from taskalloc_ros.ros.conversions.fleet import to_charter, to_delta
from taskalloc_ros.ros.conversions.membership import to_roster


def to_bids(gossip: Gossip) -> msg.Bids:
    """The layout is frozen, so bids of any later type are left out."""
    message = msg.Bids(
        charter=to_charter(gossip.charter),
        sender=gossip.sender,
        roster=to_roster(gossip.members),
        asks=list(gossip.asks),
        ledger=to_delta(gossip.ledger),
        map=gossip.map,
    )
    match gossip.bids:
        case RouteBids():
            message.routes = [_to_routes(gossip.bids)]
        case ExchangeBids():
            message.exchange = [to_exchange(gossip.bids)]
        case CameraBids(by_camera):
            message.cameras = [_to_camera(bid) for bid in by_camera.values()]
        case IncidentBids(entries):
            message.incidents = list(map(convert_incidents.to_entry, entries.values()))
        case GrowthBids():
            message.growth = list(map(convert_growth.to_entry, gossip.bids.entries.values()))
    return message


def _to_routes(bids: RouteBids) -> msg.RouteBids:
    return msg.RouteBids(
        epoch=bids.epoch,
        stage=bids.stage,
        tasks=list(bids.winners),
        winners=[bid.robot for bid in bids.winners.values()],
        bids=array("d", (bid.cost for bid in bids.winners.values())),
        candidates=list(bids.ipis),
        ipis=array("d", bids.ipis.values()),
    )


def _to_camera(bid: CameraBid) -> msg.CameraBid:
    return msg.CameraBid(
        camera=bid.camera,
        areas=sorted(bid.areas),
        task_id=bid.task,
        rank=array("d", bid.rank),
        price=array("d", bid.price),
        chain=list(bid.chain),
        moving=bid.moving,
        plan_cameras=[camera for camera, _ in bid.plan],
        plan_tasks=[task for _, task in bid.plan],
    )


def to_frame(data: bytes) -> msg.Frame:
    return msg.Frame(protocol=msg.Frame.PROTOCOL, data=array("B", data))


def from_frame(message: msg.Frame) -> bytes:
    if message.protocol != msg.Frame.PROTOCOL:
        raise InputError(f"its sender speaks protocol {message.protocol}, not {msg.Frame.PROTOCOL}")
    return bytes(message.data)
