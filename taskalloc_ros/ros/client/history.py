"""Reads and archives a running fleet's history."""

import math
from functools import partial
from typing import Any

from taskalloc_ros.fleet.ledger.events import Event
from taskalloc_ros.fleet.ledger.filters import Filter
from taskalloc_ros.fleet.manager.listing import Listing
from taskalloc_ros.fleet.past.fleet_log import Segment
from taskalloc_ros.fleet.past.replay import Past
from taskalloc_ros.formats.journal import segments
from taskalloc_ros.model.errors import ConflictError
from taskalloc_ros.model.record import State, TaskRecord
from taskalloc_ros.ros.client.client import FleetClient
from taskalloc_ros.ros.client.pages import read_charges, read_matches

EVENTS = 1_000  # in a page


def find_tasks(fleet: FleetClient, where: Filter, timeout: float) -> list[TaskRecord]:
    return read_matches(partial(fleet.ask_for_page, timeout), where)


def read_fleet_log(fleet: FleetClient, since: float, until: float, timeout: float) -> list[Segment]:
    log: list[Segment] = []
    body = {"since": max(since, 0.0), "until": until if until < math.inf else None, "page": 0}
    while body["page"] is not None:
        answer = fleet.operate("api/fleet_log", body=body, timeout=timeout)
        log += map(segments.from_plain, answer["segments"])
        body["page"] = answer["next_page"]
    return log


def read_events(fleet: FleetClient, after: int, timeout: float) -> tuple[list[Event], int]:
    """Return the events after a sequence number, and the last one's. If the journal cannot go on from there, all."""
    events: list[Event] = []
    last = math.inf
    while after < last:
        try:
            page = fleet.operate("api/events", body={"after": after, "limit": EVENTS}, timeout=timeout)
        except ConflictError:
            after = 0
            continue
        events += map(_event, page["events"])
        last = min(last, page["last"])  # those that come meanwhile could keep it reading for ever
        after = page["events"][-1]["sequence"] if page["events"] else page["last"]
    return events, after


def read_past(fleet: FleetClient, listing: Listing, since: float, until: float, timeout: float) -> Past:
    """Return all that a replay of a time range needs."""
    # The live tasks are read first, so that one which ends meanwhile is not missed.
    live = Filter(frozenset(state for state in State if not state.ended))
    records = {r.task.id: r for where in (live, Filter(since=since)) for r in find_tasks(fleet, where, timeout)}
    charges = read_charges(partial(fleet.ask_for_page, timeout), None)
    log = read_fleet_log(fleet, since, until, timeout)
    events, _ = read_events(fleet, log[0].last_event if log else 0, timeout)
    return Past(
        listing.start_time, listing.now, records=[*records.values()], events=events, segments=log, charges=charges
    )


def archive(fleet: FleetClient, before: float, timeout: float) -> Any:
    """Return the last answer of `api/archive`, each call of which moves one batch."""
    while not (answer := fleet.operate("api/archive", body={"before": before}, timeout=timeout))["done"]:
        continue
    return answer


def _event(plain: Any) -> Event:
    event = Event(*(plain[key] for key in Event._fields))
    return event._replace(state=State(event.state), corrects=event.corrects and State(event.corrects))
