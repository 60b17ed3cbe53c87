"""Spins a process's nodes until a signal asks it to stop, and then shuts them down cleanly."""

import gc
import io
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import redirect_stdout

import rclpy
from rclpy.signals import SignalHandlerOptions

from taskalloc_ros.formats.text import plain
from taskalloc_ros.model.errors import FleetError, InputError
from taskalloc_ros.ros.runtime.executor import Executor
from taskalloc_ros.ros.runtime.interrupt import Interrupt
from taskalloc_ros.ros.runtime.node import FleetNode

SIGNAL_CHECK = 0.2  # seconds
WIND_DOWN = 4.0  # the most seconds that a node takes to leave its fleet in order; launch allows five


def run_nodes(make_nodes: Callable[[], Sequence[FleetNode]]) -> None:
    """Make the nodes and spin them. On an error, exit with a message: status 2 for a wrong setup, and otherwise 1."""
    interrupt = Interrupt()
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    try:
        _spin(make_nodes(), interrupt)
    except (InputError, FleetError) as error:
        print(plain(f"error: {error}"), file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    finally:
        rclpy.shutdown()


def _spin(nodes: Sequence[FleetNode], interrupt: Interrupt) -> None:
    executor = Executor()

    def catch_up() -> None:
        """Take all that has arrived. A node that stepped after each message would fall ever further behind."""
        marker = executor.create_task(lambda: None)  # it queues behind the messages
        while not marker.done():
            executor.spin_once(timeout_sec=SIGNAL_CHECK)

    def turn() -> None:
        executor.spin_once(timeout_sec=min(SIGNAL_CHECK, *[node.time_to_step() for node in nodes]))
        if not all(node.time_to_step() for node in nodes):
            catch_up()
            for node in nodes:
                if not node.time_to_step():
                    node.step()
            if (rest := min(node.rests_until for node in nodes) - time.monotonic()) > 0:
                time.sleep(rest)
        for node in nodes:
            if time.monotonic() >= node.diagnostics.due_at and not interrupt:
                node.check_health()

    try:
        with redirect_stdout(io.StringIO()):  # the events executor warns of each action server after the 7th
            for node in nodes:
                executor.add_node(node)
            executor.spin_once(timeout_sec=0.0)
        gc.freeze()  # a full collection of all that was imported would hold the nodes up for a round
        while not interrupt:
            turn()
        deadline = time.monotonic() + WIND_DOWN
        while (busy := [node for node in nodes if not node.wind_down()]) and time.monotonic() < deadline:
            turn()
        for node in busy:
            node.get_logger().warning(f"The robot did not stop within {WIND_DOWN:g} s, so its task stays running")
    finally:
        for node in nodes:
            executor.remove_node(node)
        executor.shutdown()
        for node in nodes:
            node.close()
            node.destroy_node()
