"""How two records of one task are joined. That makes the ledger a conflict-free replicated data type (CRDT)."""

from collections.abc import Sequence
from dataclasses import replace

from taskalloc_ros.fleet.ledger.store import by_start, joined
from taskalloc_ros.model.growth import Measurement
from taskalloc_ros.model.record import Execution, State, TaskRecord
from taskalloc_ros.model.task import Task

RECENT = 4  # executions that a patrol's record keeps, since it has no end of them. The task manager collects them all
MOST_EXECUTIONS = 256  # that any other keeps. Those of a shared task are its account of the work done
_RANK = {state: rank for rank, state in enumerate(State)}


def merged(a: TaskRecord, b: TaskRecord) -> TaskRecord:
    """Join two records of one task. The order and number of merges does not matter.

    An ended record beats every live one. Of two endings, what a robot really did beats a cancel or a drop that
    crossed it on the way. Of two tasks under one id, the one that stays is the one that was completed; or else the
    later edition; or else the one that was announced first.
    """
    later, earlier = (a, b) if a.version >= b.version else (b, a)
    if _supersedes(later, earlier):
        return later
    task, edition = _standing_task(a, b)
    kept = RECENT if task.endless else MOST_EXECUTIONS
    runs = joined(a.executions, b.executions)
    executions = tuple(sorted(sorted(runs, key=_by_end)[-kept:] if len(runs) > kept else runs, key=by_start))
    failures = tuple(sorted({*a.failures, *b.failures}))
    latest, work_done, sharers = max(a, b, key=_precedence), max(a.work_done, b.work_done), max(a.sharers, b.sharers)
    sizes = max(a.sizes, b.sizes, key=_recency)
    referral = max(a.referral, b.referral) if a.referral and b.referral else a.referral or b.referral
    if referral != latest.referral or edition != latest.edition:
        latest = replace(latest, referral=referral, edition=edition)
    if a.cleared != b.cleared or a.stranded_on != b.stranded_on:
        latest = replace(latest, cleared=_union(a.cleared, b.cleared), stranded_on=_union(a.stranded_on, b.stranded_on))
    theirs = latest.task, latest.executions, latest.work_done, latest.failures, latest.sharers, latest.sizes
    if (task, executions, work_done, failures, sharers, sizes) == theirs:
        return latest
    return replace(
        latest, task=task, executions=executions, work_done=work_done, failures=failures, sharers=sharers, sizes=sizes
    )


def _supersedes(later: TaskRecord, earlier: TaskRecord) -> bool:
    """Return true in the commonest case in which one record adds nothing to another, which is quick to tell."""
    if earlier.executions or earlier.failures or earlier.sizes or earlier.work_done or earlier.sharers:
        return False
    if earlier.referral is not None or earlier.edition != later.edition:
        return False
    if earlier.cleared != later.cleared or earlier.stranded_on:
        return False
    simple = len(later.executions) <= 1 and not later.failures  # so they are in order already
    newer = later.version > earlier.version and not earlier.state.ended
    return simple and newer and (later.task is earlier.task or later.task == earlier.task)


def _standing_task(a: TaskRecord, b: TaskRecord) -> tuple[Task, int]:
    if a.edition != b.edition or a.task != b.task:
        a = min(a, b, key=_seniority)
    return a.task, a.edition


def _seniority(record: TaskRecord) -> tuple[bool, int, float, int, str]:
    """A task that has come through a node of an earlier release lacks its further keys, and so yields.

    Any node that measures a fire as out writes it completed, so that says nothing of the keys with which it was done.
    """
    task = record.task
    was_done = record.state is State.COMPLETED and not task.size
    return not was_done, -record.edition, task.announce_at, -len(task.further_keys), repr(task)


def _union(ours: Sequence[str], theirs: Sequence[str]) -> tuple[str, ...]:
    return tuple(sorted({*ours, *theirs}))


def _by_end(run: Execution) -> tuple[float, Execution]:
    return run.end, run


def _recency(sizes: Sequence[Measurement]) -> list[tuple[float, float, float]]:
    return [(time, -size, -1.0 if grown is None else grown) for time, size, grown in reversed(sizes)]


def _precedence(record: TaskRecord) -> tuple[int, int, int, str, str, float, float]:
    rank = _RANK[record.state]
    ties = record.robot, record.reason, record.changed_at, record.kept_until
    return rank if record.state.ended else 0, record.version, rank, *ties
