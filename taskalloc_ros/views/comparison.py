"""A comparison as a table, as CSV and as JSON."""

from collections import defaultdict
from collections.abc import Sequence

from rich import box
from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from taskalloc_ros.formats.replay import DIGITS
from taskalloc_ros.formats.results import dump
from taskalloc_ros.formats.sheet import dump_sheet
from taskalloc_ros.formats.text import plain
from taskalloc_ros.sim.comparison import Comparison, Trial, spread
from taskalloc_ros.views.tables import summary


def comparison_view(comparison: Comparison, width: int) -> RenderableType:
    """Return a row for each algorithm, in as many tables as it takes to cut no figure short in that `width`."""
    values = {name: found for name in comparison.algorithms if (found := comparison.values(name))}
    first = ["Algorithm", *(row_name(comparison, name) for name in values)]
    tables: list[list[list[str]]] = []
    for metric in comparison.nonzero_metrics:
        column = [metric, *(_figure(found.get(metric, [])) for found in values.values())]
        if not tables or sum(max(map(len, cells)) + 3 for cells in (*tables[-1], column)) > width:
            tables.append([first])
        tables[-1].append(column)
    return Group(*map(_table, tables), *(Text(plain(note)) for note in _notes(comparison)), summary(title(comparison)))


def title(comparison: Comparison) -> str:
    first, last = comparison.seeds[0], comparison.seeds[-1]
    return f"{comparison.scenario.name}, " + (f"seed {first}" if first == last else f"mean of seeds {first} to {last}")


def row_name(comparison: Comparison, algorithm: str) -> str:
    """Return the algorithm's name, marked if a trial failed or gave up, since that may flatter its figures."""
    return plain(algorithm) + (" (incomplete)" if any(map(_mishap, comparison.trials_of(algorithm))) else "")


def figure(value: float) -> str:
    return f"{value:.0f}" if 1e3 <= abs(value) < 1e9 else f"{value:.4g}"


def dump_comparison(comparison: Comparison) -> str:
    algorithms = [
        {
            "algorithm": name,
            "mean": {key: round(spread(values)[0], DIGITS) for key, values in comparison.values(name).items()},
            "runs": [
                {"seed": trial.seed, "metrics": _rounded(trial), "error": trial.error}
                for trial in comparison.trials_of(name)
            ],
        }
        for name in comparison.algorithms
    ]
    unfit = [{"algorithm": name, "reason": reason} for name, reason in comparison.unfit.items()]
    return dump({"scenario": comparison.scenario.name, "algorithms": algorithms, "unfit": unfit})


def comparison_csv(comparison: Comparison) -> bytes:
    metrics = comparison.metrics
    trials = (trial for name in comparison.algorithms for trial in comparison.trials_of(name))
    rows: list[list[str | float | None]] = [
        [comparison.scenario.name, trial.algorithm, trial.seed, *map(_rounded(trial).get, metrics), trial.error]
        for trial in trials
    ]
    return dump_sheet([["scenario", "algorithm", "seed", *metrics, "error"], *rows])


def _rounded(trial: Trial) -> dict[str, float]:
    return {name: round(value, DIGITS) for name, value in trial.metrics.items()}


def _figure(values: Sequence[float]) -> str:
    if not values:
        return "-"
    mean, deviation = spread(values)
    return figure(mean) + (f" ±{figure(float(f'{deviation:.2g}'))}" if round(deviation, DIGITS) else "")


def _table(columns: Sequence[Sequence[str]]) -> Table:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    for place, column in enumerate(columns):
        table.add_column(Text(column[0]), justify="right" if place else "left", overflow="fold")
    for row in list(zip(*columns, strict=True))[1:]:
        table.add_row(*map(Text, row))
    return table


def _mishap(trial: Trial) -> str:
    if fires := trial.metrics.get("uncontained"):
        return f"{fires:g} of the fires could not be contained"
    return trial.error and f"failed: {trial.error}"


def _notes(comparison: Comparison) -> list[str]:
    notes = [f"{name} does not fit: {reason}" for name, reason in comparison.unfit.items()]
    for name in comparison.algorithms:
        trials, failed = comparison.trials_of(name), defaultdict(list)
        for trial in trials:
            if mishap := _mishap(trial):
                failed[mishap].append(str(trial.seed))
        for mishap, seeds in failed.items():
            notes.append(f"{name}, seed{'s' * (len(seeds) > 1)} {', '.join(seeds)}: {mishap}")
        if len(trials) < len(comparison.seeds):
            notes.append(f"{name} was stopped after {len(trials)} of {len(comparison.seeds)} seeds")
    if zeros := [name for name in comparison.metrics if name not in comparison.nonzero_metrics]:
        notes.append(f"Zero in every run: {', '.join(zeros)}")
    return notes
