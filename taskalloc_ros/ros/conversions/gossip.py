"""Between `Bids` messages and gossip, with each kind's own part. `from_gossip` raises `InputError` for nonsense."""

from array import array

from taskalloc_ros import msg
from taskalloc_ros.allocation.allocator import Payload
from taskalloc_ros.allocation.cameras.bids import CameraBid, CameraBids
from taskalloc_ros.allocation.growth.board import GrowthBids
from taskalloc_ros.allocation.incidents.board import IncidentBids
from taskalloc_ros.allocation.routes.consensus import Bid, RouteBids
from taskalloc_ros.allocation.routes.exchange.bids import ExchangeBids
from taskalloc_ros.fleet.messages import Gossip
from taskalloc_ros.model.errors import InputError
from taskalloc_ros.ros.conversions import growth as convert_growth
from taskalloc_ros.ros.conversions import incidents as convert_incidents
from taskalloc_ros.ros.conversions.exchange import from_exchange, to_exchange
from taskalloc_ros.ros.conversions.fleet import from_charter, from_delta, to_charter, to_delta
from taskalloc_ros.ros.conversions.membership import from_roster, to_roster
from taskalloc_ros.ros.conversions.validation import (
    require_countable,
    require_equal_lengths,
    require_finite,
    require_names,
)


def to_gossip(gossip: Gossip) -> msg.Bids:
    message = msg.Bids(
        charter=to_charter(gossip.charter),
        sender=gossip.sender,
        roster=to_roster(gossip.members),
        asks=[*gossip.asks, gossip.sender] if gossip.routine else list(gossip.asks),
        ledger=to_delta(gossip.ledger),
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
        case other:
            raise TypeError(f"there is no ROS message for bids of type {type(other).__name__}")
    return message


def from_gossip(gossip: msg.Bids, kind: str) -> Gossip:
    charter, members = from_charter(gossip.charter), from_roster(gossip.roster)
    if not members or members[0].robot != gossip.sender:
        raise InputError(f"members must begin with the sender, {gossip.sender!r}")
    field = "exchange" if charter.algorithm == "exchange" else kind
    if not getattr(gossip, field):
        raise InputError(f"{gossip.sender} runs {charter.algorithm}, and sent no bids for {field}")
    bids: Payload
    match field:
        case "routes":
            bids = _from_routes(gossip.routes[0])
        case "exchange":
            bids = from_exchange(gossip.exchange[0])
        case "incidents":
            bids = IncidentBids({entry.robot: convert_incidents.from_entry(entry) for entry in gossip.incidents})
        case "growth":
            bids = GrowthBids({entry.robot: convert_growth.from_entry(entry) for entry in gossip.growth})
        case _:
            bids = CameraBids({bid.camera: _from_camera(bid) for bid in gossip.cameras})
    # The layout is frozen and has no field for `routine`. So the sender names itself, which older agents ignore.
    asks, routine = tuple(name for name in gossip.asks if name != gossip.sender), gossip.sender in gossip.asks
    return Gossip(gossip.sender, charter, members, asks, from_delta(gossip.ledger), bids, routine)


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


def _from_routes(routes: msg.RouteBids) -> RouteBids:
    require_equal_lengths("the winners", routes.tasks, routes.winners, routes.bids)
    require_equal_lengths("the candidates", routes.candidates, routes.ipis)
    require_finite("a bid", sum(routes.bids), sum(routes.ipis))
    require_countable(routes.epoch)
    winners = dict(zip(routes.tasks, map(Bid, routes.bids, routes.winners), strict=True))
    return RouteBids(routes.epoch, routes.stage, winners, dict(zip(routes.candidates, routes.ipis, strict=True)))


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


def _from_camera(bid: msg.CameraBid) -> CameraBid:
    require_equal_lengths("a plan", bid.plan_cameras, bid.plan_tasks)
    require_names((bid.camera, bid.task_id), bid.areas, bid.chain, bid.plan_cameras, bid.plan_tasks)
    rank, price = tuple(bid.rank), tuple(bid.price)
    require_finite("a bid", *rank, *price)
    if len(price) != (3 if bid.chain else 0):
        raise InputError("a price is three numbers, and comes with its chain")
    plan = tuple(zip(bid.plan_cameras, bid.plan_tasks, strict=True))
    return CameraBid(bid.camera, frozenset(bid.areas), bid.task_id, rank, price, tuple(bid.chain), bid.moving, plan)
