"""What it means when Nav2 aborts a goal, and how long to wait before the next."""

import math
from enum import Enum, auto

AT_ONCE = 1.0  # seconds within which an abort without a code shows that Nav2 never set out
MOST_BACKOFF = 8  # the longest wait, as a multiple of the first

_ROBOT = {
    101: "the controller is unknown",
    102: "the controller has no transform",
    201: "the planner is unknown",
    202: "the planner has no transform",
    203: "the robot is off the map",
    205: "the robot stands in an obstacle",
    9001: "the behaviour tree cannot be loaded",
    9002: "there is no transform",
}
_WAY = {
    100: "the controller failed",
    103: "the path is not valid",
    104: "the controller ran out of patience",
    105: "the robot made no progress",
    106: "the controller found no way",
    107: "the controller timed out",
    200: "the planner failed",
    206: "the goal is occupied",
    207: "the planner timed out",
    208: "there is no path",
    9000: "the navigator failed",
    9003: "the navigator timed out",
}
_GOAL = {204: "the goal is off the map"}
_RECOVERIES = range(700, 800)  # the codes of the behaviours that it tries when it is blocked


class Cause(Enum):
    ROBOT = auto()
    """It would abort any goal."""
    WAY = auto()
    """Something is in the way, which may be gone later."""
    GOAL = auto()
    """It will never reach this goal."""


def cause_of(code: int, *, had_set_out: bool) -> Cause:
    """Nav2 gives no code if it has no pose, is deactivated or cannot load its tree. Humble never gives one."""
    if code in _ROBOT or not (code or had_set_out):
        return Cause.ROBOT
    return Cause.WAY if not code or code in _WAY or code in _RECOVERIES else Cause.GOAL


def describe_abort(code: int, message: str) -> str:
    """Jazzy leaves the `message` empty."""
    words = message or (_ROBOT | _WAY | _GOAL).get(code, "")
    return "Nav2 gave up" + (f" with error {code}" if code else "") + (words and f": {words}")


class Backoff:
    """A wait that doubles each time. Times are on the steady clock."""

    def __init__(self, first: float) -> None:
        self.until = -math.inf
        self._first, self._factor, self._trouble = first, 1, ""

    def trouble(self, now: float) -> str:
        """Return why it is waiting, if it is."""
        return self._trouble if now < self.until else ""

    def begin(self, trouble: str, now: float) -> None:
        if now >= self.until:
            self.until, self._trouble = now + self._factor * self._first, trouble
            self._factor = min(2 * self._factor, MOST_BACKOFF)

    def end(self) -> None:
        self.until = -math.inf

    def reset(self) -> None:
        self.until, self._factor = -math.inf, 1
