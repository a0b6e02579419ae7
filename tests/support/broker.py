"""A real broker on loopback, and a subscriber that remembers. Typed, because bench/hub.py uses them too."""

import json
import os
import pwd
import shutil
import signal
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import paho.mqtt.client as paho
import pytest
from paho.mqtt.enums import CallbackAPIVersion

from breathcam.config.schema import Broker
from breathcam.hub.embedded import LOOPBACK
from tests.support.ports import reserved_port

MOSQUITTO = shutil.which("mosquitto", path=f"{os.environ.get('PATH', '')}:/usr/sbin:/usr/local/sbin")
EMBEDDED = """
import sys, threading
from breathcam.hub.embedded import embedded_broker
with embedded_broker(int(sys.argv[1])):
    threading.Event().wait()
"""
PATIENCE_SECONDS = 60

needs_mosquitto = pytest.mark.skipif(MOSQUITTO is None, reason="needs mosquitto")


def wait_until(
    condition: Callable[[], Any], what: str | Callable[[], str] = "the condition", seconds: float = PATIENCE_SECONDS
) -> Any:
    """Returns the condition's first true value."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"waited {seconds} s for {what() if callable(what) else what}"
        time.sleep(0.02)
    return value


class BrokerProcess:
    """mosquitto where it is installed, else the embedded broker. It keeps nothing across `kill` and `start`."""

    def __init__(self, directory: Path, settings: str = "allow_anonymous true", *, embedded: bool = False) -> None:
        self.port = reserved_port()
        self.address = Broker(LOOPBACK, self.port)
        self.url = f"mqtt://{LOOPBACK}:{self.port}"
        if embedded or MOSQUITTO is None:
            self._command = [sys.executable, "-c", EMBEDDED, str(self.port)]
        else:
            config = directory / f"mosquitto-{self.port}.conf"
            user = pwd.getpwuid(os.getuid()).pw_name  # root's would change to one who cannot read the test's files
            config.write_text(f"user {user}\nset_tcp_nodelay true\nlistener {self.port} {LOOPBACK}\n{settings}\n")
            self._command = [MOSQUITTO, "-c", str(config)]

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.kill()

    def start(self) -> None:
        self._process = subprocess.Popen(self._command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        wait_until(self._listens, "the broker to listen")

    def kill(self) -> None:
        self._process.kill()
        self._process.wait()

    def reload(self) -> None:
        """mosquitto reads its access rules again."""
        self._process.send_signal(signal.SIGHUP)

    def retained(self, topic: str = "#") -> dict[str, str]:
        """What a newcomer is given, by topic."""
        with Subscriber(self.port, topic) as newcomer:
            newcomer.catch_up()
            return {message.topic: message.text for message in newcomer.messages if message.retained}

    def _listens(self) -> bool:
        assert self._process.poll() is None, "the broker exited"
        with socket.socket() as probe:
            return probe.connect_ex((LOOPBACK, self.port)) == 0


@dataclass(frozen=True)
class Received:
    topic: str
    text: str
    retained: bool
    qos: int
    at: float  # time.monotonic()


class Subscriber:
    """Plays the hub. Names such as `state` are topics under `root`."""

    def __init__(
        self, port: int, topic: str = "#", root: str = "breathcam/nursery", login: tuple[str, str] | None = None
    ) -> None:
        self.messages: list[Received] = []
        self._root = root
        self._echo = f"echo/{os.urandom(6).hex()}"
        self._subscribed, self._echoed = threading.Event(), threading.Event()
        self._client = client = paho.Client(CallbackAPIVersion.VERSION2, self._echo.replace("/", "-"))
        self._filters = [topic] if topic == "#" else [topic, self._echo]
        client.on_connect = self._on_connect
        client.on_subscribe = lambda *_: self._subscribed.set()
        client.on_message = self._on_message
        if login:
            client.username_pw_set(*login)
        client.reconnect_delay_set(1, 1)
        client.connect(LOOPBACK, port)
        client.loop_start()
        assert self._subscribed.wait(PATIENCE_SECONDS)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._client.disconnect()
        self._client.loop_stop()

    def publish(self, topic: str, text: str | bytes, retain: bool = False) -> None:
        self._client.publish(topic, text, qos=1, retain=retain).wait_for_publish(PATIENCE_SECONDS)

    def command(self, word: str | bytes, retain: bool = False) -> None:
        self.publish(f"{self._root}/command", word, retain)

    def catch_up(self) -> None:
        """Returns once all that the broker held before this call has arrived."""
        self._echoed.clear()
        self.publish(self._echo, "echo")
        assert self._echoed.wait(PATIENCE_SECONDS)

    def received(self, name: str) -> list[Received]:
        return [message for message in self.messages if message.topic == f"{self._root}/{name}"]

    def values(self, name: str) -> list[str]:
        return [message.text for message in self.received(name)]

    def objects(self, name: str) -> list[dict[str, Any]]:
        return [json.loads(text) for text in self.values(name)]

    def events(self) -> list[dict[str, Any]]:
        """In order of first arrival: delivery is at least once."""
        return list({event["id"]: event for event in self.objects("event")}.values())

    def event_names(self) -> list[str]:
        return [event["event"] for event in self.events()]

    def wait_for(self, name: str, value: str, seconds: float = PATIENCE_SECONDS) -> None:
        """Until the topic's latest value is this one."""
        wait_until(lambda: self.values(name)[-1:] == [value], lambda: f"{name}={value}: {self.values(name)}", seconds)

    def wait_for_event(self, name: str, seconds: float = PATIENCE_SECONDS) -> dict[str, Any]:
        wait_until(lambda: name in self.event_names(), lambda: f"{name}: {self.event_names()}", seconds)
        return self.events()[self.event_names().index(name)]

    def _on_connect(self, *_: object) -> None:
        self._client.subscribe([(topic, 1) for topic in self._filters])

    def _on_message(self, _client: object, _data: object, message: paho.MQTTMessage) -> None:
        if message.topic == self._echo:
            self._echoed.set()
        elif not message.topic.startswith("echo/"):
            text = message.payload.decode(errors="replace")
            self.messages.append(Received(message.topic, text, bool(message.retain), message.qos, time.monotonic()))
