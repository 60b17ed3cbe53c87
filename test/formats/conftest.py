import pytest

from taskalloc_ros.formats.text import warn


@pytest.fixture(autouse=True)
def _no_warning_was_given_yet():
    warn.cache_clear()
