"""Lists the task manager's records a page at a time, from its index."""

import json
import math
import sqlite3
from typing import Any

from taskalloc_ros.fleet.ledger.filters import ANY, Filter
from taskalloc_ros.fleet.ledger.store import Position, Selection, Summary, with_executions
from taskalloc_ros.formats.journal.rows import read_execution, read_record
from taskalloc_ros.formats.journal.schema import LIVE, REPORTED
from taskalloc_ros.model.record import State, TaskRecord

MOST_SEARCHED = 1_000  # rows that one call tests against a filter

Row = tuple[Position, TaskRecord | Summary | None]

_ENDINGS = {state.value: state for state in State if state.ended}

# A row of a page: its position, id and body; its executions, or null if they are in the patrol log; and its number.
_PAGE = """
    SELECT {position}, r.task, {body}, CASE WHEN json_type(r.body, '$.task.duration') IS NOT 'null'
        THEN (SELECT '[' || coalesce(group_concat(e.body), '') || ']' FROM executions e WHERE e.task = r.task)
        ELSE 'null' END, r.rowid
    FROM {source} LIMIT :most
"""
_BRIEF = "json_extract(r.body, '$.state', '$.robot', '$.reason', '$.executions', '$.failures')"
_SOURCES = {
    Selection.ALL: "records r WHERE r.rowid > :number ORDER BY r.rowid",
    # SQLite uses the partial index `records_by_stage` only if a query repeats its condition.
    Selection.LIVE: f"records r WHERE stage < {REPORTED} AND stage = {LIVE} AND r.rowid > :number ORDER BY r.rowid",
    Selection.RUNNING: "states s INDEXED BY states_running CROSS JOIN records r ON r.task = s.task"
    " WHERE s.state = 'running' AND r.rowid > :number ORDER BY r.rowid",
    Selection.ENDED: "states s INDEXED BY states_by_end CROSS JOIN records r ON r.task = s.task"
    " WHERE s.ended AND (s.changed_at, s.task) < (:number, :task) ORDER BY s.changed_at DESC, s.task DESC",
}
_HAS_LABEL = """
    instr(r.body, :quoted{0}) AND EXISTS (
        SELECT 1 FROM json_each(r.body, '$.task.labels') WHERE key = :key{0} AND value = coalesce(:value{0}, value))
"""
# An execution and a failure are arrays that begin with their robot.
_HAS_ROBOT = """(
    json_extract(r.body, '$.robot') = :robot
    OR instr(json_extract(r.body, '$.executions', '$.failures'), :opening)
    OR EXISTS (SELECT 1 FROM executions e WHERE e.task = r.task AND e.body BETWEEN :opening AND :opening || '~'))
"""


def read_page(
    db: sqlite3.Connection, selection: Selection, after: Position | None, most: int, *, brief: bool, where: Filter
) -> list[Row]:
    """See `Store.page`."""
    by_end, brief = selection is Selection.ENDED, brief and selection in (Selection.ALL, Selection.ENDED)
    number, task = after or (math.inf if by_end else 0, "")
    position, source = "s.changed_at, s.task" if by_end else "r.rowid, ''", _SOURCES[selection]
    values = {"number": number, "task": task, "most": most}
    if where == ANY:
        return _rows(db, position, source, values, brief=brief)
    condition, terms = _condition(where)
    # SQLite stops at the first false term in a CASE, but not in a plain column.
    query = f"SELECT {position}, CASE WHEN {condition} THEN r.rowid END FROM {source} LIMIT {MOST_SEARCHED}"
    searched = db.execute(query, values | terms).fetchall()
    matches = [row for row in searched if row[2] is not None][:most]
    source = "json_each(:rows) j CROSS JOIN records r ON r.rowid = j.value"
    rows = _rows(db, "0, ''", source, {"rows": json.dumps([row[2] for row in matches]), "most": most}, brief=brief)
    found: list[Row] = [(match[:2], entry) for match, (_, entry) in zip(matches, rows, strict=True)]
    if len(matches) < most and len(searched) == MOST_SEARCHED and searched[-1][2] is None:
        found.append((searched[-1][:2], None))
    return found


def _rows(db: sqlite3.Connection, position: str, source: str, values: dict[str, Any], *, brief: bool) -> list[Row]:
    query = _PAGE.format(position=position, body=_BRIEF if brief else "r.body", source=source)
    rows = db.execute(query, values).fetchall()
    bodies = json.loads(f"[{','.join(row[3] for row in rows)}]")  # one call is far quicker than many
    kept = json.loads(f"[{','.join(row[4] for row in rows)}]")
    found: list[Row] = []
    for row, body, runs in zip(rows, bodies, kept, strict=True):
        if brief and (summary := _summary(row[2], body, runs)):
            found.append((row[:2], summary))
        else:
            record = read_record(_whole_body(db, row[5]) if brief else body)
            found.append((row[:2], with_executions(record, map(read_execution, runs or ()))))
    return found


def _whole_body(db: sqlite3.Connection, number: int) -> Any:
    return json.loads(db.execute("SELECT body FROM records WHERE rowid = ?", (number,)).fetchone()[0])


def _condition(where: Filter) -> tuple[str, dict[str, Any]]:
    """Return the filter in SQL, and the values of its parameters."""
    terms: list[str] = []
    values: dict[str, Any] = {"since": where.since, "until": where.until}
    for number, (key, value) in enumerate(where.labels):
        terms.append(_HAS_LABEL.format(number))
        quoted = json.dumps(key) + ("" if value is None else f":{json.dumps(value)}")  # which spares most rows a parse
        values |= {f"key{number}": key, f"value{number}": value, f"quoted{number}": quoted}
    if where.states:
        terms.append(f"json_extract(r.body, '$.state') IN ({', '.join(repr(state.value) for state in where.states)})")
    if (where.since, where.until) != (ANY.since, ANY.until):
        terms.append("json_extract(r.body, '$.changed_at') BETWEEN :since AND :until")
    if where.robot:
        terms.append(_HAS_ROBOT)
        values |= {"robot": where.robot, "opening": f"[{json.dumps(where.robot)},"}
    return " AND ".join(terms), values


def _summary(task: str, values: Any, kept: Any) -> Summary | None:
    """Return the summary of a task that has ended with nothing amiss."""
    state, robot, reason, runs, failures = values
    if state in _ENDINGS and not failures and len(runs) <= 1 and kept in ([], runs):
        return Summary(task, _ENDINGS[state], robot, reason, tuple(map(read_execution, runs)))
    return None
