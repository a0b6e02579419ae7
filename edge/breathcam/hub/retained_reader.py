"""Looks at a room's topics before the monitor touches them: what they last said, and whether another has them."""

import time
from collections.abc import Container

from breathcam.config.schema import MqttConfig
from breathcam.hub.claim import READING_SECONDS, Room
from breathcam.hub.connection import connect
from breathcam.hub.topics import ONLINE, Retained, Topics

_FLAGS = ("availability", "alarm_cause", "alarm", "apnea", "armed", "monitoring", "bed")
# No broker says when it has sent all that it retains.
RETAINED_SECONDS = 1


class RetainedReader:
    """It has a client id of its own and no will, and publishes nothing."""

    def __init__(self, mqtt: MqttConfig, topics: Topics, own_readings: Container[str]) -> None:
        self.connection = connect(mqtt)
        self._topics, self._own_readings = topics, own_readings
        self._values: dict[str, str] = {}
        self._began = time.monotonic()
        self._rival_heard_at: float | None = None
        for name in (*_FLAGS, "reading"):
            self.connection.subscribe(topics[name])

    @property
    def retained(self) -> Retained:
        return Retained.of(self._values)

    @property
    def room(self) -> Room:
        heard_at, saved = self._rival_heard_at, self.retained.saved
        return Room(heard_at is not None, time.monotonic() - (heard_at or self._began), saved.alarm if saved else None)

    @property
    def knows_enough(self) -> bool:
        seconds = time.monotonic() - self._began
        if self._values.get("availability") == ONLINE:  # it may be left over from a power cut
            return seconds >= READING_SECONDS
        return seconds >= RETAINED_SECONDS or len(self._values) == len(_FLAGS)

    def listen(self, timeout: float) -> bool:
        """Returns whether the connection still stands."""
        stands = self.connection.pump(timeout)
        while self.connection.received:
            message = self.connection.received.pop(0)
            if message.topic != self._topics["reading"]:
                self._values[message.topic.rpartition("/")[2]] = message.text
            elif not message.retained and message.text not in self._own_readings:  # a dead link can deliver ours late
                self._rival_heard_at = time.monotonic()
        return stands
