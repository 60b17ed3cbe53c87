"""`taskalloc compare`."""

import os
import sys
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path

import click
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

from taskalloc_ros.allocation.options import split_settings
from taskalloc_ros.cli import shared
from taskalloc_ros.cli.shared import FILE, INTERRUPTED, output, progress
from taskalloc_ros.formats.task_list import load_with_tasks
from taskalloc_ros.model.errors import FleetError, InputError
from taskalloc_ros.sim.comparison import Comparison
from taskalloc_ros.views.comparison import comparison_csv, comparison_view, dump_comparison

PICTURES = ".png", ".svg", ".pdf"


@click.command()
@shared.scenario_argument
@shared.tasks_option
@click.option("--algorithm", "chosen", multiple=True, metavar="NAME", help="Only this one; may be repeated.")
@shared.topology_option
@click.option("--set", "settings", multiple=True, metavar="KEY=VALUE", help="For each algorithm that has the option.")
@click.option("--seeds", type=click.IntRange(1, 10_000), default=3, metavar="N", help="Run each with seeds 0 to N-1.")
@shared.instant_option
@click.option("--csv", "sheet", type=FILE, metavar="FILE.csv", help="Write a row for each run.")
@click.option("--plot", type=FILE, metavar="FILE.png", help="Draw the metrics, as PNG, SVG or PDF.")
@shared.json_option
def compare(
    path: Path,
    tasks: Path | None,
    chosen: Sequence[str],
    topology: str,
    settings: Sequence[str],
    seeds: int,
    instant: bool,
    sheet: Path | None,
    plot: Path | None,
    as_json: bool,
) -> None:
    """Simulate the mission with every algorithm that fits it, and print their metrics side by side."""
    scenario = load_with_tasks(path, tasks)
    scenario = replace(scenario, topology=topology or scenario.topology)
    comparison = Comparison.of(scenario, range(seeds), chosen, split_settings(settings), instant=instant)
    _check_outputs(sheet, plot, [path, *filter(None, [tasks])])
    finished = _run(comparison)
    if as_json:
        click.echo(dump_comparison(comparison))
    else:
        output.print(comparison_view(comparison, output.width))
    if sheet:
        _write(sheet, comparison_csv(comparison))
    if plot:
        from taskalloc_ros.views.plot import comparison_plot

        _write(plot, comparison_plot(comparison, plot.suffix[1:].lower()))
    if not finished:
        sys.exit(INTERRUPTED)
    if not comparison.metrics:
        raise FleetError("no run succeeded")


def _run(comparison: Comparison) -> bool:
    """Run the comparison, and return False if Ctrl-C interrupted it."""
    columns = "Simulating", BarColumn(), MofNCompleteColumn(), TimeElapsedColumn()
    display = Progress(*columns, console=progress, transient=True, auto_refresh=False)  # no thread, since it forks
    bar = display.add_task("", total=len(comparison.algorithms) * len(comparison.seeds))
    try:
        with display if progress.is_terminal else nullcontext():
            comparison.run(
                jobs=len(os.sched_getaffinity(0)),
                tick=lambda: display.update(bar, completed=len(comparison.trials), refresh=True),
            )
    except KeyboardInterrupt:
        return False
    return True


def _check_outputs(sheet: Path | None, plot: Path | None, inputs: Sequence[Path]) -> None:
    """Refuse bad output paths before the comparison starts, and not after all its work."""
    if plot and plot.suffix.lower() not in PICTURES:
        raise InputError(f"{plot}: a plot's name must end in {' or '.join(PICTURES)}")
    if plot and find_spec("matplotlib") is None:
        raise InputError("--plot needs matplotlib; install it, or leave the option out")
    for path in filter(None, [sheet, plot]):
        exists = os.access(path, os.F_OK)
        if exists and any(map(path.samefile, inputs)):
            raise InputError(f"{path}: is an input, and would be lost; choose another name")
        if not os.access(path if exists else path.parent, os.W_OK) or (exists and path.is_dir()):
            raise InputError(f"{path}: cannot be written; name a file in a folder that exists and is writable")


def _write(path: Path, data: bytes) -> None:
    try:
        path.write_bytes(data)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
