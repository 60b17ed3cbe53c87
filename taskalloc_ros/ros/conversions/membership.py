"""Writes the membership table as a `Roster` message.

The message holds flat arrays, since rclpy is slow to build many small messages.
"""

from array import array
from itertools import chain

from taskalloc_ros import msg
from taskalloc_ros.fleet.messages import Member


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
