"""The disk thread: it mirrors the saved state and the outbox, so that the frame loop never waits for a write."""

import logging
import os
import sqlite3
import threading
from pathlib import Path

from breathcam.hub.once import LogOnce
from breathcam.hub.outbox import Outbox, QueuedEvent
from breathcam.service import database
from breathcam.service.record import Record
from breathcam.writer import Writer

# A disk that is full or read-only is mended by a person, so there is no hurry.
RETRY_SECONDS = 10
DISK_ERRORS = (OSError, sqlite3.Error, database.Unusable)

log = logging.getLogger(__name__)


class Store:
    """Without a path it holds the same things, in memory only. `fault` is set while the disk cannot be used.

    `doubtful` is set if there was a file, but it could not be read, or cannot be written and so may be stale.
    """

    def __init__(self, path: Path | None) -> None:
        self.fault = self.doubtful = False
        self._existed = bool(path and os.path.exists(path))  # noqa: PTH110 (never raises)
        self._path = path
        self._problems = LogOnce(log)
        self._writer = Writer("store", self._write_if_due)
        self.tried = threading.Event()  # the first write, and so `doubtful` is known
        self._written = self._load(path) if path else (Record(), [])
        self.record = self._written[0]
        self.outbox = Outbox(self._written[1], self._writer.wake)

    def start(self) -> None:
        if self._path:
            self._writer.start()
            self._writer.wake()
        else:
            self.tried.set()

    def keep(self, record: Record) -> None:
        self.record = record
        self._writer.wake()

    def close(self, timeout: float) -> None:
        """Write what is unwritten, giving up after `timeout` seconds."""
        self._writer.close(timeout)

    def _load(self, path: Path) -> tuple[Record, list[QueuedEvent]]:
        try:
            return database.load(path)
        except DISK_ERRORS as error:
            self.fault, self.doubtful = True, self._existed
            if not self._set_aside(path, error):
                self._problems.error(
                    f"Cannot read {path} ({_reason(error)}): check the disk, and that the monitor is armed"
                )
            return Record(), []

    def _write_if_due(self) -> float | None:
        assert self._path
        # One write at the start finds a bad disk now, rather than at the first alarm.
        if not self.tried.is_set():
            self._write(self._path)
            self.doubtful |= self.fault and self._existed
            self.tried.set()
        elif self.fault or (self.record, self.outbox.oldest()) != self._written:
            self._write(self._path)
        return RETRY_SECONDS if self.fault else None

    def _write(self, path: Path) -> None:
        record, events = self.record, self.outbox.oldest()
        gone = {event.id for event in self._written[1]} - {event.id for event in events}
        try:
            try:
                database.save(path, record, events, gone)
            except DISK_ERRORS as error:
                if not self._set_aside(path, error):
                    raise
                database.save(path, record, events, gone)
        except DISK_ERRORS as error:
            self.fault = True
            self._problems.error(
                f"Cannot write {path} ({_reason(error)}), so a restart would forget alarms and unsent events: "
                "free some space or make the directory writable. Monitoring goes on"
            )
            return
        if self.fault:
            log.info("Saving to %s works again", path)
            self._problems.forget()
        self.fault, self._written = False, (record, events)

    def _set_aside(self, path: Path, error: Exception) -> bool:
        """Make room for a new file, if the trouble is this one's content."""
        if not isinstance(error, database.Unusable):
            return False
        kept = path.with_name(f"{path.name}.unusable")
        try:
            path.replace(kept)
            path.with_name(f"{path.name}-journal").unlink(missing_ok=True)
        except OSError:
            return False
        self._problems.error(
            f"The state file {path} {error}: it is kept as {kept.name}, and a new one is begun. "
            "Monitoring goes on; check that the monitor is armed"
        )
        return True


def _reason(error: Exception) -> str:
    return getattr(error, "strerror", None) or str(error)
