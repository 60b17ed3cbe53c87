"""The JSON in an answer of `query_tasks`.

JSON is much quicker for rclpy than many small messages, and unlike a message's layout it can grow. So a reader ignores
the keys and the trailing values that it does not know.
"""

import json
import math
from collections.abc import Iterable
from typing import Any

from taskalloc_ros.fleet.compatibility import Charter
from taskalloc_ros.fleet.ledger.store import Summary
from taskalloc_ros.fleet.manager.listing import Listing
from taskalloc_ros.fleet.manager.paging import Entry
from taskalloc_ros.fleet.messages import Delta, Status
from taskalloc_ros.formats.journal.rows import read_execution, read_record, write_record
from taskalloc_ros.model.place import Charge
from taskalloc_ros.model.plan import Stop
from taskalloc_ros.model.record import State

CHARGES = "charges"  # the selection that lists the stays at chargers in place of tasks

_STATES = {state.value: state for state in State}
_AS_THEY_ARE = "robot", "stamp", "task", "settled", "at_rest", "recovering", "has_quorum", "started"
_LISTS = "position", "waiting_for", "silent"
_LIMITS = "battery", "leaves_at"  # null stands for infinity
_IF_SET = "aboard", "charge", "waits_for", "charges_at", "visits", "takes_visits"
_CHARTER = "algorithm", "on_partition", "voters", "sim_time"


def to_tasks(entries: Iterable[Entry]) -> str:
    return _dump([entry if isinstance(entry, Summary) else write_record(entry) for entry in entries])


def from_tasks(text: str) -> list[Entry]:
    return [
        read_record(row)
        if isinstance(row, dict)
        else Summary(row[0], _STATES[row[1]], row[2], row[3], tuple(map(read_execution, row[4])))
        for row in json.loads(text)
    ]


def to_charges(charges: Iterable[Charge]) -> str:
    return _dump(list(charges))


def from_charges(text: str) -> list[Charge]:
    return list(map(_from_charge, json.loads(text)))


def count_charges(fleet: str) -> int:
    """Return how many stays at chargers the task manager can list. One of an earlier release has none."""
    return int(json.loads(fleet).get("charges", 0))


def to_fleet(listing: Listing, charges: int = 0) -> str:
    """The stays at chargers are only counted here, since they have pages of their own."""
    keys = {key: getattr(listing, key) for key in ("now", "start_time", "done", "silent", "retired", "warnings")}
    keys |= {"charges": charges} if charges else {}
    keys |= {"closed": sorted(listing.closed), "closed_in_words": listing.closed_in_words} if listing.closed else {}
    keys |= {"floors": listing.floors} if listing.floors else {}
    keys |= {"paused": listing.paused, "fleet_paused": listing.fleet_paused} if listing.paused else {}
    counts = {state.value: count for state, count in listing.counts.items()}
    return _dump({**keys, "counts": counts, "robots": list(map(_to_robot, listing.robots))})


def from_fleet(text: str) -> Listing:
    """Return a listing without tasks."""
    fleet = json.loads(text)
    return Listing(
        (),
        tuple(map(_from_robot, fleet["robots"])),
        fleet["now"],
        fleet["start_time"],
        fleet["done"],
        tuple(fleet["silent"]),
        tuple(fleet["retired"]),
        {_STATES[state]: count for state, count in fleet["counts"].items() if state in _STATES},
        warnings=tuple(fleet.get("warnings", ())),
        closed=frozenset(fleet.get("closed", ())),
        closed_in_words=tuple(fleet.get("closed_in_words", ())),
        floors=tuple(fleet.get("floors", ())),
        paused=tuple(fleet.get("paused", ())),
        fleet_paused=fleet.get("fleet_paused", False),
    )


def _to_robot(status: Status) -> dict[str, object]:
    row = {key: getattr(status, key) for key in (*_AS_THEY_ARE, *_LISTS, "plan")}
    row |= {key: None if (time := getattr(status, key)) == math.inf else time for key in _LIMITS}
    row |= {key: value for key in _IF_SET if (value := getattr(status, key)) != Status._field_defaults[key]}
    row |= {"last_charge": status.charges[-1]} if status.charges else {}
    return row | {"charter": {key: getattr(status.charter, key) for key in _CHARTER}}


def _from_robot(row: Any) -> Status:
    values: dict[str, Any] = {key: row[key] for key in _AS_THEY_ARE} | {key: tuple(row[key]) for key in _LISTS}
    values |= {key: math.inf if row[key] is None else row[key] for key in _LIMITS}
    values |= {key: row[key] for key in _IF_SET if key in row} | {"aboard": tuple(row.get("aboard", ()))}
    values["visits"] = tuple([tuple(visit[:2]) for visit in row.get("visits", ())])
    values["charges"] = (_from_charge(row["last_charge"]),) if "last_charge" in row else ()
    charter = Charter(**{key: row["charter"][key] for key in _CHARTER})
    return Status(charter=charter, plan=tuple([Stop(*stop[:2]) for stop in row["plan"]]), ledger=Delta(), **values)


def _from_charge(row: Any) -> Charge:
    return Charge(*row[:4])


def _dump(value: object) -> str:
    return json.dumps(value, separators=(",", ":"), check_circular=False)
