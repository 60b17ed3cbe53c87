"""The services that list a fleet's robots and tasks. Neither holds the task manager's heartbeat up while it reads."""

import time
from collections import deque
from collections.abc import Callable, Iterator

from taskalloc_ros import srv
from taskalloc_ros.fleet.ledger.store import Selection
from taskalloc_ros.fleet.manager.listing import Listing
from taskalloc_ros.fleet.manager.manager import TaskManager
from taskalloc_ros.fleet.manager.paging import LATEST_EXECUTIONS, Entry, Query, collect
from taskalloc_ros.formats.api.clock import Clock
from taskalloc_ros.formats.api.queries import from_pairs, read_filter
from taskalloc_ros.model.errors import InputError, JournalError, unknown
from taskalloc_ros.model.record import TaskRecord
from taskalloc_ros.ros.conversions import fleet as convert_fleet
from taskalloc_ros.ros.conversions import pages
from taskalloc_ros.ros.conversions import tasks as convert
from taskalloc_ros.ros.runtime.deferred_service import Reply, create_deferred_service
from taskalloc_ros.ros.runtime.mission import Mission
from taskalloc_ros.ros.runtime.node import FleetNode

PAGE_TIME = 0.03  # seconds after which a page ends. Converting and sending it takes up to as long again
MOST_WARNINGS = 10


class Listings:
    """`query_tasks` answers with one page. `list_tasks` reads every page, and the node does its other work in between.

    Requests for `list_tasks` that arrive during such a reading share its answer, unless `outdate` was called first.
    """

    def __init__(self, node: FleetNode, manager: TaskManager, mission: Mission) -> None:
        self._node, self._manager, self._mission = node, manager, mission
        self._readings: deque[Iterator[None]] = deque()
        self._sharers: list[Reply] | None = None  # the requests that wait for the last reading
        self._words: dict[str, str] = {}  # for each closure; finding them takes a search of the graphs
        node.create_service(srv.QueryTasks, "query_tasks", self._query)
        create_deferred_service(node, srv.ListTasks, "list_tasks", self._list)

    def outdate(self) -> None:
        """Note that a user has changed something, which an answer to a later request must show."""
        if len(self._readings) == 1:  # a second one has not begun, and will show it
            self._sharers = None

    def _query(self, request: srv.QueryTasks.Request, response: srv.QueryTasks.Response) -> srv.QueryTasks.Response:
        self._node.step()
        try:
            enough, manager = page_timer(), self._manager
            fleet = ""
            if not request.omit_fleet:
                fleet = pages.to_fleet(self._fleet()._replace(counts=manager.counts()), len(manager.charges))
            response.tasks, response.next_page_token = self._page(request, enough)
        except (InputError, JournalError) as error:
            response.reason = str(error)
        else:
            response.accepted, response.fleet = True, fleet
        return response

    def _page(self, request: srv.QueryTasks.Request, enough: Callable[[], bool]) -> tuple[str, str]:
        """Return the JSON of a page's entries, and the token for the next."""
        size, token, latest = request.page_size, request.page_token, LATEST_EXECUTIONS in request.filters
        keys = from_pairs([pair for pair in request.filters if pair != LATEST_EXECUTIONS])
        if request.selection == pages.CHARGES:
            if keys:
                raise InputError("the filters are for tasks, and not for charges")
            charges, token = self._manager.charges.page(size, token)
            return pages.to_charges(charges), token
        where = read_filter(keys, Clock(self._node.now.mission, self._node.sim_time).read)
        query = Query(_selection(request.selection), size, token, request.brief, latest, where)
        entries, token = self._manager.page(query, enough)
        return pages.to_tasks(entries), token

    def _list(self, request: srv.ListTasks.Request, reply: Reply) -> None:
        if request.omit_tasks:
            reply(self._without_tasks())
            return
        if self._sharers is None:
            self._sharers = []
            self._readings.append(self._read_all(self._sharers))
            if len(self._readings) == 1:
                self._node.executor.create_task(self._read_on)
        self._sharers.append(reply)

    def _read_on(self) -> None:
        try:
            next(self._readings[0])
        except StopIteration:
            self._readings.popleft()
        except JournalError as error:  # `list_tasks` has no way to refuse, and to list only some tasks would mislead
            self._node.diagnostics.refuse("list_tasks", f"Cannot list the tasks: {error}")
            self._readings.popleft()
            self._sharers = None
        if self._readings:
            self._node.executor.create_task(self._read_on)

    def _read_all(self, sharers: list[Reply]) -> Iterator[None]:
        """Answer the requests, yielding after each page's worth of work."""
        response, query = self._without_tasks(), Query()
        entries: list[Entry] = []
        while True:
            more, token = self._manager.page(query, page_timer())
            entries += more
            if not token:
                break
            query = query._replace(token=token)
            yield
        tasks, enough = [], page_timer()
        for entry in collect(entries):
            assert isinstance(entry, TaskRecord)
            tasks.append(convert.to_record(entry))
            if enough():
                yield
                enough = page_timer()
        response.tasks = tasks
        if self._sharers is sharers:
            self._sharers = None
        while sharers:
            sharers.pop()(response)  # the latest first, since its caller is the likeliest to be waiting
            yield

    def _without_tasks(self) -> srv.ListTasks.Response:
        self._node.step()
        listing, response = self._fleet(), srv.ListTasks.Response()
        response.robots = [convert_fleet.to_status(status) for status in listing.robots]
        response.now, response.start_time, response.done = listing.now, listing.start_time, listing.done
        response.silent, response.retired = list(listing.silent), list(listing.retired)
        return response

    def _fleet(self) -> Listing:
        listing = self._manager.listing(self._node.now, self._mission.start_time, omit_tasks=True)
        warnings = [*self._mission.warnings, *(text for status in listing.robots for text in status.warnings)]
        listing = listing._replace(warnings=tuple(dict.fromkeys(warnings))[:MOST_WARNINGS])
        if (building := self._manager.monitor.discovery.scenario.building) is None:
            return listing
        self._words = {each: self._words.get(each) or building.describe(each) for each in listing.closed}
        return listing._replace(closed_in_words=tuple(sorted({*self._words.values()})), floors=building.floors.names)


def page_timer() -> Callable[[], bool]:
    deadline = time.monotonic() + PAGE_TIME
    return lambda: time.monotonic() > deadline


def _selection(name: str) -> Selection:
    try:
        return Selection(name)
    except ValueError:
        raise unknown("selection", name[:40], [*(each.value for each in Selection), pages.CHARGES]) from None
