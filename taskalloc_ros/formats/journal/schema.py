"""The tables of a journal. `docs/faults.md` describes them."""

from taskalloc_ros.model.record import State

VERSION = 1
APPLICATION_ID = int.from_bytes(b"tRos", "big")
ARCHIVE_OF = "the archive of "  # with which an archive's owner begins, so that no node takes it for its journal

LIVE, UNREPORTED, REPORTED = range(3)
SCHEMA = f"""
CREATE TABLE notes (key TEXT PRIMARY KEY, body TEXT NOT NULL, checksum INTEGER NOT NULL);
CREATE TABLE records (task TEXT UNIQUE NOT NULL, stage INTEGER NOT NULL, body TEXT NOT NULL, checksum INTEGER NOT NULL);
CREATE INDEX records_by_stage ON records (stage) WHERE stage < {REPORTED};
CREATE TABLE executions (
    task TEXT NOT NULL, body TEXT NOT NULL, checksum INTEGER NOT NULL, PRIMARY KEY (task, body)
) WITHOUT ROWID;
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = {VERSION};
"""

# The task manager makes this table when a robot first charges. A release that does not know of it leaves it alone.
CHARGES = """
CREATE TABLE IF NOT EXISTS charges (
    start REAL NOT NULL, robot TEXT NOT NULL, body TEXT NOT NULL, checksum INTEGER NOT NULL, PRIMARY KEY (start, robot)
) WITHOUT ROWID
"""

# The task manager's index. Triggers keep it, so it stays true even while a release that does not know of it writes.
_STATE_ROW = "{0}.task, json_extract({0}.body, '$.state'), json_extract({0}.body, '$.changed_at'), {0}.stage > 0"
_LOG_ROWS = """
    SELECT e.task, json_extract(e.body, '$[2]'), e.body FROM records r CROSS JOIN executions e ON e.task = r.task
    WHERE json_type(r.body, '$.task.duration') = 'null'
"""
INDEX = f"""
CREATE TABLE states (task TEXT PRIMARY KEY, state TEXT, changed_at REAL, ended INTEGER) WITHOUT ROWID;
INSERT INTO states SELECT {_STATE_ROW.format("records")} FROM records;
CREATE INDEX states_by_end ON states (changed_at, task) WHERE ended;
CREATE INDEX states_running ON states (task) WHERE state = 'running';
CREATE TABLE counts (state TEXT PRIMARY KEY, tasks INTEGER NOT NULL) WITHOUT ROWID;
INSERT INTO counts SELECT state, count(*) FROM states GROUP BY state;
INSERT OR IGNORE INTO counts VALUES {", ".join(f"('{state.value}', 0)" for state in State)};
CREATE TABLE patrol_log (task TEXT, ended_at REAL, body TEXT, PRIMARY KEY (task, ended_at, body)) WITHOUT ROWID;
INSERT INTO patrol_log {_LOG_ROWS};

CREATE TRIGGER record_added AFTER INSERT ON records BEGIN
    INSERT INTO states VALUES ({_STATE_ROW.format("new")});
    INSERT INTO patrol_log {_LOG_ROWS} AND r.task = new.task;
END;
CREATE TRIGGER record_changed AFTER UPDATE OF body ON records WHEN new.body != old.body BEGIN
    DELETE FROM states WHERE task = old.task;
    INSERT INTO states VALUES ({_STATE_ROW.format("new")});
END;
CREATE TRIGGER record_removed AFTER DELETE ON records BEGIN
    DELETE FROM states WHERE task = old.task;
END;
CREATE TRIGGER state_added AFTER INSERT ON states BEGIN
    UPDATE counts SET tasks = tasks + 1 WHERE state = new.state;
END;
CREATE TRIGGER state_removed AFTER DELETE ON states BEGIN
    UPDATE counts SET tasks = tasks - 1 WHERE state = old.state;
END;
CREATE TRIGGER execution_added AFTER INSERT ON executions BEGIN
    INSERT INTO patrol_log {_LOG_ROWS} AND r.task = new.task AND e.body = new.body;
END;
"""

# The task manager's log of events. AUTOINCREMENT keeps a sequence number from being used again after its row has gone.
EVENTS = """
CREATE TABLE events (
    sequence INTEGER PRIMARY KEY AUTOINCREMENT, time REAL NOT NULL, body TEXT NOT NULL, checksum INTEGER NOT NULL
);
CREATE TABLE mission (id TEXT NOT NULL);
INSERT INTO mission VALUES (lower(hex(randomblob(8))));
"""

# The task manager's log of its robots. A body is JSON, compressed with zlib.
FLEET_LOG = """
CREATE TABLE fleet_log (
    number INTEGER PRIMARY KEY, start REAL NOT NULL, finish REAL NOT NULL, kind TEXT NOT NULL,
    last_event INTEGER NOT NULL, body BLOB NOT NULL, checksum INTEGER NOT NULL
);
CREATE INDEX fleet_log_snapshots ON fleet_log (start) WHERE kind != 'changes';
"""

# The ids of the tasks that were archived last, in that order.
ARCHIVED = """
CREATE TABLE IF NOT EXISTS archived (number INTEGER PRIMARY KEY, task TEXT UNIQUE NOT NULL, announced_at REAL NOT NULL)
"""
