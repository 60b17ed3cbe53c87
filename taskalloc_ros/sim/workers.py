"""Runs each call in a process of its own. In a pool, one call that crashes or runs out of memory would lose all."""

import multiprocessing
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from typing import Any, NamedTuple, TypeVar

TICK = 0.25  # seconds

Result = TypeVar("Result")


class Death(NamedTuple):
    """Stands for the result of a call whose process ended without one."""

    status: int

    def __str__(self) -> str:
        return f"its process ended with {f'signal {-self.status}' if self.status < 0 else f'status {self.status}'}"


def run_apart(
    calls: Sequence[Callable[[], Result]], jobs: int, tick: Callable[[], object]
) -> Iterator[tuple[int, Result | Death]]:
    """Yield each call's index and result as it ends, with `jobs` at a time. It forks, so start no thread before."""
    context, waiting = multiprocessing.get_context("fork"), deque(enumerate(calls))
    running: dict[Any, tuple[int, BaseProcess]] = {}
    try:
        while waiting or running:
            while waiting and len(running) < jobs:
                (index, call), (ours, theirs) = waiting.popleft(), context.Pipe(duplex=False)
                with theirs:
                    (started := context.Process(target=_work, args=(call, theirs))).start()
                running[ours] = index, started
            for pipe in wait(list(running), TICK):
                yield running[pipe][0], _collect(pipe, running[pipe][1])
                del running[pipe]
            tick()
    finally:
        for _, process in running.values():
            process.kill()
            process.join()


def _collect(pipe: Any, process: BaseProcess) -> Any:
    with pipe:
        try:
            return pipe.recv()
        except EOFError:
            process.join()
            return Death(process.exitcode or 0)


def _work(call: Callable[[], object], pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides
    threading.Thread(target=_follow_parent, daemon=True).start()
    os.dup2(2, 1)  # standard output is the parent's alone
    sys.stdout = sys.stderr
    pipe.send(call())


def _follow_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
