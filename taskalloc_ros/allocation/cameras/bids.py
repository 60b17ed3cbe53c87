"""What cameras tell each other."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from taskalloc_ros.model.task import Task
from taskalloc_ros.model.wire import LENGTH, text_size, texts_size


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

    def wire_size(self) -> int:
        return sum(
            text_size(bid.camera, bid.task, *(name for pair in bid.plan for name in pair))
            + texts_size(bid.areas)
            + texts_size(bid.chain)
            + 8 * (len(bid.rank) + len(bid.price))
            + 5 * LENGTH
            for bid in self.by_camera.values()
        )
