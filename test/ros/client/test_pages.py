"""A listing that is put together from pages. The answers are those of a task manager without its node."""

import json
import math

import pytest

from support.history import deliveries, mixed_past
from taskalloc_ros import Robot, Scenario, srv
from taskalloc_ros.fleet.compatibility import Charter
from taskalloc_ros.fleet.ledger.store import MemoryStore, Selection
from taskalloc_ros.fleet.manager.listing import EVERYTHING, Extent, Listing
from taskalloc_ros.fleet.manager.manager import TaskManager
from taskalloc_ros.fleet.manager.paging import BATCH, Query
from taskalloc_ros.fleet.messages import Delta, Status
from taskalloc_ros.fleet.timing import Now, Timing
from taskalloc_ros.formats.results import dump_listing
from taskalloc_ros.model.place import Charge
from taskalloc_ros.model.plan import Stop
from taskalloc_ros.model.record import State
from taskalloc_ros.ros.client.pages import read_listing
from taskalloc_ros.ros.conversions import pages

NOW = Now(1000.0, 0.0)


def manager_with(past):
    (store := MemoryStore()).save(past, durable=False)
    return TaskManager(Scenario([Robot("a"), Robot("b")]), Timing(), store=store)


def listing_of(manager, extent, after_page=lambda request: None):
    def ask(request):
        size, latest = min(request.page_size, 3), bool(request.filters)
        if request.selection == "charges":
            charges, token = manager.charges.page(size, request.page_token)
            return srv.QueryTasks.Response(tasks=pages.to_charges(charges), next_page_token=token)
        page = manager.page(Query(Selection(request.selection), size, request.page_token, request.brief, latest))
        fleet = pages.to_fleet(
            manager.listing(NOW, omit_tasks=True)._replace(counts=manager.counts()), len(manager.charges)
        )
        after_page(request)
        return srv.QueryTasks.Response(tasks=pages.to_tasks(page.entries), next_page_token=page.token, fleet=fleet)

    return read_listing(ask, extent)


def ids(listing):
    return [record.task.id for record in listing.records]


def test_the_whole_listing_is_the_task_managers_and_a_brief_one_prints_the_same_json():
    manager = manager_with(mixed_past(20, 2 * BATCH))
    whole = manager.listing(NOW)
    assert listing_of(manager, EVERYTHING) == listing_of(manager, Extent(99, 99)) == whole
    assert dump_listing(listing_of(manager, Extent(brief=True))) == dump_listing(whole)


def test_a_cut_listing_has_the_latest_ended_tasks_the_oldest_live_ones_and_those_that_run():
    manager = manager_with(deliveries(10, 8))
    manager.ledger.merge(manager.ledger.records["todo6"].becomes(State.RUNNING, 20.0, "a"))
    listing = listing_of(manager, Extent(most_live=2, most_ended=4))
    assert ids(listing) == ["done6", "done7", "done8", "done9", "todo0", "todo1", "todo6"]
    assert (listing.omitted_ended, listing.omitted_live) == (6, 5)
    printed = json.loads(dump_listing(listing))
    assert printed["counts"] == dict.fromkeys(State, 0) | {"completed": 10, "open": 7, "running": 1}


@pytest.mark.parametrize(("ended", "omitted"), [(5, 0), (6, 1)])
def test_a_listing_is_cut_only_beyond_its_limit(ended, omitted):
    listing = listing_of(manager_with(deliveries(ended, 2)), Extent(most_ended=5))
    assert (len(listing.records), listing.omitted_ended, listing.is_partial) == (7, omitted, bool(omitted))


def test_a_task_that_ends_while_the_live_ones_are_read_is_listed_as_ended():
    manager = manager_with(deliveries(10, 8))

    def cancel(request):
        if request.selection == "live":
            manager.cancel("todo0", NOW)
            manager.cancel("todo7", NOW)

    listing = listing_of(manager, Extent(most_ended=3), cancel)
    ended = {record.task.id: record.state for record in listing.records[:3]}
    assert ended == {"done9": "completed", "todo0": "cancelled", "todo7": "cancelled"}
    assert ids(listing)[3:] == [f"todo{number}" for number in range(1, 7)]
    assert listing.omitted_ended == 9


def test_the_charges_come_in_pages_and_only_the_latest_in_a_cut_listing():
    manager = manager_with(deliveries(2, 2))
    charges = tuple(Charge(robot, "plug", start, start + 5) for start in (10, 20, 30, 40) for robot in "ab")
    manager.charges.note(reversed(charges))
    assert listing_of(manager, EVERYTHING).charges == charges
    assert listing_of(manager, Extent(most_ended=5)).charges == charges[3:]
    assert listing_of(manager, None).charges == ()


def test_the_robots_survive_the_json_and_keys_of_a_later_release_are_ignored():
    charter, plan = Charter("cbba", "hold", 2**64 - 1, True), (Stop("t", 4.5),)
    flags = True, False, True, False
    busy = Status("a", charter, 1.5, (1, 2, 3), 9.0, "u", plan, 2.5, *flags, ("b",), ("c",), Delta(), 1.0)
    idle = busy._replace(battery=math.inf, leaves_at=math.inf, started=None)
    stay = Charge("a", "plug", 0.5, 1.0)
    busy = busy._replace(aboard=("v", "w"), charge=0.0, charges=(stay,), waits_for="lab", charges_at="plug")
    busy, idle = busy._replace(visits=(("v", 1), ("t", 0))), idle._replace(takes_visits=False)
    listing = Listing((), (busy, idle), 7.0, 2.0, True, ("c",), ("d",), {State.OPEN: 3})
    text = pages.to_fleet(listing)
    assert "Infinity" not in text
    assert pages.from_fleet(text.replace("{", '{"later":1,')) == listing
