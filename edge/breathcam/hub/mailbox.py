"""Where the frame loop and the network thread leave things for each other. Nothing here waits."""

import contextlib
import json
import socket
import time
import uuid
from collections import deque
from collections.abc import Iterable, Mapping
from datetime import UTC, datetime, timedelta

from breathcam.hub.outbox import Outbox, QueuedEvent
from breathcam.hub.topics import SUMMARY, Retained, Status
from breathcam.monitor import Command
from breathcam.monitor.lines import Event, Line, Pause, Reading, as_json

# A frame loop that has not turned for this long is hung, not slow, and the monitor counts as gone.
STALLED_SECONDS = 12
# An older reading is of no use to anybody, so none is kept through an outage.
READING_KEEPS_SECONDS = 2
# More than the longest burst: the loop catching up after a stall.
QUEUE_LENGTH = 120


class Mailbox:
    """With `recovering`, nothing is published until `open`, and the network thread leaves `retained` meanwhile."""

    def __init__(self, status: Status, outbox: Outbox, *, recovering: bool = False) -> None:
        self.recovering = recovering
        self.retained: Retained | None = None
        self.sent_readings: deque[str] = deque(maxlen=QUEUE_LENGTH)
        self.pauses: deque[str] = deque(maxlen=QUEUE_LENGTH)  # unlike readings, they wait out an outage
        self.status = status
        self.outbox = outbox
        self.has_read = False
        self.health: str | None = None
        self.summary: str | None = None
        self.summary_wanted = False
        self.commands: deque[Command] = deque(maxlen=QUEUE_LENGTH)
        self.wakeup, self._waker = socket.socketpair()
        self.wakeup.setblocking(False)
        self._waker.setblocking(False)
        self._readings: deque[tuple[float, str]] = deque(maxlen=QUEUE_LENGTH)
        self._reported_at = self._outdated = time.monotonic()

    def report(self, status: Status, lines: Iterable[Line] = (), now: float = 0) -> None:
        """Called at every turn of the frame loop. `now` is the present on the lines' clock."""
        news = status != self.status
        self.status = status  # before the events, so that none goes out ahead of the state that it led to
        self._reported_at = time.monotonic()
        for line in lines:
            if isinstance(line, Reading):
                news = self.has_read = True
                self._readings.append((self._reported_at, json.dumps(_stamped(line, now))))
            elif isinstance(line, Pause):
                news = True
                self.pauses.append(json.dumps(_stamped(line, now)))
            elif isinstance(line, Event):
                event_id = str(uuid.uuid4())
                self.outbox.add(QueuedEvent(event_id, json.dumps(_stamped(line, now) | {"id": event_id})))
                news = True
        if news:
            self.wake()

    def post(self, command: str) -> None:
        """One of COMMANDS, for the frame loop's next turn."""
        if command == SUMMARY:
            self.summary_wanted = True
        else:
            self.commands.append(Command(command))

    def open(self, *, drop_readings: bool = False) -> None:
        if drop_readings:
            self._outdated = time.monotonic()
        self.recovering, self.retained = False, None
        self.wake()

    def report_health(self, health: Mapping[str, object]) -> None:
        self.health = json.dumps(health)
        self.wake()

    def report_summary(self, summary: str) -> None:
        self.summary = summary
        self.wake()

    @property
    def stalled(self) -> bool:
        return time.monotonic() - self._reported_at > STALLED_SECONDS

    def take_readings(self) -> list[str]:
        queued = [self._readings.popleft() for _ in range(len(self._readings))]
        readings = [reading for made, reading in queued if made >= self._outdated]
        self.sent_readings.extend(readings)
        return readings

    def drop_old_readings(self) -> None:
        oldest = time.monotonic() - READING_KEEPS_SECONDS
        while self._readings and self._readings[0][0] < oldest:
            self._readings.popleft()

    def wake(self) -> None:
        with contextlib.suppress(OSError):  # full: it will wake anyway
            self._waker.send(b".")

    def clear_wakeup(self) -> None:
        with contextlib.suppress(BlockingIOError):
            self.wakeup.recv(4096)

    def close(self) -> None:
        self._waker.close()
        self.wakeup.close()


def _stamped(line: Line, now: float) -> dict[str, object]:
    happened = datetime.now(UTC) - timedelta(seconds=max(0, now - line.t))
    return as_json(line) | {"time": happened.isoformat(timespec="milliseconds")}
