"""The events that the broker has not yet confirmed."""

import logging
import threading
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import islice

from breathcam.hub.once import LogOnce

# A restless night makes tens of events, so this outlasts weeks without a broker, in about a megabyte.
CAPACITY = 5000

log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class QueuedEvent:
    id: str
    payload: str


class Outbox:
    """A bounded queue in memory, safe across threads. `on_change` lets a store mirror it to disk."""

    def __init__(self, events: Iterable[QueuedEvent] = (), on_change: Callable[[], None] = lambda: None) -> None:
        self._events = {event.id: event for event in events}
        self._on_change = on_change
        self._lock = threading.Lock()
        self._overflow = LogOnce(log)

    def __len__(self) -> int:
        return len(self._events)

    def add(self, event: QueuedEvent) -> None:
        with self._lock:
            if not self._events:
                self._overflow.forget()
            self._events[event.id] = event
            while len(self._events) > CAPACITY:
                del self._events[next(iter(self._events))]
                self._overflow.error(f"Over {CAPACITY} events wait for the broker, so the oldest are dropped: mend it")
        self._on_change()

    def remove(self, event: QueuedEvent) -> None:
        with self._lock:
            removed = self._events.pop(event.id, None)
        if removed:
            self._on_change()

    def oldest(self, count: int = CAPACITY) -> list[QueuedEvent]:
        with self._lock:
            return list(islice(self._events.values(), count))
