"""Keeps DDS on this machine, and simulated fleets out of each other's way."""

import errno
import os
import socket
from collections.abc import Iterator
from contextlib import contextmanager
from hashlib import sha256
from pathlib import Path

from ament_index_python import get_package_share_directory, get_resources

from taskalloc_ros.model.errors import InputError
from taskalloc_ros.ros.bringup.deployment import PACKAGE
from taskalloc_ros.ros.names import fleet_namespace
from taskalloc_ros.ros.runtime.identity import package_version

PRIVATE_DOMAINS = range(70, 100)
"""Used when ROS_DOMAIN_ID is not set. Domain 0 may hold real robots, which must not get a simulation's goals."""

MOST_AGENT_PROCESSES = 60  # the loopback DDS profile discovers at most 64 processes
FAST_DDS, CYCLONE = "rmw_fastrtps_cpp", "rmw_cyclonedds_cpp"
PROFILE_VARIABLES = "FASTRTPS_DEFAULT_PROFILES_FILE", "FASTDDS_DEFAULT_PROFILES_FILE"  # up to Jazzy, and from Kilted on


def use_loopback() -> None:
    """Confine this process, and those that it starts, to this machine. Call it before ROS starts.

    Cyclone DDS stays in use if it is the user's choice or the only one. Any other middleware gives way to Fast DDS.
    """
    for name in (
        "ROS_DISCOVERY_SERVER",
        "ROS_LOCALHOST_ONLY",
        "ROS_STATIC_PEERS",
        "CYCLONEDDS_URI",
        *PROFILE_VARIABLES,
    ):
        os.environ.pop(name, None)
    installed = get_resources("rmw_typesupport").keys() & {FAST_DDS, CYCLONE}
    if CYCLONE in installed and (os.environ.get("RMW_IMPLEMENTATION") == CYCLONE or FAST_DDS not in installed):
        os.environ.update(RMW_IMPLEMENTATION=CYCLONE, ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST", ROS_LOCALHOST_ONLY="1")
    elif installed:
        os.environ[profile_variable()] = str(_profile("loopback"))
        # Without the last, Fast DDS would also read a DEFAULT_FASTRTPS_PROFILES.xml in the working folder.
        os.environ.update(
            RMW_IMPLEMENTATION=FAST_DDS, ROS_AUTOMATIC_DISCOVERY_RANGE="SYSTEM_DEFAULT", SKIP_DEFAULT_XML_FILE="1"
        )
    else:
        raise InputError(
            "only Fast DDS and Cyclone DDS can be kept to this machine, and neither is here; add --network"
        )


def profile_variable() -> str:
    """Return the variable in which the installed Fast DDS looks for its profile."""
    return PROFILE_VARIABLES[int(package_version(FAST_DDS).partition(".")[0]) >= 9]


def announce_often() -> None:
    """Make this process quick to find, if it has the loopback profile. Call it before ROS starts.

    Fast DDS announces a new process just before that begins to listen. On loopback the others' replies often arrive in
    between and are lost, so the newcomer learns of each only from its next periodic announcement, up to 3 s later.
    """
    for variable in PROFILE_VARIABLES:
        if (chosen := os.environ.get(variable)) and Path(chosen).resolve() == _profile("loopback").resolve():
            os.environ[variable] = str(_profile("loopback_task_manager"))


def chosen_domain() -> int | None:
    """Return ROS_DOMAIN_ID, if it is set."""
    text = os.environ.get("ROS_DOMAIN_ID", "").strip()
    if text and not (text.isdecimal() and int(text) <= 232):
        raise InputError(f"ROS_DOMAIN_ID must be a whole number from 0 to 232, not {text!r}")
    return int(text) if text else None


@contextmanager
def reserve_domain(namespace: str) -> Iterator[int]:
    """Reserve ROS_DOMAIN_ID, or else a free private domain, for a simulated fleet in that namespace."""
    chosen = chosen_domain()
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as lock:
        for domain in PRIVATE_DOMAINS if chosen is None else [chosen]:
            try:
                lock.bind(_lock_name(domain, namespace))
            except OSError as error:
                if error.errno != errno.EADDRINUSE:
                    raise
            else:
                yield domain
                return
    raise InputError(f"a fleet is up in ROS domain {domain} already; choose another ROS_DOMAIN_ID or --namespace")


def find_domain(namespace: str) -> int:
    """Return ROS_DOMAIN_ID; or else the private domain of the one simulated fleet that is up; or else 0."""
    if (chosen := chosen_domain()) is not None:
        return chosen
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as probe:
        held = [domain for domain in PRIVATE_DOMAINS if probe.connect_ex(_lock_name(domain, namespace)) == 0]
    if len(held) > 1:
        raise InputError(f"fleets are up in the ROS domains {held}; set ROS_DOMAIN_ID to one of them")
    return held[0] if held else 0


def _profile(name: str) -> Path:
    return Path(get_package_share_directory(PACKAGE), f"config/dds/{name}.xml")


def _lock_name(domain: int, namespace: str) -> str:
    """Return an abstract socket's name. The kernel frees it when its holder dies, and nothing is ever sent to it."""
    return f"\0{PACKAGE}/{domain}/{sha256(fleet_namespace(namespace).encode()).hexdigest()}"
