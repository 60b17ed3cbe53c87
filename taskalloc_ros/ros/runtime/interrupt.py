"""Turns the signals that ask a process to stop into a flag, so that it can stop in order."""

import signal


class Interrupt:
    """True once SIGINT, SIGTERM or SIGHUP has arrived. A hang-up that is ignored, as under nohup, stays ignored."""

    def __init__(self) -> None:
        self._seen = False
        signal.signal(signal.SIGINT, self._note)
        signal.signal(signal.SIGTERM, self._note)
        if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
            signal.signal(signal.SIGHUP, self._note)

    def __bool__(self) -> bool:
        return self._seen

    def _note(self, *_: object) -> None:
        self._seen = True
