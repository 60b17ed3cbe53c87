"""Puts a listing together from the pages of `query_tasks`."""

import math
from collections.abc import Callable
from typing import Any

from taskalloc_ros import srv
from taskalloc_ros.fleet.ledger.filters import ANY, Filter
from taskalloc_ros.fleet.ledger.store import Selection, Summary
from taskalloc_ros.fleet.manager.listing import Extent, Listing
from taskalloc_ros.fleet.manager.paging import (
    LARGEST_PAGE,
    LATEST_EXECUTIONS,
    Entry,
    collect,
    may_lack_executions,
    name_of,
)
from taskalloc_ros.formats.api.queries import to_pairs
from taskalloc_ros.model.place import Charge
from taskalloc_ros.model.record import TaskRecord
from taskalloc_ros.ros.conversions import pages

Ask = Callable[[srv.QueryTasks.Request], Any]


def read_listing(ask: Ask, extent: Extent | None) -> Listing:
    """Return the robots, and unless `extent` is None the tasks, and as many stays at chargers as of ended tasks.

    The fleet goes on between two pages, so a task may be listed as it was just before or after the listing's time.
    If every task is listed, they are in the order in which they came. Otherwise the ended ones are first.
    """
    if extent is None:
        return pages.from_fleet(ask(srv.QueryTasks.Request()).fleet)
    listing, has_charges = _read_tasks(ask, extent)
    return listing._replace(charges=read_charges(ask, extent.most_ended)) if has_charges else listing


def read_matches(ask: Ask, where: Filter) -> list[TaskRecord]:
    """Return the tasks that a filter takes, in the order in which they came."""
    entries = collect(_read(ask, Extent(), Selection.ALL, None, where=where)[1])
    return [entry for entry in entries if isinstance(entry, TaskRecord)]


def _read_tasks(ask: Ask, extent: Extent) -> tuple[Listing, bool]:
    """Return the listing, and whether there are stays at chargers to be read."""
    if extent.most_live is None and extent.most_ended is None:
        fleet, entries = _read(ask, extent, Selection.ALL, None, with_fleet=True)
        listing = _with_entries(pages.from_fleet(fleet), extent, collect(entries))
        has_archived = sum(listing.counts.values()) > len(listing.records) + len(listing.summaries)
        return listing if has_archived else listing._replace(counts={}), pages.count_charges(fleet) > 0
    live, ended = _totals(read_listing(ask, None))
    cuts_live, cuts_ended = _exceeds(live, extent.most_live), _exceeds(ended, extent.most_ended)
    if not cuts_live and not cuts_ended:
        return _read_tasks(ask, extent._replace(most_live=None, most_ended=None))

    # The ended tasks are read last, so that one which ends meanwhile is not missed.
    entries = _read(ask, extent, Selection.LIVE, extent.most_live if cuts_live else None)[1]
    entries += _read(ask, extent, Selection.RUNNING, extent.most_live)[1] if cuts_live else []
    fleet, latest = _read(ask, extent, Selection.ENDED, extent.most_ended if cuts_ended else None, with_fleet=True)
    listing, entries = pages.from_fleet(fleet), collect([*entries, *reversed(latest)])
    live, ended = _totals(listing)
    over, going = [e for e in entries if e.state.ended], [e for e in entries if not e.state.ended]
    listing = _with_entries(listing, extent, over + going)._replace(
        omitted_live=max(live - len(going), 0) if cuts_live else 0,
        omitted_ended=max(ended - len(over), 0) if cuts_ended else 0,
    )
    return listing, pages.count_charges(fleet) > 0


def read_charges(ask: Ask, most: int | None) -> tuple[Charge, ...]:
    charges: list[Charge] = []
    token, wanted = "", math.inf if most is None else most
    while len(charges) < wanted:
        size = int(min(wanted - len(charges), LARGEST_PAGE))
        answer = ask(srv.QueryTasks.Request(selection=pages.CHARGES, page_size=size, page_token=token, omit_fleet=True))
        charges += pages.from_charges(answer.tasks)
        if not (token := answer.next_page_token):
            break
    return tuple(reversed(charges))


def _totals(listing: Listing) -> tuple[int, int]:
    """Return how many tasks are live, and how many have ended."""
    ended = sum(count for state, count in listing.counts.items() if state.ended)
    return sum(listing.counts.values()) - ended, ended


def _exceeds(count: int, most: int | None) -> bool:
    return most is not None and count > most


def _read(
    ask: Ask, extent: Extent, selection: Selection, most: int | None, *, with_fleet: bool = False, where: Filter = ANY
) -> tuple[str, list[Entry]]:
    """Return the first page's `fleet`, and the entries of as many pages as it takes."""
    entries: list[Entry] = []
    names: set[str] = set()
    fleet = token = ""
    wanted = math.inf if most is None else most + 1  # one more shows that the last has come with all its executions
    while len(names) < wanted:
        request = srv.QueryTasks.Request(
            selection=selection.value,
            filters=to_pairs(where) + [LATEST_EXECUTIONS] * extent.latest_executions,
            page_size=int(min(wanted - len(names), LARGEST_PAGE)),
            page_token=token,
            brief=extent.brief,
            omit_fleet=bool(fleet) or not with_fleet,
        )
        answer = ask(request)
        entries += (more := pages.from_tasks(answer.tasks))
        names.update(map(name_of, more))
        fleet, token = fleet or answer.fleet, answer.next_page_token
        if not token:
            break
    if len(names) == wanted:
        entries.pop()
    return fleet, entries


def _with_entries(listing: Listing, extent: Extent, entries: list[Entry]) -> Listing:
    records = tuple(entry for entry in entries if isinstance(entry, TaskRecord))
    return listing._replace(
        records=records,
        summaries=tuple(entry for entry in entries if isinstance(entry, Summary)),
        lacks_executions=extent.latest_executions and any(map(may_lack_executions, records)),
    )
