"""How a task grows while it waits. Such a task is called a fire, whatever it is."""

import math
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from taskalloc_ros.model.errors import InputError, require_number, unknown
from taskalloc_ros.model.terrain import FloatArray

LAWS = "power", "log", "sigmoid"
STEEPEST = 8  # the greatest exponent of a power law
HUGE = 1e12  # no fire gets larger, so no law overflows

Law = Callable[[float], float]
"""A function h(size) that gives a fire's growth in one second. Outside the seeded simulator it must be a `Growth`."""


@dataclass(frozen=True, slots=True)
class Growth:
    """A growth law h(x) for a fire of size x, where c is the `coefficient`.

    `power`: h(x) = c * x^exponent

    `log`: h(x) = c * ln(x + 1)

    `sigmoid`: h(x) = c * e^(-rate * x) / (1 + e^(-rate * x))^2
    """

    law: str
    coefficient: float
    _: KW_ONLY
    exponent: float = 1.0
    rate: float = 0.1

    def __post_init__(self) -> None:
        if self.law not in LAWS:
            raise unknown("law", self.law, LAWS)
        for name in "coefficient", "exponent", "rate":
            require_number(name, getattr(self, name))
        if self.exponent > STEEPEST:
            raise InputError(f"exponent must be at most {STEEPEST}, not {self.exponent:g}")
        if self.exponent != 1 and self.law != "power":
            raise InputError(f"an exponent is for the power law, not {self.law}")
        if self.rate != 0.1 and self.law != "sigmoid":
            raise InputError(f"a rate is for the sigmoid law; that of {self.law} is its coefficient")

    def __call__(self, size: float) -> float:
        return _formula(self)(size)


class Measurement(NamedTuple):
    """A fire's size at some time. At zero it is out."""

    time: float
    size: float
    grown: float | None = None
    """Its total growth since it was announced, if that is known."""


def for_one(law: Law | None) -> Law:
    """Return the law as a fast function of one size from 0 to `HUGE`. A user's function has its results checked."""
    if law is None:
        return lambda _: 0.0
    if isinstance(law, Growth):
        return _formula(law)

    def checked(size: float) -> float:
        try:
            growth = float(law(size))
        except OverflowError:
            return HUGE
        if not growth >= 0:
            raise InputError(f"a growth law must give a number of at least 0, and gave {growth} at size {size:g}")
        return min(growth, HUGE)

    return checked


def for_many(law: Law | None) -> Callable[[FloatArray], FloatArray]:
    """Return the law as a function of an array of sizes."""
    if not isinstance(law, Growth):
        return np.vectorize(for_one(law), otypes=[float])
    c = law.coefficient
    if law.law == "power":
        return lambda sizes: c * sizes**law.exponent
    if law.law == "log":
        return lambda sizes: c * np.log1p(sizes)
    return lambda sizes: c * (decay := np.exp(-law.rate * sizes)) / (1 + decay) ** 2


@lru_cache(maxsize=1024)
def _formula(growth: Growth) -> Law:
    c, exponent, rate = growth.coefficient, float(growth.exponent), growth.rate
    if growth.law == "power":
        return lambda size: c * math.pow(size, exponent)
    if growth.law == "log":
        return lambda size: c * math.log1p(size)
    return lambda size: c * (decay := math.exp(-rate * size)) / (1 + decay) ** 2
