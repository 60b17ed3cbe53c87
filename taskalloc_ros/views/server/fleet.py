"""What the server needs of a fleet."""

from typing import Any, Protocol

from taskalloc_ros.formats.api.answer import Answer, Cause
from taskalloc_ros.views.server.errors import RequestError


class Fleet(Protocol):
    async def ask(self, service: str, id: str = "", body: Any = None) -> Answer | None:
        """Return the answer of the task manager's service `api/<service>`, within a bounded time.

        A request that could not be sent is refused as `unavailable`. None means that it was sent, and that nobody
        knows whether it was carried out.
        """


class NoFleet:
    """For a server that has only its page."""

    async def ask(self, service: str, id: str = "", body: Any = None) -> Answer:
        return Answer(cause=Cause.UNAVAILABLE, reason="this server is not connected to a fleet")


async def read(fleet: Fleet, service: str, id: str = "", body: Any = None) -> Any:
    """Return the result of a request that changes nothing, or raise `RequestError`."""
    if (answer := await fleet.ask(service, id, body)) is None:
        raise RequestError("unavailable", "the task manager did not answer")
    return _result(answer)


async def change(fleet: Fleet, service: str, id: str = "", body: Any = None, *, ids: list[str]) -> Any:
    """Return the result of a change to the tasks or robots with these `ids`, or raise `RequestError`."""
    if (answer := await fleet.ask(service, id, body)) is None:
        words = "the outcome is unknown: the request was sent, but the task manager did not confirm it"
        raise RequestError("unknown", f"{words}; it is safe to repeat with the same ids", ids=ids)
    return _result(answer)


def _result(answer: Answer) -> Any:
    if answer.cause is not None:
        raise RequestError(answer.cause.value, answer.reason, answer.field)
    return answer.result
