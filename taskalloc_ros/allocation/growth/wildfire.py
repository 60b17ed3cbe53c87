"""Random fires in a square, and a fleet that can put them out."""

import random
from dataclasses import dataclass

from taskalloc_ros.model.errors import InputError, require_number
from taskalloc_ros.model.growth import Growth
from taskalloc_ros.model.limits import MOST_ROBOTS, MOST_TASKS
from taskalloc_ros.model.robot import Robot
from taskalloc_ros.model.scenario import Scenario
from taskalloc_ros.model.task import Task

WORK_RATE, SPEED = 0.015, 10.0
EXPONENTS = 0.5, 1, 2
SECONDS = 200  # about how long the fleet would take to put all fires out, if they did not grow


@dataclass(frozen=True)
class WildfireOptions:
    robots: int = 10
    fires: int = 3
    size: float = 200.0
    """The side of the square, in metres."""
    load: float = 0.3
    """The fires' total growth in the first second, as a share of the fleet's total work rate."""
    noise: float = 0.0

    def __post_init__(self) -> None:
        for name in "robots", "fires", "size", "load", "noise":
            require_number(name, getattr(self, name), positive=name != "noise")
        if self.robots > MOST_ROBOTS or self.fires > MOST_TASKS:
            raise InputError(f"there may be at most {MOST_ROBOTS:,} robots and {MOST_TASKS:,} fires")


def generate_wildfire(options: WildfireOptions, seed: int) -> Scenario:
    """Each fire grows as the square root of its size, in proportion to it, or as its square."""
    rng, share = random.Random(seed), options.robots * WORK_RATE / options.fires

    def place() -> tuple[float, float]:
        return round(rng.uniform(0, options.size), 1), round(rng.uniform(0, options.size), 1)

    tasks = []
    for number in range(options.fires):
        size, exponent = _short(share * SECONDS * rng.uniform(0.5, 1.5)), rng.choice(EXPONENTS)
        growth = Growth("power", _short(options.load * share / size**exponent), exponent=exponent)
        tasks.append(Task(f"fire{number + 1}", place(), size=size, growth=growth))
    robots = [Robot(f"truck{number + 1}", place(), SPEED, work_rate=WORK_RATE) for number in range(options.robots)]
    return Scenario(
        robots, tasks, name=f"growth-{options.robots}x{options.fires}-{seed}", kind="growth", noise=options.noise
    )


def _short(number: float) -> float:
    return float(f"{number:.3g}")
