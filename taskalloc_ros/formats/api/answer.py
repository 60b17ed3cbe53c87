"""What the task manager answers to a request of the API."""

from enum import Enum
from typing import Any, NamedTuple

from taskalloc_ros.model.errors import ConflictError, InputError, JournalError, NotFoundError, OverloadError


class Cause(str, Enum):
    """Why a request was refused. In each case it has changed nothing."""

    INVALID = "invalid"
    NOT_FOUND = "not_found"
    CONFLICT = "conflict"
    TOO_MANY = "too_many"
    UNAVAILABLE = "unavailable"


_CAUSES: dict[type[Exception], Cause] = {
    NotFoundError: Cause.NOT_FOUND,
    ConflictError: Cause.CONFLICT,
    OverloadError: Cause.TOO_MANY,
    JournalError: Cause.UNAVAILABLE,
}


class Answer(NamedTuple):
    """A `result`, which is plain JSON data; or a refusal, which has a `cause`."""

    result: Any = None
    cause: Cause | None = None
    reason: str = ""
    field: str = ""

    @classmethod
    def refusing(cls, error: InputError | JournalError) -> "Answer":
        cause = next((cause for kind, cause in _CAUSES.items() if isinstance(error, kind)), Cause.INVALID)
        return cls(None, cause, str(error), getattr(error, "field", ""))

    @classmethod
    def from_plain(cls, plain: Any) -> "Answer":
        if "cause" not in plain:
            return cls(plain["result"])
        return cls(None, Cause(plain["cause"]), plain["reason"], plain["field"])

    def to_plain(self) -> dict[str, object]:
        """Return it as one of the list of answers that `api/submit_each` gives."""
        if self.cause is None:
            return {"result": self.result}
        return {"cause": self.cause.value, "reason": self.reason, "field": self.field}

    def unwrap(self) -> Any:
        """Return the result, or raise the error that the refusal stands for."""
        if self.cause is None:
            return self.result
        raise next((kind for kind, cause in _CAUSES.items() if cause is self.cause), InputError)(self.reason)
