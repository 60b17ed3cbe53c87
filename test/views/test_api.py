"""The API's server over real sockets, before a fleet whose answers the test decides."""

import json
import socket
from contextlib import ExitStack
from itertools import islice
from urllib.parse import quote

import pytest
from prometheus_client.parser import text_string_to_metric_families

from support.api_client import HOSTILE, TOKEN, Client, events_in
from taskalloc_ros.formats.api.answer import Answer, Cause
from taskalloc_ros.views.server import Access, Limits, events, feed, serve

ROBOTS = {"paused": False, "counts": {"open": 3}, "robots": [{"id": HOSTILE[0], "state": "silent", "paused": True}]}


class ScriptedFleet:
    """Gives its `answer` to everything but requests for events, which it serves from its `log` unless it `is_away`."""

    def __init__(self):
        self.asked, self.answer = [], Answer(ROBOTS)
        self.log, self.mission, self.is_away, self.polls = [], "first", False, 0

    def record(self, count, text=""):
        self.log = self.log + [{"sequence": len(self.log) + n + 1, "labels": {"note": text}} for n in range(count)]

    async def ask(self, service, id="", body=None):
        if service != "events":
            self.asked.append((service, id, body))
            return self.answer
        self.polls += 1
        if self.is_away:
            return None
        if body["after"] > len(log := self.log):
            return Answer(cause=Cause.CONFLICT, reason="beyond the last")
        found = log[body["after"] :][: body.get("limit", 100)]
        return Answer({"events": found, "first": 1, "last": len(log), "mission": self.mission})


@pytest.fixture
def fleet():
    return ScriptedFleet()


@pytest.fixture
def start(fleet, caplog):
    def client(is_private=False, **limits):
        server = servers.enter_context(serve("0", fleet, Access(TOKEN, is_private), Limits(**limits)))
        assert TOKEN not in server.url
        return Client(server.server_address[1])

    with ExitStack() as servers:
        yield client
    assert caplog.get_records("call") == []


def sequences(frames, count):
    return [event["sequence"] for event in islice(events_in(frames), count)]


def samples(api):
    families = text_string_to_metric_families(api("GET", "/metrics").body)
    return {(s.name, *dict(sorted(s.labels.items())).values()): s.value for each in families for s in each.samples}


def test_without_the_token_one_may_read_but_change_nothing_and_on_a_private_server_not_even_read(start, fleet):
    for token in None, "stale", "é":
        public, private = Client(start().port, token), Client(start(is_private=True).port, token)
        refused = [public("POST", "pause"), public("PATCH", "tasks/a", {}), public("POST", "tasks", {})]
        refused += [private("GET", route) for route in ("robots", "events", "openapi.json", "/run", "/metrics")]
        assert {(reply.status, reply.headers["WWW-Authenticate"]) for reply in refused} == {(401, "Bearer")}
        assert (fleet.asked, fleet.polls) == ([], 0)
    assert public("GET", "robots").status == private("GET", "/").status == 200
    assert start()("POST", "pause", Origin="http://elsewhere.invalid").status == 403


def test_an_unanswered_change_is_unknown_and_names_the_ids_that_the_server_made(start, fleet):
    api, fleet.answer = start(), None
    reply = api("POST", "tasks", [{"id": "mine"}, {}])
    assert reply.refusal == (504, "unknown", "")
    assert reply.body["ids"] == [task["id"] for task in fleet.asked[0][2]] == ["mine", reply.body["ids"][1]]
    assert "refused" not in reply.body["message"]
    assert api("GET", "tasks/mine").refusal == (503, "unavailable", "")


@pytest.mark.parametrize(
    ("method", "route", "body", "refusal"),
    [
        ("POST", "tasks", b"{'id': 1}", (400, "invalid", "")),
        ("POST", "tasks", b'{"stops": [{"duration": NaN}]}', (400, "invalid", "stops[0].duration")),
        ("POST", "tasks", b'{"value": 1e999}', (400, "invalid", "value")),
        ("POST", "tasks", b'{"labels": {"\\ud800": ""}}', (400, "invalid", "labels")),
        ("POST", "tasks", b"[" * 17 + b"]" * 17, (400, "invalid", "[0]" * 16)),
        ("POST", "tasks", b" " * 101, (413, "too_large", "")),
        ("POST", "tasks", [{}] * 4, (400, "invalid", "")),
        ("GET", "tasks?stat=open", None, (400, "invalid", "stat")),
        ("GET", "tasks?robot=a&robot=b", None, (400, "invalid", "robot")),
        ("GET", "events?after=-1", None, (400, "invalid", "after")),
        ("POST", "robots/%00/pause", None, (404, "not_found", "")),  # ROS would cut it to "", which means all robots
        ("DELETE", "tasks/a", None, (405, "not_allowed", "")),
    ],
)
def test_a_bad_request_never_reaches_the_fleet(start, fleet, method, route, body, refusal):
    assert start(body=100, tasks=3)(method, route, body).refusal == refusal
    assert fleet.asked == []


def test_ids_and_filters_reach_the_fleet_as_they_were_meant(start, fleet):
    api = start()
    for name in (*HOSTILE, ".. "):
        api("POST", f"tasks/{quote(name, safe='')}/cancel")
    assert [name for _, name, _ in fleet.asked] == [*HOSTILE, ".."]
    api("GET", "tasks?state=open,running&state=failed&label=a%3D1,2&since=-60&until=2027-01-02T03:04:05+01:00&limit=7")
    filters = {"state": ["open", "running", "failed"], "label": ["a=1,2"], "since": -60, "limit": 7}
    assert fleet.asked[-1] == ("find_tasks", "", filters | {"until": "2027-01-02T03:04:05+01:00"})


def test_readers_without_the_token_cannot_use_up_the_rate_of_those_with_it(start):
    api = start(rate=1e-6, burst=2)
    replies = [Client(api.port, None)("GET", "robots") for _ in range(3)]
    assert [(reply.status, reply.headers["Retry-After"]) for reply in replies] == [(200, None), (200, None), (429, "1")]
    assert api("POST", "pause").status == 200


def test_a_stream_catches_up_follows_and_outlasts_an_outage(start, fleet, monkeypatch):
    monkeypatch.setattr(events, "KEEP_ALIVE", 0.0)
    fleet.record(1200)
    with start().stream("events?after=1", **{"Last-Event-ID": "40"}) as frames:
        assert sequences(frames, 1160) == [*range(41, 1201)]
        fleet.record(1, text := "one\n\nid: 7\r\ndata: two\u2028")
        assert next(events_in(frames)) == {"sequence": 1201, "labels": {"note": text}}
        fleet.is_away, polls = True, fleet.polls
        while fleet.polls < polls + 2:
            assert next(frames) == {"": "keep-alive"}
        fleet.record(2)
        fleet.is_away = False
        assert sequences(frames, 2) == [1202, 1203]


def test_a_cursor_of_another_journal_is_a_conflict_and_never_a_silent_gap(start, fleet):
    api = start()
    fleet.record(2)
    with api.stream() as frames:
        assert sequences(frames, 2) == [1, 2]
        fleet.mission = "second"
        fleet.record(5)
        (last,) = (frame for frame in frames if "data" in frame)
    assert (last["event"], last["data"]["cause"]) == ("error", "conflict")
    assert api("GET", "events?after=2&mission=first").refusal == (409, "conflict", "mission")
    assert api("GET", "events?after=8", Accept="text/event-stream").status == 409


def test_streams_share_one_poller_and_are_limited_in_number(start, fleet, monkeypatch):
    api, served, ask = start(streams=20), [], fleet.ask

    async def counting(*request, **keywords):
        answer = await ask(*request, **keywords)
        served.extend(answer.result.get("events", []))
        return answer

    monkeypatch.setattr(fleet, "ask", counting)
    with ExitStack() as held:
        streams = [held.enter_context(api.stream()) for _ in range(20)]
        assert api("GET", "events", Accept="text/event-stream").refusal == (429, "too_many", "")
        for number in 1, 2, 3:  # by the last, each stream has caught up with the poller
            fleet.record(1)
            assert [sequences(frames, 1) for frames in streams] == [[number]] * 20
        assert [event["sequence"] for event in served].count(3) == 1
    api.when("/metrics", lambda text: "taskalloc_event_streams 0.0" in text)


def test_a_slow_reader_holds_nobody_up_and_misses_nothing(start, fleet, monkeypatch):
    monkeypatch.setattr(feed, "KEPT", 50)
    api = start(patience=600)
    with api.stream() as slow, api.stream() as quick:
        for first in range(1, 200, 40):  # 20 MB, which is more than sockets hold
            fleet.record(40, "x" * 100_000)
            assert sequences(quick, 40) == [*range(first, first + 40)]
        assert sequences(slow, 200) == [*range(1, 201)]


def test_a_reader_or_a_sender_that_has_stopped_is_let_go(start, fleet):
    api = start(patience=0.2)
    fleet.record(200, "x" * 100_000)
    with api.stream():
        api.when("/metrics", lambda text: "taskalloc_event_streams 0.0" in text)
    assert api("POST", "tasks", b"{", **{"Content-Length": "2"}).refusal == (400, "invalid", "")
    with socket.create_connection(("127.0.0.1", api.port)) as garbled:  # and the fixture finds no traceback logged
        garbled.sendall(b"GET / HTTP/1.1\r\n<img src=x>\r\n\r\n")
        assert b" 400 " in garbled.recv(100)


def test_metrics_count_by_route_hold_no_users_text_and_say_when_the_task_manager_is_away(start, fleet):
    api = start()
    for route in "tasks/%3D1%2B1", "tasks/b", "/%3Cimg":
        api("GET", route)
    seen = samples(api)
    assert seen["taskalloc_http_requests_total", "GET", "/api/v1/tasks/{id}", "200"] == 2
    assert seen["taskalloc_http_request_duration_seconds_count", "GET", "/api/v1/tasks/{id}"] == 2
    assert seen["taskalloc_http_requests_total", "other", "other", "404"] == 1
    assert (seen["taskalloc_tasks", "open"], seen["taskalloc_tasks", "failed"]) == (3, 0)
    assert seen["taskalloc_robots", "silent"] == seen["taskalloc_task_manager_up",] == 1
    assert not any(text in json.dumps([*seen]) for text in ("img", "1+1", "%"))
    fleet.answer = None
    assert (samples(api)["taskalloc_task_manager_up",], ("taskalloc_tasks", "open") in samples(api)) == (0, False)
