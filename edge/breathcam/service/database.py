"""The state file: one SQLite database a room, with the saved state and the unsent events."""

import json
import sqlite3
from collections.abc import Collection, Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path

from breathcam.hub.outbox import CAPACITY, QueuedEvent
from breathcam.hub.topics import Cause
from breathcam.monitor.saved_json import decode_saved, encode_saved
from breathcam.service.record import Record

VERSION = 1
# Nothing else should have the file open. A backup may, briefly.
BUSY_SECONDS = 1
TABLES = (
    "CREATE TABLE state (only INTEGER PRIMARY KEY CHECK (only = 1), record TEXT NOT NULL)",
    "CREATE TABLE outbox (position INTEGER PRIMARY KEY, id TEXT NOT NULL UNIQUE, payload TEXT NOT NULL)",
)
# What SQLite says of a file that is not, or no longer, one of ours. SQLITE_ERROR is a missing table or column.
DAMAGE_CODES = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR)
DAMAGED = "is damaged"


class Unusable(Exception):
    """The trouble is the file's content, not the disk. The text completes "the file ..."."""


def load(path: Path) -> tuple[Record, list[QueuedEvent]]:
    """Writes nothing, unless SQLite has an interrupted write to roll back."""
    if not path.exists():
        return Record(), []
    with _opened(path) as database:
        if not _has_tables(database):
            return Record(), []
        if database.execute("PRAGMA quick_check(1)").fetchone() != ("ok",):
            raise Unusable(DAMAGED)
        (text,) = database.execute("SELECT record FROM state").fetchone()
        rows = database.execute("SELECT id, payload FROM outbox ORDER BY position").fetchall()
        return _decode_record(text), [_decode_event(*row) for row in rows]


def save(path: Path, record: Record, events: Sequence[QueuedEvent], gone: Collection[str]) -> None:
    """One transaction, on the disk when it returns. `gone` are the ids of events that need no keeping any more."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with _opened(path) as database:
        database.execute("PRAGMA synchronous = EXTRA")  # the commit is the journal's removal: sync that as well
        database.execute("BEGIN IMMEDIATE")
        if not _has_tables(database):
            for table in TABLES:
                database.execute(table)
            database.execute(f"PRAGMA user_version = {VERSION}")
        text = json.dumps(encode_saved(record.saved) | {"cause": record.cause})
        database.execute("INSERT OR REPLACE INTO state VALUES (1, ?)", (text,))
        database.executemany("DELETE FROM outbox WHERE id = ?", [(event_id,) for event_id in gone])
        database.executemany(
            "INSERT OR IGNORE INTO outbox (id, payload) VALUES (?, ?)",
            [(event.id, event.payload) for event in events],
        )
        database.execute("DELETE FROM outbox WHERE position <= (SELECT max(position) FROM outbox) - ?", (CAPACITY,))
        database.execute("COMMIT")


@contextmanager
def _opened(path: Path) -> Iterator[sqlite3.Connection]:
    """Opened for each use, so that a file that was deleted or replaced meanwhile is noticed."""
    try:
        with closing(sqlite3.connect(path, BUSY_SECONDS, isolation_level=None)) as database:
            yield database
    except sqlite3.Error as error:
        if getattr(error, "sqlite_errorcode", sqlite3.SQLITE_CORRUPT) & 0xFF in DAMAGE_CODES:
            raise Unusable(DAMAGED) from error
        raise
    except (ValueError, TypeError, KeyError) as error:
        raise Unusable(DAMAGED) from error


def _has_tables(database: sqlite3.Connection) -> bool:
    (version,) = database.execute("PRAGMA user_version").fetchone()
    if version not in (0, VERSION):
        raise Unusable(f"has format {version}, which this release cannot read")
    return bool(version)


def _decode_record(text: str) -> Record:
    stored = json.loads(text)
    return Record(decode_saved(stored), Cause(stored["cause"]))


def _decode_event(event_id: str, payload: str) -> QueuedEvent:
    if json.loads(payload)["id"] != event_id:
        raise ValueError(event_id)
    return QueuedEvent(event_id, payload)
