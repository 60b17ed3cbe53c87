"""Plans, runs and a live fleet's state, for the terminal. Users' text is never read as markup."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from taskalloc_ros.fleet.manager.listing import Listing
from taskalloc_ros.fleet.messages import Status
from taskalloc_ros.formats.text import plain
from taskalloc_ros.model.plan import Plan
from taskalloc_ros.model.record import Outcome, Run, State

LONGEST_LIST = 20  # tasks in a cell, or ended ones in a table; the JSON has them all


def plan_view(plan: Plan) -> RenderableType:
    routes = [(robot, _timeline(stops)) for robot, stops in plan.routes.items()]
    left = _by_reason((task, "unassigned", reason) for task, reason in plan.unassigned.items())
    assigned = f"{len(plan.assigned)} of {len(plan.assigned) + len(plan.unassigned)} tasks"
    cost = (
        f"{plan.rounds} rounds, {plan.messages:,} messages, {plan.bytes / 1e3:,.0f} kB, {plan.cpu_seconds:.2f} s of CPU"
    )
    ending = "" if plan.agreed else " before the time limit stopped it"
    last = summary(f"{plan.algorithm} assigned {assigned}{ending} ({cost})")
    return Group(_table(["Robot", "Route (start, s)"], routes), *left, last)


def run_view(run: Run) -> RenderableType:
    done = defaultdict(list)
    for name, record in run.tasks.items():
        for execution in record.executions:
            fought = record.task.size and execution.end > execution.start  # at a fire, all work counts
            if fought or execution.outcome in (Outcome.COMPLETED, Outcome.CONTRIBUTED):
                done[execution.robot].append((name, execution.start))
    robots = sorted(done, key=lambda robot: (len(robot), robot))
    rows = [(robot, _timeline(sorted(done[robot], key=lambda stop: stop[1]))) for robot in robots]
    others = [
        record
        for record in run.tasks.values()
        if (record.state is not State.COMPLETED or record.reason) and not record.task.endless
    ]
    left = _by_reason((record.task.id, record.state.value, record.reason) for record in others)
    figures = ", ".join(f"{name} {round(value, 3 if value < 10 else 1):g}" for name, value in run.metrics.items())
    last = summary(f"{run.algorithm} on {run.scenario}: {figures}")
    return Group(_table(["Robot", "Completed (start, s)"], rows), *left, last)


def listing_view(listing: Listing) -> RenderableType:
    gone = dict.fromkeys(listing.silent, "silent") | dict.fromkeys(listing.retired, "retired")
    robots = [
        (
            status.robot,
            f"{status.position[0]:.1f}, {status.position[1]:.1f}",
            gone.get(status.robot) or _activity(status),
            _timeline((task, start - listing.start_time) for task, start in status.plan if status.robot not in gone),
        )
        for status in listing.robots
    ]
    heard = {status.robot for status in listing.robots}
    robots += [(name, "", doing, "-") for name, doing in gone.items() if name not in heard]
    ended = sorted((record for record in listing.records if record.state.ended), key=lambda record: record.changed_at)
    shown = [*ended[-LONGEST_LIST:], *(record for record in listing.records if not record.state.ended)]
    tasks = [(record.task.id, record.state.value, record.robot, record.reason) for record in shown]
    counts = Counter(record.state.value for record in listing.records)
    states = ", ".join(f"{count} {state}" for state, count in counts.items()) or "no tasks"
    return Group(
        _table(["Robot", "Position", "Doing", "Next (start, s)"], robots),
        _table(["Task", "State", "Robot", "Reason"], tasks),
        summary(f"At {listing.now - listing.start_time:.1f} s: {states}"),
    )


def summary(text: str) -> Text:
    return Text(plain(text), style="bold")


def _activity(status: Status) -> str:
    if status.waiting_for:
        return f"waiting for {', '.join(status.waiting_for)}"
    if not status.has_quorum:
        return f"{status.task or 'no task'}, without a majority"
    return status.task or ("no task" if status.settled else "negotiating")


def _timeline(stops: Iterable[tuple[str, float]]) -> str:
    return _listed([f"{task} ({start:.0f})" for task, start in stops]) or "-"


def _listed(words: Sequence[str]) -> str:
    return ", ".join(words[:LONGEST_LIST]) + (f" and {len(words) - LONGEST_LIST} more" if words[LONGEST_LIST:] else "")


def _by_reason(entries: Iterable[tuple[str, str, str]]) -> list[Table]:
    groups = defaultdict(list)
    for task, state, reason in entries:
        groups[state, reason].append(task)
    rows = [(_listed(tasks), state, reason) for (state, reason), tasks in groups.items()]
    return [_table(["Tasks", "State", "Reason"], rows)] if rows else []


def _table(headers: Sequence[str], rows: Iterable[Sequence[str]]) -> Table:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    for header in headers:
        table.add_column(header, overflow="fold")
    for row in rows:
        table.add_row(*(Text(plain(cell)) for cell in row))
    return table
