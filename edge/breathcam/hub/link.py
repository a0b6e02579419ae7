"""The network thread: it connects, and connects again, for as long as the service runs."""

import logging
import threading
import time

from breathcam.config.schema import Config
from breathcam.hub.claim import Claim, Verdict
from breathcam.hub.connection import Connection, connect, tls_context
from breathcam.hub.discovery import announcements
from breathcam.hub.mailbox import Mailbox
from breathcam.hub.once import LogOnce
from breathcam.hub.problems import BrokerError, address, explain_failure
from breathcam.hub.retained_reader import RetainedReader
from breathcam.hub.session import Session
from breathcam.hub.topics import Topics

# An alarm may be waiting, and one attempt costs a broker next to nothing, so there is no back-off.
RETRY_SECONDS = 1
# The coarsest step of the session's timers.
TICK_SECONDS = 0.5
# A connection that lasts this long ends an outage. Until then a flapping link is logged only once.
STEADY_SECONDS = 60
READER_TICK_SECONDS = 0.1
RIVALRIES = {
    Verdict.TAKEN: "Another monitor is online in the room '{}', so this one publishes nothing "
    "and its alarms reach no hub: give each its own room",
    Verdict.LEFT_IN_ALARM: "The other monitor in the room '{}' fell silent during an alarm, which this one leaves "
    "standing: check that sleeper, then give each its own room or restart this one",
}

log = logging.getLogger(__name__)


class Link:
    def __init__(self, config: Config, mailbox: Mailbox) -> None:
        tls_context(config.mqtt)  # unusable certificate files are a wrong config: say so before starting
        self.displaced = False  # another monitor has the room
        self._session: Session | None = None
        self._config, self._mailbox = config, mailbox
        self._topics = Topics(config.mqtt.prefix, config.room)
        self._problems = LogOnce(log)
        self._recovery_is_news = True
        self._claim = Claim()
        self._leaving = threading.Event()
        self._leave_by = 0.0
        self._thread = threading.Thread(target=self._run, name="hub", daemon=True)

    @property
    def heard(self) -> bool:
        """The broker passes the monitor's messages on."""
        return bool((session := self._session) and session.heard)

    def has_listeners(self) -> bool:
        """Someone subscribes to the room. The broker is asked only on demand, so the first call may say no."""
        return bool((session := self._session) and session.heard and session.audience.present())

    def start(self) -> None:
        self._thread.start()

    def close(self, timeout: float) -> None:
        """Send what is unsent and `offline`, giving up after `timeout` seconds."""
        self._leave_by = time.monotonic() + timeout
        self._leaving.set()
        self._mailbox.wake()
        if self._thread.is_alive():
            self._thread.join(timeout + TICK_SECONDS)
        if not self._thread.is_alive():
            self._mailbox.close()

    def _run(self) -> None:
        while True:
            last_try = self._leaving.is_set()
            try:
                self._connect_and_talk()
                return
            except Exception as error:  # this thread must live
                self._complain(explain_failure(error))
            if last_try:
                return
            self._claim.note_failure()
            self._leaving.wait(RETRY_SECONDS)

    def _complain(self, problem: str) -> None:
        self._recovery_is_news |= self._problems.error(problem)

    def _connect_and_talk(self) -> None:
        mqtt, topics = self._config.mqtt, self._topics
        reader = RetainedReader(mqtt, topics, self._mailbox.sent_readings)
        try:
            if not self._wait_for_room(reader):
                return
        finally:
            self.displaced = False
            reader.connection.close(cancel_will=True)
        if self._mailbox.recovering:
            self._mailbox.retained = reader.retained
        # With a fixed client id a new connection replaces a dead one, whose will cannot then come later.
        connection = connect(mqtt, topics.device_id, will_topic=topics["availability"], earlier=reader.connection)
        self._claim.note_entry()
        if self._recovery_is_news:
            log.info("Connected to the broker at %s, publishing under %s", address(mqtt.broker), topics[""])
        self._recovery_is_news = False
        parted = False
        try:
            parted = self._talk(connection)
        finally:
            self._session = None
            connection.close(cancel_will=parted)

    def _wait_for_room(self, reader: RetainedReader) -> bool:
        """False if the service leaves first."""
        while reader.listen(READER_TICK_SECONDS):
            verdict = self._claim.judge(
                reader.room, alarm=self._mailbox.status.alarm, recovering=self._mailbox.recovering
            )
            if verdict is Verdict.FREE and reader.knows_enough:
                return True
            self.displaced = verdict in RIVALRIES
            if self.displaced:
                self._complain(RIVALRIES[verdict].format(self._config.room))
            if self._leaving.is_set() and (verdict is not Verdict.FREE or time.monotonic() > self._leave_by):
                return False
        raise self._lost(0)

    def _talk(self, connection: Connection) -> bool:
        """Returns, once the service leaves, whether the broker has confirmed `offline`."""
        mqtt = self._config.mqtt
        session = self._session = Session(
            connection,
            self._mailbox,
            self._topics,
            announcements(self._topics, self._config.name, mqtt.discovery_prefix) if mqtt.discovery else {},
            f"{mqtt.discovery_prefix}/status" if mqtt.discovery else None,
            self._problems,
        )
        while True:
            self._mailbox.clear_wakeup()
            if self._leaving.is_set():
                if session.said_farewell or time.monotonic() > self._leave_by:
                    return session.said_farewell
                session.leave()
            session.speak()
            if not connection.pump(TICK_SECONDS, self._mailbox.wakeup):
                raise self._lost(session.seconds)
            session.listen()

    def _lost(self, lasted: float) -> BrokerError:
        if lasted >= STEADY_SECONDS:
            self._problems.forget()
        where = address(self._config.mqtt.broker)
        return BrokerError(f"Lost the broker at {where}: still watching, and events are kept until it is back")
