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
from taskalloc_ros.model.record import State, TaskRecord
from taskalloc_ros.ros.client.client import FleetClient
from taskalloc_ros.ros.client.pages import read_charges, read_matches

EVENTS = 1_000  # in a page


def find_tasks(fleet: FleetClient, where: Filter, timeout: float) -> list[TaskRecord]:
    return read_matches(partial(fleet.ask_for_page, timeout), where)


def read_logs(fleet: FleetClient, listing: Listing, since: float, until: float, timeout: float) -> Past:
    """Return the fleet log of a time range, and the events from its start on. `listing` gives the fleet's times."""
    log: list[Segment] = []
    body = {"since": max(since, 0.0), "until": until if until < math.inf else None, "page": 0}
    while body["page"] is not None:
        answer = fleet.operate("api/fleet_log", body=body, timeout=timeout)
        log += map(segments.from_plain, answer["segments"])
        body["page"] = answer["next_page"]
    extent = fleet.operate("api/events", body={"limit": 0}, timeout=timeout)
    after = min(max(log[0].last_event if log else 0, extent["first"] - 1), extent["last"])
    events: list[Event] = []
    while after < extent["last"]:
        page = fleet.operate("api/events", body={"after": after, "limit": EVENTS}, timeout=timeout)["events"]
        events += map(_event, page)
        after = page[-1]["sequence"] if page else extent["last"]
    return Past(listing.start_time, listing.now, events=events, segments=log)


def read_past(fleet: FleetClient, listing: Listing, since: float, until: float, timeout: float) -> Past:
    """Return all that a replay of a time range needs."""
    # The live tasks are read first, so that one which ends meanwhile is not missed.
    live = Filter(frozenset(state for state in State if not state.ended))
    records = {r.task.id: r for where in (live, Filter(since=since)) for r in find_tasks(fleet, where, timeout)}
    charges = read_charges(partial(fleet.ask_for_page, timeout), None)
    return read_logs(fleet, listing, since, until, timeout)._replace(records=list(records.values()), charges=charges)


def archive(fleet: FleetClient, before: float, timeout: float) -> Any:
    """Return the last answer of `api/archive`, each call of which moves one batch."""
    while not (answer := fleet.operate("api/archive", body={"before": before}, timeout=timeout))["done"]:
        continue
    return answer


def _event(plain: Any) -> Event:
    event = Event(*(plain[key] for key in Event._fields))
    return event._replace(state=State(event.state), corrects=event.corrects and State(event.corrects))
