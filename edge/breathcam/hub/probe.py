"""Tries the broker, for `breathcam check`."""

import queue
import secrets
import threading
import time
from collections.abc import Callable

from breathcam.config.schema import MqttConfig
from breathcam.errors import BreathcamError
from breathcam.hub import problems
from breathcam.hub.connection import Connection, connect
from breathcam.hub.discovery import announcements
from breathcam.hub.problems import BrokerError
from breathcam.hub.topics import Topics

# Seconds for a broker that has let us in to answer one message.
ANSWER_SECONDS = 3


def probe_broker(mqtt: MqttConfig, timeout: float, room: str = "monitor") -> str | None:
    """None if a retained message gets through the broker and back, else one line with cause and remedy.

    It has a client id and a topic of its own and leaves no will, so a running monitor does not notice it.
    """
    outcome: queue.SimpleQueue[str | None] = queue.SimpleQueue()

    def attempt() -> None:
        try:
            connection = connect(mqtt, timeout=timeout)
            try:
                _try_topics(connection, mqtt, Topics(mqtt.prefix, room))
            finally:
                connection.close(cancel_will=True)
        except BreathcamError as error:
            outcome.put(str(error))
        else:
            outcome.put(None)

    # Looking up a name has no time-out of its own.
    threading.Thread(target=attempt, name="probe", daemon=True).start()
    try:
        return outcome.get(timeout=timeout)
    except queue.Empty:
        return problems.explain_error(mqtt.broker, TimeoutError())


def _try_topics(connection: Connection, mqtt: MqttConfig, topics: Topics) -> None:
    described = announcements(topics, topics.room, mqtt.discovery_prefix) if mqtt.discovery else {}
    if problem := problems.explain_limits(connection.limits, described):
        raise BrokerError(problem)
    token = secrets.token_hex(6)
    topic, refused = topics[f"check/{token}"], BrokerError(problems.explain_refused(topics["#"]))
    if not _taken(connection, topic, token):
        raise refused
    try:
        connection.subscribe(topic)  # only now, so that what comes back must have been retained
        if not _wait(connection, lambda: any(message.text == token for message in connection.received)):
            raise refused
    finally:
        _taken(connection, topic, "")
    # Withdrawing an entity that does not exist does nothing.
    if described and not _taken(connection, f"{mqtt.discovery_prefix}/sensor/{topics.device_id}/check/config", ""):
        raise BrokerError(problems.explain_refused(f"{mqtt.discovery_prefix}/#"))


def _taken(connection: Connection, topic: str, payload: str) -> bool:
    ticket = connection.send_confirmed(topic, payload, retain=True)
    return _wait(connection, lambda: not connection.unanswered) and (ticket, True) in connection.answers


def _wait(connection: Connection, done: Callable[[], bool]) -> bool:
    deadline = time.monotonic() + ANSWER_SECONDS
    while not done():
        if (left := deadline - time.monotonic()) <= 0 or not connection.pump(left):
            return False
    return True
