"""Measures how long Chromium takes to open and to scrub a replay.

One is of 100 robots and 460 tasks that are all there at the start. The other is a shift of 50 robots and 5,000 orders.
"""

import json
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from typing import Any

import click
from playwright.sync_api import Browser

from common.chromium import MISSING, PROGRAM, chromium
from common.long_shift import long_shift
from common.targets import print_table
from taskalloc_ros import load_scenario
from taskalloc_ros.formats.results import dump_run
from taskalloc_ros.formats.run import load_run
from taskalloc_ros.sim.recording import record
from taskalloc_ros.views.page import render_page

SCENARIO = Path(__file__).parent / "data/rescue/rescue-100x460-2000.json"
MOST_MEGABYTES, MOST_SECONDS, MOST_TO_SCRUB = 5, 2, 0.2
TRIES = 9

Row = tuple[str, float, float | None]

PAINTED = "() => new Promise((done) => requestAnimationFrame(() => setTimeout(done)))"
SEEK = """(share) => {
  const slider = document.getElementById("slider");
  slider.value = share * slider.max;
  slider.dispatchEvent(new Event("input"));
}"""


def opening(browser: Browser, path: Path, robots: int) -> float:
    """Return the seconds from asking a new tab for the file until its first frame with so many robots is painted."""
    with browser.new_page() as tab:
        began = time.perf_counter()
        tab.goto(path.as_uri())
        tab.evaluate(PAINTED)
        seconds = time.perf_counter() - began
        if (drawn := tab.locator("#map [data-robot]").count()) != robots:
            sys.exit(f"{path.name} shows {drawn} robots, not {robots}")
        return seconds


def scrubbing(browser: Browser, path: Path) -> Iterator[float]:
    """Yield the seconds from each jump of the slider until it is painted."""
    with browser.new_page() as tab:
        tab.goto(path.as_uri())
        tab.evaluate(PAINTED)
        for step in range(1, TRIES + 1):
            began = time.perf_counter()
            tab.evaluate(SEEK, step / TRIES)
            tab.evaluate(PAINTED)
            yield time.perf_counter() - began


def measure(browser: Browser, data: Any, folder: Path, most_megabytes: float | None) -> Iterator[Row]:
    name = f"{len(data['robots'])} robots, {len(data['tasks']):,} tasks"
    replay, plain = folder / "replay.html", folder / "record.txt"
    replay.write_text(render_page(data), encoding="utf-8")
    plain.write_text(json.dumps(data), encoding="utf-8")
    yield f"{name}: the replay, MB", replay.stat().st_size / 1e6, most_megabytes
    yield f"{name}: baseline, its run record alone, MB", plain.stat().st_size / 1e6, None
    openings = [opening(browser, replay, len(data["robots"])) for _ in range(TRIES)]
    yield f"{name}: opening, median, s", median(openings), None
    yield f"{name}: opening, worst, s", max(openings), MOST_SECONDS
    yield f"{name}: baseline, opening the record as plain text, s", opening(browser, plain, 0), None
    jumps = list(scrubbing(browser, replay))
    yield f"{name}: a jump of the slider, median, s", median(jumps), MOST_TO_SCRUB
    yield f"{name}: a jump of the slider, worst, s", max(jumps), None


def rows(browser: Browser, folder: Path, run: Path | None, only_shift: bool) -> Iterator[Row]:
    yield from measure(browser, json.loads(dump_run(long_shift(robots=50, orders=5_000))), folder, None)
    if not only_shift:
        data = load_run(run) if run else json.loads(dump_run(record(load_scenario(SCENARIO), "cbba", topology="star")))
        yield from measure(browser, data, folder, MOST_MEGABYTES)


@click.command(help=__doc__)
@click.option("--run", type=Path, help="What `simulate --json` printed, to save the two minutes of simulating.")
@click.option("--only-shift", is_flag=True, help="Measure only the shift, which needs no simulating.")
def main(run: Path | None, only_shift: bool) -> None:
    if PROGRAM is None:
        sys.exit(MISSING)
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        missed = print_table(rows(browser, Path(folder), run, only_shift), "{:.2f}".format)
    sys.exit(missed)


if __name__ == "__main__":
    main()
