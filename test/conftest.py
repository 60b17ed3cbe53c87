import gc
import os
import sys

import pytest

from taskalloc_ros import Robot, Scenario, Task

pytest.register_assert_rewrite("support")

# Many containers turn Python's cache off, and each of the tests' hundreds of processes would then compile its sources.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
sys.dont_write_bytecode = False


def pytest_collection_modifyitems(items):
    """Begin with the tests of real processes. They wait a lot, and meanwhile other workers have the cores."""
    items.sort(key=lambda item: "system" not in item.path.parts[-3:-1])


def pytest_collection_finish():
    gc.freeze()  # or each full collection in a long simulation would search all that pytest holds


@pytest.fixture
def three_survivors():
    """Figures 1 and 2 of the PI-MaxAss paper, on a line: t3 at -20, v1 at 0, t1 at 10, v2 at 30 and t2 at 35.

    Only v1 can reach t3 in time, and only by going there first; v2 has time for both t1 and t2.
    """
    return Scenario(
        robots=[Robot("v1", (0, 0), speed=1), Robot("v2", (30, 0), speed=1)],
        tasks=[
            Task("t1", (10, 0), duration=30, deadline=70),
            Task("t2", (35, 0), duration=30, deadline=70),
            Task("t3", (-20, 0), duration=30, deadline=25),
        ],
    )


@pytest.fixture
def write(tmp_path):
    def write_file(content, name="scenario.yaml"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write_file
