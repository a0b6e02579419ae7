"""The bedside unit's loop: from the broker's messages to a sound, and from its button to `acknowledge`."""

import contextlib
import json
import logging
import time

from breathcam.bedside.room import TOPICS, Condition, Room
from breathcam.bedside.subscriber import TICK_SECONDS, Subscriber
from breathcam.config.schema import Config
from breathcam.hub.topics import Topics
from breathcam.monitor import Command, EventKind
from breathcam.service.notifier import SystemdNotifier
from breathcam.sounder.sounder import SOUNDER_FAULT, Sounder
from breathcam.sounder.tunes import loudest

# With no room named, it stands in until the first one is heard of.
ANY_ROOM = "any room"

log = logging.getLogger(__name__)


class Listener:
    def __init__(self, config: Config) -> None:
        self._prefix = config.mqtt.prefix
        self._rooms = {name: Room(time.monotonic()) for name in config.listen.rooms or (ANY_ROOM,)}
        topics = [f"{self._prefix}/{room}/{topic}" for room in config.listen.rooms or "+" for topic in TOPICS]
        self._subscriber = Subscriber(config.mqtt, topics)
        self._sounder = Sounder(config.sounder)
        self._systemd = SystemdNotifier()
        self._logged: dict[str, Condition] = {}
        self._stopped = False

    def stop(self) -> None:
        """Safe from a signal handler and from another thread."""
        self._stopped = True

    def run(self) -> None:
        self._sounder.start()
        self._subscriber.start()
        self._systemd.ready()
        try:
            while not self._stopped:
                time.sleep(TICK_SECONDS)
                self._turn(time.monotonic())
        finally:
            self._systemd.stopping()
            self._sounder.close()
            self._subscriber.close()

    def _turn(self, now: float) -> None:
        self._take_messages(now)
        connected = self._subscriber.connected
        # A long press is no `away` here: from another room, nobody can tell that the bed is empty.
        if Command.ACKNOWLEDGE in self._sounder.take_presses():
            for name, room in self._rooms.items():
                room.hush(now, connected=connected)
                if room.alarm:
                    self._subscriber.publish(Topics(self._prefix, name)["command"], Command.ACKNOWLEDGE)
        self._sounder.play(loudest(*(room.tune(now, connected=connected) for room in self._rooms.values())))
        conditions = {name: room.condition(now, connected=connected) for name, room in self._rooms.items()}
        for name, condition in conditions.items():
            if condition != self._logged.get(name):
                log.log(logging.WARNING if condition.tune else logging.INFO, "%s: %s", name, condition.text)
        self._logged = conditions
        self._systemd.alive(now, self._status_line)

    def _take_messages(self, now: float) -> None:
        while self._subscriber.received:
            message = self._subscriber.received.popleft()
            name, topic = message.topic.split("/")[-2:]
            if name not in self._rooms:
                if not message.text:  # a room that is being cleared away
                    continue
                self._rooms.pop(ANY_ROOM, None)
                self._rooms[name] = Room(now)
            self._rooms[name].hear(topic, message.text, now)
            if topic == "event":
                with contextlib.suppress(ValueError, TypeError, KeyError, RecursionError):
                    event = EventKind(json.loads(message.text)["event"])
                    self._rooms[name].events.note(event, now)
                    log.info("%s: event %s", name, event)

    def _status_line(self) -> str:
        rooms = [f"{name}: {condition.text}" for name, condition in self._logged.items()]
        return "; ".join(
            rooms + ["no broker"] * (not self._subscriber.connected) + [SOUNDER_FAULT] * self._sounder.fault
        )
