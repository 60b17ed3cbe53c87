"""What cameras tell each other."""

from collections.abc import Mapping
from dataclasses import dataclass
from operator import attrgetter
from typing import NamedTuple

from taskalloc_ros.allocation.allocator import Codec
from taskalloc_ros.model.errors import InputError
from taskalloc_ros.model.task import Task
from taskalloc_ros.model.wire.packing import Format
from taskalloc_ros.model.wire.validation import require_finite, require_names, require_own_rows


class CameraBid(NamedTuple):
    """One camera's bid. `msg/CameraBid.msg` describes the fields."""

    camera: str
    areas: frozenset[str]
    task: str = ""
    rank: tuple[float, ...] = ()
    price: tuple[float, ...] = ()
    chain: tuple[str, ...] = ()
    moving: bool = False
    plan: tuple[tuple[str, str], ...] = ()

    def covers(self, task: Task) -> bool:
        return (task.area in self.areas or task.camera == self.camera) and self.camera not in task.failed_by


@dataclass(frozen=True, slots=True)
class CameraBids:
    """The sender's bid. Where bids must be relayed, it also holds the latest bid of every other camera."""

    by_camera: Mapping[str, CameraBid]


def _checked(bid: CameraBid) -> CameraBid:
    require_names((bid.camera, bid.task), bid.areas, bid.chain, *bid.plan)
    require_finite("a bid", *bid.rank, *bid.price)
    if len(bid.price) != (3 if bid.chain else 0):
        raise InputError("a price is three numbers, and comes with its chain")
    return bid


CAMERA_CODEC = Codec(
    (Format(CameraBid, _checked),),
    lambda bids: (bids.by_camera,),
    lambda by_camera: CameraBids(require_own_rows(by_camera, attrgetter("camera"))),
)
