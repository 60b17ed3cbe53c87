"""Counts the UDP bytes of DDS user data on loopback. It needs root, and a network namespace of its own."""

import socket
import struct
import threading
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager

import psutil

ETH_P_IP, SO_RCVBUFFORCE, SOL_PACKET, PACKET_STATISTICS = 0x0800, 33, 263, 6
FIRST_PORT = 7400  # DDS gives discovery the even ports from here on, and user data the odd ones


class Capture:
    def __init__(self) -> None:
        self._by_port: Counter[int] = Counter()
        self._socket = socket.socket(socket.AF_PACKET, socket.SOCK_DGRAM, socket.htons(ETH_P_IP))
        self._socket.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, 2**28)
        self._socket.settimeout(0.1)
        self.stopped = False

    @property
    def total(self) -> int:
        """The bytes so far, with their UDP headers."""
        return sum(self._by_port.copy().values())

    def sent_by(self, pid: int) -> int:
        return sum(self._by_port[port] for port in {each.laddr.port for each in psutil.Process(pid).net_connections()})

    def listen(self) -> None:
        while not self.stopped:
            try:
                packet = self._socket.recv(64)
            except TimeoutError:
                continue
            if packet[9] == socket.IPPROTO_UDP:
                source, target, length = struct.unpack_from("!HHH", packet, 4 * (packet[0] & 15))
                if target > FIRST_PORT and target % 2:
                    self._by_port[source] += length

    def close(self) -> None:
        _, dropped = struct.unpack("II", self._socket.getsockopt(SOL_PACKET, PACKET_STATISTICS, 8))
        self._socket.close()
        if dropped:
            raise RuntimeError(f"the capture missed {dropped} packets")


@contextmanager
def capturing() -> Iterator[Capture]:
    capture = Capture()
    (listener := threading.Thread(target=capture.listen)).start()
    try:
        yield capture
    finally:
        capture.stopped = True
        listener.join()
        capture.close()
