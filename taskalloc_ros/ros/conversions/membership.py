"""Converts between `Roster` messages and the entries of the membership table.

The message holds flat arrays, since rclpy is slow to build many small messages.
"""

from array import array
from functools import lru_cache
from itertools import chain

from taskalloc_ros import msg
from taskalloc_ros.fleet.messages import Member
from taskalloc_ros.model.errors import InputError
from taskalloc_ros.ros.conversions.validation import require_countable, require_equal_lengths, require_names, split


def to_roster(members: tuple[Member, ...]) -> msg.Roster:
    robots, boots, counters, revisions, digests, companies, horizons, starting, hears, claims = zip(
        *members, strict=True
    )
    heard = list(chain.from_iterable(hears))
    index = {name: place for place, name in enumerate(dict.fromkeys([*robots, *heard]))}
    return msg.Roster(
        robots=list(index),
        boots=array("Q", boots),
        counters=array("Q", counters),
        revisions=array("Q", revisions),
        digests=array("Q", digests),
        companies=array("Q", companies),
        horizons=array("Q", horizons),
        starting=list(starting),
        link_counts=array("I", map(len, hears)),
        claim_counts=array("I", map(len, claims)),
        links=array("H", map(index.__getitem__, heard)),
        claims=list(chain.from_iterable(claims)),
    )


def from_roster(roster: msg.Roster) -> tuple[Member, ...]:
    robots, claims, link_counts, claim_counts = roster.robots, roster.claims, roster.link_counts, roster.claim_counts
    columns = roster.boots, roster.counters, roster.revisions, roster.digests, roster.companies, roster.horizons
    require_equal_lengths("a roster", *columns, roster.starting, link_counts, claim_counts)
    require_names(claims)
    require_countable(*columns[0], *columns[1], *columns[2])
    hears = _links(tuple(robots), roster.links.tobytes(), tuple(link_counts))
    return tuple(map(Member, robots, *columns, roster.starting, hears, split("claims", tuple(claims), claim_counts)))


@lru_cache(maxsize=64)
def _links(robots: tuple[str, ...], links: bytes, counts: tuple[int, ...]) -> list[tuple[str, ...]]:
    """Return whom each entry hears, which seldom changes."""
    require_names(robots)
    if len(robots) < len(counts) or len(set(robots)) < len(robots):
        raise InputError("a roster must name each robot once")
    try:
        return split("links", tuple(map(robots.__getitem__, array("H", links))), counts)
    except IndexError:
        raise InputError("a roster has a link to a robot that it does not name") from None
