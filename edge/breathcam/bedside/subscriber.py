"""The bedside unit's network thread. Connecting can block for long, and the sound must not wait for that."""

import logging
import threading
from collections import deque
from collections.abc import Collection

from breathcam.config.schema import MqttConfig
from breathcam.hub.connection import Connection, Message, connect, tls_context
from breathcam.hub.link import RETRY_SECONDS
from breathcam.hub.once import LogOnce
from breathcam.hub.problems import explain_failure

TICK_SECONDS = 0.1

log = logging.getLogger(__name__)


class Subscriber:
    """It fills `received`, and the caller empties that."""

    def __init__(self, mqtt: MqttConfig, topics: Collection[str]) -> None:
        tls_context(mqtt)  # unusable certificate files are a wrong config: say so before starting
        self.connected = False
        self.received: deque[Message] = deque()
        self._mqtt, self._topics = mqtt, topics
        self._unsent: deque[tuple[str, str]] = deque()
        self._problems = LogOnce(log)
        self._leaving = threading.Event()
        self._thread = threading.Thread(target=self._run, name="hub", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def publish(self, topic: str, payload: str) -> None:
        """Now or never: a late command could end an alarm that nobody has heard."""
        if self.connected:
            self._unsent.append((topic, payload))

    def close(self) -> None:
        self._leaving.set()
        self._thread.join(RETRY_SECONDS)

    def _run(self) -> None:
        while not self._leaving.is_set():
            try:
                self._talk(connect(self._mqtt))
            except Exception as error:  # this thread must live
                self._problems.error(explain_failure(error))
            self._leaving.wait(RETRY_SECONDS)

    def _talk(self, connection: Connection) -> None:
        try:
            for topic in self._topics:
                connection.subscribe(topic)
            self._unsent.clear()
            self._problems.forget()
            self.connected = True
            while not self._leaving.is_set() and connection.pump(TICK_SECONDS):
                self.received.extend(connection.received)
                connection.received.clear()
                while self._unsent:
                    connection.send(*self._unsent.popleft())
        finally:
            self.connected = False
            connection.close(cancel_will=True)
