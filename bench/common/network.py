"""A network of its own for a test or a benchmark, since Gazebo finds its peers by multicast."""

import ctypes
import fcntl
import os
import socket
import struct
from collections.abc import Iterator
from contextlib import contextmanager

CLONE_NEWNET, SIOCSIFFLAGS, UP_AND_RUNNING = 0x40000000, 0x8914, 0x41


@contextmanager
def own_network() -> Iterator[bool]:
    """Put this thread, and all that it starts, in a network namespace that has only loopback.

    Yield whether that was permitted. If not, Gazebo's own settings still keep it on this machine's loopback interface.
    """
    libc, before = ctypes.CDLL(None), os.open("/proc/thread-self/ns/net", os.O_RDONLY)
    isolated = libc.unshare(CLONE_NEWNET) == 0
    try:
        if isolated:
            with socket.socket() as control:
                fcntl.ioctl(control, SIOCSIFFLAGS, struct.pack("16sH14x", b"lo", UP_AND_RUNNING))
        yield isolated
    finally:
        if isolated and libc.setns(before, CLONE_NEWNET):
            raise OSError("this thread could not return to its network namespace")
        os.close(before)
