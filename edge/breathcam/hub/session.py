"""What is said over one connection. It starts from nothing, so each connection tells the broker everything."""

import logging
import time

from breathcam.hub import audience, problems
from breathcam.hub.connection import Connection, Message
from breathcam.hub.echoes import ECHOED, Echoes
from breathcam.hub.mailbox import Mailbox
from breathcam.hub.once import LogOnce
from breathcam.hub.outbox import QueuedEvent
from breathcam.hub.topics import COMMANDS, OFFLINE, ONLINE, SUMMARY, Topics

REPEAT_SECONDS = 10
# Subscribers need a moment to subscribe: after a broker's restart, and after a hub has read the announcements.
SETTLE_SECONDS = 2
# Home Assistant retries a lost broker every 10 s, so it may come back well after the monitor.
LATECOMER_SECONDS = 30
# Few enough that a new alarm flag never queues behind a long backlog.
EVENTS_IN_FLIGHT = 10
# A longer command may have been cut short.
LONGEST_COMMAND = 100

log = logging.getLogger(__name__)


class Session:
    """`announcements` are the discovery messages; `birth_topic` is where the hub says that it has started."""

    def __init__(
        self,
        connection: Connection,
        mailbox: Mailbox,
        topics: Topics,
        announcements: dict[str, str],
        birth_topic: str | None,
        complaints: LogOnce,
    ) -> None:
        self._connection, self._mailbox, self._topics = connection, mailbox, topics
        self._announcements, self._birth_topic, self._problems = announcements, birth_topic, complaints
        self._began = time.monotonic()
        self._said: dict[str, str] = {}
        self._repeat_at = self._began + SETTLE_SECONDS
        self._events_from = self._began + (SETTLE_SECONDS if len(mailbox.outbox) else 0)
        self._in_flight: dict[int, QueuedEvent] = {}
        self._refused: set[QueuedEvent] = set()
        self._early_events: list[QueuedEvent] = []
        self._leaving = self._was_refused = False
        self._echoes = Echoes()
        self.audience = audience.Audience(connection, mailbox.wake)
        self._shown_online = self._echo_missing = False
        if problem := problems.explain_limits(connection.limits, announcements):
            complaints.error(problem)
        mailbox.drop_old_readings()
        for topic in filter(None, (topics["command"], *(topics[name] for name in ECHOED), birth_topic)):
            connection.subscribe(topic)
        self._announce()

    @property
    def heard(self) -> bool:
        """The broker passes the monitor's messages on."""
        return self._shown_online and not self._echo_missing

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._began

    @property
    def said_farewell(self) -> bool:
        return self._leaving and self._said.get("availability") == OFFLINE and not self._connection.unanswered

    def leave(self) -> None:
        """Send what is unsent, then `offline`."""
        self._leaving = True

    def speak(self) -> None:
        """Bring the broker up to date."""
        # Read before the status, which is then no older.
        events, recovering = self._mailbox.outbox.oldest(EVENTS_IN_FLIGHT), self._mailbox.recovering
        readings = [] if recovering else self._mailbox.take_readings()
        status, stalled = self._mailbox.status, self._mailbox.stalled
        # What an unfinished start knows may be milder than what the broker holds.
        for name, value in ({} if recovering else status.retained_values()).items():
            self._say(name, value, retain=True)
        if not (stalled or recovering):
            self._say_expiring(values := status.expiring_values())
            self.audience.ask_if_wanted(self._topics[audience.TOPIC], values[audience.TOPIC])
        # After the values, so that `online` never vouches for what an earlier run left behind.
        if stalled or (self._leaving and self._refused.issuperset(events)):
            self._say("availability", OFFLINE, retain=True)
        elif self._mailbox.has_read and not recovering:  # a service that keeps dying at its start must not look alive
            self._say("availability", ONLINE, retain=True)
            if summary := self._mailbox.summary:  # after `online`: a hub notices no change in what is unavailable
                self._say(SUMMARY, summary, retain=True)
        if self._leaving or ("availability" in self._said and time.monotonic() >= self._events_from):
            for event in events:
                if event not in self._in_flight.values() and event not in self._refused:
                    self._in_flight[self._send_event(event)] = event
            while self._mailbox.pauses:
                self._connection.send(self._topics["pause"], self._mailbox.pauses.popleft())
        for reading in readings:
            self._connection.send(self._topics["reading"], reading)

    def listen(self) -> None:
        """Act on what the broker has sent."""
        connection = self._connection
        while connection.answers:
            self._on_answer(*connection.answers.pop(0))
        connection.undelivered.clear()
        while connection.received:
            self._on_message(connection.received.pop(0))
        was_missing, self._echo_missing = self._echo_missing, self._echoes.missing(time.monotonic())
        if self._echo_missing:
            self._on_refusal()
        elif was_missing:
            log.info("The broker takes the monitor's messages again")
            self._problems.forget()

    def _say(self, name: str, value: str, *, retain: bool) -> None:
        if self._said.get(name) == value:
            return
        self._said[name] = value
        self._echoes.sent(name, value, time.monotonic())
        if retain:
            self._connection.send_confirmed(self._topics[name], value, retain=True)
        else:
            self._connection.send(self._topics[name], value)

    def _say_expiring(self, values: dict[str, str]) -> None:
        if (now := time.monotonic()) >= self._repeat_at:
            self._repeat_at = now + REPEAT_SECONDS - (now - self._repeat_at) % REPEAT_SECONDS  # without drift
            self._refused.clear()
            if self._was_refused:  # the broker's rules may have been mended
                self._announce()
            if self._was_refused or not self._connection.limits.retains:
                self._said.clear()
                self._mailbox.wake()
            self._was_refused = False
            for name in values:
                self._said.pop(name, None)
        for name, value in values.items():
            self._say(name, value, retain=False)
        # By identity: two reports may read the same, and each must restart the hub's expiry.
        if (health := self._mailbox.health) is not None and health is not self._said.get("health"):
            self._said["health"] = health
            self._connection.send(self._topics["health"], health)

    def _send_event(self, event: QueuedEvent) -> int:
        return self._connection.send_confirmed(self._topics["event"], event.payload, retain=False)

    def _announce(self) -> None:
        for topic, payload in self._announcements.items():
            self._connection.send_confirmed(topic, payload, retain=True)

    def _on_answer(self, ticket: int, accepted: bool) -> None:
        self.audience.note_answer(ticket, accepted)
        event = self._in_flight.pop(ticket, None)
        if not accepted:
            self._on_refusal()
            if event:
                self._refused.add(event)
        elif event:
            self._mailbox.outbox.remove(event)
            if self.seconds < LATECOMER_SECONDS:
                self._early_events.append(event)

    def _on_refusal(self) -> None:
        self._was_refused = True
        discovery = " and the discovery topics" if self._announcements else ""
        self._problems.error(problems.explain_refused(self._topics["#"] + discovery))

    def _on_message(self, message: Message) -> None:
        if message.topic == self._topics["command"]:
            self._on_command(message)
        elif message.topic == self._birth_topic:
            if message.text == ONLINE:
                self._on_hub_started(message.retained)
        else:
            self._on_echo(message.topic.rpartition("/")[2], message.text)

    def _on_echo(self, name: str, value: str) -> None:
        self._echoes.heard(name, value)
        if name == "availability" and self._said.get(name) == ONLINE:
            self._shown_online = value == ONLINE
            if not self._shown_online:  # some brokers send an earlier connection's will late
                del self._said[name]

    def _on_command(self, message: Message) -> None:
        word = message.text.strip().lower()
        if not word:  # somebody cleared a retained message
            return
        if message.retained:
            self._problems.error(f"Ignored a retained message on {message.topic}: publish commands without retain")
        elif len(message.text) <= LONGEST_COMMAND and word in COMMANDS:
            self._mailbox.post(word)
        else:
            self._problems.error(f"Ignored an unknown command on {message.topic}: use {', '.join(COMMANDS)}")

    def _on_hub_started(self, retained: bool) -> None:
        if retained and self.seconds < SETTLE_SECONDS:  # old news, handed over because we subscribed
            return
        self._announce()
        self._said.clear()
        self._repeat_at = time.monotonic() + SETTLE_SECONDS
        if self.seconds < LATECOMER_SECONDS:
            for event in self._early_events:
                self._send_event(event)
        self._early_events.clear()
