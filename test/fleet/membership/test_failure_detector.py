import pytest

from taskalloc_ros import InputError
from taskalloc_ros.fleet.membership.failure_detector import FailureDetector
from taskalloc_ros.fleet.timing import Timing


def hears(spoken_at, until):
    """Return whether the peer counts as heard, at each half second."""
    contacts, found = FailureDetector(Timing()), []
    for steady in (half / 2 for half in range(2 * until + 1)):
        if steady in spoken_at and contacts.admit("a", 0, steady):
            contacts.confirm("a", steady)
        contacts.review(steady)
        found.append("?" if contacts.overdue else "+" if contacts.hears else "-")
    return "".join(found)


def test_a_peer_is_asked_after_one_and_a_half_heartbeats_and_given_up_after_two_seconds():
    assert hears({0}, 3) == "+++?---"


def test_a_peer_that_was_given_up_too_soon_gets_longer_the_next_time():
    assert hears({0, 3}, 7) == "+++?--+++???---"


def test_time_in_which_this_node_was_held_up_is_not_counted_against_its_peers():
    contacts = FailureDetector(Timing())
    contacts.admit("a", 0, 0.0)
    contacts.confirm("a", 0.0)
    contacts.review(60.0)
    assert contacts.hears == ("a",)


def test_a_restarted_peer_is_admitted_once_its_old_self_is_silent_even_if_its_clock_was_set_back():
    contacts = FailureDetector(Timing())
    assert [contacts.admit("a", boot, steady) for steady, boot in enumerate([9, 5, 5, 5])] == [True, False, False, True]


@pytest.mark.parametrize("first_heard", [1, 2])
def test_of_two_that_keep_speaking_under_one_name_the_older_keeps_it(first_heard):
    contacts = FailureDetector(Timing())
    for steady in range(3):
        assert (contacts.admit("a", first_heard, steady), contacts.admit("a", 3 - first_heard, steady)) == (True, False)
    contacts.admit("a", first_heard, 3)
    with pytest.raises(InputError, match="two agents run as 'a'"):
        contacts.admit("a", 3 - first_heard, 3)
    assert contacts.admit("a", 1, 4)
