"""Whether anyone subscribes to a room: a broker takes an alarm just as gladly when nobody does.

An MQTT 5 broker tells, in its answer to a QoS 1 message. Such a message can cost it a write to its disk,
so one is sent only while somebody wants to know.
"""

import math
import time
from collections.abc import Callable

from breathcam.hub.connection import Connection

# A topic that hubs read, and the monitor itself does not.
TOPIC = "rate"
ASK_EVERY_SECONDS, ANSWER_KEEPS_SECONDS = 2, 6


class Audience:
    def __init__(self, connection: Connection, wake: Callable[[], None]) -> None:
        self._connection, self._wake = connection, wake
        self._wanted = False
        self._ticket: int | None = None
        self._asked_at = self._seen_at = -math.inf

    def present(self) -> bool:
        """Safe from any thread."""
        now = time.monotonic()
        if not self._wanted and now - self._asked_at >= ASK_EVERY_SECONDS:
            self._wanted = True
            self._wake()
        return now - self._seen_at < ANSWER_KEEPS_SECONDS

    def ask_if_wanted(self, topic: str, value: str) -> None:
        if self._wanted:
            self._asked_at, self._wanted = time.monotonic(), False
            self._ticket = self._connection.send_confirmed(topic, value, retain=False)

    def note_answer(self, ticket: int, accepted: bool) -> None:
        if ticket == self._ticket:
            self._seen_at = time.monotonic() if accepted and ticket not in self._connection.undelivered else -math.inf
