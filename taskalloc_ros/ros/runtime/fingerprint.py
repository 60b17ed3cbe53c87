"""Short hashes of a scenario's parts, by which two machines can tell where their files differ."""

from dataclasses import fields, is_dataclass

from taskalloc_ros.model.lanes.graph import LaneGraph
from taskalloc_ros.model.scenario import Scenario
from taskalloc_ros.model.wire import stable_hash

_APART = "name", "robots", "tasks", "topology", "algorithm"
_IGNORED = "map", "network", "faults"  # a map may come from a topic, and the other two are for simulations


def fingerprint(scenario: Scenario) -> str:
    """Return a text such as `name=1f3a90c2 robots=...`."""
    parts = {name: getattr(scenario, name) for name in _APART}
    rest = (field.name for field in fields(scenario) if field.name not in (*_APART, *_IGNORED))
    parts["settings"] = [(name, getattr(scenario, name)) for name in rest]
    return " ".join(f"{name}={stable_hash(repr(_plain(part))) % 2**32:08x}" for name, part in parts.items())


def differing_parts(ours: str, theirs: str) -> list[str]:
    return [part.partition("=")[0] for part in ours.split() if part not in theirs.split()]


def _plain(value: object) -> object:
    """Return a value that is the same whether a file says 1 or 1.0, and in whatever order it has its keys."""
    if isinstance(value, LaneGraph):
        return value.digest
    if is_dataclass(value):
        return [_plain(getattr(value, field.name)) for field in fields(value) if field.compare]
    if isinstance(value, dict | frozenset):
        return sorted(map(repr, map(_plain, value.items() if isinstance(value, dict) else value)))
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    return float(value) if type(value) is int else value
