"""Reads the body of a request that closes or opens a lane."""

from taskalloc_ros.model.errors import FieldError, InputError, unknown
from taskalloc_ros.model.limits import LONGEST_NAME

KEYS = "lane", "one_way"


def read_lane(body: object) -> tuple[list[str], bool]:
    """Return the words that name a lane or a lift, and whether only one direction is meant."""
    if not isinstance(body, dict):
        raise InputError('the body must be an object, such as {"lane": ["lobby", "ward"]}')
    for key in body.keys() - KEYS:
        raise FieldError(key[:60], str(unknown("key", key[:60], KEYS)))
    words, one_way = body.get("lane"), body.get("one_way")
    if not (isinstance(words, list) and len(words) in (1, 2) and all(map(_is_word, words))):
        raise FieldError("lane", "lane must be a list of texts: a lane's two ends, or one lift or position")
    if not isinstance(one_way, bool | None):
        raise FieldError("one_way", "one_way must be true or false")
    return words, bool(one_way)


def _is_word(value: object) -> bool:
    return isinstance(value, str) and 0 < len(value) <= LONGEST_NAME and value.isprintable()
