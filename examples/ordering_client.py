"""An ordering system for a taskalloc fleet, which needs only Python's standard library.

    TASKALLOC_TOKEN=... python3 ordering_client.py http://127.0.0.1:8080 --orders 20

It places orders, changes some, cancels some, and prints the outcome of each once. The server, the task manager and
this program may each be stopped at any moment. docs/http-api.md explains why that is safe.
"""

import argparse
import json
import os
import sqlite3
import sys
import time
from http.client import HTTPException
from typing import Any
from urllib.error import HTTPError
from urllib.parse import quote, urlencode
from urllib.request import Request, urlopen

ENDINGS = "completed", "cancelled", "dropped", "failed"
PASSING = 429, 502, 503, 504  # the statuses after which the same request is sent again
TIMEOUT = 30.0  # seconds; longer than the server waits for the task manager
PAUSE = 0.5  # seconds before a request is repeated, and between two polls for events
HOUR = 3600

TABLES = """
CREATE TABLE IF NOT EXISTS placed (number INTEGER PRIMARY KEY);
CREATE TABLE IF NOT EXISTS outcomes (task TEXT PRIMARY KEY, state TEXT, robot TEXT);
CREATE TABLE IF NOT EXISTS cursor (only INTEGER PRIMARY KEY, after INTEGER, mission TEXT);
"""


class ConflictError(Exception):
    """The fleet has a task with that id and other keys, or the task has gone too far for the change."""


class Fleet:
    def __init__(self, address: str, token: str) -> None:
        self._api = f"{address.rstrip('/')}/api/v1"
        self._headers = {"Authorization": f"Bearer {token}", "Content-Type": "application/json"}

    def call(self, method: str, path: str, body: object = None) -> Any:
        """Return the answer, however long an outage lasts. Every request names its task, so a repeat does no harm."""
        request = Request(self._api + path, None if body is None else json.dumps(body).encode(), self._headers)
        request.method = method
        while True:
            try:
                with urlopen(request, timeout=TIMEOUT) as response:
                    return json.load(response)
            except HTTPError as error:
                if error.code not in PASSING:
                    message = f"{method} {path}: {error.read().decode()}"
                    raise (ConflictError if error.code == 409 else SystemExit)(message) from None
                print(f"waiting: {error}", file=sys.stderr)
            except (OSError, HTTPException) as error:
                print(f"waiting: {error}", file=sys.stderr)
            time.sleep(PAUSE)


def place(fleet: Fleet, batch: str, number: int) -> None:
    """Place an order. Every fifth is booked for later, and then its customer either wants it now or withdraws it."""
    name = f"{batch}-{number}"
    path = f"/tasks/{quote(name, safe='')}"
    order = {"id": name, "position": [number % 7, number % 3], "labels": {"batch": batch, "customer": f"c{number % 9}"}}
    fleet.call("POST", "/tasks", order | ({"earliest": HOUR} if number % 5 == 0 else {}))
    if number % 10 == 5:
        fleet.call("PATCH", path, {"earliest": None, "priority": 5, "labels": {"express": "yes"}})
    elif number % 10 == 0:
        fleet.call("POST", f"{path}/cancel")


def take_events(fleet: Fleet, books: sqlite3.Connection, batch: str) -> bool:
    """Book the next outcomes, and return whether there were any events.

    The outcomes and the cursor are written in one transaction, which is why each outcome is booked exactly once.
    """
    cursor = books.execute("SELECT after, mission FROM cursor").fetchone()
    page = fleet.call("GET", "/events?" + urlencode({"after": cursor[0], "mission": cursor[1]} if cursor else {}))
    if not page["events"]:
        return False
    endings = [event for event in page["events"] if event["state"] in ENDINGS and event["labels"].get("batch") == batch]
    with books:  # a second ending of one task `corrects` the first, as when a completion has crossed a cancel
        books.executemany("REPLACE INTO outcomes VALUES (:task, :state, :robot)", endings)
        books.execute("REPLACE INTO cursor VALUES (1, ?, ?)", (page["events"][-1]["sequence"], page["mission"]))
    for event in endings:
        print(json.dumps({key: event[key] for key in ("task", "state", "robot", "labels", "corrects")}), flush=True)
    return True


def run(fleet: Fleet, books: sqlite3.Connection, batch: str, orders: int) -> None:
    def count(table: str) -> int:
        return int(books.execute(f"SELECT count(*) FROM {table}").fetchone()[0])

    books.executescript(TABLES)
    for number in range(count("placed") + 1, orders + 1):
        try:
            place(fleet, batch, number)
        except ConflictError as error:
            print(error, file=sys.stderr)
        with books:
            books.execute("INSERT INTO placed VALUES (?)", (number,))
        take_events(fleet, books, batch)
    while count("outcomes") < orders:
        if not take_events(fleet, books, batch):
            time.sleep(PAUSE)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("address", help="the server, such as http://127.0.0.1:8080")
    parser.add_argument("--orders", type=int, default=20, help="how many to place")
    parser.add_argument("--batch", default="order", help="how their ids begin")
    parser.add_argument("--books", help="the file in which it keeps its progress; otherwise BATCH.sqlite")
    arguments = parser.parse_args()
    if not (token := os.environ.get("TASKALLOC_TOKEN", "").strip()):
        parser.error("set TASKALLOC_TOKEN to the server's token")
    books = sqlite3.connect(arguments.books or f"{arguments.batch}.sqlite")
    try:
        run(Fleet(arguments.address, token), books, arguments.batch, arguments.orders)
    except ConflictError as error:  # the cursor is of another journal, or its events have been archived
        sys.exit(str(error))


if __name__ == "__main__":
    main()
