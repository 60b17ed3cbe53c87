"""Turns the signals that ask a process to stop into a flag, so that it can stop in order."""

import os
import signal

LAUNCHER = "TASKALLOC_LAUNCHER"
"""The variable in which a launch file gives its processes its own process id."""


class Interrupt:
    """True once SIGINT, SIGTERM or SIGHUP has arrived. A hang-up that is ignored, as under nohup, stays ignored.

    It is also true once the launch that started this process has gone, since on SIGTERM that stops none of its own.
    """

    def __init__(self) -> None:
        self._seen = False
        self._launcher, self._parent = int(os.environ.pop(LAUNCHER, "0")), os.getppid()
        signal.signal(signal.SIGINT, self._note)
        signal.signal(signal.SIGTERM, self._note)
        if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
            signal.signal(signal.SIGHUP, self._note)

    def __bool__(self) -> bool:
        return self._seen or (self._launcher > 0 and self._is_orphaned())

    def _is_orphaned(self) -> bool:
        if self._parent == self._launcher:
            return os.getppid() != self._parent
        try:  # it was started through a prefix, such as a debugger; or the launch ended while it was starting
            os.kill(self._launcher, 0)
        except OSError:
            return True
        return False

    def _note(self, *_: object) -> None:
        self._seen = True
