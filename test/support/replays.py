"""A plugin that opens replays in the page of `support.browser`, and reads them."""

from pathlib import Path

import pytest

from support.browser import row
from taskalloc_ros.formats.results import dump_run
from taskalloc_ros.formats.run import load_run
from taskalloc_ros.sim.recording import record
from taskalloc_ros.views.page import render_page


@pytest.fixture
def replay(page, write):
    """Open the replay of a scenario, or of the run record at a path. It may load nothing but itself."""
    requests = []
    page.on("request", lambda request: requests.append(request.url))

    def open_at(source, time=0, **choices):
        path = source if isinstance(source, Path) else write(dump_run(record(source, **choices)), "run.json")
        page.goto(write(render_page(load_run(path)), "run.html").as_uri())
        seek(page, time)

    yield open_at
    assert [url for url in requests if not url.startswith("data:") and not url.endswith("/run.html")] == []


def seek(page, time):
    page.get_by_role("slider").fill(str(time))


def why(page, task):
    row(page, "tasks", task).click()
    return page.locator(".why").inner_text()


def centre(page, what, name):
    box = page.locator(f'#map [data-{what}="{name}"] use').bounding_box()
    return complex(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)


def boxes(page, selector):
    """Return the left, top, right and bottom of each element, in the window's pixels."""
    return page.locator(selector).evaluate_all(
        "all => all.map((each) => each.getBoundingClientRect()).map((b) => [b.left, b.top, b.right, b.bottom])"
    )


def table(page, name):
    """Return the rows of one of the summary's tables, each with its cells under their headings."""
    heads, *rows = page.locator(f"#{name} tr").evaluate_all(
        "all => all.map((tr) => [...tr.cells].map((td) => td.textContent))"
    )
    return [dict(zip(heads, cells, strict=True)) for cells in rows]


def doing(page, robot):
    return row(page, "robots", robot).locator(".faint").inner_text()
