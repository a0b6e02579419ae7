"""One connection to the broker, driven from one thread.

Each connection has a paho client of its own. A client that reconnects by itself hides why it failed, and replays
queued retained messages over newer ones.
"""

import secrets
import select
import socket
import ssl
import time
from collections import deque
from dataclasses import dataclass

import paho.mqtt.client as paho
from paho.mqtt.enums import CallbackAPIVersion, MQTTProtocolVersion
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode
from paho.mqtt.subscribeoptions import SubscribeOptions

from breathcam.config.schema import MqttConfig
from breathcam.errors import InputError
from breathcam.hub import problems
from breathcam.hub.limits import LARGEST_INCOMING, Limits
from breathcam.hub.packet_limit import PacketLimit
from breathcam.hub.problems import BrokerError
from breathcam.hub.topics import OFFLINE

# A broker sends the will after 1.5 times this, and mosquitto looks only every 5 s: 17 s at worst.
KEEP_ALIVE_SECONDS = 8
CONNECT_TIMEOUT_SECONDS = 5


@dataclass(frozen=True, slots=True)
class Message:
    topic: str
    text: str
    retained: bool


class _Client(paho.Client):
    def __init__(self, client_id: str, protocol: MQTTProtocolVersion) -> None:
        super().__init__(CallbackAPIVersion.VERSION2, client_id, protocol=protocol, reconnect_on_failure=False)
        self._packet_limit = PacketLimit(super()._sock_recv)

    def _sock_recv(self, bufsize: int) -> bytes:
        """paho has no setting for the largest packet, and no public way in. tests/hub/test_limits.py pins this one."""
        return self._packet_limit.read(bufsize)


class Connection:
    """`pump` fills `received` and `answers` (a ticket, and whether the broker took it); the caller empties them."""

    def __init__(self, mqtt: MqttConfig, client_id: str, protocol: MQTTProtocolVersion) -> None:
        self.received: list[Message] = []
        self.answers: list[tuple[int, bool]] = []
        self.undelivered: set[int] = set()  # tickets that the broker took, and had no subscriber for
        self.unanswered: set[int] = set()
        self.verdict: ReasonCode | None = None
        self.limits, self.protocol = Limits(), protocol
        self._mqtt = mqtt
        self._waiting: deque[tuple[int, str, str, bool]] = deque()
        self._tickets: dict[int, int] = {}  # of those in flight, by paho's message id
        self._last_ticket = 0
        self._client = _Client(client_id, protocol)
        self._client.on_connect = self._on_connect
        self._client.on_message = self._on_message
        self._client.on_publish = self._on_publish

    @property
    def accepted(self) -> bool:
        return self.verdict is not None and not self.verdict.is_failure

    def open(self, tls: ssl.SSLContext | None, will_topic: str | None, timeout: float, known: Limits | None) -> None:
        """Returns once `verdict` holds the broker's answer, or the broker has hung up.

        `known` is what the broker stated before. Without it, it may not speak this protocol at all.
        """
        broker, client = self._mqtt.broker, self._client
        deadline, limits = time.monotonic() + timeout, known or Limits()
        if broker.username is not None:
            client.username_pw_set(broker.username, broker.password)
        if tls:
            client.tls_set_context(tls)
        if will_topic:
            client.will_set(will_topic, OFFLINE, qos=limits.qos, retain=limits.retains)
        client.connect_timeout = timeout
        properties = None
        if known and self.protocol == paho.MQTTv5:
            properties = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
            properties.MaximumPacketSize = LARGEST_INCOMING
        keep_alive = min(limits.keep_alive or KEEP_ALIVE_SECONDS, KEEP_ALIVE_SECONDS)
        client.connect(broker.host, broker.port, keep_alive, properties=properties)
        if isinstance(link := client.socket(), socket.socket):
            link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # an event must not wait for an earlier ACK
        while self.verdict is None:
            if (left := deadline - time.monotonic()) <= 0:
                raise TimeoutError
            if not self.pump(left):
                return

    def subscribe(self, topic: str) -> None:
        """At QoS 0: mosquitto 2.0.11 counts a larger message than we allow as in flight for ever, and falls silent."""
        if self.protocol == paho.MQTTv5:
            # Otherwise a message that is published as retained while we listen arrives looking like any other.
            self._client.subscribe(topic, options=SubscribeOptions(retainAsPublished=True))
        else:
            self._client.subscribe(topic)

    def send(self, topic: str, payload: str) -> None:
        if self.limits.fits(topic, payload):
            self._client.publish(topic, payload)

    def send_confirmed(self, topic: str, payload: str, *, retain: bool) -> int:
        """Publish at QoS 1, in order and within the broker's limits. Returns the ticket that the answer will carry."""
        self._last_ticket += 1
        if self.limits.fits(topic, payload):
            self.unanswered.add(self._last_ticket)
            self._waiting.append((self._last_ticket, topic, payload, retain and self.limits.retains))
            self._send_waiting()
        else:
            self.answers.append((self._last_ticket, False))
        return self._last_ticket

    def pump(self, timeout: float, wakeup: socket.socket | None = None) -> bool:
        """Wait for traffic or the wakeup, and handle the traffic. Returns whether the connection still stands."""
        client = self._client
        if (link := client.socket()) is None:
            return False
        decrypted = isinstance(link, ssl.SSLSocket) and link.pending() > 0
        readers = [link, wakeup] if wakeup else [link]
        readable, writable, _ = select.select(readers, [link] * client.want_write(), [], 0 if decrypted else timeout)
        if decrypted or link in readable:
            client.loop_read()
        if writable:
            client.loop_write()
        client.loop_misc()
        self._send_waiting()
        return client.socket() is not None

    def close(self, *, cancel_will: bool) -> None:
        if cancel_will:
            self._client.disconnect()
        if (link := self._client.socket()) is not None:
            link.close()

    def _send_waiting(self) -> None:
        while self._waiting and len(self._tickets) < self.limits.in_flight:
            ticket, topic, payload, retain = self._waiting.popleft()
            sent = self._client.publish(topic, payload, self.limits.qos, retain)
            if self.limits.qos:
                self._tickets[sent.mid] = ticket
            else:  # such a broker never answers
                self._answer(ticket, sent.rc == paho.MQTT_ERR_SUCCESS)

    def _answer(self, ticket: int, accepted: bool) -> None:
        self.unanswered.remove(ticket)
        self.answers.append((ticket, accepted))

    def _on_connect(
        self, _client: object, _data: object, _flags: object, reason: ReasonCode, properties: Properties | None
    ) -> None:
        self.verdict, self.limits = reason, Limits.stated(properties)

    def _on_message(self, _client: object, _data: object, message: paho.MQTTMessage) -> None:
        self.received.append(Message(message.topic, message.payload.decode(errors="replace"), bool(message.retain)))

    def _on_publish(self, _client: object, _data: object, message_id: int, reason: ReasonCode, _more: object) -> None:
        if ticket := self._tickets.pop(message_id, None):
            if reason.value == problems.NO_SUBSCRIBERS:
                self.undelivered.add(ticket)
            self._answer(ticket, not reason.is_failure)


def connect(
    mqtt: MqttConfig,
    client_id: str | None = None,
    *,
    will_topic: str | None = None,
    timeout: float | None = None,
    earlier: Connection | None = None,
) -> Connection:
    """An accepted connection, or BrokerError. An `earlier` one has shown the broker's protocol and limits.

    MQTT 5 is tried first, since only it tells of refused messages.
    """
    tls, name = tls_context(mqtt), client_id or f"breathcam-{secrets.token_hex(6)}"

    def attempt(protocol: MQTTProtocolVersion, will: str | None, known: Limits | None) -> Connection:
        connection = Connection(mqtt, name, protocol)
        try:
            connection.open(tls, will, timeout or CONNECT_TIMEOUT_SECONDS, known)
        except (OSError, UnicodeError) as error:
            connection.close(cancel_will=False)
            raise BrokerError(problems.explain_error(mqtt.broker, error)) from error
        if not connection.accepted:
            connection.close(cancel_will=False)
        return connection

    if earlier:
        connection = attempt(earlier.protocol, will_topic, earlier.limits)
    else:
        # Asked without a will or properties: an older broker may misread them, and never answer.
        connection = attempt(paho.MQTTv5, None, None)
        if connection.verdict is None or connection.verdict.value == problems.UNSUPPORTED_VERSION:
            connection = attempt(paho.MQTTv311, will_topic, None)
        elif connection.accepted:
            connection.close(cancel_will=True)
            connection = attempt(paho.MQTTv5, will_topic, connection.limits)
    if connection.verdict is None:
        raise BrokerError(problems.explain_hang_up(mqtt.broker))
    if not connection.accepted:
        raise BrokerError(problems.explain_refusal(mqtt.broker, connection.verdict))
    return connection


def tls_context(mqtt: MqttConfig) -> ssl.SSLContext | None:
    """Verification is always on. The files are read at each connection, so a renewed one needs no restart."""
    if not mqtt.broker.tls:
        return None
    try:
        context = ssl.create_default_context(cafile=mqtt.ca_file)
    except OSError as error:
        raise InputError(f"Cannot use mqtt.ca_file {mqtt.ca_file}: give a readable PEM certificate") from error
    # Python 3.13 alone would reject home-made authorities that lack optional extensions.
    context.verify_flags &= ~ssl.VERIFY_X509_STRICT
    if mqtt.cert_file:
        try:
            context.load_cert_chain(mqtt.cert_file, mqtt.key_file, password="")  # never prompt
        except OSError as error:
            raise InputError(
                f"Cannot use the client certificate {mqtt.cert_file}: mqtt.cert_file and mqtt.key_file "
                "must be readable PEM files that belong together, the key without a passphrase"
            ) from error
    return context
