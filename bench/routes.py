"""Runs every `routes` algorithm beside VROOM, PyVRP and OR-Tools, checks each plan, and updates docs/benchmarks.md."""

import csv
import math
import resource
import sys
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import fmean

import click

from common.bare import run_bare
from common.contest import Result, run
from common.orienteering import read_folder
from common.peers import PEERS
from common.report import Table, plot
from taskalloc_ros import Scenario, load_scenario
from taskalloc_ros.allocation.registry import KINDS, configure
from taskalloc_ros.allocation.routes.rescue import RescueOptions, generate_rescue
from taskalloc_ros.model.topology import SHAPES, Range

DATA = Path(__file__).parent / "data/rescue"
OURS = list(KINDS["routes"].algorithms)
PARTS = "rescue", "large", "orienteering", "sizes"
ROW_TARGETS = {"cbba": 44.5, "pi-minavg": 51.3, "pi-maxass": 56.7}  # mean tasks; other topologies are within 0.5
EXCHANGE_TARGETS = {"mesh": 99.5, "row": 99.0, "mesh, 30% loss": 99.0}  # % of the optimum
RANGE = Range(7000)
COSTS = {"Rounds": ".0f", "Messages": ",.0f", "kB": ",.0f"}


def label(solver: str) -> str:
    return solver if solver in PEERS else f"`{solver}`"


def costs(result: Result) -> tuple[float, float, float]:
    return result.rounds, result.messages, result.bytes / 1e3


def rescue(docs: Path) -> Iterator[str]:
    """Like each part, it yields the targets that are missed."""
    with (DATA / "optimum.csv").open() as file:
        optima = {row["instance"]: int(row["optimum"]) for row in csv.DictReader(file)}
    entries = {(name, shape): {"seconds": math.inf, "topology": shape} for name in OURS for shape in SHAPES}
    entries["exchange", "mesh, 30% loss"] = {"seconds": math.inf, "loss": 0.3}
    entries["exchange", "mesh, `effort=0.1`"] = {"seconds": math.inf, "options": {"effort": 0.1}}
    entries |= {(name, "central"): {"seconds": 60 if name == "VROOM" else 1} for name in PEERS}
    results, bare = defaultdict(list), []
    with click.progressbar(optima, label="rescue", file=sys.stderr) as names:
        for name in names:  # file by file, so that a change in the machine's speed meets all solvers alike
            scenario = load_scenario(DATA / f"{name}.json")
            bare.append(run_bare(configure(scenario, "pi-maxass", "row"))[1])
            for (solver, setting), arguments in entries.items():
                results[solver, setting].append(run(scenario, solver, **arguments))
    means = {entry: Result.mean(results[entry]) for entry in entries}
    shares = {entry: 100 * mean.value / fmean(optima.values()) for entry, mean in means.items()}

    columns = {"Solver": "", "Links": "", "Tasks": ".2f", "% of optimum": ".1f", "Wait, s": ".0f", "CPU, s": ".2f"}
    table, by_cpu, by_bytes = Table("rescue", columns | COSTS), defaultdict(list), defaultdict(list)
    for (solver, setting), mean in means.items():
        table.add(label(solver), setting, mean.value, shares[solver, setting], mean.wait, mean.cpu, *costs(mean))
        by_cpu[solver].append((mean.cpu, shares[solver, setting]))
        by_bytes[solver].append((mean.bytes / 1e3, shares[solver, setting]))
    table.add("`pi-maxass` in a bare loop", "row", *[math.nan] * 3, fmean(bare), *[math.nan] * 3)
    table.publish(docs)
    panels = {
        ("CPU seconds, all agents together", "% of the optimum"): {name: sorted(by_cpu[name]) for name in by_cpu},
        ("kB delivered", "% of the optimum"): {name: sorted(by_bytes[name]) for name in OURS},
    }
    plot(docs / "images/rescue.png", panels)

    for name, target in ROW_TARGETS.items():
        row = means[name, "row"].value
        if row < target or any(abs(means[name, shape].value - row) > 0.5 for shape in SHAPES):
            yield f"{name} on the rescue missions"
    yield from (f"exchange on a {links}" for links, t in EXCHANGE_TARGETS.items() if shares["exchange", links] < t)
    if means["exchange", "mesh"].cpu > means["VROOM", "central"].cpu:
        yield "exchange takes more CPU time than VROOM"


def large(docs: Path, seconds: float = 40) -> Iterator[str]:
    with (DATA / "bounds.csv").open() as file:
        [known] = csv.DictReader(file)
    scenario, bound = load_scenario(DATA / f"{known['instance']}.json"), int(known["upper_bound"])
    table = Table("large", {"Solver": "", "Tasks": ".0f", "% of bound": ".1f", "Wall, s": ".0f", **COSTS, "": ""})
    for solver in *OURS, *PEERS:
        result = run(scenario, solver, seconds)
        note = "" if result.agreed else "cut short"
        table.add(label(solver), result.value, 100 * result.value / bound, result.wall, *costs(result), note)
        if solver == "exchange" and (result.value < 0.97 * bound or not result.agreed):
            yield f"exchange on {scenario.name}"
    table.publish(docs)


def orienteering(docs: Path, folder: Path, seconds: float = 10) -> Iterator[str]:
    instances, fleets = list(read_folder(folder)), range(1, 5)
    columns = {f"{count} vehicle{'s' * (count > 1)}": ".1f" for count in fleets}
    table = Table("orienteering", {"Solver": "", **columns, "Mean": ".1f", "Worst": ".1f", "CPU, s": ".1f"})
    for solver in *OURS, *PEERS:
        with click.progressbar(instances, label=solver, file=sys.stderr) as bar:
            runs = [(len(scenario.robots), run(scenario, solver, seconds), best) for scenario, best in bar]
        shares = {count: [100 * result.value / best for n, result, best in runs if n == count] for count in fleets}
        every = [share for count in fleets for share in shares[count]]
        cpu = fmean(result.cpu for _, result, _ in runs)
        table.add(label(solver), *(fmean(shares[n] or [math.nan]) for n in fleets), fmean(every), min(every), cpu)
        if solver == "exchange" and fmean(every) < 97:
            yield "exchange on the orienteering files"
    table.publish(docs)


def _with_memory(scenario: Scenario, solver: str) -> tuple[Result, float]:
    result = run(scenario, solver, math.inf, RANGE)
    return result, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def sizes(docs: Path, largest: int) -> Iterator[str]:
    columns = {"Robots": ",", "Algorithm": "", "% of tasks": ".1f", "Rounds": ".0f", "Wall, s": ",.1f", "GiB": ".2f"}
    table = Table("sizes", columns | {"Agent's CPU, s": ".3f", "Messages heard": ",.0f", "MB heard": ",.2f"})
    cpu, heard = defaultdict(list), defaultdict(list)
    for robots in (count for count in (10, 100, 1000) if count <= largest):
        scenario = generate_rescue(RescueOptions(robots, round(4.6 * robots), 1e4 * math.sqrt(robots / 14)), 0)
        for solver in OURS if robots <= 100 else ["exchange"]:
            with ProcessPoolExecutor(1) as process:  # a new one, for its peak memory
                result, memory = process.submit(_with_memory, scenario, solver).result()
            each = result.cpu / robots, result.messages / robots, result.bytes / robots / 1e6
            share = 100 * result.value / len(scenario.tasks)
            table.add(robots, label(solver), share, result.rounds, result.wall, memory, *each)
            cpu[solver].append((robots, each[0]))
            heard[solver].append((robots, each[2]))
            if solver == "exchange" and (result.wall > 600 or memory > 4):
                yield f"{robots:,} robots within 10 minutes and 4 GiB"
            if robots == 1000 and (share < 92 or each[2] > 2 * dict(heard[solver])[100]):
                yield "1,000 robots with 92% of the tasks, and at most twice the bytes for an agent as among 100"
    table.publish(docs)
    panels = {("Robots", "One agent's CPU seconds"): cpu, ("Robots", "MB that one agent hears"): heard}
    plot(docs / "images/sizes.png", panels, log_y=True)


@click.command(help=__doc__)
@click.argument("folder", required=False, type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--part", "parts", multiple=True, type=click.Choice(PARTS), help="By default, all that can run.")
@click.option("--largest", default=1000, help="The most robots in the part `sizes`.")
@click.option("--docs", type=click.Path(exists=True, path_type=Path), default=Path(__file__).parents[1] / "docs")
def main(folder: Path | None, parts: tuple[str, ...], largest: int, docs: Path) -> None:
    if "orienteering" in parts and folder is None:
        raise click.UsageError("give the FOLDER with the orienteering files and their best_known.csv")
    runs = {"rescue": rescue(docs), "large": large(docs), "sizes": sizes(docs, largest)}
    runs |= {"orienteering": orienteering(docs, folder)} if folder else {}
    missed = [miss for part in parts or PARTS for miss in runs.get(part, ())]
    if missed:
        sys.exit(f"Every plan is feasible. Missed: {'; '.join(missed)}")
    print("\nEvery plan is feasible, and every target is met.")


if __name__ == "__main__":
    main()
